//! Off-network floor control: the floor participant of 3GPP TS 24.380 §7.2.
//!
//! There is no server. Whoever talks is the arbitrator, and every message goes to the whole group.
//! A [`Participant`] takes [`Input`]s and the time, and returns [`Effect`]s; it does no IO.
//!
//! `states/` holds the standard, a file a state. `recovery/` holds the rules R1 to R11 that
//! talkburst adds to it, which [`Settings::strict`] turns off. A clause marked † is missing from
//! the change requests that this follows, so its number is unconfirmed.
//!
//! ```
//! use talkburst::Time;
//! use talkburst::floor::{Input, Participant, Settings, StateName};
//! use talkburst::wire::{Party, Ssrc};
//!
//! let me = Party { ssrc: Ssrc(1), user: "sip:alice@example.org".parse()? };
//! let mut alice = Participant::new(me, Settings::default());
//! let mut now = Time::ZERO;
//! let mut effects = alice.handle(now, &Input::Press);
//! while alice.state() == StateName::PendingRequest {
//!     now = alice.next_deadline().expect("T201 runs");
//!     effects.extend(alice.advance(now));
//! }
//! // Three requests went unanswered, so the floor was free.
//! assert_eq!(alice.state(), StateName::HasPermission);
//! assert_eq!(now.elapsed().as_millis(), 120);
//! # Ok::<(), talkburst::wire::ValueError>(())
//! ```

mod arbitrators;
mod basis;
mod context;
mod effect;
mod input;
mod participant;
mod permissions;
mod priority;
mod queue;
mod recovery;
mod settings;
mod state_name;
mod states;
#[cfg(test)]
mod tests;
mod timers;

pub use arbitrators::Talker;
pub use basis::{Basis, Rule};
pub use effect::Effect;
pub use input::{CallKind, Input};
pub use participant::{Participant, Speech};
pub(crate) use permissions::Permissions;
pub use priority::{Claim, Rank, Verdict};
pub(crate) use recovery::UNANSWERED_FOR;
pub use settings::Settings;
pub use state_name::StateName;
pub use timers::{Countdown, Counter, Timer};
