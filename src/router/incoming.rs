//! The listener's side of repair: one talker's voice, each packet once and in order.
//!
//! Nobody answers in mid-burst, so it is better to wait for a packet than to make its sound up.
//! Those behind a gap are held until it is filled, or given up.

use std::collections::VecDeque;
use std::time::Duration;

use super::outgoing::REPAIRED_FOR;
use crate::secure::Window;
use crate::time::{Time, earliest, ms};
use crate::voice::{Arrival, Late};
use crate::wire::{CLOCK_RATE, MediaPacket, Nack, Offer, Receipt, SeqNo, Spoken, Ssrc};

/// A longer gap is another stream, or more than the talker has kept.
const MAX_SLOTS: i64 = 448;
/// If the talker is heard this often, over this long, and fills no gap, it does not hear us.
const UNANSWERED: (u32, Duration) = (20, ms(500));
/// Its voice is then played as it comes, for this long.
const DEAF_FOR: Duration = ms(10_000);
/// Between the NACKs for a gap that is too long for one.
const BETWEEN_NACKS: Duration = ms(5);
/// Sequence numbers are unwrapped around this, so that none is negative.
const FIRST_CYCLE: i64 = 1 << 32;

#[derive(Debug)]
enum Pending {
    Missing { ask_at: Time, asks: u8 },
    Held { packet: MediaPacket, is_repaired: bool },
}

#[derive(Debug)]
pub struct Incoming {
    talker: Ssrc,
    /// The next packet to pass on, which is the first slot's. That slot is always a missing one.
    next: i64,
    slots: VecDeque<Pending>,
    seen: Window,
    /// No packet from this one on has been given up.
    unbroken_from: i64,
    /// The packet after the talker's last, once it has said that it stopped.
    end: Option<i64>,
    is_emergency: bool,
    /// A timestamp of the talker's, and when that was.
    clock: (u32, Time),
    /// When the first slot last moved on, and how often the talker has been heard since.
    stalled: (Time, u32),
    deaf_until: Time,
    next_nack: Time,
}

impl Incoming {
    /// For a stream that is first heard of by its `offer`.
    pub fn from_offer(now: Time, talker: Ssrc, offer: &Offer) -> Self {
        Self::new(now, talker, offer.oldest.extend(FIRST_CYCLE))
    }

    /// For one that is first heard of by a packet. If that begins no burst, we ask for those before
    /// it, and the talker says which it has for us.
    pub fn from_packet(now: Time, packet: &MediaPacket, can_ask: bool) -> Self {
        let before = if can_ask && !packet.marker { MAX_SLOTS - 1 } else { 0 };
        Self::new(now, packet.ssrc, packet.sequence.extend(FIRST_CYCLE) - before)
    }

    fn new(now: Time, talker: Ssrc, next: i64) -> Self {
        Self {
            talker,
            next,
            slots: VecDeque::new(),
            seen: Window::starting_at(0),
            unbroken_from: next,
            end: None,
            is_emergency: false,
            clock: (0, now),
            stalled: (now, 0),
            deaf_until: Time::ZERO,
            next_nack: Time::ZERO,
        }
    }

    /// False if it is so far behind that the talker must have begun to count afresh.
    pub fn follows(&self, sequence: SeqNo) -> bool {
        self.next - sequence.extend(self.next) < 2 * Window::SIZE as i64
    }

    /// What can be passed on, now that `packet` has come. Nothing if it has come before.
    pub fn take(&mut self, now: Time, packet: MediaPacket, can_ask: bool) -> Vec<Arrival> {
        let number = packet.sequence.extend(self.next);
        if !self.seen.admit(number as u64) {
            return Vec::new();
        }
        let is_repairable = can_ask && now >= self.deaf_until;
        if number < self.next {
            return vec![Arrival::Live { packet, is_repairable: false }];
        }
        let mut arrivals =
            self.give_up_before(now, if is_repairable { number + 1 - MAX_SLOTS } else { number });
        self.expect_before(now, number + 1, now);
        let index = (number - self.next) as usize;
        let is_repaired = matches!(self.slots[index], Pending::Missing { asks: 1.., .. });
        let is_newest = !is_repaired
            && !self.slots.range(index..).any(|slot| matches!(slot, Pending::Held { .. }));
        if is_newest {
            self.clock = (packet.timestamp, now);
            self.stalled.1 += 1;
        }
        if is_newest && index == 0 {
            self.slots.pop_front();
            self.next += 1;
            self.stalled = (now, 0);
            arrivals.push(Arrival::Live { packet, is_repairable });
        } else {
            self.slots[index] = Pending::Held { packet, is_repaired };
            arrivals.extend(is_newest.then_some(Arrival::Held(self.talker)));
        }
        arrivals.extend(self.give_up_before(now, self.next));
        arrivals
    }

