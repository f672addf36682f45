//! The checked parts of a scenario: its users, and its steps.

use std::str::FromStr;

use crate::Time;
use crate::impairment::Conditions;
use crate::net;
use crate::radio::{self, Command};
use crate::sim::expect::Expectation;
use crate::sim::random_talker::RandomTalk;
use crate::sim::walks::Walks;
use crate::wire::ValueError;

#[derive(Debug, Clone)]
pub struct Role {
    pub radio: radio::Settings,
    /// The name of the entry that made it, which addresses all that it made.
    pub family: String,
    /// Live, it is someone else's radio. In a simulation a strict one stands in for it.
    pub is_foreign: bool,
    pub joins: Time,
    pub deaf_to: Vec<usize>,
    /// Those whom it lists, as with `--peer`.
    pub peers: Vec<usize>,
    pub random_talk: Option<RandomTalk>,
    pub walks: Option<Walks>,
    pub passphrase: Option<radio::Passphrase>,
}

impl Role {
    /// Every channel has the settings of the one that the user begins on.
    pub fn channel_named(&self, name: &str) -> radio::Channel {
        let (first, named) = (self.radio.channel.clone(), net::Channel::named(name));
        if named.is_named(&first.name) {
            return first;
        }
        radio::Channel { id: named.id().to_string(), name: named.name, ..first }
    }
}

#[derive(Debug, Clone)]
pub struct Step {
    pub at: Time,
    pub line: usize,
    pub kind: StepKind,
}

/// Users are indices into the roles.
#[derive(Debug, Clone)]
pub enum StepKind {
    Say(String),
    Do(Vec<usize>, Action),
    Expect(Vec<usize>, Expectation),
    Link(Conditions),
    /// Each user's side.
    Partition(Vec<usize>),
}

/// Something that a user does, or that happens to its radio.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Command(Command),
    /// Start a client, as a new source.
    Join,
    Quit,
    /// Vanish without a word.
    Crash,
}

impl Action {
    pub fn shows_on_the_wire(&self) -> bool {
        use Command::{Alert, CallType, Cancel, Press, Priority, Release};
        matches!(
            self,
            Self::Command(Press | Release | Cancel | Priority(_) | CallType(_) | Alert(_))
        )
    }
}

impl FromStr for Action {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        match text.trim() {
            "join" => Ok(Self::Join),
            "quit" => Ok(Self::Quit),
            "crash" => Ok(Self::Crash),
            command => Command::parse_among(command, "join, quit, crash").map(Self::Command),
        }
    }
}
