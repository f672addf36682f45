//! Call control (TS 24.379): group calls, broadcast calls, private calls and emergency alerts.
//! Texts (TS 24.282) share its port.

pub mod alerts;
mod broadcast;
mod context;
mod group;
mod group_id;
mod membership;
pub mod private;
mod repeats;
pub mod texts;

pub use broadcast::{Broadcast, Part};
pub use context::Context;
pub use group::{GroupCall, Wish};
pub use group_id::GroupId;
pub use membership::{GroupNews, Membership};
