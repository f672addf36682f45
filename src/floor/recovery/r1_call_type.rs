//! R1: call type counts before priority and SSRC, so that an emergency never loses a tie.
//!
//! `Ranking::CallTypeFirst` does that for the queue and for ties, and R5 enforces a won conflict.
//! What is left is the broadcast, during which a more urgent call may still ask.

use std::ops::ControlFlow::{Break, Continue};

use super::{Flow, Rule};
use crate::floor::Basis;
use crate::floor::context::Context;
use crate::floor::states::{PendingRequest, State, Stimulus, has_no_permission};

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
    match (&state, stimulus) {
        (State::HasNoPermission, Stimulus::Press)
            if has_no_permission::is_broadcast(cx) && cx.wanted.call_type.urgency() > 0 =>
        {
            Break(PendingRequest::enter(cx, Basis::Rule(Rule::R1)))
        }
        _ => Continue(state),
    }
}
