//! A scenario on the real network, as one laptop plays it. No IO and no clock.
//!
//! A laptop plays one role; or, if a user is someone else's radio, all the others. The script's clock
//! stands still while it waits for that radio's operator.

mod foreign;
mod instruction;
mod role;
#[cfg(test)]
mod tests;

use std::time::Duration;

use self::foreign::ForeignRole;
pub use self::instruction::Instruction;
pub use self::role::LiveRole;
use super::Scenario;
use super::scenario::{Action, Step, StepKind};
use crate::observer::{Heard, Observation, Observer};
use crate::radio::{Event, Snapshot};
use crate::time::{Time, earliest};
use crate::wire::{Party, printable};

/// Each instruction comes with the index of the role whose client it is for.
pub type Instructions = Vec<(usize, Instruction)>;

#[derive(Debug)]
pub struct LivePlay {
    pub roles: Vec<LiveRole>,
    scenario: Scenario,
    foreign: Vec<ForeignRole>,
    observer: Observer,
    next_step: usize,
    /// How long the script's clock has stood still, before any present wait.
    waited: Duration,
    pub waiting_since: Option<Time>,
}

impl LivePlay {
    /// With the roles of these `users`.
    pub fn new(scenario: &Scenario, users: impl IntoIterator<Item = usize>) -> Self {
        let foreign = scenario.roles.iter().enumerate().filter(|(_, role)| role.is_foreign);
        Self {
            roles: users.into_iter().map(|user| LiveRole::of(scenario, user)).collect(),
            foreign: foreign.map(|(user, role)| ForeignRole::of(user, role)).collect(),
            observer: Observer::new(scenario.rules()),
            scenario: scenario.clone(),
            next_step: 0,
            waited: Duration::ZERO,
            waiting_since: None,
        }
    }

    /// What holds from the first moment.
    pub fn opening(&self) -> Instructions {
        let of_role = |(index, role): (usize, &LiveRole)| {
            role.opening().into_iter().map(move |it| (index, it))
        };
        self.roles.iter().enumerate().flat_map(of_role).collect()
    }

    /// Counted from the start. None once the scenario is over.
    pub fn next_deadline(&self, now: Time) -> Option<Time> {
        let end = Time::ZERO + self.scenario.duration;
        let step =
            self.scenario.steps.get(self.next_step).map(|step| step.at).filter(|&at| at <= end);
        let scripted = self.roles.iter().map(LiveRole::next_deadline).chain([step, Some(end)]);
        let due = match self.waiting_since {
            Some(_) => earliest(self.foreign.iter().map(ForeignRole::next_deadline))
                .unwrap_or(now + self.scenario.duration),
            None if step.is_none() && self.script_time(now) >= end => return None,
            None => earliest(scripted)? + self.waited,
        };
        Some(self.observer.next_deadline().map_or(due, |judged| judged.min(due)))
    }

    pub fn note(&mut self, now: Time, role: usize, event: &Event) {
        let now = self.script_time(now);
        self.roles[role].note(now, event);
    }

    /// Takes what the wire shows. `radios` are those of the roles.
    pub fn hear(&mut self, now: Time, heard: Heard, radios: &[Option<Snapshot>]) -> Instructions {
        let observations = self.observer.hear(now, heard);
        self.observe(&observations, radios)
    }

    pub fn advance(&mut self, now: Time, radios: &[Option<Snapshot>]) -> Instructions {
        let observations = self.observer.advance(now);
        let mut all = self.observe(&observations, radios);
        loop {
            let waits =
                self.foreign.iter_mut().map(|role| role.is_awaited(now, self.observer.picture()));
            match waits.collect::<Result<Vec<_>, _>>() {
                Err(why) => all.push((0, Instruction::GiveUp(why))),
                Ok(waits) if waits.contains(&true) => {
                    self.waiting_since.get_or_insert(now);
                    return all;
                }
                Ok(_) => {
                    self.waited +=
                        self.waiting_since.take().map_or(Duration::ZERO, |since| now - since)
                }
            }
            let script_time = self.script_time(now);
            for (index, role) in self.roles.iter_mut().enumerate() {
                all.extend(role.advance(script_time).into_iter().map(|it| (index, it)));
            }
            let step =
                self.scenario.steps.get(self.next_step).filter(|step| step.at <= script_time);
            let Some(step) = step.cloned() else { return all };
            self.next_step += 1;
            all.extend(self.take_step(now, &step, radios));
        }
    }

