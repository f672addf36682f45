//! The listener's side: plays one burst after another, each to its end and with its own decoder.

use std::collections::VecDeque;
use std::time::Duration;

use tracing::debug;

use super::burst::{Burst, BurstStats, GUARD, SpeakerClock};
use super::codec::{self, Codec};
use super::jitter::Jitter;
use super::{MS, Ticks, moment, ticks};
use crate::Time;
use crate::wire::{MediaPacket, Ssrc};

/// How long a burst that has ended and played out waits for stragglers, if no other follows.
const LINGER: Ticks = 60 * MS;
const MAX_BURSTS: usize = 4;
/// Media can overtake the message that gives its sender the floor. This much is kept for that.
const EARLY: Ticks = 200 * MS;
const MAX_EARLY_PACKETS: usize = 64;

#[derive(Debug, Clone, PartialEq)]
pub enum Playback {
    Sound(Vec<f32>),
    /// The Opus packet of the sound just given.
    Frame(Ssrc, Vec<u8>),
    /// The last of a burst has been played.
    Finished(Ssrc, BurstStats),
}

#[derive(Debug)]
pub struct Receiver {
    codec: Codec,
    talker: Option<Ssrc>,
    /// The one being played first.
    bursts: VecDeque<Burst>,
    early: VecDeque<(Ticks, MediaPacket)>,
    jitter: Jitter,
    speaker: SpeakerClock,
    /// When the last sound that we gave the speaker ends.
    silent_from: Ticks,
    played: u64,
}

impl Receiver {
    pub fn new(codec: Codec) -> Self {
        Self {
            codec,
            talker: None,
            bursts: VecDeque::new(),
            early: VecDeque::new(),
            jitter: Jitter::default(),
            speaker: SpeakerClock::default(),
            silent_from: 0,
            played: 0,
        }
    }

    /// Whether `packet` holds Opus.
    pub fn understands(packet: &MediaPacket) -> bool {
        codec::length(&packet.payload).is_some()
    }

    /// The floor has passed to `talker`, or to nobody. What is buffered is still played. True if
    /// media that was kept early is now played.
    pub fn follow(&mut self, now: Time, talker: Option<Ssrc>) -> bool {
        if std::mem::replace(&mut self.talker, talker) == talker {
            return false;
        }
        for burst in &mut self.bursts {
            burst.ended = true;
        }
        let oldest = ticks(now.elapsed()) - EARLY;
        let mut had_early_media = false;
        for (arrival, packet) in std::mem::take(&mut self.early) {
            if Some(packet.ssrc) != talker {
                self.early.push_back((arrival, packet));
            } else if arrival >= oldest {
                self.insert(arrival, packet);
                had_early_media = true;
            }
        }
        had_early_media
    }

    /// Takes a packet that floor control wants played.
    pub fn play(&mut self, now: Time, packet: MediaPacket) {
        self.insert(ticks(now.elapsed()), packet);
    }

    /// The other half of recovery rule R3: keeps a packet that floor control does not want played,
    /// in case its sender is about to get the floor.
    pub fn keep_early(&mut self, now: Time, packet: MediaPacket) {
        if self.early.len() == MAX_EARLY_PACKETS {
            self.early.pop_front();
        }
        self.early.push_back((ticks(now.elapsed()), packet));
    }

    /// Corrects our reckoning from a real speaker, whose clock is not ours.
    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.speaker = SpeakerClock { dry: ticks(runs_dry.elapsed()), block: ticks(block) };
    }

    /// Whether anything is left to play.
    pub fn is_playing(&self) -> bool {
        !self.bursts.is_empty()
    }

    /// Ends every burst now, whatever is left of it.
    pub fn cut_short(&mut self) -> Vec<Playback> {
        self.bursts.drain(..).map(|burst| Playback::Finished(burst.ssrc, burst.stats)).collect()
    }

    /// How many packets have been played, or wait to be.
    pub fn packets_played(&self) -> u64 {
        self.played + self.bursts.iter().map(|burst| burst.len() as u64).sum::<u64>()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.due().map(moment)
    }

    /// The next thing that is due by `now`.
    pub fn poll(&mut self, now: Time) -> Option<Playback> {
        let now = ticks(now.elapsed());
        loop {
            if let Some(burst) = self.bursts.front_mut()
                && let Some(payload) = burst.played.take()
            {
                return Some(Playback::Frame(burst.ssrc, payload));
            }
            if self.due()? > now {
                return None;
            }
            let speaker = SpeakerClock { dry: self.speaker.dry.max(now), ..self.speaker };
            if let Some(burst) = self.bursts.pop_front_if(|burst| burst.ended && burst.is_empty()) {
                return Some(Playback::Finished(burst.ssrc, burst.stats));
            }
            let burst = self.bursts.front_mut()?;
            let before = burst.stats.played;
            let sound = burst.pull(speaker, &mut self.jitter);
            self.played += u64::from(burst.stats.played - before);
            if !sound.is_empty() {
                self.silent_from = speaker.dry + sound.len() as Ticks;
                self.speaker.dry = self.silent_from;
                return Some(Playback::Sound(sound));
            }
        }
    }

    fn due(&self) -> Option<Ticks> {
        match self.bursts.front()? {
            burst if burst.ended && burst.is_empty() => {
                Some(self.silent_from + if self.bursts.len() > 1 { -GUARD } else { LINGER })
            }
            burst => burst.due(self.speaker, &self.jitter),
        }
    }

    fn insert(&mut self, arrival: Ticks, packet: MediaPacket) {
        let Some(length) = codec::length(&packet.payload) else { return };
        let is_current = self.talker == Some(packet.ssrc);
        let last = self.bursts.len().wrapping_sub(1);
        let owner = self.bursts.iter().rposition(|burst| burst.owns(arrival, &packet));
        // A talker that comes back after another is a new burst, unless this is a straggler.
        let returns =
            |index: usize| is_current && self.bursts[last].ssrc != packet.ssrc && index != last;
        let index = match owner.filter(|&index| !returns(index)) {
            Some(index) => index,
            None if !is_current && self.talker.is_some() => {
                return debug!(sender = %packet.ssrc, "ignored voice: its burst is over");
            }
            None => {
                self.bursts.iter_mut().for_each(|burst| burst.ended = true);
                if self.bursts.len() == MAX_BURSTS {
                    self.bursts.remove(1);
                }
                self.bursts.push_back(Burst::new(arrival, &packet, self.codec));
                self.bursts.len() - 1
            }
        };
        let is_last = index + 1 == self.bursts.len();
        let burst = &mut self.bursts[index];
        burst.ended = !(is_current && is_last);
        burst.insert(arrival, packet, length, &mut self.jitter);
    }
}
