//! R6: a grant that is no longer wanted is answered with Floor Release, and the grantor moves on
//! at once. Otherwise the floor is dead until T205 and T233 have run out.

use std::ops::ControlFlow::{Break, Continue};

use crate::floor::context::Context;
use crate::floor::states::{Flow, State, Stimulus};
use crate::floor::{Effect, Rule};

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
    match (state, stimulus) {
        (state @ (State::Silence | State::HasNoPermission), Stimulus::Granted(granted, _))
            if granted.is_for(&cx.me) =>
        {
            cx.emit(Effect::Recovered(Rule::R6));
            cx.send_release();
            Break(state)
        }
        (State::PendingGranted(pending), Stimulus::Released(release))
            if release.sender == pending.grantee.party.ssrc =>
        {
            cx.emit(Effect::Recovered(Rule::R6));
            Break(pending.pass_over(cx))
        }
        (state, _) => Continue(state),
    }
}
