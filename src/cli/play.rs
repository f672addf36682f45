//! `talkburst play`: one role of a scenario, on the real network.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};

use anyhow::{Context, Result, bail, ensure};

use super::client_options::ClientOptions;
use super::{Usage, simulate};
use crate::Time;
use crate::audio::{Endpoint, QuietStderr};
use crate::client::{self, Client, Clock, Forward, Record, Remote, Request, RigRequest, Stamped};
use crate::field::rendezvous::Rendezvous;
use crate::radio::{Calls, Event, Snapshot};
use crate::sim::{self, Check, Instruction, LiveRole};
use crate::toml_file::Span;
use crate::wire::{Party, printable};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A scenario file, or a built-in test: field-plan, or announced-plan for announced calls
    scenario: PathBuf,
    /// The scenario's user that this laptop is
    #[arg(long, value_name = "NAME")]
    role: String,
    /// How long to wait for the other roles
    #[arg(long, value_name = "TIME", default_value = "10min")]
    wait: Span,
    #[command(flatten)]
    client: ClientOptions,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let scenario = sim::find(&arguments.scenario)?;
    let roles = scenario.users().collect::<Vec<_>>().join(", ");
    let role = LiveRole::of(&scenario, &arguments.role);
    let mut role = role.ok_or_else(|| {
        Usage(format!("--role: nobody is called {:?}; there are {roles}", arguments.role))
    })?;
    let mut config = arguments.client.options.config()?;
    let name = role.radio().name.clone();
    config.user.id.get_or_insert_with(|| role.radio().user.clone());
    config.user.name = Some(name.clone());
    // No finger is on the key, so the room is not listened to unless that was asked for.
    if config.audio.input.is_device() && !arguments.client.options.names_input() {
        config.audio.input = Endpoint::Tone;
    }
    let (mut settings, mut taps) = arguments.client.prepare(&config)?;
    let _trace = arguments.client.trace()?;
    apply_role(&mut settings, &role);

    let (sender, records) = mpsc::sync_channel(256);
    let clock = Clock::start();
    let _quiet = QuietStderr::begin();
    taps.push(Box::new(Forward::new("the scenario", sender)));
    let client = Client::start(settings.unattended(), clock, taps);
    let mut run =
        LiveRun { clock, records, remote: client.remote(), radio: None, others: BTreeMap::new() };
    let rendezvous = Rendezvous::new(scenario.fingerprint.clone(), scenario.users(), &name);
    writeln!(io::stdout(), "{}, as {name}. Waiting for all of {roles}.", scenario.title)?;
    let played = run
        .meet(rendezvous, Time::ZERO + arguments.wait.0)
        .and_then(|start| run.play(&scenario.title, &mut role, start));
    run.remote.send(Request::Quit);
    drop(run);
    client.wait()?;
    let checks = played?;
    let held = checks.iter().filter(|check| check.failure.is_none()).count();
    writeln!(
        io::stdout(),
        "{}: {held} of {} expectations hold",
        if held == checks.len() { "PASS" } else { "FAIL" },
        checks.len()
    )?;
    simulate::verdict(&checks)
}

/// The scenario sets the rank and the floor settings. This laptop's own caps on priority still
/// hold, since they are what a field test checks.
fn apply_role(settings: &mut client::Settings, role: &LiveRole) {
    let local =
        std::mem::replace(&mut settings.radio.channel.floor, role.radio().channel.floor.clone());
    let floor = &mut settings.radio.channel.floor;
    floor.priority_levels = floor.priority_levels.min(local.priority_levels);
    floor.strict = floor.strict || local.strict;
    // They name roles, whose IDs are known only once all have met.
    floor.members.clear();
    let channel = &mut settings.channels[0];
    channel.passphrase = role.passphrase().cloned().or(channel.passphrase.take());
    if role.radio().channel.calls == Calls::Announced {
        channel.calls = Calls::Announced;
    }
    settings.radio.rank = role.radio().rank;
}

struct LiveRun {
    clock: Clock,
    records: Receiver<Option<Stamped>>,
    remote: Remote,
    radio: Option<Snapshot>,
    /// Who plays each of the other roles, as it was at the start.
    others: BTreeMap<String, Party>,
}

impl LiveRun {
    /// The time at which all the roles start.
    fn meet(&mut self, mut rendezvous: Rendezvous, give_up: Time) -> Result<Time> {
        loop {
            let now = self.clock.now();
            match rendezvous.start {
                Some(start) if start <= now => return Ok(start),
                Some(_) => {}
                None => {
                    ensure!(now < give_up, "no start: still waiting for {:?}", rendezvous.missing);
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

    fn play(&mut self, title: &str, role: &mut LiveRole, start: Time) -> Result<Vec<Check>> {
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

    fn follow(
        &self,
        at: Time,
        instruction: Instruction,
        checks: &mut Vec<Check>,
    ) -> io::Result<()> {
        let say = |text: &dyn std::fmt::Display| {
            writeln!(io::stdout(), "{:7.1}  {text}", at.elapsed().as_secs_f64())
        };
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
            Instruction::Say(caption) => say(&format_args!("# {caption}"))?,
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
            Record::Event(Event::Warning { message } | Event::Error { message }) => {
                writeln!(io::stdout(), "warning: {}", printable(&message))
                    .context("standard output")?;
            }
            Record::Event(event) => return Ok(Some(event)),
            _ => {}
        }
        Ok(None)
    }
}
