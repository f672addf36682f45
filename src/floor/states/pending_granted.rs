//! 'O: pending granted' (TS 24.380 §7.2.3.7): we have granted the floor, and wait to hear the
//! grantee.

use super::{State, StateName, Stimulus, has_no_permission, keep_track, silence};
use crate::floor::Basis::{self, Clause};
use crate::floor::context::Context;
use crate::floor::queue::Queue;
use crate::floor::{Claim, Timer};
use crate::wire::Cause;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct PendingGranted {
    pub grantee: Claim,
    pub queue: Queue,
    pub c205: u32,
}

impl PendingGranted {
    pub fn enter(cx: &mut Context, basis: Basis, grantee: Claim, queue: Queue) -> State {
        cx.send_granted(&grantee, queue.entries());
        cx.enter(StateName::PendingGranted, basis);
        cx.arbitrators.adopt(grantee.party.ssrc);
        cx.playing = None;
        cx.start(Timer::T205);
        State::PendingGranted(Self { grantee, queue, c205: 1 })
    }

    pub fn handle(mut self, cx: &mut Context, stimulus: Stimulus) -> State {
        match stimulus {
            Stimulus::Media(sender) if cx.arbitrators.is_current(sender) => {
                return has_no_permission::enter_on(cx, Clause("7.2.3.7.2"), stimulus);
            }
            Stimulus::Expired(Timer::T205) if self.c205 < cx.settings.c205 => {
                self.c205 += 1;
                cx.send_granted(&self.grantee, self.queue.entries());
                cx.cite(Clause("7.2.3.7.3")); // †
                cx.start(Timer::T205);
            }
            // §7.2.3.7.4 †
            Stimulus::Expired(Timer::T205) if !self.queue.is_empty() => cx.start(Timer::T233),
            Stimulus::Expired(Timer::T205) => return silence::enter(cx, Clause("7.2.3.7.5")),
            Stimulus::Expired(Timer::T233) => return self.pass_over(cx),
            // † The last two rows have no clause in the change requests.
            Stimulus::Released(release) => self.queue.remove(release.sender),
            Stimulus::Request(request, _) if request.sender != self.grantee.party.ssrc => {
                self.queue.remove(request.sender);
                cx.deny(request.user.clone(), Cause::FLOOR_TAKEN);
            }
            _ => keep_track(cx, stimulus),
        }
        State::PendingGranted(self)
    }

    /// The grantee did not take the floor.
    pub fn pass_over(mut self, cx: &mut Context) -> State {
        if let Some(next) = self.queue.pop() {
            return Self::enter(cx, Clause("7.2.3.7.7"), next, self.queue);
        }
        cx.send_release();
        silence::enter(cx, Clause("7.2.3.7.6"))
    }
}
