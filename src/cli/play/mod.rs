//! `talkburst play`: one role of a scenario on the real network, or all but a foreign radio's.

mod clients;
mod live_run;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use self::clients::Clients;
use self::live_run::{LiveRun, print};
use super::client_options::ClientOptions;
use super::{Usage, simulate};
use crate::audio::{Endpoint, QuietStderr};
use crate::client::{self, Channels, Clock, Interest, Tap};
use crate::config::{Config, Recall};
use crate::field::rendezvous::Rendezvous;
use crate::field::wiretap::Wiretap;
use crate::floor;
use crate::radio::Calls;
use crate::sim::{self, Check, LivePlay, LiveRole, Scenario};
use crate::toml_file::{FloorTable, Span};
use crate::wire::is_same_name;

/// Each is a whole client, with its threads and sockets.
const MOST_ROLES: usize = 8;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A scenario file, or a built-in test: field-plan, announced-plan, or radio-plan for someone else's radio
    scenario: PathBuf,
    /// The scenario's user that this laptop is. Beside a foreign user, it is all the others
    #[arg(long, value_name = "NAME")]
    role: Option<String>,
    /// How long to wait for the other roles, or for a foreign radio's operator
    #[arg(long, value_name = "TIME", default_value = "10min")]
    wait: Span,
    #[command(flatten)]
    client: ClientOptions,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let scenario = sim::find(&arguments.scenario)?;
    let mut play = LivePlay::new(&scenario, users_to_play(&scenario, arguments.role.as_deref())?);
    let config = arguments.client.options.resolve(Recall::Ignore)?.config;
    let mut prepared = Vec::new();
    for (index, role) in play.roles.iter().enumerate() {
        prepared.push(prepare(&arguments.client, config.clone(), role, index == 0)?);
    }
    let (_trace, _quiet) = (arguments.client.trace()?, QuietStderr::begin());
    let (clock, wiretap) = (Clock::start(), Wiretap::new(&prepared[0].0.channels));
    let mut clients = Clients::new();
    for (index, (settings, taps)) in prepared.into_iter().enumerate() {
        let interests: &[_] = match index {
            0 if scenario.has_foreign() => &[Interest::Events, Interest::Status, Interest::Packets],
            _ => &[Interest::Events, Interest::Status],
        };
        clients.start(settings, clock, taps, interests)?;
    }
    let mut run = LiveRun::new(clock, clients, arguments.wait.0, wiretap);
    let names =
        play.roles.iter().map(|role| role.radio().name.as_str()).collect::<Vec<_>>().join(", ");
    let start = if scenario.has_foreign() {
        print(format_args!(
            "{}. This laptop is {names}. Do as each line with >>> says.",
            scenario.title
        ))?;
        run.gather()
    } else {
        let all = scenario.users().collect::<Vec<_>>().join(", ");
        print(format_args!("{}, as {names}. Waiting for all of {all}.", scenario.title))?;
        run.meet(Rendezvous::new(scenario.fingerprint.clone(), scenario.users(), &names))
    };
    let played = start.and_then(|start| run.play(&scenario.title, &mut play, start));
    run.clients.stop()?;
    played?;
    let whose = if scenario.has_foreign() { String::new() } else { format!(" for {names}") };
    conclude(&run.checks, run.doubts, &whose)
}

fn users_to_play(scenario: &Scenario, role: Option<&str>) -> Result<Vec<usize>, Usage> {
    let all = scenario.users().collect::<Vec<_>>().join(", ");
    let ours = scenario.roles.iter().enumerate().filter(|(_, role)| !role.is_foreign);
    let ours: Vec<_> = ours.map(|(user, _)| user).collect();
    match (role, scenario.has_foreign()) {
        (None, true) if (1..=MOST_ROLES).contains(&ours.len()) => Ok(ours),
        (None, true) => {
            Err(format!("beside a foreign user, one laptop plays 1 to {MOST_ROLES} others"))
        }
        (Some(_), true) => {
            Err("--role: beside a foreign user this laptop plays all the others, so leave it out"
                .into())
        }
        (None, false) => Err(format!("--role: say which user this laptop is; there are {all}")),
        (Some(role), false) => {
            let user = scenario.users().position(|user| is_same_name(user, role));
            user.map(|user| vec![user])
                .ok_or(format!("--role: nobody is called {role:?}; there are {all}"))
        }
    }
    .map_err(Usage)
}

/// Only the first role has the laptop's ID, its sound devices and its files.
fn prepare(
    client: &ClientOptions,
    mut config: Config,
    role: &LiveRole,
    is_first: bool,
) -> Result<(client::Settings, Vec<Box<dyn Tap>>)> {
    config.user.id = config.user.id.filter(|_| is_first).or(Some(role.radio().user.clone()));
    config.user.name = Some(role.radio().name.clone());
    // The log is to state what is in force.
    config.floor = FloorTable::from(&floor_of(role, &config.floor.settings()));
    if role.radio().channel.calls == Calls::Announced {
        config.announce_calls();
    }
    // No finger is on the key, so the room is not listened to unless that was asked for.
    if !is_first || config.audio.input.is_device() && !client.options.names_input() {
        config.audio.input = Endpoint::Tone;
    }
    let (mut settings, taps) = if is_first {
        client.prepare(&config, config.client())?
    } else {
        config.audio.output = Endpoint::None;
        let settings = client.complete(config.client())?;
        (client::Settings { takes_commands: false, warnings: Vec::new(), ..settings }, Vec::new())
    };
    apply_role(&mut settings, role);
    Ok((settings.unattended(), taps))
}

fn conclude(checks: &[Check], doubts: usize, whose: &str) -> Result<()> {
    let (all, held) = (checks.len(), checks.iter().filter(|check| check.failure.is_none()).count());
    let count = format!("{held} of {all} expectations hold{whose}");
    print(match (all, doubts) {
        _ if held < all => format!("FAIL: {count}"),
        (_, 1..) => format!("INCONCLUSIVE: {count}, but each line with ? leaves a doubt"),
        (0, _) => {
            format!("DONE: nothing is expected{whose}, so the verdict is with the other roles")
        }
        _ => format!("PASS: {count}"),
    })?;
    simulate::verdict(checks)?;
    ensure!(doubts == 0, "the verdict is INCONCLUSIVE");
    Ok(())
}

/// The scenario sets the rank and the floor settings. This laptop's own caps on priority still
/// hold, since they are what a field test checks.
fn floor_of(role: &LiveRole, local: &floor::Settings) -> floor::Settings {
    let mut floor = role.radio().channel.floor.clone();
    floor.priority_levels = floor.priority_levels.min(local.priority_levels);
    floor.strict |= local.strict;
    // They name roles, whose IDs are known only once all have met.
    floor.members.clear();
    floor
}

fn apply_role(settings: &mut client::Settings, role: &LiveRole) {
    let Channels { known, passphrase } = &mut settings.channels;
    let channel = &mut known[0];
    for passphrase in [passphrase, &mut channel.passphrase] {
        *passphrase = role.passphrase().cloned().or(passphrase.take());
    }
    settings.radio.rank = role.radio().rank;
}
