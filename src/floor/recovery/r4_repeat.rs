//! R4: Floor Release is sent three times, and Floor Taken at the start of every burst and then
//! each second. Otherwise a late joiner never learns who talks, or that it is an emergency.
//! An urgent call repeats it sooner at first, since one fade can take a Taken and all its requests.
//!
//! The rule reports itself at the first message that it adds to a release, and to a burst.

use std::time::Duration;

use crate::Time;
use crate::floor::context::Context;
use crate::floor::states::{State, Stimulus};
use crate::floor::{Effect, Rule};
use crate::time::{earliest, ms};
use crate::wire::Body;

const RELEASES: u8 = 3;
const TAKEN_EVERY: Duration = ms(1000);
const FIRST_URGENT_REPEAT: Duration = ms(125);

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Repeats {
    /// When the next Release is due, and how many have been sent.
    release: Option<(Time, u8)>,
    /// When the next Taken is due, and how long the one after it waits.
    taken: Option<(Time, Duration)>,
    /// A Taken has been added to this burst.
    has_added_taken: bool,
}

impl Repeats {
    pub fn after(&mut self, state: &State, cx: &mut Context, stimulus: Stimulus) {
        let sent = |body: Body| {
            cx.effects
                .iter()
                .any(|effect| matches!(effect, Effect::Send(message) if message.body == body))
        };
        let released = sent(Body::Release);
        let announced = sent(Body::Taken);
        let is_listening = matches!(state, State::Silence | State::HasNoPermission);
        if !is_listening || matches!(stimulus, Stimulus::Press) {
            self.release = None;
        } else if released {
            self.release = Some((cx.now + cx.settings.t201, 1));
        }
        if !matches!(state, State::HasPermission(_)) {
            self.taken = None;
            self.has_added_taken = false;
        } else if self.taken.is_none() {
            if !announced {
                self.add_taken(cx);
            }
            let is_urgent = cx.indicator().call_type().is_urgent();
            let pause = if is_urgent { FIRST_URGENT_REPEAT } else { TAKEN_EVERY };
            self.taken = Some((cx.now + pause, pause));
        }
    }

    pub fn advance(&mut self, cx: &mut Context) {
        if let Some((_, sent)) = self.release.filter(|&(due, _)| due <= cx.now) {
            if sent == 1 {
                cx.emit(Effect::Recovered(Rule::R4));
            }
            cx.send_release();
            self.release = (sent + 1 < RELEASES).then_some((cx.now + cx.settings.t201, sent + 1));
        }
        if let Some((_, so_far)) = self.taken.filter(|&(due, _)| due <= cx.now) {
            self.add_taken(cx);
            let pause = so_far.min(TAKEN_EVERY);
            self.taken = Some((cx.now + pause, (so_far + pause).min(TAKEN_EVERY)));
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.release.map(|(due, _)| due), self.taken.map(|(due, _)| due)])
    }

    fn add_taken(&mut self, cx: &mut Context) {
        if !std::mem::replace(&mut self.has_added_taken, true) {
            cx.emit(Effect::Recovered(Rule::R4));
        }
        cx.send_taken();
    }
}
