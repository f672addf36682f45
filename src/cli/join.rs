//! `talkburst` itself: join a channel, with the terminal UI or headless.

use std::io::{self, IsTerminal};

use anyhow::{Result, bail};

use super::Usage;
use super::client_options::{ClientOptions, FIELD};
use crate::audio::QuietStderr;
use crate::client::{Client, Clock, JsonLines, Losses};
use crate::config::{Recall, Resolved};
use crate::{resources, ui};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// No screen: read commands from stdin, and write events to stdout as JSON
    #[arg(long)]
    headless: bool,
    /// Headless, with stdin ignored: run until SIGINT, SIGTERM or `talkburst ctl quit`
    #[arg(long)]
    service: bool,
    /// A walk test: probe the other radios, and show how well each is reached
    #[arg(long, help_heading = FIELD)]
    walk: bool,
    #[command(flatten)]
    client: ClientOptions,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.headless || arguments.service {
        headless(arguments)
    } else {
        with_screen(arguments)
    }
}

fn with_screen(Arguments { client, walk, .. }: &Arguments) -> Result<()> {
    if !io::stdout().is_terminal() {
        client.options.resolve(Recall::Ignore)?;
        bail!(Usage("the screen needs a terminal; use --headless in a script".into()));
    }
    let Resolved { config, mut memory, .. } = client.options.resolve(Recall::ReadAndKeep)?;
    let (mut settings, taps) = client.prepare(&config, config.client())?;
    settings.radio.walks = *walk;
    let _trace = client.trace()?;
    let _quiet = QuietStderr::begin();
    ui::run(settings, config.ptt.settings(), taps, |status, ptt| memory.note(status, ptt))
}

fn headless(Arguments { client, walk, service, .. }: &Arguments) -> Result<()> {
    let config = client.options.resolve(Recall::Ignore)?.config;
    let mut settings = config.client();
    (settings.is_service, settings.radio.walks) = (*service, *walk);
    let (settings, mut taps) = client.prepare(&config, settings)?;
    let _trace = client.trace()?;
    let quiet = QuietStderr::begin();
    taps.push(Box::new(JsonLines::new("standard output", io::stdout())));
    taps.push(Box::new(Losses(quiet.original())));
    let client = Client::start(settings, Clock::start(), taps)?;
    if !service {
        let remote = client.remote();
        resources::spawn(move || remote.follow(io::stdin().lock()))?;
    }
    client.wait()
}
