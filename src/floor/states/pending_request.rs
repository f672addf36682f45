//! 'O: pending request' (TS 24.380 §7.2.3.6): we have asked for the floor.

use super::{
    HasPermission, Queued, State, StateName, Stimulus, has_no_permission, keep_track, silence,
};
use crate::floor::Basis::{self, Clause};
use crate::floor::Timer;
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::wire::Position;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct PendingRequest {
    pub c201: u32,
}

impl PendingRequest {
    pub fn enter(cx: &mut Context, basis: Basis) -> State {
        cx.enter_keeping_t203(StateName::PendingRequest, basis);
        Self::ask(cx);
        cx.cite(basis);
        State::PendingRequest(Self { c201: 1 })
    }

    pub fn handle(mut self, cx: &mut Context, stimulus: Stimulus) -> State {
        match stimulus {
            // §7.2.3.6.2
            Stimulus::Media(sender) if cx.arbitrators.knows(sender) => {
                cx.play(sender);
                self.c201 = 1;
            }
            Stimulus::PositionInfo(answer, info)
                if cx.is_answer(answer) && info.position != Position::NOT_QUEUED =>
            {
                cx.arbitrators.adopt(answer.sender);
                return Queued::enter(cx, Clause("7.2.3.6.3"), info);
            }
            Stimulus::Deny(answer, cause) if cx.is_answer(answer) => {
                cx.arbitrators.adopt(answer.sender);
                cx.refuse(cause);
                return has_no_permission::enter(cx, Clause("7.2.3.6.4"));
            }
            Stimulus::LetGo | Stimulus::Cancel => {
                cx.pressed = false;
                cx.send_release();
                return silence::enter(cx, Clause("7.2.3.6.5"));
            }
            Stimulus::Expired(Timer::T201) if self.is_at_limit(cx) => {
                cx.send_taken();
                return HasPermission::enter(cx, Clause("7.2.3.6.6"), Queue::default(), None);
            }
            Stimulus::Granted(answer, grant) if cx.is_answer(answer) => {
                cx.tell_of_broadcast(answer);
                let queue = Queue::carried(cx, &grant.queue);
                return HasPermission::enter(cx, Clause("7.2.3.6.7"), queue, grant.priority);
            }
            // §7.2.3.6.8
            Stimulus::Granted(granted, _)
                if cx.arbitrators.current.is_none_or(|current| current == granted.sender) =>
            {
                cx.expect_grantee(granted);
                self.defer(cx);
            }
            Stimulus::Expired(Timer::T201) => {
                self.c201 += 1;
                Self::ask(cx);
                cx.cite(Clause("7.2.3.6.9"));
            }
            // §7.2.3.6.10 †
            Stimulus::Request(request, priority) if cx.defers_to(request, priority) => {
                self.defer(cx);
            }
            // §7.2.3.6.11 †
            Stimulus::Taken(taken) => {
                cx.follow(taken.sender);
                self.defer(cx);
            }
            Stimulus::RankChanged => {
                self.c201 = 1;
                Self::ask(cx);
            }
            Stimulus::Expired(Timer::T203) => cx.playing = None,
            _ => keep_track(cx, stimulus),
        }
        State::PendingRequest(self)
    }

    pub fn is_at_limit(&self, cx: &Context) -> bool {
        self.c201 >= cx.settings.c201
    }

    pub fn ask(cx: &mut Context) {
        cx.send_request();
        cx.start(Timer::T201);
    }

    /// The floor is not idle after all, so the count towards taking it starts again.
    fn defer(&mut self, cx: &mut Context) {
        self.c201 = 1;
        cx.start(Timer::T201);
    }
}
