//! One user's part of a scenario, for a real client to play. No IO and no clock.

use super::expect::Recall;
use super::habit::Thumb;
use super::scenario::{Action, Deed, Role};
use super::{Check, Scenario};
use crate::link::Conditions;
use crate::radio::{self, Command, Event, Snapshot};
use crate::time::{Time, earliest};

/// What the part asks of its client.
#[derive(Debug, Clone, PartialEq)]
pub enum Instruction {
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
    recall: Recall,
    thumb: Option<Thumb>,
}

impl Part {
    pub fn of(scenario: &Scenario, name: &str) -> Option<Self> {
        let user = scenario.users().position(|user| user.eq_ignore_ascii_case(name.trim()))?;
        Some(Self {
            scenario: scenario.clone(),
            user,
            next_step: 0,
            joins: Some(scenario.roles[user].joins),
            is_on_air: false,
            recall: Recall::default(),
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
    pub fn opening(&self) -> Vec<Instruction> {
        let late = (self.role().joins > Time::ZERO).then_some(Instruction::Leave);
        [Instruction::Link(self.scenario.link), self.deafness(None)]
            .into_iter()
            .chain(late)
            .collect()
    }

    /// Counted from the start. None once the part is over.
    pub fn next_deadline(&self, now: Time) -> Option<Time> {
        let step = self.scenario.steps.get(self.next_step);
        let end = Time::ZERO + self.scenario.duration;
        let next = earliest([
            step.map(|step| step.at),
            self.thumb.as_ref().map(|thumb| thumb.due),
            self.joins,
            Some(end),
        ]);
        next.filter(|_| now < end || step.is_some_and(|step| step.at <= end))
    }

    pub fn note(&mut self, now: Time, event: &Event) {
        self.recall.note(event);
        if let Some(thumb) = &mut self.thumb {
            thumb.note(now, event);
        }
    }

    pub fn advance(&mut self, now: Time, radio: Option<&Snapshot>) -> Vec<Instruction> {
        let mut instructions = Vec::new();
        if self.joins.take_if(|joins| *joins <= now).is_some() {
            instructions.push(self.perform(now, Deed::Join));
        }
        while let Some(step) =
            self.scenario.steps.get(self.next_step).filter(|step| step.at <= now).cloned()
        {
            self.next_step += 1;
            instructions.push(match step.action {
                Action::Say(caption) => Instruction::Say(caption),
                Action::Link(conditions) => Instruction::Link(conditions),
                Action::Partition(sides) => self.deafness(Some(&sides)),
                Action::Do(users, deed) if users.contains(&self.user) => self.perform(now, deed),
                Action::Expect(users, expectation) if users.contains(&self.user) => {
                    let radio = radio.filter(|_| self.is_on_air);
                    Instruction::Check(expectation.check(
                        step.line,
                        &self.radio().name,
                        radio,
                        &self.recall,
                    ))
                }
                Action::Do(..) | Action::Expect(..) => continue,
            });
        }
        let moves =
            self.thumb.as_mut().filter(|thumb| thumb.due <= now).map(|thumb| thumb.act(now));
        instructions.extend(moves.into_iter().flatten().map(Instruction::Command));
        instructions
    }

    fn role(&self) -> &Role {
        &self.scenario.roles[self.user]
    }

    fn perform(&mut self, now: Time, deed: Deed) -> Instruction {
        let instruction = match deed {
            Deed::Command(command) => return Instruction::Command(command),
            Deed::Join => Instruction::Power(true),
            Deed::Crash => Instruction::Power(false),
            Deed::Quit => Instruction::Leave,
        };
        self.is_on_air = instruction == Instruction::Power(true);
        let usual = self.radio().rank.call_type;
        let seed = self.scenario.seed.wrapping_add(self.user as u64);
        self.thumb = self
            .role()
            .habit
            .filter(|_| self.is_on_air)
            .map(|habit| Thumb::new(now, habit, usual, seed));
        instruction
    }

    fn deafness(&self, sides: Option<&[usize]>) -> Instruction {
        let is_cut_off = |other: usize| {
            self.role().deaf_to.contains(&other)
                || sides.is_some_and(|sides| sides[other] != sides[self.user])
        };
        let unheard = self.scenario.users().enumerate().filter(|&(other, _)| is_cut_off(other));
        Instruction::Deaf(unheard.map(|(_, name)| name.to_owned()).collect())
    }
}
