//! R10: the user who upgrades a call may cut off a burst that began before. By the standard that
//! burst has become an emergency too, and nothing pre-empts one.
//!
//! The other half is `Context::has_own_emergency`, which puts that user first in the queue.

use std::ops::ControlFlow::{Break, Continue};

use crate::floor::context::Context;
use crate::floor::states::{Flow, State, Stimulus};
use crate::floor::{Basis, Effect, Rule};

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
    match (state, stimulus, &cx.call_wide) {
        (
            State::HasPermission(held),
            Stimulus::Request(request, asked),
            Some((call_type, set_by)),
        ) if *set_by == request.user
            && cx.settings.permits(set_by, *call_type)
            && request.indicator.call_type() == *call_type
            && call_type.urgency() > held.began_as.urgency().max(cx.wanted.call_type.urgency()) =>
        {
            let request = cx.capped(request, asked);
            cx.emit(Effect::Recovered(Rule::R10));
            Break(held.yield_to(cx, Basis::Rule(Rule::R10), request))
        }
        (state, ..) => Continue(state),
    }
}
