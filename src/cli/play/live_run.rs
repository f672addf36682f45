//! Drives a real client through one role.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, RecvTimeoutError};

use anyhow::{Result, anyhow, bail, ensure};

use crate::Time;
use crate::client::{Clock, Record, Remote, Request, RigRequest, Stamped};
use crate::field::rendezvous::Rendezvous;
use crate::radio::{Event, Snapshot};
use crate::sim::{Check, Instruction, LiveRole};
use crate::wire::{Party, printable};

pub struct LiveRun {
    clock: Clock,
    records: Receiver<Option<Stamped>>,
    remote: Remote,
    radio: Option<Snapshot>,
    /// Who plays each of the other roles, as it was at the start.
    others: BTreeMap<String, Party>,
}

impl LiveRun {
    pub fn new(clock: Clock, records: Receiver<Option<Stamped>>, remote: Remote) -> Self {
        Self { clock, records, remote, radio: None, others: BTreeMap::new() }
    }

    /// The time at which all the roles start.
    pub fn meet(&mut self, mut rendezvous: Rendezvous, give_up: Time) -> Result<Time> {
        loop {
            let now = self.clock.now();
            match rendezvous.start {
                Some(start) if start <= now => return Ok(start),
                Some(_) => {}
                None => {
                    let missing = rendezvous.missing.iter().map(String::as_str).collect::<Vec<_>>();
                    let whom =
                        if missing.is_empty() { "the others".into() } else { missing.join(", ") };
                    ensure!(now < give_up, "no start: still waiting for {whom}");
                }
            }
            if let Some(note) = rendezvous.advance(now) {
                self.remote.rig(RigRequest::Note(Some(note)));
            }
            if let Some(Event::Note { party, name, text }) =
                self.wait(rendezvous.next_deadline())?
            {
                rendezvous.hear(self.clock.now(), &name, &text).map_err(anyhow::Error::msg)?;
                self.others.insert(name, party);
            }
        }
    }

    pub fn play(&mut self, title: &str, role: &mut LiveRole, start: Time) -> Result<Vec<Check>> {
        let mark = |running| Event::Scenario { title: title.into(), running };
        self.remote.report(mark(true));
        self.remote.rig(RigRequest::Note(None));
        for (member, &highest) in &role.radio().channel.floor.members {
            if let Some(party) = self.party(member.as_str()) {
                self.remote.rig(RigRequest::Limit(party.user.clone(), highest));
            }
        }
        let mut checks = Vec::new();
        let mut instructions = role.opening();
        let clock = self.clock;
        let elapsed = || Time::ZERO + (clock.now() - start);
        while let Some(deadline) = role.next_deadline(elapsed()) {
            instructions.extend(role.advance(elapsed(), self.radio.as_ref()));
            for instruction in instructions.drain(..) {
                self.follow(elapsed(), instruction, &mut checks)?;
            }
            if let Some(event) = self.wait(start + deadline.elapsed())? {
                role.note(elapsed(), &event);
            }
        }
        self.remote.report(mark(false));
        Ok(checks)
    }

    fn party(&self, role: &str) -> Option<&Party> {
        let me = self.radio.as_ref().filter(|radio| radio.name == role).map(|radio| &radio.me);
        me.or(self.others.get(role))
    }

    fn follow(&self, at: Time, instruction: Instruction, checks: &mut Vec<Check>) -> Result<()> {
        let say =
            |text: &dyn Display| print(format_args!("{:7.1}  {text}", at.elapsed().as_secs_f64()));
        match instruction {
            Instruction::Command(command) => self.remote.send(Request::Radio(command)),
            Instruction::Power(true) => self.remote.rig(RigRequest::Resume),
            Instruction::Power(false) => self.remote.rig(RigRequest::Pause { says_goodbye: false }),
            Instruction::Leave => self.remote.rig(RigRequest::Pause { says_goodbye: true }),
            Instruction::Link(conditions) => self.remote.rig(RigRequest::Impair(conditions)),
            Instruction::Deaf(roles) => {
                let parties = roles.iter().filter_map(|role| self.party(role));
                self.remote.rig(RigRequest::Deafen(parties.map(|party| party.ssrc).collect()));
            }
            Instruction::Say(text) => {
                say(&format_args!("# {text}"))?;
                self.remote.report(Event::Caption { text });
            }
            Instruction::Check(check) => {
                say(&check)?;
                checks.push(check.clone());
                let Check { line, expected, failure } = check;
                self.remote.report(Event::Check { line, expected, failure });
            }
        }
        Ok(())
    }

    /// The client's next event, if it comes by `deadline`.
    fn wait(&mut self, deadline: Time) -> Result<Option<Event>> {
        let record = match self.records.recv_timeout(deadline - self.clock.now()) {
            Ok(Some(stamped)) => stamped.record,
            Err(RecvTimeoutError::Timeout) => return Ok(None),
            Ok(None) | Err(RecvTimeoutError::Disconnected) => {
                bail!("stopped before the end of the scenario")
            }
        };
        match record {
            Record::Status(status) => self.radio = Some(status.radio),
            Record::Event(Event::Warning { message, .. } | Event::Error { message, .. }) => {
                print(format_args!("warning: {}", printable(&message)))?;
            }
            Record::Event(event) => return Ok(Some(event)),
            _ => {}
        }
        Ok(None)
    }
}

/// Elsewhere a closed pipe counts as success. Here it leaves the scenario unplayed.
pub fn print(line: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{line}").map_err(|error| anyhow!("standard output: {error}"))
}
