//! A speaker of any format, fed with mono at 48 kHz, and its clock.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::time::{Duration, Instant};

use anyhow::Result;
use cpal::traits::DeviceTrait;
use cpal::{FromSample, SizedSample, StreamConfig};
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Endpoint;
use super::devices::{self, Direction, for_sample_format};
use super::health::StreamHealth;
use super::resampler::Resampler;
use super::supervisor::{Device, Role, supervise};
use crate::voice::{Cue, RATE};

/// Gives a new [`Speaker`] each time that the device is opened.
pub fn open_speaker(wanted: Endpoint) -> Device<Speaker> {
    supervise(wanted, Handover(None))
}

/// The feeding end of an open speaker. Cues have a ring of their own, so they never wait for voice.
pub struct Speaker {
    voice: HeapProd<f32>,
    cues: HeapProd<f32>,
    rate: u32,
    resampler: Resampler,
    /// Samples of voice given so far. It wraps.
    given: u32,
    progress: Arc<Progress>,
}

/// What the callback publishes.
struct Progress {
    opened: Instant,
    /// Microseconds from `opened` to the last callback, above the samples of voice taken by its
    /// end. Both wrap. They share a word so that they are read together.
    mark: AtomicU64,
    /// The samples that a callback usually takes.
    block: AtomicU32,
}

impl Speaker {
    pub fn play(&mut self, voice: &[f32]) {
        let mut resampled = Vec::new();
        self.resampler.process(voice, &mut resampled);
        self.given = self.given.wrapping_add(self.voice.push_slice(&resampled) as u32);
    }

    pub fn cue(&mut self, cue: Cue, gain: f32) {
        self.cues.push_iter(cue.samples(self.rate).map(|sample| sample * gain));
    }

    /// How long until the first callback that would find too little voice, and the time between
    /// callbacks.
    pub fn runs_dry(&self) -> (Duration, Duration) {
        let mark = self.progress.mark.load(Relaxed);
        let samples = self.progress.block.load(Relaxed).max(1);
        let since =
            (self.progress.opened.elapsed().as_micros() as u32).wrapping_sub((mark >> 32) as u32);
        let block = Duration::from_secs(samples.into()) / self.rate;
        let full_blocks = self.given.wrapping_sub(mark as u32) / samples;
        (block.saturating_sub(Duration::from_micros(since.into())) + block * full_blocks, block)
    }
}

struct Handover(Option<Speaker>);

impl Role for Handover {
    type Item = Speaker;
    const DIRECTION: Direction = Direction::Output;

    fn open<D: DeviceTrait>(
        &mut self,
        device: &D,
        health: &Arc<StreamHealth>,
    ) -> Result<D::Stream> {
        devices::build(device, Self::DIRECTION, |config, format| {
            let rate = config.sample_rate;
            let resampler = Resampler::new(RATE, rate)?;
            let [(voice, voice_out), (cues, cues_out)] =
                [(); 2].map(|()| HeapRb::new(rate as usize).split());
            let progress = Arc::new(Progress {
                opened: Instant::now(),
                mark: 0.into(),
                block: (rate / 100).into(),
            });
            let drain = Drain {
                voice: voice_out,
                cues: cues_out,
                taken: 0,
                last_block: rate / 100,
                progress: Arc::clone(&progress),
            };
            self.0 = Some(Speaker { voice, cues, rate, resampler, given: 0, progress });
            for_sample_format!(format, stream(device, config, drain, health))
        })
    }

    fn next(&mut self) -> Option<Speaker> {
        self.0.take()
    }
}

/// The callback's end.
struct Drain {
    voice: HeapCons<f32>,
    cues: HeapCons<f32>,
    taken: u32,
    last_block: u32,
    progress: Arc<Progress>,
}

impl Drain {
    fn fill<T: SizedSample + FromSample<f32>>(&mut self, output: &mut [T], channels: usize) {
        let mut voice = self.voice.pop_iter().fuse();
        let mut cues = self.cues.pop_iter().fuse();
        for frame in output.chunks_mut(channels) {
            let spoken = voice.next();
            self.taken = self.taken.wrapping_add(spoken.is_some().into());
            let mixed = spoken.unwrap_or(0.0) + cues.next().unwrap_or(0.0);
            // Exactly 1.0 would overflow a 24-bit sample.
            frame.fill(T::from_sample_(mixed.clamp(-0.999, 0.999)));
        }
        // A callback that comes late asks for two blocks at once.
        let block = (output.len() / channels) as u32;
        self.progress
            .block
            .store(block.min(std::mem::replace(&mut self.last_block, block)), Relaxed);
        let now = self.progress.opened.elapsed().as_micros() as u64;
        self.progress.mark.store(now << 32 | u64::from(self.taken), Relaxed);
    }
}

fn stream<T, D: DeviceTrait>(
    device: &D,
    config: StreamConfig,
    mut drain: Drain,
    health: &Arc<StreamHealth>,
) -> Result<D::Stream>
where
    T: SizedSample + FromSample<f32>,
{
    let shared = Arc::clone(health);
    let channels = usize::from(config.channels).max(1);
    let callback = move |output: &mut [T], _: &cpal::OutputCallbackInfo| {
        drain.fill(output, channels);
        shared.note_callback(output.len(), config);
    };
    Ok(device.build_output_stream(config, callback, health.error_callback(), None)?)
}
