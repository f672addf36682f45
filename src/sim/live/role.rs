//! One user's role in a scenario, for a real client to play. No IO and no clock.

use super::instruction::Instruction;
use crate::radio::{self, Event, Snapshot};
use crate::sim::Scenario;
use crate::sim::expect::LastOutcomes;
use crate::sim::random_talker::RandomTalker;
use crate::sim::scenario::{Action, Role, Step, StepKind};
use crate::time::{Time, earliest};

#[derive(Debug)]
pub struct LiveRole {
    scenario: Scenario,
    user: usize,
    /// When the user is to come on the air, until it has.
    joins: Option<Time>,
    is_on_air: bool,
    outcomes: LastOutcomes,
    talker: Option<RandomTalker>,
}

impl LiveRole {
    pub fn of(scenario: &Scenario, user: usize) -> Self {
        Self {
            scenario: scenario.clone(),
            user,
            joins: Some(scenario.roles[user].joins),
            is_on_air: false,
            outcomes: LastOutcomes::default(),
            talker: None,
        }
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

    /// When it next acts by itself, by the script's clock.
    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.talker.as_ref().map(|talker| talker.due), self.joins])
    }

    pub fn note(&mut self, now: Time, event: &Event) {
        self.outcomes.note(event);
        if let Some(talker) = &mut self.talker {
            talker.note(now, event);
        }
    }

    /// What it does that no step says.
    pub fn advance(&mut self, now: Time) -> Vec<Instruction> {
        let joins =
            self.joins.take_if(|joins| *joins <= now).map(|_| self.perform(now, Action::Join));
        let commands =
            self.talker.as_mut().filter(|talker| talker.due <= now).map(|talker| talker.act(now));
        joins.into_iter().chain(commands.into_iter().flatten().map(Instruction::Command)).collect()
    }

    /// Its part in `step`, if it has one.
    pub fn take_step(
        &mut self,
        now: Time,
        step: &Step,
        radio: Option<&Snapshot>,
    ) -> Option<Instruction> {
        Some(match &step.kind {
            StepKind::Link(conditions) => Instruction::Link(*conditions),
            StepKind::Partition(sides) => self.deafness(Some(sides)),
            StepKind::Do(users, action) if users.contains(&self.user) => {
                self.perform(now, action.clone())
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
            StepKind::Say(_) | StepKind::Do(..) | StepKind::Expect(..) => return None,
        })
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
