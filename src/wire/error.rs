//! What can be wrong with a datagram, or with a value written as text.

/// Why a datagram was dropped.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// The datagram ends inside the named part.
    #[error("cut short in its {0}")]
    Truncated(&'static str),
    /// The datagram belongs to some other protocol than the named one.
    #[error("not {0}")]
    Foreign(&'static str),
    /// A mandatory field is absent.
    #[error("no {0} field")]
    Missing(&'static str),
    /// A field holds a value that it cannot have.
    #[error("bad {0} field")]
    Invalid(&'static str),
    /// The datagram was sealed with another key than ours, or only one side has a key.
    #[error("not under this channel's key")]
    Undecryptable,
    /// The datagram is genuine, but has been seen before.
    #[error("a replay")]
    Replayed,
}

/// Text or a number that is no value of the type asked for. The message says what would be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ValueError(pub(crate) String);
