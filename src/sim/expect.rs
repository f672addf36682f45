//! What a scenario expects at one moment, and whether it came about.

use serde::{Deserialize, Serialize};

use crate::floor::StateName;
use crate::radio::{CallStatus, Ending, Event, GroupCallStatus, Outcome, Snapshot};
use crate::toml_file::OneOrMore;
use crate::wire::{CallType, Cause, Position, folded};

/// One expectation, and its result.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Its line in the scenario file; none for a limit on the whole run.
    pub line: Option<usize>,
    /// What was expected, in words.
    pub expected: String,
    /// What was found instead, if it failed.
    pub failure: Option<String>,
}

impl std::fmt::Display for Check {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let line = self.line.map_or(String::new(), |line| format!("line {line}, "));
        match &self.failure {
            None => write!(f, "pass  {line}{}", self.expected),
            Some(found) => write!(f, "FAIL  {line}{}; found {found}", self.expected),
        }
    }
}

/// The `expect` of a step. One radio can judge its own part of each, so they also run live.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Expectation {
    state: Option<ExpectedState>,
    position: Option<Position>,
    offered: Option<bool>,
    /// Where PTT goes.
    channel: Option<String>,
    /// The voice being played, on any channel.
    hears: Option<String>,
    /// Of the latest press.
    outcome: Option<Outcome>,
    cause: Option<Cause>,
    /// Of the latest private call.
    call: Option<CallStatus>,
    ending: Option<Ending>,
    /// Of the latest announced call.
    group_call: Option<GroupCallStatus>,
    /// Who set that call's type.
    set_by: Option<String>,
    /// What its requests would say.
    call_type: Option<CallType>,
    /// Exactly these others have an alert raised.
    alerts: Option<OneOrMore<String>>,
    /// Exactly these have acknowledged ours.
    acknowledged: Option<OneOrMore<String>>,
    undecryptable: Option<bool>,
    /// Exactly these send their voice.
    talkers: Option<OneOrMore<String>>,
}

/// A state by the standard's name, or by the word on the screen.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct ExpectedState(StateName);

impl TryFrom<String> for ExpectedState {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        const WORDS: [(StateName, &str); 7] = [
            (StateName::Silence, "free"),
            (StateName::PendingRequest, "asking"),
            (StateName::HasPermission, "talking"),
            (StateName::HasNoPermission, "listening"),
            (StateName::PendingGranted, "handing-over"),
            (StateName::Queued, "queued"),
            (StateName::StartStop, "start-stop"),
        ];
        let folded = text.trim().to_lowercase().replace([' ', '_'], "-");
        let found =
            WORDS.iter().find(|(state, word)| *word == folded || state.to_string() == folded);
        found.map(|&(state, _)| Self(state)).ok_or_else(|| {
            let words = WORDS.map(|(_, word)| word).join(", ");
            format!("{text:?} is no state; use {words}, or the standard's name for one")
        })
    }
}

/// A radio's part in floor control, which the wire shows as well as the radio itself.
#[derive(Debug, Clone, Default)]
pub struct FloorFacts {
    pub state: Option<StateName>,
    pub position: Option<Position>,
    pub offered: Option<bool>,
    pub outcome: Option<Outcome>,
    pub cause: Option<Cause>,
    pub call_type: Option<CallType>,
    pub talks: bool,
}

/// What a radio has said that its snapshot does not show.
#[derive(Debug, Clone, Default)]
pub struct LastOutcomes {
    outcome: Option<Outcome>,
    cause: Option<Cause>,
    call: Option<CallStatus>,
    ending: Option<Ending>,
    group_call: Option<GroupCallStatus>,
}

impl LastOutcomes {
    pub fn note(&mut self, event: &Event) {
        match event {
            Event::State { to: StateName::PendingRequest, .. } => {
                self.outcome = None;
                self.cause = None;
            }
            Event::Call { status, reason, .. } => {
                self.call = Some(*status);
                self.ending = *reason;
            }
            Event::GroupCall { status, .. } => self.group_call = Some(*status),
            Event::Press { outcome, .. } => self.outcome = Some(*outcome),
            Event::Denied { cause, .. } => self.cause = Some(*cause),
            _ => {}
        }
    }
}

impl Expectation {
    /// Whether it only makes sense of a named user.
    pub fn is_personal(&self) -> bool {
        self.position.is_some()
            || self.offered.is_some()
            || self.outcome.is_some()
            || self.cause.is_some()
    }

    /// Spells each name as the cast does. In a list, a family's name stands for all its `members`.
    pub fn resolve<E>(
        &mut self,
        members: impl Fn(&String) -> Result<Vec<String>, E>,
    ) -> Result<(), E> {
        for name in self.hears.iter_mut().chain(&mut self.set_by) {
            *name = members(name)?.swap_remove(0);
        }
        for names in
            [&mut self.talkers, &mut self.alerts, &mut self.acknowledged].into_iter().flatten()
        {
            names.0 = names.0.iter().map(&members).collect::<Result<Vec<_>, _>>()?.concat();
        }
        Ok(())
    }

