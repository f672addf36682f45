//! What a channel carries that needs no call and no floor: its alerts and its texts.

use std::net::SocketAddrV4;

use tracing::debug;

use super::console::Step;
use super::conversations::Conversations;
use super::publish::Publish;
use super::settings::Channel;
use crate::call::alerts::Alerts;
use crate::call::texts::Texts;
use crate::call::{Context, GroupId};
use crate::effect::Output;
use crate::fault::Fault;
use crate::time::{Time, earliest};
use crate::wire::CallMessage;

#[derive(Debug)]
pub struct Messaging {
    pub group_id: GroupId,
    pub alerts: Alerts,
    pub texts: Texts,
    /// As the user's call type last followed it.
    had_alert: bool,
}

impl Messaging {
    pub fn new(step: &Step, channel: &Channel) -> Self {
        Self {
            group_id: GroupId::new(&channel.id, channel.group_id.clone()),
            alerts: Alerts::new(step.console.takes_part().then_some(step.now)),
            texts: Texts::default(),
            had_alert: false,
        }
    }

    /// Has the alerts or the texts do `work`, and carries out what they answer.
    pub fn work<News: Publish>(
        &mut self,
        step: &mut Step,
        on: &mut Conversations,
        work: impl FnOnce(&mut Alerts, &mut Texts, &mut Context) -> Vec<Output<News>>,
    ) {
        let outputs =
            work(&mut self.alerts, &mut self.texts, &mut context(step, on, &self.group_id));
        on.carry(step, outputs);
    }

    pub fn set_alert(&mut self, step: &mut Step, on: &mut Conversations, is_raised: bool) {
        self.had_alert = is_raised;
        self.work(step, on, |alerts, _, cx| alerts.set(cx, is_raised));
    }

    /// Whether our alert has been resumed, or has ended, through no command of the user's.
    pub fn take_change_of_alert(&mut self) -> bool {
        let has_alert = self.alerts.is_raised();
        std::mem::replace(&mut self.had_alert, has_alert) != has_alert
    }

    pub fn send_text(
        &mut self,
        step: &mut Step,
        on: &mut Conversations,
        words: &str,
    ) -> Result<(), Fault> {
        let absent = on.attendance.absent().map(|it| it.0.clone()).collect();
        let outputs = self.texts.send(&mut context(step, on, &self.group_id), words, absent)?;
        on.carry(step, outputs);
        Ok(())
    }

    /// One for our group.
    pub fn hear(
        &mut self,
        step: &mut Step,
        on: &mut Conversations,
        from: SocketAddrV4,
        message: CallMessage,
    ) {
        match message {
            CallMessage::Alert { originator, kind, .. } => {
                self.work(step, on, |alerts, _, cx| alerts.hear(cx, from, &originator, kind))
            }
            CallMessage::Text(_, text) => self.work(step, on, |_, texts, cx| texts.hear(cx, text)),
            CallMessage::Delivered(delivered) => {
                on.carry(step, self.texts.hear_delivered(delivered))
            }
            _ => debug!("ignored call control: it is of a call that we are not in"),
        }
    }

    /// Someone has come within reach, or we have.
    pub fn repeat_soon(&mut self, step: &mut Step, on: &Conversations) {
        self.alerts.repeat_soon(&mut context(step, on, &self.group_id));
    }

    /// We no longer hear the channel.
    pub fn close(&mut self, step: &mut Step, on: &mut Conversations) {
        on.carry(step, self.alerts.forget());
        on.carry(step, self.texts.give_up());
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.alerts.next_deadline(), self.texts.next_deadline()])
    }

    pub fn advance(&mut self, step: &mut Step, on: &mut Conversations) {
        on.attendance.absent().for_each(|(user, _)| self.alerts.doubt(step.now, user));
        self.work(step, on, |alerts, _, cx| alerts.advance(cx));
        self.work(step, on, |_, texts, cx| texts.advance(cx));
    }
}

fn context<'a>(step: &'a mut Step, on: &'a Conversations, group: &'a GroupId) -> Context<'a> {
    Context {
        now: step.now,
        unix_seconds: (on.channel.epoch + step.now.elapsed()).as_secs(),
        group: group.as_str(),
        roster: &on.roster,
        random: &mut step.console.random,
    }
}
