//! Who is on the channel.

mod pacing;
mod reception;
mod roster;

pub use roster::{Change, Member, Roster};
