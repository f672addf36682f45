//! The jitter buffer of one talk burst.
//!
//! A packet that arrives in turn is decoded at once, and waits in the speaker's buffer. Only for a
//! missing one does the buffer wait until the last moment, and then use FEC or concealment. A
//! packet that comes late is still played if nothing after it has been: the delay grows instead
//! of speech being lost, and the stretcher wins it back. Only an [`Overlap`] gives up a little.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tracing::debug;

use super::arrival::Late;
use super::codec::{self, Codec, Decoder};
use super::jitter::{Baseline, Jitter};
use super::overlap::Overlap;
use super::stretch::Stretcher;
use super::{MS, Ticks, ticks};
use crate::wire::{MediaPacket, Ssrc};

/// Sound is decoded at most this far ahead of the speaker.
pub const AHEAD: Ticks = 25 * MS;
/// An empty buffer is concealed this much at a time, and for no longer than the limit.
const CONCEAL_STEP: Ticks = 10 * MS;
const CONCEAL_LIMIT: Ticks = 120 * MS;
/// A timestamp this far from the clock, or a packet this far out of turn, is another stream.
const TIME_JUMP: Ticks = 2000 * MS;
const SEQUENCE_JUMP: i64 = 1000;
/// Enough for 5 s of 10 ms frames: the longest outage that is repaired, and what follows it.
const CAPACITY: usize = 512;
/// A burst that comes this late waits a moment, since an earlier talker's may be on its way too.
const LONG_MISSED: Ticks = 500 * MS;
const WAIT_FOR_OTHERS: Ticks = 200 * MS;

/// What became of the packets of one burst.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BurstStats {
    /// Packets played.
    pub played: u32,
    /// Packets that were missing when their turn came.
    pub lost: u32,
    /// Of those lost, how many had their successor, and so its FEC, in time.
    pub recovered: u32,
    /// Packets that came after their turn, or twice.
    pub discarded: u32,
    /// Sound that was made up, in milliseconds.
    pub concealed_ms: f64,
    /// The most that a packet was later than the quickest, in milliseconds.
    pub jitter_ms: f64,
    /// Of those played, how many had been lost and were sent again.
    #[serde(default)]
    pub repaired: u32,
    /// The RTP timestamp of the first that was played, which says what burst of its talker's this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timestamp: Option<u32>,
}

/// One Opus packet that was played or sent.
#[derive(Debug, PartialEq, Eq)]
pub struct Frame {
    pub talker: Ssrc,
    /// Unset if it is an empty one that stands for a lost one.
    pub timestamp: Option<u32>,
    pub payload: Vec<u8>,
}

/// The speaker's clock.
#[derive(Debug, Clone, Copy, Default)]
pub struct SpeakerClock {
    /// When it will have played all that it has been given.
    pub dry: Ticks,
    /// How much it takes at a time.
    pub block: Ticks,
}

#[derive(Debug)]
struct Buffered {
    /// The timestamp, unwrapped.
    at: Ticks,
    payload: Vec<u8>,
}

/// A place in the stream: a sequence number and a timestamp, both unwrapped.
#[derive(Debug, Clone, Copy)]
struct Place {
    sequence: i64,
    at: Ticks,
}

#[derive(Debug)]
#[expect(clippy::struct_excessive_bools, reason = "independent facts")]
pub struct Burst {
    pub ssrc: Ssrc,
    /// The floor has passed on, so an empty buffer is the end and not a loss.
    pub ended: bool,
    /// Its talker has gone on in an emergency, so later packets are another burst.
    pub is_closed: bool,
    pub is_emergency: bool,
    /// When its last packet came, while its talker has yet to say that it is complete.
    pub awaited_since: Option<Ticks>,
    /// When its first packet was spoken, and when that came.
    pub spoken: Ticks,
    pub arrived: Ticks,
    pub stats: BurstStats,
    /// What was just played, for replay and recording.
    pub played: Option<Frame>,
    packets: BTreeMap<i64, Buffered>,
    newest: Place,
    /// What is to be played next, once anything has been.
    next: Option<Place>,
    /// When the first packet came, while the one that begins the burst has not.
    lacks_start_since: Option<Ticks>,
    /// The sound is unbroken. Otherwise the next packet waits for its time.
    flowing: bool,
    /// Sound made up since the buffer ran empty.
    starved: Ticks,
    frame: Ticks,
    /// How late the last packet was, if it filled a gap or waited behind one.
    catching_up: Option<Ticks>,
    baseline: Baseline,
    decoder: Decoder,
    overlap: Option<Overlap>,
    stretcher: Stretcher,
}

