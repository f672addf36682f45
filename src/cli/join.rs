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
    /// Headless, with stdin ignored: run until SIGINT, SIGTERM or `talkburst ctl quit`
    #[arg(long)]
    service: bool,
    #[command(flatten)]
    client: ClientOptions,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let config = arguments.client.options.config()?;
    let has_screen = !arguments.headless && !arguments.service;
    ensure!(
        !has_screen || io::stdout().is_terminal(),
        Usage("the screen needs a terminal; use --headless in a script".into())
    );
    let (mut settings, mut taps) = arguments.client.prepare(&config)?;
    settings.is_service = arguments.service;
    let _trace = arguments.client.trace()?;
    let _quiet = QuietStderr::begin();
    if has_screen {
        return ui::run(settings, config.ui(), taps);
    }
    taps.push(Box::new(JsonLines::new("standard output", io::stdout())));
    let client = Client::start(settings, Clock::start(), taps);
    if !arguments.service {
        let remote = client.remote();
        std::thread::spawn(move || remote.follow(io::stdin().lock()));
    }
    client.wait()
}
