//! A scenario as it is written.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::script::Action;
use crate::impairment::Conditions;
use crate::radio::{Calls, Delivery, Passphrase};
use crate::sim::expect::Expectation;
use crate::sim::limits::Limits;
use crate::sim::random_talker::RandomTalk;
use crate::sim::walks::Walks;
use crate::sim::wifi::Wifi;
use crate::toml_file::{Count, FloorTable, OneOrMore, Places, Span, Text};
use crate::wire::{CallType, Priority, printable};

/// Each greets all the others, so the work of a start grows with the square of this.
pub const MAX_USERS: usize = 2000;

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
    pub delivery: Delivery,
    pub calls: Calls,
    pub wifi: Option<Wifi>,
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
    /// Someone else's radio, which its operator works.
    #[serde(default)]
    pub foreign: bool,
    pub queue: Option<Places>,
    #[serde(default)]
    pub members: BTreeMap<String, Priority>,
    #[serde(default)]
    pub joins: Moment,
    /// How far its clock is ahead of the others'.
    #[serde(default)]
    pub clock_ahead: Moment,
    #[serde(default)]
    pub deaf_to: OneOrMore<String>,
    #[serde(default)]
    pub peers: OneOrMore<String>,
    pub random: Option<RandomTalk>,
    pub walks: Option<Walks>,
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
    pub actions: OneOrMore<Text<Action>>,
    /// A press, and a release this much later.
    pub talk: Option<Span>,
    pub expect: Option<Expectation>,
    pub link: Option<Conditions>,
    /// Users in different lists cannot reach each other. Those in none are together.
    pub partition: Option<Vec<OneOrMore<String>>>,
}
