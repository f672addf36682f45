//! 'O: queued' (TS 24.380 §7.2.3.8): our request waits. Letting go of PTT keeps the place.

use super::{
    HasPermission, PendingRequest, State, StateName, Stimulus, has_no_permission, keep_track,
    silence,
};
use crate::floor::Basis::{self, Clause};
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::floor::{Effect, Timer};
use crate::wire::{Grant, Position, PositionInfo, Priority};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Queued {
    pub position: Position,
    /// What the arbitrator counts our request as.
    priority: Priority,
    /// The grant that waits for the user's press while T233 runs.
    pub offer: Option<Grant>,
    pub c204: u32,
}

impl Queued {
    pub fn enter(cx: &mut Context, basis: Basis, info: &PositionInfo) -> State {
        let position = info.position.counted_from_one();
        cx.enter_keeping_t203(StateName::Queued, basis);
        // The text starts no T203, and without one we might wait for ever.
        if !cx.timers.is_running(Timer::T203) {
            cx.start(Timer::T203);
        }
        cx.emit(Effect::Queued(position));
        State::Queued(Self { position, priority: info.priority, offer: None, c204: 0 })
    }

    pub fn handle(mut self, cx: &mut Context, stimulus: Stimulus) -> State {
        match stimulus {
            // §7.2.3.8.2
            Stimulus::Media(sender) if cx.arbitrators.knows(sender) => cx.play(sender),
            // §7.2.3.8.3
            Stimulus::PositionInfo(answer, info) if cx.is_answer(answer) => {
                cx.arbitrators.adopt(answer.sender);
                if info.position == Position::NOT_QUEUED {
                    return PendingRequest::enter(cx, Clause("7.2.3.8.3"));
                }
                // Recovery rule R8 has the place confirmed again and again, which is no news.
                let is_wanted = cx.settings.strict || cx.timers.is_running(Timer::T204);
                cx.timers.stop(Timer::T204);
                let position = info.position.counted_from_one();
                self.priority = info.priority;
                if is_wanted || position != self.position {
                    self.position = position;
                    cx.emit(Effect::Queued(position));
                }
            }
            Stimulus::Deny(answer, cause) if cx.is_answer(answer) => {
                cx.arbitrators.adopt(answer.sender);
                cx.refuse(cause);
                return has_no_permission::enter(cx, Clause("7.2.3.8.4"));
            }
            Stimulus::Cancel => {
                cx.pressed = false;
                cx.send_release();
                return has_no_permission::enter(cx, Clause("7.2.3.8.5")); // †
            }
            // §7.2.3.8.6
            Stimulus::Granted(answer, grant) if cx.is_answer(answer) => {
                cx.arbitrators.adopt(answer.sender);
                cx.playing = None;
                cx.timers.stop(Timer::T203);
                cx.timers.stop(Timer::T204);
                if self.offer.replace(grant.clone()).is_none() {
                    cx.start(Timer::T233);
                    cx.emit(Effect::Offered);
                    cx.tell_of_broadcast(answer);
                }
                if cx.pressed {
                    return self.accept(cx, grant);
                }
            }
            Stimulus::Expired(Timer::T233) => return silence::enter(cx, Clause("7.2.3.8.7")),
            Stimulus::Press if let Some(offer) = &self.offer => return self.accept(cx, offer),
            // §7.2.3.8.9
            Stimulus::Granted(granted, _) if cx.arbitrators.is_current(granted.sender) => {
                cx.expect_grantee(granted);
            }
            Stimulus::Expired(Timer::T203) => return Self::ask_again(cx, Clause("7.2.3.8.10")),
            Stimulus::AskPosition if self.offer.is_none() => {
                self.c204 = 1;
                cx.send_position_request();
                cx.cite(Clause("7.2.3.8.11")); // †
            }
            Stimulus::Expired(Timer::T204) if self.c204 < cx.settings.c204 => {
                self.c204 += 1;
                cx.send_position_request();
                cx.cite(Clause("7.2.3.8.12")); // †
            }
            Stimulus::Expired(Timer::T204) => {
                cx.pressed = false;
                return silence::enter(cx, Clause("7.2.3.8.13"));
            }
            Stimulus::RankChanged => cx.send_request(),
            _ => keep_track(cx, stimulus),
        }
        State::Queued(self)
    }

    /// The arbitrator is gone, and its queue with it.
    pub fn ask_again(cx: &mut Context, basis: Basis) -> State {
        cx.playing = None;
        cx.arbitrators.clear();
        cx.timers.stop(Timer::T203);
        PendingRequest::enter(cx, basis)
    }

    fn accept(&self, cx: &mut Context, offer: &Grant) -> State {
        let queue = Queue::carried(cx, &offer.queue);
        // Some radios hand over with priority 0, whatever they had told the waiter.
        let told = self.priority.min(cx.claim().priority);
        let priority =
            offer.priority.map(|given| if given == Priority::default() { told } else { given });
        HasPermission::enter(cx, Clause("7.2.3.8.8"), queue, priority)
    }
}
