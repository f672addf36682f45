//! The options of anything that runs a real client, and what they set up.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Usage;
use super::options::Options;
use crate::audio::{Endpoint, wav};
use crate::client::{self, Tap};
use crate::config::Config;
use crate::field::{self, Capture, Lines, Recorder, VoiceFile};
use crate::impairment::Conditions;
use crate::net::Interface;
use crate::radio::Source;
use crate::toml_file::{Percent, Span};

#[derive(clap::Args)]
pub struct ClientOptions {
    #[command(flatten)]
    pub options: Options,
    /// Write every event to this new file, as JSON Lines
    #[arg(long, value_name = "FILE", help_heading = FIELD)]
    log: Option<PathBuf>,
    /// Write every datagram to this new file, for Wireshark
    #[arg(long, value_name = "FILE", help_heading = FIELD)]
    pcap: Option<PathBuf>,
    /// Save each burst in this folder, as an Ogg Opus file
    #[arg(long, value_name = "FOLDER", help_heading = FIELD)]
    record: Option<PathBuf>,
    /// Lose this share of what arrives, such as 10%
    #[arg(long, value_name = "SHARE", help_heading = FIELD)]
    loss: Option<Percent>,
    /// Delay what arrives by this long, such as 100ms
    #[arg(long, value_name = "TIME", help_heading = FIELD)]
    delay: Option<Span<0, 10_000>>,
    /// Delay it further, by up to this long
    #[arg(long, value_name = "TIME", help_heading = FIELD)]
    jitter: Option<Span<0, 10_000>>,
}

const FIELD: &str = "Field testing";

impl ClientOptions {
    /// Whatever is wrong with the options is refused before anything is written or sent.
    pub fn prepare(&self, config: &Config) -> Result<(client::Settings, Vec<Box<dyn Tap>>)> {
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
        if self.loss.is_some() || self.delay.is_some() || self.jitter.is_some() {
            let conditions = settings.impairment.insert(Conditions::default());
            conditions.loss = self.loss.unwrap_or_default();
            conditions.delay = self.delay.unwrap_or_default();
            conditions.jitter = self.jitter.unwrap_or_default();
        }
        let taps = self.taps(config, &settings)?;
        Ok((settings, taps))
    }

    fn taps(&self, config: &Config, settings: &client::Settings) -> Result<Vec<Box<dyn Tap>>> {
        let voice = if let Endpoint::Wav(path) = &settings.output { Some(path) } else { None };
        let paths = [self.log.as_ref(), self.pcap.as_ref(), voice];
        // All are opened before any is written to, so a refusal leaves nothing that blocks a retry.
        let [log, pcap, voice] = paths.map(|path| path.map(|path| create(path)).transpose());
        let log = log?;
        let pcap = pcap?;
        let voice = voice?;
        let mut seen = HashSet::new();
        for path in paths.into_iter().flatten() {
            let is_new = seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone()));
            ensure!(is_new, Usage(format!("{} is named for two outputs", path.display())));
        }
        let mut taps = Vec::<Box<dyn Tap>>::new();
        if let Some(folder) = &self.record {
            taps.push(Box::new(
                Recorder::new(folder).map_err(|error| Usage::of(folder.display(), error))?,
            ));
        }
        if let Some((name, file)) = log {
            let injected = settings.impairment.map(|conditions| conditions.to_string());
            taps.push(Box::new(Lines::log(name, file, config, injected.as_deref())));
        }
        if let Some((name, file)) = pcap {
            taps.push(Box::new(Capture::new(name, file)?));
        }
        if let Some((name, file)) = voice {
            taps.push(Box::new(VoiceFile::new(name, file)?));
        }
        Ok(taps)
    }
}

fn create(path: &Path) -> Result<(String, File), Usage> {
    let file = field::create(path).map_err(|error| Usage::of(path.display(), error))?;
    Ok((path.display().to_string(), file))
}
