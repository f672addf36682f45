//! The talker's side of a burst: from the instant of the press to the end of the tail.

use std::collections::VecDeque;
use std::time::Duration;

use super::codec::{Encoder, excerpt};
use super::{Settings, Source, loudness, ticks};
use crate::Time;
use crate::time::{earliest, ms};
use crate::wire::{MediaPacket, SeqNo, Ssrc};

/// The most speech that is kept while the floor is being won. The oldest goes first.
const HELD: Duration = ms(1000);
/// A microphone that gives nothing for this long is replaced by silence: media never pauses.
const STALLED: Duration = ms(200);

impl Settings {
    fn first_frame(&self) -> Duration {
        if self.source == Source::Microphone { STALLED } else { self.frame.duration() }
    }
}

#[derive(Debug)]
pub struct Sender {
    ssrc: Ssrc,
    settings: Settings,
    sequence: SeqNo,
    /// The RTP timestamp of the clock's origin (RFC 3550 §5.1 wants it random).
    epoch: u32,
    /// Where the last packet ended. A burst is known by its timestamps, so no two share any.
    sent_until: Option<u32>,
    expected_loss: u8,
    level: f32,
    burst: Option<Outgoing>,
}

#[derive(Debug)]
struct Outgoing {
    encoder: Encoder,
    /// Less than a frame.
    partial: Vec<f32>,
    timestamp: u32,
    /// Encoded frames and their timestamps.
    ready: VecDeque<(u32, Vec<u8>)>,
    started: bool,
    /// How far a source other than the microphone has been read, and when more is due.
    position: usize,
    frame_due: Time,
    tail_ends: Option<Time>,
}

impl Sender {
    pub fn new(ssrc: Ssrc, settings: Settings, random: &mut fastrand::Rng) -> Self {
        Self {
            ssrc,
            settings,
            sequence: SeqNo(random.u16(..)),
            epoch: random.u32(..),
            sent_until: None,
            expected_loss: 0,
            level: 0.0,
            burst: None,
        }
    }

    /// Forgets what listeners reported, and goes on as `ssrc`.
    pub fn restart(&mut self, ssrc: Ssrc) {
        self.ssrc = ssrc;
        self.expected_loss = 0;
    }

    /// Speech is wanted from now on; if PTT is up, only for the length of the tail.
    pub fn open(&mut self, now: Time, pressed: bool) {
        let by_clock = self.epoch.wrapping_add(ticks(now.elapsed()) as u32);
        let is_ahead = |end: &u32| end.wrapping_sub(by_clock) < ticks(HELD) as u32;
        let burst = self.burst.get_or_insert_with(|| Outgoing {
            encoder: Encoder::new(self.settings.codec),
            partial: Vec::new(),
            timestamp: self.sent_until.filter(is_ahead).unwrap_or(by_clock),
            ready: VecDeque::new(),
            started: false,
            position: 0,
            frame_due: now + self.settings.first_frame(),
            tail_ends: None,
        });
        if !pressed {
            burst.tail_ends.get_or_insert(now + self.settings.tail);
        } else if burst.tail_ends.take().is_some() {
            burst.position = 0;
        }
    }

    /// Throws away whatever has not been taken.
    pub fn close(&mut self) {
        if self.burst.take().is_some() {
            self.level = 0.0;
        }
    }

    /// Takes the next sound from the microphone.
    pub fn capture(&mut self, now: Time, samples: &[f32]) {
        if self.settings.source != Source::Microphone {
            return;
        }
        if let Some(burst) = &mut self.burst {
            burst.frame_due = now + STALLED;
        }
        self.append(samples);
    }

    /// What it is given now may be sent.
    pub fn takes_microphone(&self) -> bool {
        self.burst.is_some() && self.settings.source == Source::Microphone
    }

    /// Reads any other source up to `now`, and stands in for a microphone that has stalled.
    pub fn advance(&mut self, now: Time) {
        while let Some(due) = self.frame_due().filter(|&due| due <= now)
            && let Some(burst) = &mut self.burst
        {
            let start = burst.position;
            burst.position += ticks(self.settings.frame.duration()) as usize;
            // After the process was stopped for a while, the time missed is not made up.
            burst.frame_due =
                if now - due < HELD { due } else { now } + self.settings.frame.duration();
            let frame: Vec<_> =
                (start..burst.position).map(|at| self.settings.source.sample(at)).collect();
            self.append(&frame);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.frame_due(), self.burst.as_ref()?.tail_ends])
    }

    /// The next packet. Speech that was held comes all at once, and listeners catch up in pauses.
    pub fn take_packet(&mut self) -> Option<MediaPacket> {
        let burst = self.burst.as_mut()?;
        let (timestamp, payload) = burst.ready.pop_front()?;
        let marker = !std::mem::replace(&mut burst.started, true);
        self.sequence = self.sequence.next();
        self.sent_until = Some(excerpt(timestamp, &payload).to);
        Some(MediaPacket { ssrc: self.ssrc, sequence: self.sequence, timestamp, marker, payload })
    }

    pub fn is_drained(&self, now: Time) -> bool {
        self.burst.as_ref().and_then(|burst| burst.tail_ends).is_some_and(|end| end <= now)
    }

    /// Takes the worst loss that a listener reports. One lucky interval does not undo it.
    pub fn expect_loss(&mut self, percent: u8) {
        self.expected_loss = percent.max(self.expected_loss - self.expected_loss.div_ceil(4));
    }

    #[cfg(test)]
    pub fn fec_percent(&self) -> u8 {
        super::codec::fec_percent(self.expected_loss)
    }

    pub fn set_source(&mut self, now: Time, source: Source) {
        self.settings.source = source;
        self.level = 0.0;
        if let Some(burst) = &mut self.burst {
            burst.frame_due = now + self.settings.first_frame();
        }
    }

    /// The loudness of the latest sound, sent or not.
    pub fn level(&self) -> f32 {
        self.level
    }

    fn frame_due(&self) -> Option<Time> {
        let burst = self.burst.as_ref()?;
        Some(burst.frame_due).filter(|&due| burst.tail_ends.is_none_or(|end| due <= end))
    }

    fn append(&mut self, samples: &[f32]) {
        self.level = loudness(samples);
        let Some(burst) = &mut self.burst else { return };
        let frame = ticks(self.settings.frame.duration()) as usize;
        burst.partial.extend(samples);
        while burst.partial.len() >= frame {
            let payload = burst.encoder.encode(&burst.partial[..frame], self.expected_loss);
            burst.partial.drain(..frame);
            burst.ready.push_back((burst.timestamp, payload));
            burst.timestamp = burst.timestamp.wrapping_add(frame as u32);
            if burst.ready.len() * frame > ticks(HELD) as usize {
                burst.ready.pop_front();
            }
        }
    }
}
