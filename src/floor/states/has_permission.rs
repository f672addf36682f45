//! 'O: has permission' (TS 24.380 §7.2.3.5): we talk, and arbitrate.

use super::conflict::Conflict;
use super::{PendingGranted, State, StateName, Stimulus, discard, has_no_permission, silence};
use crate::Time;
use crate::floor::Basis::{self, Clause};
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::floor::{Claim, Effect, Timer, Verdict};
use crate::wire::{CallType, Indicator, Priority};

/// The clauses by which a burst ends if others wait, and if nobody does.
const LET_GO: (Basis, Basis) = (Clause("7.2.3.5.6"), Clause("7.2.3.5.5"));
const TIME_UP: (Basis, Basis) = (Clause("7.2.3.5.10"), Clause("7.2.3.5.11")); // †

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct HasPermission {
    pub queue: Queue,
    /// We won the floor with PTT up, and the user has until T233 to press it.
    pub muted: bool,
    pub since: Time,
    pub conflict: Conflict,
    /// §7.2.1.2 step 2: it is fixed at the grant.
    priority: Priority,
    /// The type that the call had at the grant.
    pub began_as: CallType,
    /// What the others were last told.
    indicator: Indicator,
    /// Media has been sent, so the talk limit runs.
    limited: bool,
}

impl HasPermission {
    pub fn enter(cx: &mut Context, basis: Basis, queue: Queue, granted: Option<Priority>) -> State {
        cx.enter(StateName::HasPermission, basis);
        cx.arbitrators.clear();
        cx.arbitrators.adopt(cx.me.ssrc);
        cx.playing = None;
        let muted = !cx.pressed;
        if muted {
            cx.start(Timer::T233);
            cx.emit(Effect::Offered);
        }
        let priority = granted.unwrap_or(cx.claim().priority);
        State::HasPermission(Self {
            queue,
            muted,
            since: cx.now,
            conflict: Conflict::default(),
            priority,
            began_as: cx.indicator().call_type(),
            indicator: cx.indicator(),
            limited: false,
        })
    }

    pub fn handle(mut self, cx: &mut Context, stimulus: Stimulus) -> State {
        match stimulus {
            // §7.2.3.5.2 †
            Stimulus::MediaSent if !self.limited => {
                self.limited = true;
                cx.start(Timer::T206);
            }
            // §7.2.3.5.3 †
            Stimulus::Released(release) => self.queue.remove(release.sender),
            Stimulus::Request(request, asked) => {
                let request = cx.capped(request, asked);
                let ours = self.claim(cx);
                if request.preempts(&ours) {
                    return self.yield_to(cx, Clause("7.2.3.5.7"), request);
                }
                self.queue.admit(cx, request, ours.rank());
                cx.cite(Clause("7.2.3.5.4"));
            }
            Stimulus::Drained if !cx.pressed && !self.muted => return self.give_up(cx, LET_GO),
            Stimulus::Cancel | Stimulus::Expired(Timer::T233) if self.muted => {
                return self.give_up(cx, LET_GO);
            }
            Stimulus::PositionRequest(asker) => {
                self.queue.answer(cx, &asker.party(), self.priority);
                cx.cite(Clause("7.2.3.5.8")); // †
            }
            // §7.2.3.5.9 †
            Stimulus::Expired(Timer::T206) => {
                cx.emit(Effect::TimeNearlyUp);
                cx.start(Timer::T207);
            }
            Stimulus::Expired(Timer::T207) => {
                cx.emit(Effect::TimeUp);
                return self.give_up(cx, TIME_UP);
            }
            Stimulus::Media(_) => self.conflict.count_media(cx),
            Stimulus::Expired(Timer::T203) => self.conflict.ask_if_lasting(cx),
            Stimulus::Expired(Timer::T204) => self.conflict.ask_again(cx),
            // §7.2.3.5.16
            Stimulus::PositionInfo(answer, info) if answer.is_for(&cx.me) => {
                let rival = Claim {
                    party: answer.party(),
                    priority: info.priority,
                    indicator: answer.indicator,
                };
                if cx.ranking().prefers(&rival, &self.claim(cx)) {
                    return self.concede(cx, Clause("7.2.3.5.16"), rival);
                }
                cx.timers.stop(Timer::T204);
            }
            Stimulus::Press => {
                self.muted = false;
                cx.timers.stop(Timer::T233);
            }
            Stimulus::RankChanged if self.indicator != cx.indicator() => {
                self.indicator = cx.indicator();
                cx.send_taken();
            }
            _ => discard(stimulus),
        }
        State::HasPermission(self)
    }

    pub fn claim(&self, cx: &Context) -> Claim {
        Claim { priority: self.priority, ..cx.claim() }
    }

    /// Cuts our burst short for a request that pre-empts it.
    pub fn yield_to(mut self, cx: &mut Context, basis: Basis, request: Claim) -> State {
        let against = self.claim(cx).rank();
        cx.emit(Effect::Ruled { request: request.clone(), against, verdict: Verdict::Preempts });
        cx.emit(Effect::Preempted(request.clone()));
        cx.pressed = false;
        self.queue.remove(request.party.ssrc);
        PendingGranted::enter(cx, basis, request, self.queue)
    }

    fn give_up(mut self, cx: &mut Context, (with_queue, without): (Basis, Basis)) -> State {
        cx.pressed = false;
        if let Some(next) = self.queue.pop() {
            return PendingGranted::enter(cx, with_queue, next, self.queue);
        }
        cx.send_release();
        silence::enter(cx, without)
    }

    /// Stops in favour of a second talker.
    pub fn concede(self, cx: &mut Context, basis: Basis, winner: Claim) -> State {
        cx.pressed = false;
        self.queue.dissolve(cx, winner.priority);
        cx.send_granted(&winner, Vec::new());
        cx.arbitrators.adopt(winner.party.ssrc);
        cx.emit(Effect::Preempted(winner));
        has_no_permission::enter(cx, basis)
    }
}
