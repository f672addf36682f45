//! What the alerts tell their user.

use crate::wire::UserId;

#[derive(Debug, Clone, PartialEq)]
pub struct Who {
    pub user: UserId,
    /// Safe to print.
    pub name: String,
    /// False for another radio with our ID.
    pub is_me: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum News {
    Raised(Who),
    /// Our own, from before this radio was started, stands still. It is ours again.
    Resumed(Who),
    /// It stands, but its sender has vanished.
    Lost(Who),
    /// Its sender is heard again.
    Found(Who),
    /// A person is dealing with it.
    Taken {
        of: Who,
        by: Who,
    },
    /// A reminder that nobody is dealing with one.
    Unanswered,
    Ended(Who),
    /// None stands under this ID any more; or we no longer hear its channel.
    Cleared(UserId),
    /// That user's radio has ours.
    Acknowledged(UserId),
    /// So many stand that a new one could not be listed.
    Overflow(usize),
}