    /// Judges the user `name`, whose radio is absent if it is not running.
    pub fn check(
        &self,
        line: usize,
        name: &str,
        radio: Option<&Snapshot>,
        outcomes: &LastOutcomes,
    ) -> Check {
        let holder = radio
            .and_then(|radio| radio.heard_elsewhere().map(|it| it.1).or(radio.holder.as_ref()))
            .filter(|holder| holder.since.is_some());
        let list = |mut names: Vec<String>| {
            names.sort();
            format!("[{}]", names.join(", "))
        };
        let wanted = |names: &Option<OneOrMore<String>>| names.clone().map(|names| list(names.0));
        let alerts =
            radio.map(|radio| radio.alerts.iter().map(|alert| alert.name.clone()).collect());
        let pairs = [
            pair(
                "channel",
                self.channel.as_deref().map(folded),
                radio.map(|it| folded(&it.channel)),
            ),
            pair("call", self.call, outcomes.call),
            pair("group call", self.group_call, outcomes.group_call),
            pair(
                "set by",
                self.set_by.as_ref(),
                radio.and_then(|radio| Some(&radio.group_call.as_ref()?.set_by)),
            ),
            pair("ending", self.ending, outcomes.ending),
            pair("alerts", wanted(&self.alerts), alerts.map(list)),
            pair(
                "acknowledged",
                wanted(&self.acknowledged),
                radio.and_then(|radio| radio.acknowledged.clone()).map(list),
            ),
            pair("undecryptable", self.undecryptable, radio.map(|radio| radio.undecryptable)),
            pair("hears", self.hears.as_ref(), holder.map(|holder| &holder.name)),
        ];
        let floor = FloorFacts {
            state: radio.map(|radio| radio.state),
            position: radio.and_then(|radio| radio.position),
            offered: radio.map(|radio| radio.offered),
            outcome: outcomes.outcome,
            cause: outcomes.cause,
            call_type: radio.map(|radio| radio.rank.call_type),
            talks: radio.is_some_and(|radio| radio.sending.is_some()),
        };
        compare(line, name, pairs.into_iter().chain(self.floor_pairs(name, &floor)).flatten())
    }

    /// Judges a radio that keeps no log. There is no check if the wire shows none of what is expected.
    pub fn check_on_the_wire(&self, line: usize, name: &str, floor: &FloorFacts) -> Option<Check> {
        let mut pairs = self.floor_pairs(name, floor).into_iter().flatten().peekable();
        pairs.peek().is_some().then(|| compare(line, name, pairs))
    }

    /// Whether it expects anything that only the radio itself knows.
    pub fn needs_a_log(&self) -> bool {
        let names = [&self.channel, &self.hears, &self.set_by];
        names.iter().any(|it| it.is_some())
            || self.call.is_some()
            || self.ending.is_some()
            || self.group_call.is_some()
            || self.alerts.is_some()
            || self.acknowledged.is_some()
            || self.undecryptable.is_some()
    }

    fn floor_pairs(&self, name: &str, floor: &FloorFacts) -> [Option<Pair>; 7] {
        let should_talk =
            self.talkers.as_ref().map(|talkers| talkers.0.iter().any(|talker| talker == name));
        let talks = |talks: bool| if talks { "on" } else { "off" };
        [
            pair("call type", self.call_type, floor.call_type),
            pair("state", self.state.map(|state| state.0), floor.state),
            pair(
                "position",
                self.position.map(|place| place.0),
                floor.position.map(|place| place.0),
            ),
            pair("offered", self.offered, floor.offered),
            pair("outcome", self.outcome, floor.outcome),
            pair("cause", self.cause.map(|cause| cause.0), floor.cause.map(|cause| cause.0)),
            pair("voice", should_talk.map(talks), Some(talks(floor.talks))),
        ]
    }
}

/// What is wanted and what is found, each in words.
type Pair = [String; 2];

fn pair<T: ToString>(key: &str, wanted: Option<T>, found: Option<T>) -> Option<Pair> {
    let found = found.map_or("none".into(), |found| found.to_string());
    Some([wanted?.to_string(), found].map(|value| format!("{key} {value}")))
}

fn compare(line: usize, name: &str, pairs: impl Iterator<Item = Pair>) -> Check {
    let pairs: Vec<_> = pairs.collect();
    let expected: Vec<_> = pairs.iter().map(|[wanted, _]| wanted.as_str()).collect();
    let wrong: Vec<_> = pairs
        .iter()
        .filter(|[wanted, found]| wanted != found)
        .map(|[_, found]| found.as_str())
        .collect();
    let failure = (!wrong.is_empty()).then(|| wrong.join(", "));
    Check { line: Some(line), expected: format!("{name}: {}", expected.join(", ")), failure }
}
