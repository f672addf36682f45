//! Drives real clients through their roles.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};

use super::clients::Clients;
use crate::Time;
use crate::client::{Clock, Record, Request, RigRequest};
use crate::field::rendezvous::Rendezvous;
use crate::field::wiretap::{Tapped, Wiretap};
use crate::impairment::Conditions;
use crate::observer::Level;
use crate::radio::{Event, Snapshot};
use crate::sim::{Check, Instruction, LivePlay};
use crate::toml_file::spell;
use crate::wire::{Party, printable};

const MOST_UNREADABLE: usize = 20;

pub struct LiveRun {
    pub clients: Clients,
    pub checks: Vec<Check>,
    /// How many things were seen that may or may not be wrong.
    pub doubts: usize,
    clock: Clock,
    /// How long it waits for the other laptops, or for an operator.
    patience: Duration,
    wiretap: Wiretap,
    unreadable: HashSet<String>,
    /// The last warning, which each client of this laptop may give.
    warning: String,
    /// Who plays each of the other roles, as it was when it was met.
    others: BTreeMap<String, Party>,
}

impl LiveRun {
    pub fn new(clock: Clock, clients: Clients, patience: Duration, wiretap: Wiretap) -> Self {
        let (checks, doubts, unreadable, warning, others) = Default::default();
        Self { clients, checks, doubts, clock, patience, wiretap, unreadable, warning, others }
    }

    /// The time at which all the roles start.
    pub fn meet(&mut self, mut rendezvous: Rendezvous) -> Result<Time> {
        loop {
            let now = self.clock.now();
            match rendezvous.start {
                Some(start) if start <= now => return Ok(start),
                Some(_) => {}
                None => {
                    let missing = rendezvous.missing.iter().map(String::as_str).collect::<Vec<_>>();
                    let whom =
                        if missing.is_empty() { "the others".into() } else { missing.join(", ") };
                    ensure!(now.elapsed() < self.patience, "no start: still waiting for {whom}");
                }
            }
            if let Some(note) = rendezvous.advance(now) {
                self.clients.remote(0).rig(RigRequest::Note(Some(note)));
            }
            if let Some((_, Record::Event(Event::Note { party, name, text }))) =
                self.wait(rendezvous.next_deadline())?
            {
                rendezvous.hear(self.clock.now(), &name, &text).map_err(anyhow::Error::msg)?;
                self.others.insert(name, party);
            }
        }
    }

    /// Where this laptop has every role that is ours, they start once each hears the others.
    pub fn gather(&mut self) -> Result<Time> {
        let give_up = Time::ZERO + self.patience;
        loop {
            let radios = &self.clients.radios;
            let hears_all = |radio: &Snapshot| {
                radios.iter().flatten().all(|other| {
                    other.me == radio.me || radio.peers.iter().any(|it| it.party == other.me)
                })
            };
            if radios.iter().all(|radio| radio.as_ref().is_some_and(hears_all)) {
                return Ok(self.clock.now());
            }
            ensure!(
                self.clock.now() < give_up,
                "no start: the roles on this laptop do not hear each other; try doctor"
            );
            self.wait(give_up)?;
        }
    }

    pub fn play(&mut self, title: &str, play: &mut LivePlay, start: Time) -> Result<()> {
        let (first, clock) = (self.clients.remote(0), self.clock);
        let mark = |running| Event::Scenario { title: title.into(), running };
        first.report(mark(true));
        first.rig(RigRequest::Note(None));
        self.apply_caps(play);
        let mut instructions = play.opening();
        let elapsed = || Time::ZERO + (clock.now() - start);
        loop {
            instructions.extend(play.advance(elapsed(), &self.clients.radios));
            for (role, instruction) in instructions.drain(..) {
                self.follow(elapsed(), play, role, instruction)?;
            }
            let Some(deadline) = play.next_deadline(elapsed()) else { break };
            let give_up = play.waiting_since.map(|since| since + self.patience);
            ensure!(
                give_up.is_none_or(|give_up| elapsed() < give_up),
                "INCONCLUSIVE: the wire did not show that within {}",
                spell(self.patience)
            );
            match self.wait(start + give_up.map_or(deadline, |it| it.min(deadline)).elapsed())? {
                Some((role, Record::Event(event))) => play.note(elapsed(), role, &event),
                Some((_, Record::Packet(packet))) => {
                    for tapped in
                        self.wiretap.take(elapsed(), &packet, false).into_iter().flat_map(|it| it.1)
                    {
                        instructions.extend(match tapped {
                            Tapped::Heard(heard) => {
                                play.hear(elapsed(), heard, &self.clients.radios)
                            }
                            Tapped::Unreadable(sender, why) => self.unreadable(why.of(sender)),
                        });
                    }
                }
                _ => {}
            }
        }
        first.report(mark(false));
        Ok(())
    }

