//! A microphone of any format, as frames of mono at 48 kHz.

use std::sync::Arc;

use anyhow::Result;
use cpal::traits::DeviceTrait;
use cpal::{FromSample, SizedSample, StreamConfig};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Endpoint;
use super::devices::{self, Direction, for_sample_format};
use super::health::StreamHealth;
use super::mono::LoudestChannel;
use super::resampler::Resampler;
use super::supervisor::{Device, Role, supervise};
use crate::voice::{FrameLength, RATE};

/// A live microphone always hisses. A muted one gives zeros, or the last bit of sixteen as dither.
const DITHER: f32 = 1.5 / 32_768.0;

/// One frame.
#[derive(Debug)]
pub struct Captured {
    pub samples: Vec<f32>,
    /// The device gave no sound at all.
    pub is_blank: bool,
}

/// Sound is passed on a whole `frame` at a time, since no packet could leave sooner.
pub fn open_microphone(wanted: Endpoint, frame: FrameLength) -> Device<Captured> {
    let frame = (frame.duration() * RATE).as_secs() as usize;
    supervise(wanted, Microphone { frame, capture: None })
}

struct Microphone {
    /// In samples.
    frame: usize,
    capture: Option<Capture>,
}

/// The receiving end of one stream.
struct Capture {
    /// Interleaved, at the device's rate.
    ring: HeapCons<f32>,
    /// How much of that is taken at a time, and is worth waking for.
    piece: usize,
    mixer: LoudestChannel,
    resampler: Resampler,
    resampled: Vec<f32>,
}

impl Role for Microphone {
    type Item = Captured;
    const DIRECTION: Direction = Direction::Input;

    fn open<D: DeviceTrait>(
        &mut self,
        device: &D,
        health: &Arc<StreamHealth>,
    ) -> Result<D::Stream> {
        devices::build(device, Self::DIRECTION, |config, format| {
            let channels = usize::from(config.channels).max(1);
            let (producer, ring) =
                HeapRb::new(config.sample_rate.max(1) as usize * channels).split();
            // A resampler's output does not keep step with the frames, so it is fed more often.
            let piece = channels
                * if config.sample_rate == RATE {
                    self.frame
                } else {
                    config.sample_rate as usize / 200
                };
            self.capture = Some(Capture {
                ring,
                piece,
                mixer: LoudestChannel::of(channels),
                resampler: Resampler::new(config.sample_rate, RATE)?,
                resampled: Vec::new(),
            });
            for_sample_format!(format, stream(device, config, producer, piece, health))
        })
    }

    fn next(&mut self) -> Option<Captured> {
        let Capture { ring, piece, mixer, resampler, resampled } = self.capture.as_mut()?;
        while resampled.len() < self.frame {
            if ring.occupied_len() < *piece {
                return None;
            }
            let mut interleaved = vec![0.0; *piece];
            ring.pop_slice(&mut interleaved);
            resampler.process(&mixer.mono(&interleaved), resampled);
        }
        let samples: Vec<_> = resampled.drain(..self.frame).collect();
        let is_blank = samples.iter().all(|sample| sample.abs() < DITHER);
        Some(Captured { samples, is_blank })
    }
}

fn stream<T, D: DeviceTrait>(
    device: &D,
    config: StreamConfig,
    mut ring: HeapProd<f32>,
    piece: usize,
    health: &Arc<StreamHealth>,
) -> Result<D::Stream>
where
    T: SizedSample,
    f32: FromSample<T>,
{
    let shared = Arc::clone(health);
    let callback = move |samples: &[T], _: &cpal::InputCallbackInfo| {
        // All or nothing, so that the channels stay in step.
        if ring.vacant_len() >= samples.len() {
            ring.push_iter(samples.iter().map(|&sample| f32::from_sample_(sample)));
        }
        shared.note_callback(samples.len(), config);
        if ring.occupied_len() >= piece {
            shared.wake();
        }
    };
    Ok(device.build_input_stream(config, callback, health.error_callback(), None)?)
}
