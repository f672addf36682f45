//! `talkburst` itself: join a channel, with the terminal UI or headless.

use std::io::{self, IsTerminal};

use anyhow::{Result, ensure};

use super::Usage;
use super::client_options::ClientOptions;
use crate::audio::QuietStderr;
use crate::client::{Client, Clock, JsonLines};
use crate::ui;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// No screen: read commands from stdin, and write events to stdout as JSON
    #[arg(long)]
    headless: bool,
    #[command(flatten)]
    client: ClientOptions,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let config = arguments.client.options.config()?;
    ensure!(
        arguments.headless || io::stdout().is_terminal(),
        Usage("the screen needs a terminal; use --headless in a script".into())
    );
    let (settings, mut taps) = arguments.client.prepare(&config)?;
    let _trace = arguments.client.trace()?;
    let _quiet = QuietStderr::begin();
    if !arguments.headless {
        return ui::run(settings, config.ui(), taps);
    }
    taps.push(Box::new(JsonLines::new("standard output", io::stdout())));
    let client = Client::start(settings, Clock::start(), taps);
    let remote = client.remote();
    std::thread::spawn(move || remote.follow(io::stdin().lock()));
    client.wait()
}
