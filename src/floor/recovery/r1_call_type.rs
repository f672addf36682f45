//! R1: call type counts before priority and SSRC, so that an emergency never loses a tie.
//!
//! This half lets a more urgent call ask during a broadcast. The other half is the order of the
//! queue and of ties: `Ranking::CallTypeFirst`, which `Context::ranking` chooses. R5 sends the
//! request by which the winner of a conflict stops a strict rival.

use std::ops::ControlFlow::{Break, Continue};

use crate::floor::context::Context;
use crate::floor::states::{Flow, PendingRequest, State, Stimulus, has_no_permission};
use crate::floor::{Basis, Rule};

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
    match (&state, stimulus) {
        (State::HasNoPermission | State::Silence, Stimulus::Press)
            if has_no_permission::is_broadcast(cx) && cx.wanted.call_type.is_urgent() =>
        {
            Break(PendingRequest::enter(cx, Basis::Rule(Rule::R1)))
        }
        _ => Continue(state),
    }
}
