//! One user's part of a scenario, for a real client to play. No IO and no clock.

use super::expect::Record;
use super::habit::Thumb;
use super::scenario::{Action, Deed, Role};
use super::{Check, Scenario};
use crate::link::Conditions;
use crate::radio::{self, Command, Event, Snapshot};
use crate::time::{Time, earliest};

/// What the part asks of its client.
#[derive(Debug, Clone, PartialEq)]
pub enum Direction {
    Command(Command),
    /// Come on the air, or go off it without a word.
    Power(bool),
    /// Say goodbye, and go off the air.
    Leave,
    Link(Conditions),
    /// Hear nothing from the users of these names.
    Deaf(Vec<String>),
    Say(String),
    Check(Check),
}

#[derive(Debug)]
pub struct Part {
    scenario: Scenario,
    user: usize,
    next_step: usize,
    /// When the user is to come on the air, until it has.
    joins: Option<Time>,
    is_on_air: bool,
    record: Record,
    thumb: Option<Thumb>,
}

impl Part {
    pub fn of(scenario: &Scenario, name: &str) -> Option<Self> {
        let user = scenario.users().position(|user| user.eq_ignore_ascii_case(name.trim()))?;
        let (scenario, joins) = (scenario.clone(), Some(scenario.roles[user].joins));
        Some(Self {
            scenario,
            user,
            next_step: 0,
            joins,
            is_on_air: false,
            record: Record::default(),
            thumb: None,
        })
    }

    pub fn radio(&self) -> &radio::Settings {
        &self.role().radio
    }

    pub fn passphrase(&self) -> Option<&radio::Passphrase> {
        self.role().passphrase.as_ref()
    }

    /// What holds from the first moment.
    pub fn opening(&self) -> Vec<Direction> {
        let late = (self.role().joins > Time::ZERO).then_some(Direction::Leave);
        [Direction::Link(self.scenario.link), self.deafness(None)].into_iter().chain(late).collect()
    }

    /// Counted from the start. None once the part is over.
    pub fn next_deadline(&self, now: Time) -> Option<Time> {
        let (step, end) =
            (self.scenario.steps.get(self.next_step), Time::ZERO + self.scenario.duration);
        let next = earliest([
            step.map(|step| step.at),
            self.thumb.as_ref().map(|thumb| thumb.due),
            self.joins,
            Some(end),
        ]);
        next.filter(|_| now < end || step.is_some_and(|step| step.at <= end))
    }

    pub fn note(&mut self, now: Time, event: &Event) {
        self.record.note(event);
        if let Some(thumb) = &mut self.thumb {
            thumb.note(now, event);
        }
    }

    pub fn advance(&mut self, now: Time, radio: Option<&Snapshot>) -> Vec<Direction> {
        let mut directions = Vec::new();
        if self.joins.take_if(|joins| *joins <= now).is_some() {
            directions.push(self.perform(now, Deed::Join));
        }
        while let Some(step) =
            self.scenario.steps.get(self.next_step).filter(|step| step.at <= now).cloned()
        {
            self.next_step += 1;
            directions.push(match step.action {
                Action::Say(caption) => Direction::Say(caption),
                Action::Link(conditions) => Direction::Link(conditions),
                Action::Partition(sides) => self.deafness(Some(&sides)),
                Action::Do(users, deed) if users.contains(&self.user) => self.perform(now, deed),
                Action::Expect(users, expectation) if users.contains(&self.user) => {
                    let radio = radio.filter(|_| self.is_on_air);
                    Direction::Check(expectation.check(
                        step.line,
                        &self.radio().name,
                        radio,
                        &self.record,
                    ))
                }
                Action::Do(..) | Action::Expect(..) => continue,
            });
        }
        let moves =
            self.thumb.as_mut().filter(|thumb| thumb.due <= now).map(|thumb| thumb.act(now));
        directions.extend(moves.into_iter().flatten().map(Direction::Command));
        directions
    }

    fn role(&self) -> &Role {
        &self.scenario.roles[self.user]
    }

    fn perform(&mut self, now: Time, deed: Deed) -> Direction {
        let direction = match deed {
            Deed::Command(command) => return Direction::Command(command),
            Deed::Join => Direction::Power(true),
            Deed::Crash => Direction::Power(false),
            Deed::Quit => Direction::Leave,
        };
        self.is_on_air = direction == Direction::Power(true);
        let (usual, seed) =
            (self.radio().rank.call_type, self.scenario.seed.wrapping_add(self.user as u64));
        self.thumb = self
            .role()
            .habit
            .filter(|_| self.is_on_air)
            .map(|habit| Thumb::new(now, habit, usual, seed));
        direction
    }

    fn deafness(&self, sides: Option<&[usize]>) -> Direction {
        let is_cut_off = |other: usize| {
            self.role().deaf_to.contains(&other)
                || sides.is_some_and(|sides| sides[other] != sides[self.user])
        };
        let unheard = self.scenario.users().enumerate().filter(|&(other, _)| is_cut_off(other));
        Direction::Deaf(unheard.map(|(_, name)| name.to_owned()).collect())
    }
}