    fn take_step(&mut self, now: Time, step: &Step, radios: &[Option<Snapshot>]) -> Instructions {
        let (script_time, picture, mut all) =
            (self.script_time(now), self.observer.picture(), Vec::new());
        if let StepKind::Say(caption) = &step.kind {
            all.push((0, Instruction::Say(caption.clone())));
        }
        for (index, (role, radio)) in self.roles.iter_mut().zip(radios).enumerate() {
            let radio = radio.clone().map(|radio| with_roles_named(radio, &self.foreign));
            all.extend(role.take_step(script_time, step, radio.as_ref()).map(|it| (index, it)));
        }
        for role in &mut self.foreign {
            let instruction = match &step.kind {
                StepKind::Do(users, Action::Command(command)) if users.contains(&role.user) => {
                    role.prompt(now, command, picture).map(Instruction::Prompt)
                }
                StepKind::Expect(users, expectation) if users.contains(&role.user) => expectation
                    .check_on_the_wire(step.line, &role.name, &role.facts(now, picture))
                    .map(Instruction::Check),
                _ => None,
            };
            all.extend(instruction.map(|it| (0, it)));
        }
        all
    }

    fn observe(
        &mut self,
        observations: &[Observation],
        radios: &[Option<Snapshot>],
    ) -> Instructions {
        let mut all = Vec::new();
        for observation in observations {
            let own = radios.iter().flatten().map(|radio| (radio.me.clone(), radio.name.clone()));
            let foreign =
                self.foreign.iter().filter_map(|it| Some((it.party.clone()?, it.name.clone())));
            let cast: Vec<_> = own.chain(foreign).collect();
            let role_of = |party: &Party| cast.iter().find(|(it, _)| it.user == party.user);
            for role in &mut self.foreign {
                let before = role.party.clone();
                role.note(observation, |party| role_of(party).is_none());
                let met = role.party.clone().filter(|party| Some(party) != before.as_ref());
                all.extend(met.map(|party| (0, Instruction::Met(role.name.clone(), party))));
            }
            if let Observation::Finding(finding) = observation {
                let name = |party: &Party| {
                    role_of(party).map_or(printable(party.user.short()), |it| it.1.clone())
                };
                all.push((0, Instruction::Found(finding.level, finding.cited(name))));
            }
        }
        all
    }

    fn script_time(&self, now: Time) -> Time {
        self.waiting_since.unwrap_or(now) - self.waited
    }
}

/// Our radios know a foreign one by its ID, and the scenario by its role.
fn with_roles_named(mut radio: Snapshot, foreign: &[ForeignRole]) -> Snapshot {
    for (party, name) in foreign.iter().filter_map(|role| Some((role.party.as_ref()?, &role.name)))
    {
        let listed = radio
            .peers
            .iter()
            .find(|peer| peer.party.user == party.user)
            .map(|peer| peer.name.clone());
        let known_as = listed.unwrap_or_else(|| printable(party.user.short()));
        let alerts = radio.alerts.iter_mut().map(|alert| &mut alert.name);
        let holder = radio.holder.iter_mut().map(|holder| &mut holder.name);
        for known in alerts
            .chain(holder)
            .chain(radio.acknowledged.iter_mut().flatten())
            .filter(|it| **it == known_as)
        {
            known.clone_from(name);
        }
    }
    radio
}
