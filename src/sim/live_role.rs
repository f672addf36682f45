//! One user's role in a scenario, for a real client to play. No IO and no clock.

use super::expect::LastOutcomes;
use super::random_talker::RandomTalker;
use super::scenario::{Action, Role, StepKind};
use super::{Check, Scenario};
use crate::impairment::Conditions;
use crate::radio::{self, Command, Event, Snapshot};
use crate::time::{Time, earliest};
use crate::wire::is_same_name;

/// What the role asks of its client.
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
pub struct LiveRole {
    scenario: Scenario,
    user: usize,
    next_step: usize,
    /// When the user is to come on the air, until it has.
    joins: Option<Time>,
    is_on_air: bool,
    outcomes: LastOutcomes,
    talker: Option<RandomTalker>,
}

impl LiveRole {
    pub fn of(scenario: &Scenario, name: &str) -> Option<Self> {
        let user = scenario.users().position(|user| is_same_name(user, name))?;
        Some(Self {
            scenario: scenario.clone(),
            user,
            next_step: 0,
            joins: Some(scenario.roles[user].joins),
            is_on_air: false,
            outcomes: LastOutcomes::default(),
            talker: None,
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

    /// Counted from the start. None once the scenario is over.
    pub fn next_deadline(&self, now: Time) -> Option<Time> {
        let step = self.scenario.steps.get(self.next_step);
        let end = Time::ZERO + self.scenario.duration;
        let next = earliest([
            step.map(|step| step.at),
            self.talker.as_ref().map(|talker| talker.due),
            self.joins,
            Some(end),
        ]);
        next.filter(|_| now < end || step.is_some_and(|step| step.at <= end))
    }

    pub fn note(&mut self, now: Time, event: &Event) {
        self.outcomes.note(event);
        if let Some(talker) = &mut self.talker {
            talker.note(now, event);
        }
    }

    pub fn advance(&mut self, now: Time, radio: Option<&Snapshot>) -> Vec<Instruction> {
        let mut instructions = Vec::new();
        if self.joins.take_if(|joins| *joins <= now).is_some() {
            instructions.push(self.perform(now, Action::Join));
        }
        while let Some(step) =
            self.scenario.steps.get(self.next_step).filter(|step| step.at <= now).cloned()
        {
            self.next_step += 1;
            instructions.push(match step.kind {
                StepKind::Say(caption) => Instruction::Say(caption),
                StepKind::Link(conditions) => Instruction::Link(conditions),
                StepKind::Partition(sides) => self.deafness(Some(&sides)),
                StepKind::Do(users, action) if users.contains(&self.user) => {
                    self.perform(now, action)
                }
                StepKind::Expect(users, expectation) if users.contains(&self.user) => {
                    let radio = radio.filter(|_| self.is_on_air);
                    Instruction::Check(expectation.check(
                        step.line,
                        &self.radio().name,
                        radio,
                        &self.outcomes,
                    ))
                }
                StepKind::Do(..) | StepKind::Expect(..) => continue,
            });
        }
        let commands =
            self.talker.as_mut().filter(|talker| talker.due <= now).map(|talker| talker.act(now));
        instructions.extend(commands.into_iter().flatten().map(Instruction::Command));
        instructions
    }

    fn role(&self) -> &Role {
        &self.scenario.roles[self.user]
    }

    fn perform(&mut self, now: Time, action: Action) -> Instruction {
        let instruction = match action {
            Action::Command(command) => return Instruction::Command(command),
            Action::Join => Instruction::Power(true),
            Action::Crash => Instruction::Power(false),
            Action::Quit => Instruction::Leave,
        };
        self.is_on_air = instruction == Instruction::Power(true);
        let usual = self.radio().rank.call_type;
        let seed = self.scenario.seed.wrapping_add(self.user as u64);
        self.talker = self
            .role()
            .random_talk
            .filter(|_| self.is_on_air)
            .map(|random_talk| RandomTalker::new(now, random_talk, usual, seed));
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
