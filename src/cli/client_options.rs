//! The options of anything that runs a real client, and what they set up.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use tracing::Level;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

use super::Usage;
use crate::audio::{Endpoint, clip};
use crate::client::{self, Tap, WavOutput};
use crate::config::{Config, Options};
use crate::field::{self, Capture, EventLog, Journal, Recorder};
use crate::impairment::Conditions;
use crate::net::Interface;
use crate::radio::Source;
use crate::toml_file::{Percent, Span};

#[derive(clap::Args)]
pub struct ClientOptions {
    #[command(flatten)]
    pub options: Options,
    /// Write every event to this new file, or to one in this folder, as JSON Lines
    #[arg(long, value_name = "PATH", help_heading = FIELD)]
    log: Option<PathBuf>,
    /// Write every datagram to this new file, or to one in this folder, for Wireshark
    #[arg(long, value_name = "PATH", help_heading = FIELD)]
    pcap: Option<PathBuf>,
    /// Save each burst in this folder, as an Ogg Opus file
    #[arg(long, value_name = "FOLDER", help_heading = FIELD)]
    record: Option<PathBuf>,
    /// Write diagnostics to this new file: each ignored datagram, and what devices and sockets do
    #[arg(long, value_name = "FILE", help_heading = FIELD)]
    trace: Option<PathBuf>,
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

pub const FIELD: &str = "Field testing";
/// Lines beyond this many are left out of the trace, so that a slow disk never delays the radio.
const TRACE_BACKLOG: usize = 8192;

impl ClientOptions {
    /// Whatever is wrong with the options is refused before anything is written or sent.
    pub fn prepare(
        &self,
        config: &Config,
        settings: client::Settings,
    ) -> Result<(client::Settings, Vec<Box<dyn Tap>>)> {
        let settings = self.complete(settings)?;
        let taps = self.taps(config, &settings)?;
        Ok((settings, taps))
    }

    pub fn complete(&self, mut settings: client::Settings) -> Result<client::Settings> {
        let network = &settings.network;
        // An interface that does not exist is a slip of the user's, but a service may start before
        // it is made. One that has no address yet is always waited for.
        if !(settings.is_service || network.interface.as_deref().is_some_and(Interface::exists)) {
            Interface::choose(Interface::all(), network, None)
                .map_err(|error| Usage::of("--interface", error))?;
        }
        settings.radio.voice.source = match &settings.input {
            Endpoint::Tone => Source::Tone,
            Endpoint::File(path) => {
                Source::Clip(clip::read(path).map_err(|error| Usage::of(path.display(), error))?)
            }
            _ => Source::Silence,
        };
        if self.loss.is_some() || self.delay.is_some() || self.jitter.is_some() {
            let conditions = settings.impairment.insert(Conditions::default());
            conditions.loss = self.loss.unwrap_or_default();
            conditions.delay = self.delay.unwrap_or_default();
            conditions.jitter = self.jitter.unwrap_or_default();
        }
        Ok(settings)
    }

    pub fn names_a_file_to_write(&self) -> bool {
        [&self.log, &self.pcap, &self.record, &self.trace].iter().any(|path| path.is_some())
    }

    /// Starts the diagnostics, if they are wanted. They are written until the guard is dropped.
    pub fn trace(&self) -> Result<Option<WorkerGuard>> {
        let Some(path) = &self.trace else { return Ok(None) };
        let (writer, guard) = NonBlockingBuilder::default()
            .buffered_lines_limit(TRACE_BACKLOG)
            .finish(create(path, field::create)?);
        let subscriber = tracing_subscriber::fmt().with_writer(writer).with_max_level(Level::TRACE);
        subscriber.try_init().map_err(|error| anyhow!(error))?;
        Ok(Some(guard))
    }

    fn taps(&self, config: &Config, settings: &client::Settings) -> Result<Vec<Box<dyn Tap>>> {
        let voice = if let Endpoint::File(path) = &settings.output { Some(path) } else { None };
        let stem = field::file_stem(jiff::Timestamp::now(), &settings.radio.name);
        let log = self.log.as_deref().map(|path| file_at(path, &stem, "log")).transpose()?;
        let pcap = self.pcap.as_deref().map(|path| file_at(path, &stem, "pcap")).transpose()?;
        let paths = [log.as_ref(), pcap.as_ref(), voice, self.trace.as_ref()];
        if let Some(path) = voice.filter(|path| {
            path.extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("wav"))
                && !path.exists()
        }) {
            return Err(Usage::of(
                path.display(),
                anyhow!("the output is written as WAV; for Opus, use --record"),
            )
            .into());
        }
        // All are opened before any is written to, so a refusal leaves nothing that blocks a retry.
        let log = log.as_deref().map(|path| create(path, Journal::create)).transpose()?;
        let pcap = pcap.as_deref().map(|path| create(path, Journal::create)).transpose()?;
        let wav = voice.map(|path| create(path, field::create_seekable)).transpose()?;
        self.trace.as_deref().map(|path| create(path, field::create)).transpose()?;
        let mut seen = HashSet::new();
        for path in paths.into_iter().flatten() {
            let is_new = seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone()));
            ensure!(is_new, Usage(format!("{} is named for two outputs", path.display())));
        }
        let mut taps = Vec::<Box<dyn Tap>>::new();
        if let Some(folder) = &self.record {
            taps.push(Box::new(create(folder, Recorder::new)?));
        }
        if let Some(journal) = log {
            let injected = settings.impairment.map(|conditions| conditions.to_string());
            taps.push(Box::new(EventLog::new(journal, config, injected.as_deref())));
        }
        if let Some(journal) = pcap {
            taps.push(Box::new(Capture(journal)));
        }
        if let Some((path, file)) = voice.zip(wav) {
            taps.push(Box::new(WavOutput::new(path.display().to_string(), file)?));
        }
        Ok(taps)
    }
}

/// `path` itself, unless it is a folder or ends like one.
fn file_at(path: &Path, stem: &str, ending: &str) -> Result<PathBuf, Usage> {
    if !path.is_dir() && !path.to_string_lossy().ends_with(std::path::is_separator) {
        return Ok(path.into());
    }
    std::fs::create_dir_all(path).map_err(|error| Usage::of(path.display(), error))?;
    Ok(path.join(format!("{stem}.{ending}")))
}

fn create<T>(path: &Path, open: fn(&Path) -> io::Result<T>) -> Result<T, Usage> {
    open(path).map_err(|error| Usage::of(path.display(), error))
}
