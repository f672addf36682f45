//! Finding a sound device, and a stream format that it takes.

use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{BufferSize, SampleFormat, StreamConfig, SupportedBufferSize};

use super::Endpoint;
use super::host::{Job, Kind, with_host};
use super::monitor::{is_monitor_id, is_monitor_name};
use crate::resources;

/// Callbacks a second. Shorter buffers gave dropouts.
const BLOCKS_A_SECOND: u32 = 100;
const LIST_WAIT: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

impl Direction {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Input => "microphone",
            Self::Output => "speaker",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Listing {
    pub id: String,
    pub name: String,
    pub is_default: bool,
}

/// Monitors come last.
pub fn list(direction: Direction) -> Result<Vec<Listing>> {
    let (sender, listed) = mpsc::channel();
    resources::spawn(move || sender.send(with_host(List(direction)).flatten()))?;
    Ok(listed.recv_timeout(LIST_WAIT).ok().context("the sound system does not answer")??)
}

struct List(Direction);

impl Job for List {
    type Output = Result<Vec<Listing>, cpal::Error>;

    fn run(self, host: &impl HostTrait, _: Kind) -> Self::Output {
        let default = default(host, self.0).map(|device| id(&device));
        let mut usable = all(host, self.0)?;
        usable.retain(|device| id(device) != "alsa:null");
        usable.sort_by_cached_key(is_monitor);
        let listing = |device| Listing {
            is_default: default == Some(id(device)),
            id: id(device),
            name: name(device),
        };
        Ok(usable.iter().map(listing).collect())
    }
}

pub fn id(device: &impl DeviceTrait) -> String {
    device.id().map(|id| id.to_string()).unwrap_or_default()
}

/// Never format a device itself: once it has gone, that panics on Windows and macOS.
pub fn name(device: &impl DeviceTrait) -> String {
    device.description().map_or("the device".into(), |description| description.name().into())
}

/// A monitor is found only by its exact id, or PTT would send whatever this machine plays.
pub fn find<H: HostTrait>(host: &H, direction: Direction, wanted: &Endpoint) -> Result<H::Device> {
    let is_unfit = |device: &H::Device| direction == Direction::Input && is_monitor(device);
    let Endpoint::Device(wanted) = wanted else {
        let Some(device) = default(host, direction) else {
            // Only the list says why, if the sound system has failed.
            all(host, direction)?;
            bail!("the system has none");
        };
        ensure!(
            !is_unfit(&device),
            "the default is {}, which is this machine's own sound",
            name(&device)
        );
        return Ok(device);
    };
    let mut devices = all(host, direction)?;
    let by_id = |device: &H::Device| {
        device.id().is_ok_and(|id| id.id() == wanted || id.to_string() == *wanted)
    };
    let by_name = |device: &H::Device| {
        name(device).to_lowercase().contains(&wanted.to_lowercase()) && !is_unfit(device)
    };
    let index = devices.iter().position(by_id).or_else(|| devices.iter().position(by_name));
    let index = index
        .with_context(|| format!("none is called {wanted:?}; `talkburst devices` lists them"))?;
    // ALSA's plug layer converts from the formats that cpal lacks, such as packed 24 bits.
    let plugged = id(&devices[index]).replacen("alsa:", "alsa:plug", 1);
    let twin = || devices.iter().position(|device| id(device) == plugged);
    let twin = preferred_config(&devices[index], direction).err().and_then(|_| twin());
    Ok(devices.swap_remove(twin.unwrap_or(index)))
}

/// Builds a stream in the device's own format, with a short buffer if it allows one.
pub fn build<T>(
    device: &impl DeviceTrait,
    direction: Direction,
    mut stream: impl FnMut(StreamConfig, SampleFormat) -> Result<T>,
) -> Result<T> {
    let preferred = match preferred_config(device, direction) {
        Ok(preferred) => preferred,
        Err(error) if error.kind() == cpal::ErrorKind::UnsupportedConfig => {
            bail!(
                "{} has no sample format that we can use; give it `type plug` in ~/.asoundrc",
                name(device)
            )
        }
        Err(error) if error.kind() == cpal::ErrorKind::PermissionDenied => {
            bail!("this terminal lacks permission to use {}", name(device))
        }
        Err(_) => bail!("{} is absent or busy", name(device)),
    };
    let block = preferred.sample_rate() / BLOCKS_A_SECOND;
    let block = match *preferred.buffer_size() {
        SupportedBufferSize::Range { min, max } => block.min(max).max(min),
        SupportedBufferSize::Unknown => block,
    };
    let mut with = |buffer_size| {
        stream(StreamConfig { buffer_size, ..preferred.config() }, preferred.sample_format())
    };
    with(BufferSize::Fixed(block)).or_else(|first| with(BufferSize::Default).or(Err(first)))
}

/// Calls `$function` with the Rust type of the samples of `$format`.
macro_rules! for_sample_format {
    ($format:expr, $function:ident $arguments:tt) => {
        match $format {
            cpal::SampleFormat::I8 => $function::<i8, _> $arguments,
            cpal::SampleFormat::U8 => $function::<u8, _> $arguments,
            cpal::SampleFormat::I16 => $function::<i16, _> $arguments,
            cpal::SampleFormat::U16 => $function::<u16, _> $arguments,
            cpal::SampleFormat::I24 => $function::<cpal::I24, _> $arguments,
            cpal::SampleFormat::U24 => $function::<cpal::U24, _> $arguments,
            cpal::SampleFormat::I32 => $function::<i32, _> $arguments,
            cpal::SampleFormat::U32 => $function::<u32, _> $arguments,
            cpal::SampleFormat::F32 => $function::<f32, _> $arguments,
            cpal::SampleFormat::F64 => $function::<f64, _> $arguments,
            other => Err(anyhow::anyhow!("its sample format, {other}, is not supported")),
        }
    };
}
pub(super) use for_sample_format;

fn is_monitor(device: &impl DeviceTrait) -> bool {
    is_monitor_id(&id(device)) || is_monitor_name(&name(device))
}

fn preferred_config(
    device: &impl DeviceTrait,
    direction: Direction,
) -> Result<cpal::SupportedStreamConfig, cpal::Error> {
    match direction {
        Direction::Input => device.default_input_config(),
        Direction::Output => device.default_output_config(),
    }
}

fn default<H: HostTrait>(host: &H, direction: Direction) -> Option<H::Device> {
    match direction {
        Direction::Input => host.default_input_device(),
        Direction::Output => host.default_output_device(),
    }
}

fn all<H: HostTrait>(host: &H, direction: Direction) -> Result<Vec<H::Device>, cpal::Error> {
    match direction {
        Direction::Input => host.input_devices().map(Iterator::collect),
        Direction::Output => host.output_devices().map(Iterator::collect),
    }
}
