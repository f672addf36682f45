//! `talkburst demo`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Usage;
use crate::audio::{Endpoint, QuietStderr};
use crate::sim::{self, Scenario};
use crate::ui;

/// More do not fit side by side.
const MAX_USERS: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// Scenario files to play instead of the tour
    scenarios: Vec<PathBuf>,
    /// Turn the recovery rules off
    #[arg(long)]
    strict: bool,
    /// default, a device or none
    #[arg(long, value_name = "SINK", default_value = "default")]
    output: Endpoint,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut chapters = Vec::new();
    for path in &arguments.scenarios {
        let scenario = sim::find(path)?;
        let too_many =
            format!("{}: the demo shows at most {MAX_USERS} users; try simulate", path.display());
        ensure!(scenario.users().len() <= MAX_USERS, Usage(too_many));
        chapters.push(scenario);
    }
    if chapters.is_empty() {
        chapters = sim::tour();
    }
    if arguments.strict {
        chapters.iter_mut().for_each(Scenario::make_strict);
    }
    let output = arguments.output.clone();
    ensure!(
        output.is_device() || output == Endpoint::None,
        Usage("--output: use default, a device or none".into())
    );
    ensure!(
        io::stdout().is_terminal(),
        Usage("the demo needs a terminal; try simulate in a script".into())
    );
    let _quiet = QuietStderr::begin();
    ui::demo::run(chapters, output)
}
