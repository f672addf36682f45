//! `talkburst play`: one role of a scenario, on the real network.

mod live_run;

use std::path::PathBuf;
use std::sync::mpsc;

use anyhow::Result;

use self::live_run::{LiveRun, print};
use super::client_options::ClientOptions;
use super::{Usage, simulate};
use crate::Time;
use crate::audio::{Endpoint, QuietStderr};
use crate::client::{self, Channels, Client, Clock, Forward, Request};
use crate::config::Recall;
use crate::field::rendezvous::Rendezvous;
use crate::radio::Calls;
use crate::sim::{self, LiveRole};
use crate::toml_file::Span;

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
    let mut config = arguments.client.options.resolve(Recall::Ignore)?.config;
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
    let mut run = LiveRun::new(clock, records, client.remote());
    let rendezvous = Rendezvous::new(scenario.fingerprint.clone(), scenario.users(), &name);
    print(format_args!("{}, as {name}. Waiting for all of {roles}.", scenario.title))?;
    let played = run
        .meet(rendezvous, Time::ZERO + arguments.wait.0)
        .and_then(|start| run.play(&scenario.title, &mut role, start));
    client.remote().send(Request::Quit);
    drop(run);
    client.wait()?;
    let checks = played?;
    let held = checks.iter().filter(|check| check.failure.is_none()).count();
    let verdict = match checks.len() {
        0 => format!("DONE: nothing is expected of {name}, so the verdict is with the other roles"),
        all if all == held => format!("PASS: {held} of {all} expectations hold for {name}"),
        all => format!("FAIL: {held} of {all} expectations hold for {name}"),
    };
    print(verdict)?;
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
    let Channels { known, passphrase } = &mut settings.channels;
    let channel = &mut known[0];
    for passphrase in [passphrase, &mut channel.passphrase] {
        *passphrase = role.passphrase().cloned().or(passphrase.take());
    }
    if role.radio().channel.calls == Calls::Announced {
        channel.calls = Calls::Announced;
    }
    settings.radio.rank = role.radio().rank;
}
