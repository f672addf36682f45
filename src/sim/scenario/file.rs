//! A scenario as it is written.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Deserialize;

use super::cast::MAX_USERS;
use crate::document::{Count, FloorTable, OneOrMore, Places, Span, Text};
use crate::link::Conditions;
use crate::radio::{Command, Passphrase};
use crate::sim::expect::Expectation;
use crate::sim::habit::Habit;
use crate::sim::limits::Limits;
use crate::wire::{CallType, Priority, ValueError, printable};

/// A moment of a run, which may last up to 1000 hours.
type Moment = Span<0, 3_600_000_000>;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct File {
    pub title: Option<String>,
    pub seed: u64,
    pub duration: Option<Moment>,
    pub floor: FloorTable,
    pub link: Conditions,
    pub passphrase: Option<Passphrase>,
    pub user: Vec<User>,
    pub step: Vec<Step>,
    pub expect: Limits,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct User {
    pub name: String,
    /// Makes this many, numbered from 1.
    pub count: Option<Count<1, { MAX_USERS as u32 }>>,
    #[serde(default)]
    pub priority: Priority,
    #[serde(default)]
    pub call_type: CallType,
    pub passphrase: Option<Passphrase>,
    pub strict: Option<bool>,
    pub queue: Option<Places>,
    #[serde(default)]
    pub members: BTreeMap<String, Priority>,
    #[serde(default)]
    pub joins: Moment,
    #[serde(default)]
    pub deaf_to: OneOrMore<String>,
    pub random: Option<Habit>,
}

impl User {
    pub fn family(&self) -> String {
        printable(self.name.trim())
    }

    /// The names of the users that this entry makes.
    pub fn names(&self) -> Vec<String> {
        let family = self.family();
        match self.count {
            Some(Count(count)) => (1..=count).map(|number| format!("{family}{number}")).collect(),
            None => vec![family],
        }
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Step {
    pub at: Option<Moment>,
    /// After the step above.
    pub after: Option<Moment>,
    pub say: Option<String>,
    pub user: OneOrMore<String>,
    #[serde(rename = "do")]
    pub deeds: OneOrMore<Text<Deed>>,
    /// A press, and a release this much later.
    pub talk: Option<Span>,
    pub expect: Option<Expectation>,
    pub link: Option<Conditions>,
    /// Users in different lists cannot reach each other. Those in none are together.
    pub partition: Option<Vec<OneOrMore<String>>>,
}

/// Something that a user does, or suffers.
#[derive(Debug, Clone, PartialEq)]
pub enum Deed {
    Command(Command),
    /// Start a client, as a new source.
    Join,
    Quit,
    /// Vanish without a word.
    Crash,
}

impl FromStr for Deed {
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
