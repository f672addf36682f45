//! 'O: silence' (TS 24.380 §7.2.3.3): nobody has the floor.

use super::{
    PendingGranted, PendingRequest, State, StateName, Stimulus, discard, has_no_permission,
    start_stop,
};
use crate::floor::Basis::{self, Clause};
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::floor::{CallKind, Effect, Timer};
use crate::wire::Cause;

pub fn enter(cx: &mut Context, basis: Basis) -> State {
    cx.enter(StateName::Silence, basis);
    cx.arbitrators.clear();
    cx.playing = None;
    cx.start(Timer::T230);
    State::Silence
}

pub fn handle(cx: &mut Context, stimulus: Stimulus) -> State {
    match stimulus {
        // §7.2.3.2.9
        Stimulus::Press if cx.is_receive_only() => {
            cx.refuse(Cause::RECEIVE_ONLY);
            State::Silence
        }
        Stimulus::Press => PendingRequest::enter(cx, Clause("7.2.3.3.2")),
        Stimulus::Media(_) => has_no_permission::enter_on(cx, Clause("7.2.3.3.3"), stimulus),
        Stimulus::Granted(granted, _) if !granted.is_for(&cx.me) => {
            has_no_permission::enter_on(cx, Clause("7.2.3.3.4"), stimulus)
        }
        Stimulus::Request(request, asked) if cx.call == CallKind::Private => {
            let grantee = cx.capped(request, asked);
            PendingGranted::enter(cx, Clause("7.2.3.3.5"), grantee, Queue::default())
        }
        Stimulus::Taken(_) => has_no_permission::enter_on(cx, Clause("7.2.3.3.6"), stimulus),
        Stimulus::Expired(Timer::T230) => {
            cx.emit(Effect::Inactive);
            start_stop::enter(cx, Clause("7.2.3.3.7"))
        }
        _ => {
            discard(stimulus);
            State::Silence
        }
    }
}
