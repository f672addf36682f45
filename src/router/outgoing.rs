//! Our own voice on one line, kept for those who miss it.

use std::collections::VecDeque;
use std::time::Duration;

use crate::time::{Time, ms};
use crate::voice;
use crate::wire::{CLOCK_RATE, CallType, Excerpt, MediaPacket, Offer, SeqNo, Spoken};

/// For this long a packet is sent again to be played: three seconds out of range, and time to find
/// out what was missed.
pub const REPAIRED_FOR: Duration = ms(4000);
/// For this long it can be fetched: a minute out of range, the burst that began before that, and
/// time to fetch it.
pub const KEPT_FOR: Duration = ms(100_000);

#[derive(Debug)]
pub struct Sent {
    at: Time,
    pub sequence: SeqNo,
    timestamp: u32,
    pub plain: Vec<u8>,
    /// To seal it again would give it a place among newer packets.
    pub sealed: Vec<u8>,
}

#[derive(Debug, Clone, Copy)]
pub struct Burst {
    pub excerpt: Excerpt,
    pub first: SeqNo,
    pub last: SeqNo,
    began: Time,
    /// The most urgent that it has had.
    pub call_type: CallType,
    is_over: bool,
}

#[derive(Debug, Default)]
pub struct Outgoing {
    /// The oldest first, with no gaps.
    sent: VecDeque<Sent>,
    under_way: Option<Burst>,
    is_talking: bool,
    call_type: CallType,
}

impl Outgoing {
    pub fn is_talking(&self) -> bool {
        self.is_talking
    }

    pub fn keep(&mut self, now: Time, packet: &MediaPacket, plain: Vec<u8>, sealed: Vec<u8>) {
        let MediaPacket { sequence, timestamp, .. } = *packet;
        while self.sent.pop_front_if(|sent| now - sent.at > KEPT_FOR).is_some() {}
        self.sent.push_back(Sent { at: now, sequence, timestamp, plain, sealed });
        let (excerpt, call_type) = (voice::excerpt(timestamp, &packet.payload), self.call_type);
        let (first, last) = (sequence, sequence);
        let burst = self.under_way.get_or_insert(Burst {
            excerpt,
            first,
            last,
            began: now,
            call_type,
            is_over: false,
        });
        (burst.excerpt.to, burst.last) = (excerpt.to, last);
        if call_type.urgency() > burst.call_type.urgency() {
            burst.call_type = call_type;
        }
    }

    /// Our voice started, stopped or changed its call type. Gives a burst that has ended.
    pub fn note_sending(&mut self, is_talking: bool, call_type: CallType) -> Option<Burst> {
        (self.is_talking, self.call_type) = (is_talking, call_type);
        self.under_way.take_if(|_| !is_talking).map(|burst| Burst { is_over: true, ..burst })
    }

    /// A listener gets nothing from before it was a member, at `since`.
    pub fn offer(&self, now: Time, since: Time) -> Option<Offer> {
        let (oldest, newest) =
            (self.sent.get(self.first_after(since.max(now - REPAIRED_FOR)))?, self.sent.back()?);
        let elapsed = ((now - newest.at).as_secs_f64() * f64::from(CLOCK_RATE)) as u32;
        Some(Offer {
            oldest: oldest.sequence,
            newest: newest.sequence,
            timestamp: newest.timestamp.wrapping_add(elapsed),
            is_talking: self.is_talking,
            is_emergency: self.call_type == CallType::Emergency,
        })
    }

    /// The packet of this number and all later ones, if it can still be repaired.
    pub fn starting_at(
        &self,
        now: Time,
        since: Time,
        sequence: SeqNo,
    ) -> impl Iterator<Item = &Sent> {
        let behind = self
            .sent
            .back()
            .and_then(|last| usize::try_from(last.sequence.ahead_of(sequence)).ok());
        let index = behind.and_then(|behind| self.sent.len().checked_sub(behind + 1));
        let oldest = self.first_after(since.max(now - REPAIRED_FOR));
        self.sent.range(index.filter(|&index| index >= oldest).unwrap_or(self.sent.len())..)
    }

    /// What is still kept of `wanted`.
    pub fn fetch(&self, now: Time, since: Time, wanted: Excerpt) -> impl Iterator<Item = &Sent> {
        let kept = self.sent.range(self.first_after(since.max(now - KEPT_FOR))..);
        let is_wanted = move |sent: &&Sent| wanted.contains(sent.timestamp);
        kept.skip_while(move |sent| !is_wanted(sent)).take_while(is_wanted)
    }

    pub fn under_way(&self) -> Option<&Burst> {
        self.under_way.as_ref()
    }

    /// What a listener who has been a member `since` then is told of `burst`.
    pub fn tell_of(&self, now: Time, since: Time, burst: &Burst) -> Spoken {
        let Burst { excerpt, first, began, call_type, is_over, .. } = *burst;
        let oldest = since.max(now - KEPT_FOR);
        let kept_from = match self.sent.get(self.first_after(oldest)) {
            _ if began >= oldest => excerpt.from,
            Some(sent) if excerpt.contains(sent.timestamp) => sent.timestamp,
            _ => excerpt.to,
        };
        Spoken {
            excerpt,
            kept_from,
            first,
            age: now - began,
            call_type,
            is_over,
            was_joined_late: began < since,
        }
    }

    fn first_after(&self, time: Time) -> usize {
        self.sent.partition_point(|sent| sent.at < time)
    }
}
