//! Finding a sound device, and a stream format that it takes.

use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result};
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{BufferSize, SampleFormat, StreamConfig, SupportedBufferSize};

use super::Endpoint;
use crate::voice::RATE;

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

/// Empty, if the sound system does not answer in time.
pub fn list(direction: Direction) -> Vec<Listing> {
    let (sender, listed) = mpsc::channel();
    std::thread::spawn(move || sender.send(enumerate(direction)));
    listed.recv_timeout(LIST_WAIT).unwrap_or_default()
}

fn enumerate(direction: Direction) -> Vec<Listing> {
    let host = cpal::default_host();
    let default = default(&host, direction).map(|device| id(&device));
    let usable = all(&host, direction).into_iter().filter(|device| id(device) != "alsa:null");
    let listed = usable.map(|device| Listing {
        is_default: default == Some(id(&device)),
        id: id(&device),
        name: device.to_string(),
    });
    listed.collect()
}

pub fn id(device: &cpal::Device) -> String {
    device.id().map(|id| id.to_string()).unwrap_or_default()
}

pub fn find(host: &cpal::Host, direction: Direction, wanted: &Endpoint) -> Result<cpal::Device> {
    let Endpoint::Device(name) = wanted else {
        return default(host, direction).context("the system has none");
    };
    let devices = all(host, direction);
    let part = name.to_lowercase();
    let by_id = |device: &&cpal::Device| {
        device.id().is_ok_and(|id| id.id() == name || id.to_string() == *name)
    };
    let by_name = |device: &&cpal::Device| device.to_string().to_lowercase().contains(&part);
    let found = devices.iter().find(by_id).or_else(|| devices.iter().find(by_name));
    found
        .cloned()
        .with_context(|| format!("none is called {name:?}; `talkburst devices` lists them"))
}

/// Builds a stream in the device's own format, with a short buffer if it allows one.
pub fn build<T>(
    device: &cpal::Device,
    direction: Direction,
    mut stream: impl FnMut(StreamConfig, SampleFormat) -> Result<T>,
) -> Result<T> {
    let preferred = match direction {
        Direction::Input => device.default_input_config(),
        Direction::Output => device.default_output_config(),
    };
    let preferred = match preferred {
        Ok(preferred) => preferred,
        // A sound server converts from formats that cpal cannot name, such as µ-law.
        Err(error) if error.kind() == cpal::ErrorKind::UnsupportedConfig => {
            cpal::SupportedStreamConfig::new(
                2,
                RATE,
                SupportedBufferSize::Unknown,
                SampleFormat::F32,
            )
        }
        Err(_) => anyhow::bail!("{device} is absent or busy"),
    };
    let block = preferred.sample_rate() / BLOCKS_A_SECOND;
    let block = match *preferred.buffer_size() {
        SupportedBufferSize::Range { min, max } => block.min(max).max(min),
        SupportedBufferSize::Unknown => block,
    };
    let mut with = |buffer_size| {
        stream(StreamConfig { buffer_size, ..preferred.config() }, preferred.sample_format())
    };
    with(BufferSize::Fixed(block)).or_else(|_| with(BufferSize::Default))
}

/// Calls `$function` with the Rust type of the samples of `$format`.
macro_rules! for_sample_format {
    ($format:expr, $function:ident $arguments:tt) => {
        match $format {
            cpal::SampleFormat::I8 => $function::<i8> $arguments,
            cpal::SampleFormat::U8 => $function::<u8> $arguments,
            cpal::SampleFormat::I16 => $function::<i16> $arguments,
            cpal::SampleFormat::U16 => $function::<u16> $arguments,
            cpal::SampleFormat::I24 => $function::<cpal::I24> $arguments,
            cpal::SampleFormat::U24 => $function::<cpal::U24> $arguments,
            cpal::SampleFormat::I32 => $function::<i32> $arguments,
            cpal::SampleFormat::U32 => $function::<u32> $arguments,
            cpal::SampleFormat::F32 => $function::<f32> $arguments,
            cpal::SampleFormat::F64 => $function::<f64> $arguments,
            other => Err(anyhow::anyhow!("its sample format, {other}, is not supported")),
        }
    };
}
pub(super) use for_sample_format;

fn default(host: &cpal::Host, direction: Direction) -> Option<cpal::Device> {
    match direction {
        Direction::Input => host.default_input_device(),
        Direction::Output => host.default_output_device(),
    }
}

fn all(host: &cpal::Host, direction: Direction) -> Vec<cpal::Device> {
    let devices = match direction {
        Direction::Input => host.input_devices(),
        Direction::Output => host.output_devices(),
    };
    devices.map(Iterator::collect).unwrap_or_default()
}
