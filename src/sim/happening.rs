//! What a run shows to whoever watches it.

use super::Check;
use crate::radio::{Command, Effect};

/// Something that an observer of a [`Simulation`](super::Simulation) is shown. Users are indices
/// into [`Scenario::users`](super::Scenario::users).
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Happening<'a> {
    /// A user gave a command.
    Command(usize, &'a Command),
    /// A user's radio did something.
    Effect(usize, &'a Effect),
    /// A user's radio vanished without a word.
    Crash(usize),
    /// The network was split or made whole. Users with the same number here can reach each other.
    Partition(&'a [usize]),
    /// The scenario has a caption here.
    Caption(&'a str),
    /// An expectation was judged.
    Check(&'a Check),
}
