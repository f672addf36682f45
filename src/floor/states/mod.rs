//! The seven states of TS 24.380 §7.2.3. Each file reads as that state's rows of the transition
//! table, and discards what no row covers.

mod conflict;
pub mod has_no_permission;
mod has_permission;
mod pending_granted;
mod pending_request;
mod queued;
mod silence;
mod start_stop;
mod stimulus;

use std::ops::ControlFlow;

pub use has_permission::HasPermission;
pub use pending_granted::PendingGranted;
pub use pending_request::PendingRequest;
pub use queued::Queued;
pub use stimulus::Stimulus;
use tracing::debug;

use super::context::Context;
use super::{Counter, Settings, StateName, Timer};

/// The state after a step, which has either dealt with its stimulus or passes that on.
pub type Flow = ControlFlow<State, State>;

/// A state owns its data, so leaving it leaves nothing stale.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum State {
    StartStop,
    Silence,
    HasNoPermission,
    HasPermission(HasPermission),
    PendingRequest(PendingRequest),
    PendingGranted(PendingGranted),
    Queued(Queued),
}

impl State {
    pub fn name(&self) -> StateName {
        match self {
            Self::StartStop => StateName::StartStop,
            Self::Silence => StateName::Silence,
            Self::HasNoPermission => StateName::HasNoPermission,
            Self::HasPermission(_) => StateName::HasPermission,
            Self::PendingRequest(_) => StateName::PendingRequest,
            Self::PendingGranted(_) => StateName::PendingGranted,
            Self::Queued(_) => StateName::Queued,
        }
    }

    /// The counter that goes with a running `timer` (§11.2.2).
    pub fn counter(&self, timer: Timer, limits: &Settings) -> Option<Counter> {
        let (name, count, limit) = match (self, timer) {
            (Self::PendingRequest(state), Timer::T201) => ("C201", state.c201, limits.c201),
            (Self::Queued(state), Timer::T204) => ("C204", state.c204, limits.c204),
            (Self::HasPermission(held), Timer::T204) => ("C204", held.conflict.c204, limits.c204),
            (Self::HasPermission(held), Timer::T203) => ("C20x", held.conflict.c20x, limits.c20x),
            (Self::PendingGranted(state), Timer::T205) => ("C205", state.c205, limits.c205),
            _ => return None,
        };
        Some(Counter { name, count, limit })
    }

    pub fn handle(self, cx: &mut Context, stimulus: Stimulus) -> Self {
        match (self, stimulus) {
            (state, Stimulus::CallReleased) => start_stop::release_call(state, cx),
            (Self::StartStop, _) => start_stop::handle(cx, stimulus),
            (Self::Silence, _) => silence::handle(cx, stimulus),
            (Self::HasNoPermission, _) => has_no_permission::handle(cx, stimulus),
            (Self::HasPermission(state), _) => state.handle(cx, stimulus),
            (Self::PendingRequest(state), _) => state.handle(cx, stimulus),
            (Self::PendingGranted(state), _) => state.handle(cx, stimulus),
            (Self::Queued(state), _) => state.handle(cx, stimulus),
        }
    }
}

/// The steps that hold in every state in which another may be talking. The standard leaves them
/// out, but without them a change of call type or the end of a voice would go unnoticed.
fn keep_track(cx: &mut Context, stimulus: Stimulus) {
    match stimulus {
        Stimulus::Taken(taken) if cx.arbitrators.knows(taken.sender) => cx.follow(taken.sender),
        Stimulus::Released(release) if cx.playing == Some(release.sender) => cx.playing = None,
        _ => discard(stimulus),
    }
}

/// No row of the state's table covers it.
fn discard(stimulus: Stimulus) {
    if let Some(message) = stimulus.message() {
        debug!(sender = %message.sender, "ignored {}: the floor state has no use for it", message.body.name());
    }
}
