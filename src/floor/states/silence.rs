//! 'O: silence' (TS 24.380 §7.2.3.3): nobody has the floor.

use super::{
    PendingGranted, PendingRequest, State, StateName, Stimulus, discard, has_no_permission,
    start_stop,
};
use crate::floor::Basis::{self, Clause};
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::floor::{CallKind, Effect, Timer};

pub fn enter(cx: &mut Context, basis: Basis) -> State {
    cx.enter(StateName::Silence, basis);
    cx.arbitrators.clear();
    cx.playing = None;
    cx.start(Timer::T230);
    State::Silence
}

pub fn handle(cx: &mut Context, stimulus: Stimulus) -> State {
    match stimulus {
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
