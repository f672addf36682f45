//! The talker's side of repair: its last seconds of voice, as they were sent.

use std::collections::VecDeque;
use std::time::Duration;

use crate::time::{Time, ms};
use crate::wire::{CLOCK_RATE, MediaPacket, Offer, SeqNo};

/// Three seconds out of range, and time to find out what was missed.
pub const KEPT_FOR: Duration = ms(4000);

#[derive(Debug)]
struct Sent {
    at: Time,
    sequence: SeqNo,
    timestamp: u32,
    /// Sealed, on a keyed channel. To seal it again would give it a place among newer packets.
    datagram: Vec<u8>,
}

#[derive(Debug, Default)]
pub struct Outgoing {
    /// The oldest first, with no gaps.
    sent: VecDeque<Sent>,
    /// The first packet of the burst being sent, once it has one.
    burst_start: Option<SeqNo>,
    is_talking: bool,
    is_emergency: bool,
}

impl Outgoing {
    pub fn is_talking(&self) -> bool {
        self.is_talking
    }

    pub fn keep(&mut self, now: Time, packet: &MediaPacket, datagram: Vec<u8>) {
        while self.sent.pop_front_if(|sent| now - sent.at > KEPT_FOR).is_some() {}
        self.burst_start.get_or_insert(packet.sequence);
        self.sent.push_back(Sent {
            at: now,
            sequence: packet.sequence,
            timestamp: packet.timestamp,
            datagram,
        });
    }

    /// Our voice started, stopped or changed its call type. Gives the first and the last packet of
    /// a burst that has ended.
    pub fn note_sending(&mut self, is_talking: bool, is_emergency: bool) -> Option<(SeqNo, SeqNo)> {
        self.is_talking = is_talking;
        self.is_emergency = is_emergency;
        self.burst_start.take_if(|_| !is_talking).zip(self.sent.back().map(|last| last.sequence))
    }

    /// A listener gets nothing from before its link was proved, at `since`.
    pub fn offer(&self, now: Time, since: Time) -> Option<Offer> {
        let (oldest, newest) = (self.sent.get(self.first_for(now, since))?, self.sent.back()?);
        let elapsed = ((now - newest.at).as_secs_f64() * f64::from(CLOCK_RATE)) as u32;
        Some(Offer {
            oldest: oldest.sequence,
            newest: newest.sequence,
            timestamp: newest.timestamp.wrapping_add(elapsed),
            is_talking: self.is_talking,
            is_emergency: self.is_emergency,
        })
    }

    pub fn find(&self, now: Time, since: Time, sequence: SeqNo) -> Option<&[u8]> {
        let index = usize::try_from(sequence.ahead_of(self.sent.front()?.sequence)).ok()?;
        self.sent
            .get(index)
            .filter(|_| index >= self.first_for(now, since))
            .map(|sent| &sent.datagram[..])
    }

    fn first_for(&self, now: Time, since: Time) -> usize {
        self.sent.partition_point(|sent| sent.at < since.max(now - KEPT_FOR))
    }
}

/// A token bucket: how many repairs may be sent.
#[derive(Debug)]
pub struct Budget {
    /// What one repair costs.
    cost: Duration,
    /// When all that has been spent will have been earned again.
    full_at: Time,
}

impl Budget {
    /// It can be saved up for as long as voice is kept.
    pub fn per_second(repairs: u32) -> Self {
        Self { cost: ms(1000) / repairs, full_at: Time::ZERO }
    }

    pub fn spend(&mut self, now: Time) -> bool {
        let has_some = self.full_at - now < KEPT_FOR;
        if has_some {
            self.full_at = self.full_at.max(now) + self.cost;
        }
        has_some
    }
}
