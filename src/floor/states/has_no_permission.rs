//! 'O: has no permission' (TS 24.380 §7.2.3.4): another has the floor.

use super::{PendingRequest, State, StateName, Stimulus, keep_track, silence};
use crate::floor::Basis::{self, Clause};
use crate::floor::context::Context;
use crate::floor::{CallKind, Timer};
use crate::wire::Cause;

pub fn enter(cx: &mut Context, basis: Basis) -> State {
    cx.enter(StateName::HasNoPermission, basis);
    cx.start(Timer::T203);
    State::HasNoPermission
}

/// Enters because of the Taken, Granted or media that shows another to have the floor.
pub fn enter_on(cx: &mut Context, basis: Basis, stimulus: Stimulus) -> State {
    let state = enter(cx, basis);
    match stimulus {
        Stimulus::Media(sender) => cx.play(sender),
        Stimulus::Taken(taken) => cx.follow(taken.sender),
        Stimulus::Granted(granted, _) => cx.expect_grantee(granted),
        _ => {}
    }
    state
}

pub fn handle(cx: &mut Context, stimulus: Stimulus) -> State {
    match stimulus {
        // §7.2.3.2.9
        Stimulus::Press if is_broadcast(cx) => cx.refuse(Cause::RECEIVE_ONLY),
        Stimulus::Press => return PendingRequest::enter(cx, Clause("7.2.3.4.2")),
        // In a private call, whose first arbitrator is never stored, only it can have released.
        Stimulus::Released(release)
            if cx.arbitrators.is_stored(release.sender) || cx.call == CallKind::Private =>
        {
            return silence::enter(cx, Clause("7.2.3.4.3"));
        }
        Stimulus::Expired(Timer::T203) => return silence::enter(cx, Clause("7.2.3.4.4")),
        // §7.2.3.4.5
        Stimulus::Granted(granted, _)
            if !granted.is_for(&cx.me) && cx.arbitrators.is_current(granted.sender) =>
        {
            cx.expect_grantee(granted);
        }
        // §7.2.3.4.6
        Stimulus::Media(sender) if cx.arbitrators.knows(sender) => {
            cx.play(sender);
            cx.arbitrators.clear_candidate();
        }
        _ => keep_track(cx, stimulus),
    }
    State::HasNoPermission
}

/// On a channel, a talker's B bit sets up a broadcast call that lasts as long as it talks.
pub fn is_broadcast(cx: &Context) -> bool {
    let holder = cx.arbitrators.candidate().or(cx.arbitrators.current);
    cx.is_receive_only()
        || holder.is_some_and(|ssrc| cx.arbitrators.describe(ssrc).indicator.is_broadcast())
}
