//! R9: the floor is not taken while someone who has not released has just been heard on it, or
//! has just taken it, been granted it or asked for it with a better claim. Access points hold
//! multicast back for 100 to 300 ms, which is longer than three requests take.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use super::activity::Activity;
use crate::floor::context::Context;
use crate::floor::states::{Flow, PendingRequest, State, Stimulus};
use crate::floor::{Effect, Rule, Timer};
use crate::time::ms;

pub const BUSY: Duration = ms(500);

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct BusyFloor {
    /// The rule has said that it delays this request.
    is_reported: bool,
}

impl BusyFloor {
    pub fn before(
        &mut self,
        state: State,
        cx: &mut Context,
        stimulus: Stimulus,
        activity: &Activity,
    ) -> Flow {
        self.is_reported &= matches!(state, State::PendingRequest(_));
        match (&state, stimulus) {
            (State::PendingRequest(pending), Stimulus::Expired(Timer::T201))
                if pending.is_at_limit(cx) && activity.is_busy(cx.now, BUSY) =>
            {
                if !std::mem::replace(&mut self.is_reported, true) {
                    cx.emit(Effect::Recovered(Rule::R9));
                }
                PendingRequest::ask(cx);
                Break(state)
            }
            _ => Continue(state),
        }
    }
}
