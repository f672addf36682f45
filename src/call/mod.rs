//! Who is on the channel, who is in trouble, and private calls between them.

mod alerts;
mod pacing;
mod private;
mod reception;
mod roster;
mod status;

pub use alerts::{AlertNews, Alerts};
pub use private::{CallNews, Calls};
pub use roster::{Change, Member, Roster};
pub use status::{CallStatus, Ending};