    /// Takes the talker's word of what it has sent. Voice may be up to `lateness` behind that word.
    pub fn note_offer(&mut self, now: Time, offer: &Offer, lateness: Duration) -> Vec<Arrival> {
        let end = offer.newest.extend(self.next) + 1;
        self.clock = (offer.timestamp, now);
        self.is_emergency = offer.is_emergency;
        self.stalled.1 += 1;
        self.end = (!offer.is_talking && end >= self.next).then_some(end);
        let oldest = if now < self.deaf_until {
            end
        } else {
            offer.oldest.extend(self.next).clamp(end - MAX_SLOTS, end)
        };
        let arrivals = self.give_up_before(now, oldest);
        self.expect_before(now, end, now + lateness);
        arrivals
    }

    /// A burst of which some is too old to repair is fetched whole, so live voice need not wait for
    /// the rest of it. `spoken` are the bursts that can be fetched.
    pub fn skip_arrears(&mut self, offer: &Offer, spoken: &[Spoken]) {
        let [oldest, newest] = [offer.oldest, offer.newest].map(|it| it.extend(self.next));
        let starts = spoken.iter().map(|it| (it.first.extend(self.next), it.was_joined_late));
        // Whoever joins in mid-burst is played all that it is offered.
        let is_new = self.unbroken_from == self.next;
        let is_cut = |(first, was_joined_late)| first < oldest && !(was_joined_late && is_new);
        if self.next > oldest || !starts.clone().any(is_cut) {
            return;
        }
        let whole = starts.map(|(first, _)| first).filter(|&first| first >= oldest);
        let resume = whole.fold(newest + 1, i64::min);
        for number in self.next.max(resume - Window::SIZE as i64)..resume {
            self.seen.admit(number as u64);
        }
        self.slots.drain(..self.slots.len().min((resume - self.next).max(0) as usize));
        self.next = self.next.max(resume);
        self.unbroken_from = self.next;
    }

    pub fn is_waiting(&self) -> bool {
        !self.slots.is_empty()
    }

    /// The talker has nothing left to send again.
    pub fn give_up(&mut self, now: Time) -> Vec<Arrival> {
        self.give_up_before(now, self.next + self.slots.len() as i64)
    }

    pub fn receipt(&self) -> Receipt {
        let first = self.unbroken_from.max(self.next - i64::from(i16::MAX));
        Receipt { first: SeqNo(first as u16), last: SeqNo((self.next - 1) as u16) }
    }

    /// The packets to ask for now. They are asked for again after `retry`, and later less often.
    pub fn nack(&mut self, now: Time, retry: Duration) -> Vec<SeqNo> {
        let mut missing = Vec::new();
        for (number, slot) in
            (self.next..).zip(&mut self.slots).take_while(|_| now >= self.next_nack)
        {
            if let Pending::Missing { ask_at, asks } = slot
                && *ask_at <= now
                && missing.len() < Nack::MAX_PACKETS
            {
                *ask_at = now + retry * (1 << (*asks / 2).min(2));
                *asks = asks.saturating_add(1);
                missing.push(SeqNo(number as u16));
            }
        }
        if !missing.is_empty() {
            self.next_nack = now + BETWEEN_NACKS;
        }
        missing
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let ask_at = |slot: &Pending| {
            if let Pending::Missing { ask_at, .. } = slot { Some(*ask_at) } else { None }
        };
        earliest(self.slots.iter().map(ask_at)).map(|due| due.max(self.next_nack))
    }

    /// Gives up what has been waited for in vain.
    pub fn advance(&mut self, now: Time) -> Vec<Arrival> {
        let (since, heard) = self.stalled;
        let is_deaf = heard >= UNANSWERED.0 && now - since >= UNANSWERED.1;
        if self.slots.is_empty() || !is_deaf && now - since < REPAIRED_FOR {
            return Vec::new();
        }
        if is_deaf {
            self.deaf_until = now + DEAF_FOR;
        }
        self.give_up(now)
    }

    fn expect_before(&mut self, now: Time, end: i64, ask_at: Time) {
        if self.slots.is_empty() {
            self.stalled = (now, 0);
        }
        let count = ((end - self.next).max(0) as usize).max(self.slots.len());
        self.slots.resize_with(count, || Pending::Missing { ask_at, asks: 0 });
    }

