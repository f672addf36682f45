//! What the screen remembers: recent floor messages, and who held the floor.

use std::collections::VecDeque;
use std::time::Duration;

use jiff::Timestamp;
use jiff::civil::Time as TimeOfDay;
use jiff::tz::TimeZone;

use crate::Time;
use crate::radio::{Direction, Snapshot};
use crate::wire::{CallType, FloorMessage, Priority};

const MESSAGES: usize = 200;
const TURNS: usize = 1000;

#[derive(Debug)]
pub struct SeenMessage {
    pub at: TimeOfDay,
    pub direction: Direction,
    pub message: FloorMessage,
    /// Repeats in a row are shown once.
    pub count: u32,
}

/// One talker's time on the floor.
#[derive(Debug)]
pub struct Turn {
    pub at: TimeOfDay,
    pub name: String,
    pub call_type: CallType,
    pub priority: Option<Priority>,
    began: Time,
    pub length: Option<Duration>,
}

#[derive(Debug)]
pub struct History {
    zone: TimeZone,
    /// The newest first, as are the turns.
    pub messages: VecDeque<SeenMessage>,
    pub turns: VecDeque<Turn>,
}

impl Turn {
    pub fn length_at(&self, now: Time) -> Duration {
        self.length.unwrap_or(now - self.began)
    }
}

impl History {
    pub fn new(zone: TimeZone) -> Self {
        Self { zone, messages: VecDeque::new(), turns: VecDeque::new() }
    }

    pub fn note_message(&mut self, unix_ms: f64, direction: Direction, message: FloorMessage) {
        match self.messages.front_mut() {
            Some(last) if last.message == message => last.count = last.count.saturating_add(1),
            _ => self.messages.push_front(SeenMessage {
                at: self.time_of_day(unix_ms),
                direction,
                message,
                count: 1,
            }),
        }
        self.messages.truncate(MESSAGES);
    }

    pub fn note_talker(&mut self, now: Time, unix_ms: f64, radio: &Snapshot) {
        let ours = radio
            .sending
            .map(|since| (since, "You", radio.rank.call_type, Some(radio.rank.priority)));
        let theirs = radio
            .holder
            .as_ref()
            .and_then(|it| Some((it.since?, it.name.as_str(), it.call_type, it.priority)));
        let talker = ours.or(theirs);
        let open = self.turns.pop_front_if(|turn| turn.length.is_none());
        let (same, ended) = match open {
            Some(turn) if talker.is_some_and(|(since, ..)| since == turn.began) => {
                (Some(turn), None)
            }
            other => (None, other),
        };
        if let Some(turn) = ended {
            self.turns.push_front(Turn { length: Some(now - turn.began), ..turn });
        }
        if let Some((began, name, call_type, priority)) = talker {
            let at = same.map_or_else(|| self.time_of_day(unix_ms), |turn| turn.at);
            self.turns.push_front(Turn {
                at,
                name: name.into(),
                call_type,
                priority,
                began,
                length: None,
            });
        }
        self.turns.truncate(TURNS);
    }

    fn time_of_day(&self, unix_ms: f64) -> TimeOfDay {
        self.zone
            .to_datetime(Timestamp::from_millisecond(unix_ms as i64).unwrap_or_default())
            .time()
    }
}
