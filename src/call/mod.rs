//! Call control (TS 24.379): group calls, broadcast calls, private calls and emergency alerts.

mod alerts;
mod broadcast;
mod group;
mod group_id;
mod membership;
mod private;

pub use alerts::Alerts;
pub use broadcast::{Broadcast, Part};
pub use group::{GroupCall, Wish};
pub use group_id::GroupId;
pub use membership::Membership;
pub use private::{Call, Dialler, PrivateCalls};
