//! The user's commands, each to the part that carries it out.

use std::time::Duration;

use super::{Command, Effect, Ending, Event, Radio};
use crate::floor::{Input, Rank};
use crate::time::{Time, ms};
use crate::wire::CallType;

/// How long a user may take to notice having been cut off.
pub(crate) const REACTION: Duration = ms(1000);

impl Radio {
    /// Does what the user asks.
    #[must_use]
    pub fn command(&mut self, now: Time, command: &Command) -> Vec<Effect> {
        match *command {
            // Between an answer and its acknowledgement, the floor is still the channel's.
            Command::Press | Command::Toggle
                if self.calls.is_answered() && !self.floor.is_pressed() =>
            {
                self.pressed_early = *command == Command::Press || !self.pressed_early;
            }
            Command::Release if self.pressed_early => self.pressed_early = false,
            // This was meant to stop a burst that has just been stopped for the user.
            Command::Toggle if self.cut_short.take().is_some_and(|at| now - at < REACTION) => {}
            Command::Release => self.tell_floor(now, &Input::Release),
            Command::Toggle if self.floor.is_pressed() => self.tell_floor(now, &Input::Release),
            Command::Press | Command::Toggle => self.press(now),
            Command::Cancel => self.tell_floor(now, &Input::Cancel),
            Command::Position => self.tell_floor(now, &Input::AskPosition),
            Command::Priority(priority) => self.set_rank(now, Rank { priority, ..self.wanted }),
            Command::CallType(call_type) => self.set_rank(now, Rank { call_type, ..self.wanted }),
            Command::Volume(percent) => self.loudspeaker.volume = percent.min(100),
            Command::Mute(muted) => self.loudspeaker.muted = muted,
            Command::Replay => self.replay(),
            Command::Alert(raised) => self.set_alert(now, raised),
            Command::Dismiss => {
                let news = self.alerts.dismiss();
                self.apply_alerts(now, news);
            }
            Command::Call(ref whom) => self.dial(now, whom),
            Command::Answer => self.answer(now),
            Command::HangUp => self.hang_up(now, Ending::HungUp),
        }
        self.settle(now)
    }

    pub(super) fn press(&mut self, now: Time) {
        self.cut_short = None;
        self.receiver.stop_replay();
        self.presses.begin(now);
        self.tell_floor(now, &Input::Press);
    }

    pub(super) fn set_rank(&mut self, now: Time, rank: Rank) {
        let before = std::mem::replace(&mut self.wanted, rank);
        if before.call_type != rank.call_type {
            // An emergency is for everyone to hear.
            if rank.call_type == CallType::Emergency {
                self.hang_up(now, Ending::HungUp);
            }
            if self.sending.is_some() {
                self.report_sending();
            }
        }
        self.tell_floor(now, &Input::Rank(rank));
        let allowed = self.floor.rank().priority;
        self.roster.set_priority(now, allowed);
        if allowed < rank.priority {
            self.report(Event::warning(format!("this channel caps your priority at {allowed}")));
        }
    }

    fn replay(&mut self) {
        if self.floor.is_pressed() || self.floor.talker().is_some() {
            self.report(Event::warning("cannot replay while someone is talking"));
        } else if !self.receiver.replay_previous() {
            self.report(Event::warning("nothing earlier to replay"));
        }
    }
}
