//! A microphone of any format, as blocks of 10 ms of mono at 48 kHz.

use std::sync::Arc;

use anyhow::Result;
use cpal::traits::DeviceTrait;
use cpal::{FromSample, SizedSample, StreamConfig};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Endpoint;
use super::conditioner::{BLOCK, Conditioner, Conditioning};
use super::devices::{self, Direction, for_sample_format};
use super::resampler::Resampler;
use super::supervisor::{Device, OpenStream, StreamHealth, supervise};
use crate::voice::RATE;

/// A live microphone always hisses. Exact zeros for three seconds mean that something withholds it.
const DEAD_BLOCKS: u32 = 300;

#[derive(Debug)]
pub enum Captured {
    Sound(Vec<f32>),
    /// The device has given nothing but exact zeros since it was opened.
    OnlyZeros,
}

pub fn open_microphone(wanted: Endpoint, conditioning: Conditioning) -> Device<Captured> {
    supervise::<Microphone>(wanted, conditioning)
}

struct Microphone {
    /// Interleaved, at the device's rate.
    ring: HeapCons<f32>,
    mixer: LoudestChannel,
    resampler: Resampler,
    resampled: Vec<f32>,
    conditioner: Conditioner,
    /// Blocks of zeros since opening, until there is anything else.
    zeros: Option<u32>,
}

impl OpenStream for Microphone {
    type Item = Captured;
    type Settings = Conditioning;
    const DIRECTION: Direction = Direction::Input;

    fn open(
        device: &cpal::Device,
        settings: &Conditioning,
        health: &Arc<StreamHealth>,
    ) -> Result<(cpal::Stream, Self)> {
        devices::build(device, Self::DIRECTION, |config, format| {
            let channels = usize::from(config.channels).max(1);
            let (producer, ring) =
                HeapRb::new(config.sample_rate.max(1) as usize * channels).split();
            let microphone = Self {
                ring,
                mixer: LoudestChannel::of(channels),
                resampler: Resampler::new(config.sample_rate, RATE)?,
                resampled: Vec::new(),
                conditioner: Conditioner::new(*settings),
                zeros: Some(0),
            };
            Ok((for_sample_format!(format, stream(device, config, producer, health))?, microphone))
        })
    }

    fn next(&mut self) -> Option<Captured> {
        if self.zeros.take_if(|blocks| *blocks >= DEAD_BLOCKS).is_some() {
            return Some(Captured::OnlyZeros);
        }
        let channels = self.mixer.energies.len();
        let mut interleaved = vec![0.0; self.ring.occupied_len() / channels * channels];
        self.ring.pop_slice(&mut interleaved);
        self.resampler.process(&self.mixer.mono(&interleaved), &mut self.resampled);
        if self.resampled.len() < BLOCK {
            return None;
        }
        let block: Vec<_> = self.resampled.drain(..BLOCK).collect();
        self.zeros = self
            .zeros
            .filter(|_| block.iter().all(|&sample| sample == 0.0))
            .map(|blocks| blocks + 1);
        Some(Captured::Sound(self.conditioner.process(block)))
    }
}

fn stream<T>(
    device: &cpal::Device,
    config: StreamConfig,
    mut ring: HeapProd<f32>,
    health: &Arc<StreamHealth>,
) -> Result<cpal::Stream>
where
    T: SizedSample,
    f32: FromSample<T>,
{
    let shared = Arc::clone(health);
    let enough = config.sample_rate as usize * usize::from(config.channels) / 200;
    let callback = move |samples: &[T], _: &cpal::InputCallbackInfo| {
        // All or nothing, so that the channels stay in step.
        if ring.vacant_len() >= samples.len() {
            ring.push_iter(samples.iter().map(|&sample| to_float(sample)));
        }
        shared.note_callback();
        if ring.occupied_len() >= enough {
            shared.wake();
        }
    };
    Ok(device.build_input_stream(config, callback, health.error_callback(), None)?)
}

fn to_float<T: SizedSample>(sample: T) -> f32
where
    f32: FromSample<T>,
{
    let value = f32::from_sample_(sample);
    // PulseAudio leaves the top byte of a 24-bit sample zero, so a negative one reads as 1 to 2.
    if T::FORMAT == cpal::SampleFormat::I24 && value >= 1.0 { value - 2.0 } else { value }
}

/// Takes mono from the channel with the most signal. A mean would halve a microphone that is
/// wired to one channel, and cancel a pair that is wired in opposite phase.
#[derive(Debug)]
pub struct LoudestChannel {
    energies: Vec<f32>,
    chosen: usize,
}

impl LoudestChannel {
    /// Forgets in about a second.
    const DECAY: f32 = 1.0 - 1.0 / RATE as f32;
    /// Another channel takes over at 6 dB more, so that like channels do not alternate.
    const TAKES_OVER: f32 = 4.0;

    pub fn of(channels: usize) -> Self {
        Self { energies: vec![0.0; channels.max(1)], chosen: 0 }
    }

    pub fn mono(&mut self, interleaved: &[f32]) -> Vec<f32> {
        let frames = interleaved.chunks_exact(self.energies.len());
        let sane = |sample: f32| if sample.is_finite() { sample.clamp(-4.0, 4.0) } else { 0.0 };
        for channel in 0..self.energies.len() {
            let energy: f32 = frames.clone().map(|frame| sane(frame[channel]).powi(2)).sum();
            self.energies[channel] =
                self.energies[channel] * Self::DECAY.powi(frames.len() as i32) + energy;
        }
        for (channel, &energy) in self.energies.iter().enumerate() {
            if energy > Self::TAKES_OVER * self.energies[self.chosen] {
                self.chosen = channel;
            }
        }
        frames.map(|frame| sane(frame[self.chosen])).collect()
    }
}