    /// Stops waiting for any packet before `number`, and passes on all that no gap now holds back.
    fn give_up_before(&mut self, now: Time, number: i64) -> Vec<Arrival> {
        let mut arrivals = Vec::new();
        while let Some(slot) = self
            .slots
            .pop_front_if(|slot| self.next < number || matches!(slot, Pending::Held { .. }))
        {
            self.next += 1;
            self.stalled = (now, 0);
            match slot {
                Pending::Missing { .. } => self.unbroken_from = self.next,
                Pending::Held { packet, is_repaired } => {
                    let late = Late {
                        spoken: self.date(packet.timestamp).min(now),
                        is_repaired,
                        is_fade: false,
                        is_emergency: self.is_emergency,
                    };
                    arrivals.push(Arrival::Late(packet, late));
                }
            }
        }
        if self.next < number {
            (self.next, self.unbroken_from) = (number, number);
        }
        let ended = self.end.take_if(|end| *end <= self.next);
        arrivals
            .extend(ended.filter(|&end| end == self.next).map(|_| Arrival::Complete(self.talker)));
        arrivals
    }

    fn date(&self, timestamp: u32) -> Time {
        let (known, at) = self.clock;
        let ticks = (known.wrapping_sub(timestamp) as i32).max(0);
        at - Duration::from_secs_f64(f64::from(ticks) / f64::from(CLOCK_RATE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::voice_packet;

    const BOB: Ssrc = Ssrc(2);

    fn started() -> Incoming {
        let mut incoming = Incoming::from_packet(Time::ZERO, &voice_packet(BOB, 0), true);
        take(&mut incoming, 0, 0);
        incoming
    }

    fn describe(arrivals: &[Arrival]) -> String {
        let one = |arrival: &Arrival| match arrival {
            Arrival::Live { packet, .. } => format!("live {}", packet.sequence.0),
            Arrival::Late(packet, Late { is_repaired: true, .. }) => {
                format!("repaired {}", packet.sequence.0)
            }
            Arrival::Late(packet, _) => format!("late {}", packet.sequence.0),
            Arrival::Held(_) | Arrival::Unplayable(_) | Arrival::Batched(_) => "held".into(),
            Arrival::Complete(_) => "complete".into(),
        };
        arrivals.iter().map(one).collect::<Vec<_>>().join(", ")
    }

    fn take(incoming: &mut Incoming, at: u64, number: u16) -> String {
        describe(&incoming.take(Time::ZERO + ms(at), voice_packet(BOB, number), true))
    }

    #[test]
    fn a_gap_is_asked_for_and_holds_back_what_follows_it() {
        let mut incoming = started();
        assert_eq!(take(&mut incoming, 40, 2), "held");
        let asked = [40, 59, 60].map(|at| incoming.nack(Time::ZERO + ms(at), ms(20)));
        assert_eq!(asked, [vec![SeqNo(1)], vec![], vec![SeqNo(1)]]);
        assert_eq!(
            [1, 1, 2, 3].map(|number| take(&mut incoming, 61, number)),
            ["repaired 1, late 2", "", "", "live 3"]
        );
    }

    #[test]
    fn the_talkers_offer_shows_a_missed_end_and_what_is_gone_for_good() {
        let mut incoming = started();
        let offer = Offer {
            oldest: SeqNo(2),
            newest: SeqNo(3),
            timestamp: 0,
            is_talking: false,
            is_emergency: false,
        };
        assert_eq!(describe(&incoming.note_offer(Time::ZERO, &offer, ms(0))), "");
        assert_eq!(incoming.nack(Time::ZERO, ms(20)), [SeqNo(2), SeqNo(3)]);
        assert_eq!(
            [2, 3].map(|number| take(&mut incoming, 1, number)),
            ["repaired 2", "repaired 3, complete"]
        );
        assert_eq!(incoming.receipt(), Receipt { first: SeqNo(2), last: SeqNo(3) });
    }

    #[test]
    fn a_talker_that_cannot_hear_us_is_waited_for_only_once() {
        let mut incoming = started();
        for number in 2..28 {
            assert_eq!(take(&mut incoming, 20 * u64::from(number), number), "held");
        }
        assert_eq!(incoming.advance(Time::ZERO + ms(540)).len(), 26);
        assert_eq!(take(&mut incoming, 600, 30), "live 30");
    }
}
