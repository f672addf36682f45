//! The listener's side: plays one burst after another, each to its end and with its own decoder.

use std::collections::VecDeque;
use std::time::Duration;

use tracing::debug;

use super::arrival::Late;
use super::balance::Balance;
use super::burst::{Burst, BurstStats, Frame, SpeakerClock};
use super::codec::{self, Codec};
use super::jitter::Jitter;
use super::{MS, Ticks, moment, ticks};
use crate::Time;
use crate::wire::{MediaPacket, Ssrc};

/// How long a burst that has ended and played out waits for stragglers, if no other follows.
const LINGER: Ticks = 60 * MS;
/// How long it waits for a talker that may be out of range to send the rest; and how long that may
/// hold up the next burst.
const AWAITED_FOR: Ticks = 3500 * MS;
const NEXT_WAITS: Ticks = 400 * MS;
/// An emergency lets this many packets of earlier bursts play out. More than that wait for it.
const PLAYED_OUT: usize = 5;
/// A talker that declares an emergency with more than this still to be played is heard live.
const BACKLOG: usize = 20;
const MAX_BURSTS: usize = 8;
/// Media can overtake the message that gives its sender the floor. This much is kept for that.
const EARLY: Ticks = 200 * MS;
const MAX_EARLY_PACKETS: usize = 64;

#[derive(Debug, PartialEq)]
pub enum Playback {
    Sound(Vec<f32>),
    /// The Opus packet of the sound just given.
    Frame(Frame),
    /// The last of a burst has been played.
    Finished(Ssrc, BurstStats),
}

#[derive(Debug)]
pub struct Receiver {
    codec: Codec,
    talker: Option<Ssrc>,
    is_talker_in_emergency: bool,
    /// The last sound was an emergency's.
    is_playing_emergency: bool,
    /// In the order that they were spoken.
    bursts: VecDeque<Burst>,
    early: VecDeque<(Ticks, MediaPacket, Option<Late>)>,
    jitter: Jitter,
    balance: Balance,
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
            is_talker_in_emergency: false,
            is_playing_emergency: false,
            bursts: VecDeque::new(),
            early: VecDeque::new(),
            jitter: Jitter::default(),
            balance: Balance::default(),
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
    pub fn follow(&mut self, now: Time, talker: Option<Ssrc>, is_emergency: bool) -> bool {
        self.is_talker_in_emergency = is_emergency;
        if std::mem::replace(&mut self.talker, talker) == talker {
            if let Some(burst) =
                self.bursts.back_mut().filter(|burst| Some(burst.ssrc) == talker && !burst.ended)
            {
                burst.is_closed = is_emergency && !burst.is_emergency && burst.len() > BACKLOG;
                burst.is_emergency = is_emergency && !burst.is_closed;
            }
            return false;
        }
        for burst in &mut self.bursts {
            burst.ended = true;
        }
        let oldest = ticks(now.elapsed()) - EARLY;
        let mut had_early_media = false;
        for (arrival, packet, late) in std::mem::take(&mut self.early) {
            if Some(packet.ssrc) != talker {
                self.early.push_back((arrival, packet, late));
            } else if arrival >= oldest {
                self.insert(arrival, packet, late, late.is_some());
                had_early_media = true;
            }
        }
        had_early_media
    }

    /// Takes a packet that floor control wants played.
    pub fn play(&mut self, now: Time, packet: MediaPacket, is_repairable: bool) {
        self.insert(ticks(now.elapsed()), packet, None, is_repairable);
    }

    /// Takes one that was missed, whoever has the floor by now.
    pub fn play_late(&mut self, now: Time, packet: MediaPacket, late: Late) {
        self.insert(ticks(now.elapsed()), packet, Some(late), true);
    }

    /// No more will come of what `talker` has said so far.
    pub fn complete(&mut self, talker: Ssrc) {
        for burst in self.bursts.iter_mut().filter(|burst| burst.ssrc == talker) {
            (burst.ended, burst.awaited_since) = (true, None);
        }
    }

    /// Packets will come in batches, for which each waits up to this long.
    pub fn expect_batches(&mut self, wait: Duration) {
        self.jitter.expect_lateness(ticks(wait));
    }

    /// The timestamp of the first of `talker`'s packets that wait to be played.
    pub fn first_unplayed(&self, talker: Ssrc) -> Option<u32> {
        self.bursts.iter().filter(|burst| burst.ssrc == talker).find_map(Burst::first_unplayed)
    }

    pub fn is_playing_emergency(&self) -> bool {
        self.is_playing_emergency
    }

    /// The other half of recovery rule R3: keeps a packet that floor control does not want played,
    /// in case its sender is about to get the floor.
    pub fn keep_early(&mut self, now: Time, packet: MediaPacket, late: Option<Late>) {
        if self.early.len() == MAX_EARLY_PACKETS {
            self.early.pop_front();
        }
        self.early.push_back((ticks(now.elapsed()), packet, late));
    }

