//! Who is on the channel, who is in trouble, and private calls between them.

mod alerts;
mod pacing;
mod private;
mod reception;
mod roster;

pub use alerts::{AlertNews, Alerts};
pub use private::{CallNews, CallStatus, Calls, Ending};
pub use roster::{Change, Member, Roster};
