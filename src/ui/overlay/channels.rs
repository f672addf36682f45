//! The channels that are known or in use nearby, and a line for any other name.

use crossterm::event::KeyCode;

use super::Response;
use crate::client::{ChannelStatus, Choice, Lock, Request, Status};
use crate::net;
use crate::radio::{Command, Purpose};

#[derive(Debug, Clone, PartialEq)]
pub struct ChannelList {
    /// By its address, since rows come and go while the list is open.
    selected: net::Channel,
    pub typed: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    pub channel: ChannelStatus,
    /// Unset if it is not heard.
    pub purpose: Option<Purpose>,
    pub is_nearby: bool,
}

impl ChannelList {
    pub fn new(status: &Status) -> Self {
        Self { selected: status.channel.clone(), typed: String::new() }
    }

    pub fn rows(status: &Status) -> Vec<Row> {
        let row = |channel: &ChannelStatus| {
            let talk = (channel.address == status.channel).then_some(Purpose::Talk);
            let purpose = talk.or(channel.is_listened.then_some(Purpose::Listen));
            Row { channel: channel.clone(), purpose, is_nearby: false }
        };
        let mut rows: Vec<_> = status.channels.iter().map(row).collect();
        for nearby in &status.radio.nearby {
            let Some(address) = net::Channel::with_id(&nearby.name, &nearby.id) else { continue };
            let known = rows.iter().position(|row| row.channel.address.id() == address.id());
            let row = match known {
                Some(index) => &mut rows[index],
                None => rows.push_mut(Row::unknown(address)),
            };
            row.is_nearby = true;
            if nearby.is_keyed && row.channel.lock == Lock::Open && row.purpose.is_none() {
                row.channel.lock = Lock::AwaitsPassphrase;
            }
        }
        rows
    }

    /// Unset while a name is being typed.
    pub fn selected(&self, rows: &[Row]) -> Option<usize> {
        let find = |is_it: &dyn Fn(&net::Channel) -> bool| {
            rows.iter().position(|row| is_it(&row.channel.address))
        };
        let index =
            find(&|it| *it == self.selected).or_else(|| find(&|it| it.id() == self.selected.id()));
        self.typed.trim().is_empty().then_some(index.unwrap_or(0))
    }

    pub(super) fn handle(&mut self, key: KeyCode, status: &Status) -> Response {
        let rows = Self::rows(status);
        let selected = self.selected(&rows);
        let named = || rows.iter().position(|row| row.channel.address.is_named(&self.typed));
        let listed = selected.or_else(named).and_then(|index| rows.get(index).cloned());
        let Row { channel: ChannelStatus { address, lock, is_listened }, purpose, .. } =
            listed.unwrap_or_else(|| Row::unknown(net::Channel::named(&self.typed)));
        let ask = |purpose| Response::AsksPassphrase(address.clone(), purpose);
        let tune = |purpose| Some(Request::Tune(Choice::At(address.clone()), purpose));
        match key {
            KeyCode::Right => return ask(purpose.unwrap_or(Purpose::Talk)),
            KeyCode::Enter if lock == Lock::AwaitsPassphrase => return ask(Purpose::Talk),
            KeyCode::Enter => return Response::Closes(tune(Purpose::Talk)),
            KeyCode::Tab if lock == Lock::AwaitsPassphrase && !is_listened => {
                return ask(Purpose::Listen);
            }
            KeyCode::Tab => {
                let stop =
                    is_listened.then(|| Request::Radio(Command::Unlisten(address.name.clone())));
                let request = stop.or(tune(Purpose::Listen));
                *self = Self { selected: address, typed: String::new() };
                return Response::Stays(request);
            }
            KeyCode::Up | KeyCode::Down => {
                let step = if key == KeyCode::Up { -1 } else { 1 };
                if let Some(row) = rows.get(selected.map_or(0, |it| it.saturating_add_signed(step)))
                {
                    *self = Self { selected: row.channel.address.clone(), typed: String::new() };
                }
            }
            KeyCode::Backspace => drop(self.typed.pop()),
            _ => {}
        }
        Response::Stays(None)
    }
}

impl Row {
    fn unknown(address: net::Channel) -> Self {
        let channel = ChannelStatus { address, lock: Lock::Open, is_listened: false };
        Self { channel, purpose: None, is_nearby: false }
    }
}