impl Burst {
    pub fn new(arrival: Ticks, spoken: Ticks, first: &MediaPacket, codec: Codec) -> Self {
        Self {
            ssrc: first.ssrc,
            ended: false,
            is_closed: false,
            is_emergency: false,
            awaited_since: None,
            spoken,
            arrived: arrival,
            catching_up: None,
            stats: BurstStats::default(),
            played: None,
            packets: BTreeMap::new(),
            newest: Place { sequence: first.sequence.0.into(), at: first.timestamp.into() },
            next: None,
            lacks_start_since: Some(arrival),
            flowing: false,
            starved: 0,
            frame: 20 * MS,
            baseline: Baseline::default(),
            decoder: Decoder::new(codec),
            overlap: None,
            stretcher: Stretcher::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.packets.len()
    }

    pub fn has_begun(&self) -> bool {
        self.next.is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.packets.is_empty()
    }

    pub fn first_unplayed(&self) -> Option<u32> {
        self.packets.values().next().map(|packet| packet.at as u32)
    }

    /// Whether `packet` belongs here, and not to the talker's next burst.
    pub fn owns(&self, spoken: Ticks, packet: &MediaPacket) -> bool {
        let place = self.place(packet);
        let ahead = place.sequence - self.newest.sequence;
        let pause = place.at - self.newest.at - ahead * self.frame;
        let begins_another =
            ahead > 0 && (packet.marker || self.is_closed || self.ended && pause > 2 * self.frame);
        packet.ssrc == self.ssrc
            && !begins_another
            && ahead.abs() < SEQUENCE_JUMP
            && (spoken - place.at - self.baseline.transit()).abs() < TIME_JUMP
    }

    pub fn insert(
        &mut self,
        arrival: Ticks,
        packet: MediaPacket,
        length: Ticks,
        late: Option<Late>,
        jitter: &mut Jitter,
    ) {
        let place = self.place(&packet);
        if self.packets.contains_key(&place.sequence) {
            return self.discard(place, "it came twice");
        }
        match late {
            Some(late) => self.time_late(arrival, place.at, late, length, jitter),
            None => self.time_live(arrival - place.at, length, jitter),
        }
        if self.next.is_some_and(|next| place.sequence < next.sequence) {
            return self.discard(place, "its turn has passed");
        }
        if place.sequence >= self.newest.sequence {
            self.newest = place;
            self.frame = length;
        }
        self.stats.repaired += u32::from(late.is_some_and(|late| late.is_repaired));
        self.lacks_start_since.take_if(|_| packet.marker);
        self.packets.insert(place.sequence, Buffered { at: place.at, payload: packet.payload });
        if self.packets.len() > CAPACITY {
            self.packets.pop_first();
        }
    }

    /// When [`pull`](Self::pull) has something to do, unless a packet comes first.
    pub fn due(&self, speaker: SpeakerClock, jitter: &Jitter) -> Option<Ticks> {
        let early = speaker.dry - AHEAD;
        let last_moment = speaker.dry - jitter.guard();
        let Some((&sequence, first)) = self.packets.first_key_value() else {
            return (self.flowing && !self.ended).then_some(last_moment);
        };
        // Speech that the talker held back is sent all at once, so it is easily reordered.
        let straggler =
            self.lacks_start_since.map(|since| since + jitter.depth(self.frame) + self.frame);
        let others =
            (self.next.is_none() && self.arrived - self.spoken > LONG_MISSED && !self.is_emergency)
                .then_some(self.arrived + WAIT_FOR_OTHERS);
        let start = (first.at + self.delay(jitter)).max(straggler.max(others).unwrap_or(0));
        Some(match self.next {
            Some(next) if self.flowing && sequence == next.sequence => early,
            _ if self.flowing => last_moment,
            _ if start <= speaker.dry => early,
            _ => start,
        })
    }

    /// The next sound, which may be none. `speaker.dry` is not in the past.
    pub fn pull(&mut self, speaker: SpeakerClock, jitter: &mut Jitter) -> Vec<f32> {
        let Some((&sequence, first)) = self.packets.first_key_value() else {
            return self.starve();
        };
        let missing = self.next.map_or(0, |next| sequence - next.sequence);
        match self.next {
            Some(next) if missing > 0 && self.flowing && missing * self.frame <= CONCEAL_LIMIT => {
                self.fill_gap(next, speaker, jitter)
            }
            _ => {
                let excess = speaker.dry - first.at - self.delay(jitter);
                self.stats.lost = self.stats.lost.saturating_add(missing as u32);
                if self.flowing && self.starved > 0 && jitter.expects_repairs() {
                    self.overlap = Overlap::of(self.starved.min(excess), &mut self.decoder);
                }
                self.play_first(excess, speaker.block)
            }
        }
    }

    fn time_live(&mut self, transit: Ticks, length: Ticks, jitter: &mut Jitter) {
        self.catching_up = None;
        self.baseline.note(transit, length);
        let lateness = transit - self.baseline.transit();
        jitter.note_packet(lateness, length);
        self.stats.jitter_ms = self.stats.jitter_ms.max((lateness / MS) as f64);
    }

    /// A gap holds back many packets, each less late than the one before. It counts once, and not
    /// as jitter.
    fn time_late(
        &mut self,
        arrival: Ticks,
        at: Ticks,
        late: Late,
        length: Ticks,
        jitter: &mut Jitter,
    ) {
        if !self.baseline.is_known() {
            self.baseline.note(ticks(late.spoken.elapsed()) - at, length);
        }
        let lateness = arrival - at - self.baseline.transit();
        let is_new_gap = self.catching_up.replace(lateness).is_none_or(|before| lateness > before);
        // Held speech that was merely reordered is not late at all.
        if is_new_gap && lateness > 0 {
            jitter.note_repair(lateness, length, late.is_fade);
        }
        jitter.note_packet(0, length);
    }

    fn discard(&mut self, place: Place, why: &str) {
        debug!(sender = %self.ssrc, place.sequence, "ignored voice: {why}");
        self.stats.discarded += 1;
    }

    /// The time from a packet's timestamp to when it should be played.
    fn delay(&self, jitter: &Jitter) -> Ticks {
        self.baseline.transit() + jitter.depth(self.frame) + jitter.guard()
    }

    fn place(&self, packet: &MediaPacket) -> Place {
        let later = packet.timestamp.wrapping_sub(self.newest.at as u32) as i32;
        Place {
            sequence: packet.sequence.extend(self.newest.sequence),
            at: self.newest.at + Ticks::from(later),
        }
    }

    fn play_first(&mut self, excess: Ticks, block: Ticks) -> Vec<f32> {
        let Some((sequence, packet)) = self.packets.pop_first() else { return Vec::new() };
        let sound = self.decoder.decode(&packet.payload);
        self.next = Some(Place { sequence: sequence + 1, at: packet.at + sound.len() as Ticks });
        self.flowing = true;
        self.starved = 0;
        self.stats.played = self.stats.played.saturating_add(1);
        self.stats.timestamp.get_or_insert(packet.at as u32);
        self.played = Some(Frame {
            talker: self.ssrc,
            timestamp: Some(packet.at as u32),
            payload: packet.payload,
        });
        let Some(overlap) = &mut self.overlap else {
            return self.stretcher.adjust(sound, excess, block);
        };
        let rest = overlap.trim(&sound);
        self.overlap.take_if(|_| !rest.is_empty());
        rest
    }

    fn fill_gap(&mut self, lost: Place, speaker: SpeakerClock, jitter: &mut Jitter) -> Vec<f32> {
        // Packets have come later than this one is so far, and the delay has yet to grow to that.
        if speaker.dry - jitter.guard() < lost.at + self.baseline.transit() + jitter.lateness() + MS
        {
            return self.starve();
        }
        jitter.note_loss();
        self.stats.lost += 1;
        let empty = self.packets.values().next().map(|next| codec::lost_frame(&next.payload));
        self.played = empty.map(|payload| Frame { talker: self.ssrc, timestamp: None, payload });
        self.next = Some(Place { sequence: lost.sequence + 1, at: lost.at + self.frame });
        // Sound made up while the buffer was empty stands for this frame, unless the delay had
        // to grow anyway.
        let excess = speaker.dry - lost.at - self.delay(jitter) + jitter.guard();
        let covered =
            (self.starved.min(excess).max(0) / CONCEAL_STEP * CONCEAL_STEP).min(self.frame);
        self.starved -= covered;
        match self.packets.get(&(lost.sequence + 1)) {
            Some(following) if covered == 0 => {
                self.stats.recovered += 1;
                self.decoder.recover(&following.payload, self.frame)
            }
            _ if covered == self.frame => Vec::new(),
            _ => self.conceal(self.frame - covered),
        }
    }

    /// Waits for the next packet, and makes up the sound meanwhile.
    fn starve(&mut self) -> Vec<f32> {
        self.starved += CONCEAL_STEP;
        self.flowing = self.starved < CONCEAL_LIMIT;
        self.conceal(CONCEAL_STEP)
    }

    fn conceal(&mut self, length: Ticks) -> Vec<f32> {
        self.stats.concealed_ms += length as f64 / MS as f64;
        self.decoder.conceal(length)
    }
}
