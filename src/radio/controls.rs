//! The user's commands, each to the part that carries it out.

use std::time::Duration;

use super::{Command, Effect, Ending, Event, Radio};
use crate::floor::{Input, Rank};
use crate::time::{Time, ms};
use crate::wire::CallType;

/// How long a user may take to notice having been cut off, or that a private call is over.
pub(crate) const REACTION: Duration = ms(1000);

impl Radio {
    /// Does what the user asks.
    #[must_use]
    pub fn command(&mut self, now: Time, command: &Command) -> Vec<Effect> {
        match *command {
            Command::Press => self.press(now),
            Command::Release => self.release(now),
            Command::Toggle => self.toggle(now),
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
        self.unsettled = None;
        // Between an answer and its acknowledgement, the floor is still the channel's.
        if self.calls.is_answered() && !self.floor.is_pressed() {
            self.pressed_early = true;
            return;
        }
        self.receiver.stop_replay();
        self.presses.begin(now);
        self.tell_floor(now, &Input::Press);
    }

    fn release(&mut self, now: Time) {
        self.pressed_early = false;
        self.tell_floor(now, &Input::Release);
    }

    fn toggle(&mut self, now: Time) {
        let is_overtaken = self.unsettled.take().is_some_and(|at| now - at < REACTION);
        if self.floor.is_pressed() || self.pressed_early {
            self.release(now);
        } else if !is_overtaken {
            self.press(now);
        }
    }

    pub(super) fn set_rank(&mut self, now: Time, rank: Rank) {
        let before = std::mem::replace(&mut self.wanted, rank);
        if before.call_type != rank.call_type {
            if rank.call_type == CallType::Emergency {
                self.hang_up_for_emergency(now);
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
