//! `talkburst` itself: join a channel, with the terminal UI or headless.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Usage;
use super::options::Options;
use crate::audio::{Endpoint, QuietStderr, wav};
use crate::client::{self, Client, Clock, Tap};
use crate::config::Config;
use crate::field::{self, Lines, VoiceFile};
use crate::net::Interface;
use crate::radio::Source;
use crate::ui;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// No screen: read commands from stdin, and write events to stdout as JSON
    #[arg(long)]
    headless: bool,
    #[command(flatten)]
    options: Options,
    /// Write every event to this new file, as JSON Lines
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let config = arguments.options.config()?;
    let settings = client_settings(&config)?;
    ensure!(
        arguments.headless || io::stdout().is_terminal(),
        Usage("the screen needs a terminal; use --headless in a script".into())
    );
    let mut taps = arguments.files(&config)?;
    let _quiet = QuietStderr::begin();
    if !arguments.headless {
        return ui::run(settings, config.ui(), taps);
    }
    taps.push(Box::new(Lines::new("standard output", io::stdout())));
    let client = Client::start(settings, Clock::start(), taps);
    let remote = client.remote();
    std::thread::spawn(move || remote.follow(io::stdin().lock()));
    client.wait()
}

/// Refuses whatever is wrong with the options before anything is created or sent.
fn client_settings(config: &Config) -> Result<client::Settings> {
    let mut settings = config.client();
    let interface = Interface::choose(Interface::all(), &settings.network, None);
    let interface = interface.map_err(|error| Usage::of("--interface", error))?;
    if settings.network.interface.is_none() && settings.network.peers.is_empty() {
        settings.warnings.extend(
            interface.shortcoming().map(|shortcoming| format!("on {interface}: {shortcoming}")),
        );
    }
    settings.radio.voice.source = match &settings.input {
        Endpoint::Tone => Source::Tone,
        Endpoint::Wav(path) => {
            Source::Clip(wav::read(path).map_err(|error| Usage::of(path.display(), error))?)
        }
        _ => Source::Silence,
    };
    Ok(settings)
}

impl Arguments {
    fn files(&self, config: &Config) -> Result<Vec<Box<dyn Tap>>> {
        let mut taps: Vec<Box<dyn Tap>> = Vec::new();
        if let Some(path) = &self.log {
            let file = field::create(path).map_err(|error| Usage::of(path.display(), error))?;
            taps.push(Box::new(Lines::new(path.display().to_string(), file)));
        }
        if let Endpoint::Wav(path) = &config.audio.output {
            taps.push(Box::new(
                VoiceFile::create(path).map_err(|error| Usage::of(path.display(), error))?,
            ));
        }
        Ok(taps)
    }
}
