//! `talkburst ctl`

use anyhow::{Context, Result, bail};

use super::Usage;
use crate::client::{Request, control};

#[derive(clap::Args)]
pub struct Arguments {
    /// The client's process id, if you run more than one
    #[arg(long, value_name = "N")]
    pid: Option<u32>,
    /// Such as: press, release, toggle, priority 3, call-type emergency, quit
    #[arg(required = true)]
    command: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let command = arguments.command.join(" ").replace('\n', " ");
    command.parse::<Request>().map_err(Usage)?;
    let running = arguments.pid.map_or_else(control::clients, |id| Ok(vec![id]))?;
    match running[..] {
        [] => bail!("no talkburst of yours is running"),
        [id] => control::send(id, &command)
            .with_context(|| format!("cannot reach the client with process id {id}")),
        _ => bail!(Usage(format!(
            "several clients are running; choose one of {running:?} with --pid"
        ))),
    }
}