    /// Each sender and reason is told once.
    fn unreadable(&mut self, text: String) -> Vec<(usize, Instruction)> {
        let is_new =
            self.unreadable.len() < MOST_UNREADABLE && self.unreadable.insert(text.clone());
        Vec::from_iter(is_new.then_some((0, Instruction::Found(Level::Doubt, text))))
    }

    /// A scenario's caps name roles, whose IDs are known only once those have been met.
    fn apply_caps(&self, play: &LivePlay) {
        for (index, role) in play.roles.iter().enumerate() {
            for (member, &highest) in &role.radio().channel.floor.members {
                if let Some(party) = self.party(member.as_str()) {
                    let remote = self.clients.remote(index);
                    remote.rig(RigRequest::Limit(party.user.clone(), highest));
                    remote
                        .report(Event::Injected { what: format!("{member} capped at {highest}") });
                }
            }
        }
    }

    fn party(&self, role: &str) -> Option<&Party> {
        let own = self.clients.radios.iter().flatten().find(|radio| radio.name == role);
        own.map(|radio| &radio.me).or(self.others.get(role))
    }

    /// The first client's log gets the captions and the checks of all.
    fn follow(
        &mut self,
        at: Time,
        play: &LivePlay,
        role: usize,
        instruction: Instruction,
    ) -> Result<()> {
        let say =
            |text: &dyn Display| print(format_args!("{:7.1}  {text}", at.elapsed().as_secs_f64()));
        let (remote, first) = (self.clients.remote(role), self.clients.remote(0));
        match instruction {
            Instruction::Command(command) => remote.send(Request::Radio(command)),
            Instruction::Power(true) => remote.rig(RigRequest::Resume),
            Instruction::Power(false) => remote.rig(RigRequest::Pause { says_goodbye: false }),
            Instruction::Leave => remote.rig(RigRequest::Pause { says_goodbye: true }),
            Instruction::Link(conditions) => {
                if conditions != Conditions::default() {
                    remote.report(Event::Injected { what: conditions.to_string() });
                }
                remote.rig(RigRequest::Impair(conditions));
            }
            Instruction::Deaf(roles) => {
                if !roles.is_empty() {
                    remote
                        .report(Event::Injected { what: format!("deaf to {}", roles.join(", ")) });
                }
                let parties = roles.iter().filter_map(|role| self.party(role));
                remote.rig(RigRequest::Deafen(parties.map(|party| party.ssrc).collect()));
            }
            Instruction::Say(text) => {
                say(&format_args!("# {text}"))?;
                first.report(Event::Caption { text });
            }
            Instruction::Check(check) => {
                say(&check)?;
                self.checks.push(check.clone());
                let Check { line, expected, failure } = check;
                first.report(Event::Check { line, expected, failure });
            }
            Instruction::Prompt(text) => say(&format_args!(">>> {text}"))?,
            Instruction::Met(name, party) => {
                if self.others.insert(name.clone(), party.clone()).is_none() {
                    say(&format_args!("{name} is {}", printable(party.user.as_str())))?;
                }
                self.apply_caps(play);
            }
            Instruction::Found(Level::Fault, text) => {
                let check = Check {
                    line: None,
                    expected: "no departure from TS 24.380".into(),
                    failure: Some(text),
                };
                self.follow(at, play, role, Instruction::Check(check))?;
            }
            Instruction::Found(Level::Doubt, text) => {
                self.doubts += 1;
                say(&format_args!("?     {text}"))?;
            }
            Instruction::Found(Level::Oddity, text) => say(&format_args!("note  {text}"))?,
            Instruction::GiveUp(why) => bail!("INCONCLUSIVE: {why}"),
        }
        Ok(())
    }

    /// The next record, if it comes by `deadline`. Warnings are printed instead.
    fn wait(&mut self, deadline: Time) -> Result<Option<(usize, Record)>> {
        match self.clients.next(deadline - self.clock.now())? {
            Some((
                _,
                Record::Event(Event::Warning { message, .. } | Event::Error { message, .. }),
            )) => {
                if std::mem::replace(&mut self.warning, message) != self.warning {
                    print(format_args!("warning: {}", printable(&self.warning)))?;
                }
                Ok(None)
            }
            other => Ok(other),
        }
    }
}

/// A scenario whose reader has gone is not played on.
pub fn print(line: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{line}").map_err(|error| anyhow!("standard output: {error}"))
}
