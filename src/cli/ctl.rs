//! `talkburst ctl`

use std::fmt;
use std::io::Write;

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use super::Usage;
use super::pipe;
use crate::client::{Request, control};
use crate::wire::{UserId, is_same_name, printable};

#[derive(clap::Args)]
pub struct Arguments {
    /// The name or the ID of the client's user, if you run more than one
    #[arg(long, conflicts_with = "pid")]
    name: Option<String>,
    /// Or the client's process id
    #[arg(long, value_name = "N")]
    pid: Option<u32>,
    /// status, or a command such as: hold, release, toggle, priority 3, mute on, quit
    #[arg(required = true)]
    command: Vec<String>,
}

struct Running {
    pid: u32,
    /// Unset if it gives no status.
    identity: Option<Identity>,
}

#[derive(Deserialize)]
struct Identity {
    user: UserId,
    name: String,
    channel: String,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let command = arguments.command.join(" ").replace('\n', " ");
    let wants_status = command.trim() == control::STATUS;
    if !wants_status {
        command.parse::<Request>().map_err(Usage)?;
    }
    let pid = arguments.pid.map_or_else(|| choose(arguments.name.as_deref()), Ok)?;
    let unreachable = || format!("cannot reach the client with process id {pid}");
    if wants_status {
        writeln!(pipe::stdout(), "{}", control::status(pid).with_context(unreachable)?)?;
        Ok(())
    } else {
        control::send(pid, &command).with_context(unreachable)
    }
}

fn choose(name: Option<&str>) -> Result<u32> {
    let pids = control::clients()?;
    match (&pids[..], name) {
        ([], _) => bail!("no talkburst of yours is running"),
        (&[pid], None) => return Ok(pid),
        _ => {}
    }
    let running: Vec<_> = pids.into_iter().map(Running::ask).collect();
    let meant: Vec<_> =
        running.iter().filter(|it| name.is_none_or(|name| it.is_called(name))).collect();
    let problem = match (&meant[..], name) {
        ([only], _) => return Ok(only.pid),
        ([], Some(name)) => format!("no client is called {name:?}"),
        _ => "several clients are running".into(),
    };
    let listed = running.iter().map(Running::to_string).collect::<Vec<_>>().join("\n  ");
    bail!(Usage(format!("{problem}; choose one with --name or --pid:\n  {listed}")))
}

impl Running {
    fn ask(pid: u32) -> Self {
        let identity = control::status(pid).ok().and_then(|json| serde_json::from_str(&json).ok());
        Self { pid, identity }
    }

    fn is_called(&self, wanted: &str) -> bool {
        self.identity.as_ref().is_some_and(|Identity { user, name, .. }| {
            let names = [name, user.as_str(), user.short()];
            names.iter().any(|name| is_same_name(name, wanted))
        })
    }
}

impl fmt::Display for Running {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let who =
            |it: &Identity| printable(&format!("{} ({}) on {}, ", it.name, it.user, it.channel));
        write!(f, "{}pid {}", self.identity.as_ref().map_or(String::new(), who), self.pid)
    }
}