    /// Corrects our reckoning from a real speaker, whose clock is not ours.
    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.speaker = SpeakerClock { dry: ticks(runs_dry.elapsed()), block: ticks(block) };
    }

    pub fn set_timer_slack(&mut self, slack: Duration) {
        self.jitter.set_slack(ticks(slack));
    }

    /// Whether anything is left to play.
    pub fn is_playing(&self) -> bool {
        self.bursts.iter().any(|burst| !burst.is_empty())
    }

    /// Whether any of that is an emergency's.
    pub fn has_emergency(&self) -> bool {
        self.bursts.iter().any(|burst| burst.is_emergency && !burst.is_empty())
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
            let frame = |burst: &mut Burst| Some(Playback::Frame(burst.played.take()?));
            if let Some(frame) = self.bursts.iter_mut().find_map(frame) {
                return Some(frame);
            }
            if self.due()? > now {
                return None;
            }
            let speaker = SpeakerClock { dry: self.speaker.dry.max(now), ..self.speaker };
            let index = self.playing();
            let burst = self.bursts.get_mut(index)?;
            if burst.ended && burst.is_empty() {
                return self
                    .bursts
                    .remove(index)
                    .map(|burst| Playback::Finished(burst.ssrc, burst.stats));
            }
            self.is_playing_emergency = burst.is_emergency;
            let before = burst.stats.played;
            let mut sound = burst.pull(speaker, &mut self.jitter);
            self.played += u64::from(burst.stats.played - before);
            if !sound.is_empty() {
                self.balance.apply(moment(now), burst.ssrc, before == 0, &mut sound);
                self.silent_from = speaker.dry + sound.len() as Ticks;
                self.speaker.dry = self.silent_from;
                return Some(Playback::Sound(sound));
            }
        }
    }

    /// Which burst has the speaker. An emergency never waits behind a backlog.
    fn playing(&self) -> usize {
        let emergency = self.bursts.iter().position(|burst| burst.is_emergency).unwrap_or(0);
        if self.bursts.range(..emergency).map(Burst::len).sum::<usize>() > PLAYED_OUT {
            emergency
        } else {
            0
        }
    }

    fn due(&self) -> Option<Ticks> {
        let index = self.playing();
        let burst = self.bursts.get(index)?;
        if !(burst.ended && burst.is_empty()) {
            return burst.due(self.speaker, &self.jitter);
        }
        let played_out =
            self.silent_from + if self.bursts.len() > 1 { -self.jitter.guard() } else { LINGER };
        let patience = |next: &Burst| next.arrived + if next.is_emergency { 0 } else { NEXT_WAITS };
        let awaited = burst.awaited_since.map(|since| {
            self.bursts.range(index + 1..).map(patience).fold(since + AWAITED_FOR, Ticks::min)
        });
        Some(played_out.max(awaited.unwrap_or(played_out)))
    }

    fn insert(
        &mut self,
        arrival: Ticks,
        packet: MediaPacket,
        late: Option<Late>,
        is_repairable: bool,
    ) {
        let Some(length) = codec::length(&packet.payload) else { return };
        let spoken = late.map_or(arrival, |late| ticks(late.spoken.elapsed()));
        let is_current = self.talker == Some(packet.ssrc);
        let last = self.bursts.len().wrapping_sub(1);
        let owner = self.bursts.iter().rposition(|burst| burst.owns(spoken, &packet));
        // A talker that comes back after another is a new burst, unless this is a straggler.
        let returns =
            |index: usize| is_current && self.bursts[last].ssrc != packet.ssrc && index != last;
        let index = match owner.filter(|&index| !returns(index)) {
            Some(index) => index,
            None if !is_current && self.talker.is_some() && late.is_none() => {
                return debug!(sender = %packet.ssrc, "ignored voice: its burst is over");
            }
            None => {
                let mut burst = Burst::new(arrival, spoken, &packet, self.codec);
                burst.is_emergency = if is_current {
                    self.is_talker_in_emergency
                } else {
                    late.is_some_and(|late| late.is_emergency)
                };
                self.add(burst, is_current)
            }
        };
        let is_last = index + 1 == self.bursts.len();
        let burst = &mut self.bursts[index];
        burst.ended = !(is_current && is_last);
        burst.awaited_since = is_repairable.then_some(arrival);
        burst.insert(arrival, packet, length, late, &mut self.jitter);
    }

    /// Puts `burst` before those that were spoken later and have not begun, and gives its place.
    fn add(&mut self, burst: Burst, is_current: bool) -> usize {
        if self.bursts.len() == MAX_BURSTS {
            let may_go = |it: &Burst| !(it.has_begun() || it.is_emergency);
            self.bursts.remove(self.bursts.iter().position(may_go).unwrap_or(MAX_BURSTS - 1));
        }
        let stays_before = |other: &Burst| {
            is_current
                || other.has_begun()
                || other.spoken <= burst.spoken
                || other.ssrc == burst.ssrc
        };
        let index = self.bursts.iter().rposition(stays_before).map_or(0, |before| before + 1);
        for earlier in self.bursts.range_mut(..index) {
            earlier.ended = true;
            // One talker's packets come in order, so its earlier bursts are complete.
            earlier.awaited_since.take_if(|_| earlier.ssrc == burst.ssrc);
        }
        self.bursts.insert(index, burst);
        index
    }
}
