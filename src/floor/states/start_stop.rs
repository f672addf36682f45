//! 'Start-stop' (TS 24.380 §7.2.3.2): no call is set up.

use super::{
    HasPermission, PendingRequest, State, StateName, Stimulus, discard, has_no_permission, silence,
};
use crate::floor::Basis::{self, Clause};
use crate::floor::CallKind;
use crate::floor::context::Context;
use crate::floor::queue::Queue;

pub fn enter(cx: &mut Context, basis: Basis) -> State {
    cx.enter(StateName::StartStop, basis);
    cx.arbitrators.clear();
    cx.playing = None;
    cx.pressed = false;
    State::StartStop
}

pub fn handle(cx: &mut Context, stimulus: Stimulus) -> State {
    match stimulus {
        Stimulus::CallOriginated => {
            cx.send_granted(&cx.claim(), Vec::new());
            HasPermission::enter(cx, Clause("7.2.3.2.2"), Queue::default(), None) // †
        }
        Stimulus::CallJoined(kind) => match kind {
            CallKind::Group => silence::enter(cx, Clause("7.2.3.2.3")),
            CallKind::Private => has_no_permission::enter(cx, Clause("7.2.3.2.4")),
            CallKind::Broadcast => has_no_permission::enter(cx, Clause("7.2.3.2.9")),
        },
        Stimulus::Press => PendingRequest::enter(cx, Clause("7.2.3.2.5")),
        Stimulus::Taken(_) => has_no_permission::enter_on(cx, Clause("7.2.3.2.6"), stimulus),
        Stimulus::Granted(granted, _) if !granted.is_for(&cx.me) => {
            has_no_permission::enter_on(cx, Clause("7.2.3.2.7"), stimulus)
        }
        Stimulus::Media(_) => has_no_permission::enter_on(cx, Clause("7.2.3.2.8"), stimulus),
        _ => {
            discard(stimulus);
            State::StartStop
        }
    }
}

/// TS 24.380 §7.2.2. The standard just stops; we first give up the floor or our place in the
/// queue, so that nobody has to wait for a timer.
pub fn release_call(state: State, cx: &mut Context) -> State {
    match state {
        State::HasPermission(mut held) => match held.queue.pop() {
            Some(next) => cx.send_granted(&next, held.queue.entries()),
            None => cx.send_release(),
        },
        State::PendingRequest(_) | State::Queued(_) => cx.send_release(),
        _ => {}
    }
    // A broadcast is never taken up again without call control, as a channel is after T230.
    cx.call = if cx.call == CallKind::Broadcast { CallKind::Group } else { cx.call };
    enter(cx, Clause("7.2.2"))
}
