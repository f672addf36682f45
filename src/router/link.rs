//! What we know of one other radio, and when we next have something to tell it.
//!
//! Each side proves its address by quoting the other's cookie. A listener then asks for unicast if
//! it needs it, and keeps asking: that is its consent (RFC 7675), which ends when it goes.

use std::time::Duration;

use super::health::{Health, clock};
use super::incoming::Incoming;
use super::outgoing::{Budget, KEPT_FOR};
use crate::effect::{Line, Multicast, Path, Paths};
use crate::time::{Time, earliest, ms};
use crate::wire::{Cookie, Flags, LinkMessage, Receipt, SeqNo, Ssrc};

const CONSENT: Duration = ms(8000);
/// Between exchanges on a link that carries unicast, and on one that does not. The second is
/// shorter than a firewall's memory.
const KEEPALIVE: Duration = ms(2500);
const IDLE_KEEPALIVE: Duration = ms(20_000);
/// Only one side need ask, so the other waits this much longer.
const YIELD: Duration = ms(250);
/// With nothing by unicast for this long, floor control is taken from multicast again.
const UNICAST_TRUSTED: Duration = ms(3500);
const FIRST_RETRY: Duration = ms(40);
/// How often an address that has proved nothing is tried in quick succession, and then how seldom.
const STRANGER_TRIES: u32 = 6;
const STRANGER_RETRY: Duration = ms(5000);
/// A proved one is tried this often for as long as voice is kept, to be found when back in range.
const MEMBER_TRIES: u32 = 30;
const MEMBER_RETRY: Duration = ms(160);
/// How long a link is kept without a sign of life: if there has never been one, and otherwise.
const STRANGER_KEPT: Duration = ms(3000);
const MEMBER_KEPT: Duration = ms(30_000);
/// Paths change in steps, one side after the other. The user is told where they come to rest.
const SETTLING: Duration = ms(200);
/// Twice what a whole stream of 20 ms frames takes.
const REPAIRS_A_SECOND: u32 = 100;

/// Bursts of ours that the other radio has yet to give its receipt for.
#[derive(Debug, Clone, Copy)]
struct Unreceipted {
    first: SeqNo,
    last: SeqNo,
    until: Time,
}

#[derive(Debug)]
#[expect(clippy::struct_excessive_bools, reason = "independent facts, which the wire has as flags")]
pub struct Link {
    pub ssrc: Option<Ssrc>,
    pub health: Health,
    /// Its voice on the channel, and in a private call with us.
    pub incoming: [Option<Incoming>; 2],
    pub budget: Budget,
    /// Whether it got our last burst whole.
    pub got_burst: Option<bool>,
    /// The paths that the user was last told of, and others that will be told if they last until then.
    told: Option<Paths>,
    settling: Option<(Paths, Time)>,
    /// Something that bears on it has happened elsewhere.
    review_at: Option<Time>,
    cookie: Cookie,
    theirs: Cookie,
    /// When it first quoted our cookie.
    proved: Option<Time>,
    /// It has said that we quoted its own.
    is_confirmed: bool,
    /// Of the two sides, we are the one that begins a keepalive.
    leads: bool,
    wants_unicast: bool,
    wants_report: bool,
    is_sent_unicast: bool,
    consent_until: Time,
    unreceipted: [Option<Unreceipted>; 2],
    /// We have asked since it last answered, this often, and last at this time.
    tries: u32,
    asked: Time,
    must_ask: bool,
    round_trip: Duration,
    /// When it last answered, or was answered.
    exchanged: Time,
    /// When anything last came from it by unicast.
    heard: Time,
    expires: Time,
}

impl Link {
    /// If it was the other radio that spoke first, the retries are left to that one.
    pub fn new(now: Time, cookie: Cookie, leads: bool, we_spoke_first: bool) -> Self {
        Self {
            ssrc: None,
            health: Health::new(now),
            incoming: [None, None],
            budget: Budget::per_second(REPAIRS_A_SECOND),
            told: None,
            settling: None,
            review_at: None,
            got_burst: None,
            cookie,
            theirs: Cookie::default(),
            proved: None,
            is_confirmed: false,
            leads,
            wants_unicast: false,
            wants_report: false,
            is_sent_unicast: false,
            consent_until: Time::ZERO,
            unreceipted: [None; 2],
            tries: if we_spoke_first { 0 } else { STRANGER_TRIES },
            asked: if we_spoke_first { Time::ZERO } else { now },
            must_ask: false,
            round_trip: Duration::ZERO,
            exchanged: now,
            heard: now,
            expires: now + STRANGER_KEPT,
        }
    }

    pub fn proved(&self) -> Option<Time> {
        self.proved
    }

    /// Each has proved its address to the other.
    pub fn is_up(&self) -> bool {
        self.proved.is_some() && self.is_confirmed
    }

    /// It has answered lately, so others may be told of it.
    pub fn is_answering(&self) -> bool {
        self.is_up() && self.tries < MEMBER_TRIES
    }

    pub fn has_expired(&self, now: Time) -> bool {
        self.expires <= now
    }

    /// Whether `message` comes from a radio that has started afresh at this address.
    pub fn is_replaced_by(&self, message: &LinkMessage) -> bool {
        self.theirs != Cookie::default() && self.theirs != message.cookie
    }

    /// Forgets the other radio. Our cookie stays, or each would take the other for new for ever.
    pub fn reset(&mut self, now: Time, we_spoke_first: bool) {
        *self = Self::new(now, self.cookie, self.leads, we_spoke_first);
    }

    pub fn inbound(&self, now: Time) -> Path {
        let is_served =
            self.wants_unicast && self.is_sent_unicast && now - self.heard < UNICAST_TRUSTED;
        if is_served { Path::Unicast } else { Path::Multicast }
    }

    pub fn outbound(&self, now: Time) -> Path {
        if now < self.consent_until { Path::Unicast } else { Path::Multicast }
    }

    pub fn paths(&self, now: Time) -> Option<Paths> {
        let inbound = if self.wants_unicast && self.is_sent_unicast {
            Path::Unicast
        } else {
            Path::Multicast
        };
        self.is_up().then(|| Paths {
            inbound,
            outbound: self.outbound(now),
            multicast: self.health.verdict(now),
        })
    }

    /// The paths, once they have changed and come to rest. `is_listed` says that it is in the roster.
    pub fn take_settled_paths(&mut self, now: Time, is_listed: bool) -> Option<Paths> {
        let changed = self.paths(now).filter(|&paths| is_listed && self.told != Some(paths));
        let unchanged = self.settling.filter(|&(paths, _)| changed == Some(paths));
        self.settling = unchanged.or(changed.map(|paths| (paths, now + SETTLING)));
        let (paths, _) = self.settling.take_if(|(_, until)| *until <= now)?;
        self.told = Some(paths);
        self.told
    }

    /// How long a NACK is given to be answered.
    pub fn nack_retry(&self) -> Duration {
        self.round_trip.mul_f32(1.5).clamp(ms(5), ms(200))
    }

    pub fn note_multicast(&mut self, now: Time, report_interval: Duration) {
        self.health.note_multicast(now, report_interval);
        self.expires = now + MEMBER_KEPT;
    }

    /// It sent us a copy of something that it sent to the channel.
    pub fn note_copy(&mut self, now: Time) {
        self.is_sent_unicast = true;
        self.heard = now;
    }

    /// It may have started afresh, which only its answer can show.
    pub fn ask_now(&mut self) {
        (self.must_ask, self.tries) = (true, 0);
    }

    /// It said goodbye. The link is kept for a moment, so that its late multicast is still ignored.
    pub fn note_goodbye(&mut self, now: Time) {
        (self.consent_until, self.expires, self.heard) = (now, now + STRANGER_KEPT, now);
        (self.tries, self.asked) = (MEMBER_TRIES, self.expires);
    }

    /// Takes a message, and gives whether it quoted our cookie. Until one does, nothing is believed.
    pub fn hear(&mut self, now: Time, message: &LinkMessage, may_serve: bool) -> bool {
        self.theirs = message.cookie;
        if message.echo != self.cookie {
            return false;
        }
        let flags = message.flags;
        if self.proved.is_none() {
            (self.proved, self.tries) = (Some(now), 0);
        }
        self.ssrc = Some(message.sender);
        self.is_confirmed = flags.has(Flags::HAS_PROOF);
        self.is_sent_unicast = flags.has(Flags::SENDS_UNICAST);
        self.consent_until =
            if flags.has(Flags::WANTS_UNICAST) && may_serve { now + CONSENT } else { now };
        (self.heard, self.expires) = (now, now + MEMBER_KEPT);
        self.health.note_link_message(now, message.clock);
        if flags.has(Flags::IS_ANSWER) || flags.has(Flags::WANTS_ANSWER) {
            self.exchanged = now;
        }
        if flags.has(Flags::IS_ANSWER) {
            self.must_ask = false;
            if self.tries == 1 {
                self.round_trip = now - self.asked;
            }
        }
        true
    }

    /// Our burst from `first` to `last` has ended, which the other radio must be told at once.
    pub fn await_receipt(&mut self, now: Time, line: usize, (first, last): (SeqNo, SeqNo)) {
        let first = self.unreceipted[line].map_or(first, |earlier| earlier.first);
        self.unreceipted[line] = Some(Unreceipted { first, last, until: now + KEPT_FOR });
        // Not quite at once, since this step is already ending.
        (self.tries, self.asked, self.got_burst) = (0, now + ms(1), None);
    }

    pub fn forget_call(&mut self) {
        self.incoming[Line::Private as usize] = None;
        self.unreceipted[Line::Private as usize] = None;
    }

    /// Whether it got our bursts whole, once it has said or can no longer get the rest.
    pub fn take_verdict(
        &mut self,
        now: Time,
        line: usize,
        receipt: Option<Receipt>,
    ) -> Option<bool> {
        let awaited = self.unreceipted[line]?;
        let receipt = receipt.filter(|receipt| receipt.last.ahead_of(awaited.last) >= 0);
        self.unreceipted[line].take_if(|_| receipt.is_some() || awaited.until <= now)?;
        // Counted back from its last, since a long burst's numbers may wrap.
        let back_to = |receipt: Receipt, first: SeqNo| {
            receipt.last.0.wrapping_sub(first.0).min(i16::MAX as u16 - 1)
        };
        let is_whole = |it: Receipt| {
            it.last.ahead_of(it.first) >= 0 && back_to(it, it.first) >= back_to(it, awaited.first)
        };
        self.got_burst = Some(receipt.is_some_and(is_whole));
        self.got_burst
    }

    pub fn review_at(&mut self, time: Time) {
        self.review_at = Some(time);
    }

    /// Decides anew what we want of it. `is_listed` says that it is in the roster.
    pub fn review(&mut self, now: Time, is_listed: bool) {
        self.review_at = None;
        self.health.advance(now);
        let wants_unicast = self.health.verdict(now) != Multicast::Good;
        if std::mem::replace(&mut self.wants_unicast, wants_unicast) != wants_unicast
            && self.proved.is_some()
        {
            self.ask_now();
        }
        self.wants_report = self.proved.is_some() && !is_listed;
        if !self.needs_answer() && self.exchanged >= self.asked {
            self.tries = 0;
        }
    }

    pub fn is_ask_due(&self, now: Time) -> bool {
        self.ask_due() <= now
    }

    pub fn next_deadline(&self) -> Time {
        let [channel, private] = self.incoming.each_ref().map(|it| it.as_ref()?.next_deadline());
        let receipts = self.unreceipted.iter().flatten().map(|awaited| awaited.until).min();
        let regular = self.ask_due().min(self.expires);
        let settled = self.settling.map(|(_, until)| until);
        earliest([channel, private, receipts, settled, self.review_at, self.health.next_deadline()])
            .map_or(regular, |other| other.min(regular))
    }

    /// The start of our next message, which asks for an answer if one is due.
    pub fn message(
        &mut self,
        now: Time,
        sender: Ssrc,
        channel: [u8; 4],
        is_answer: bool,
    ) -> LinkMessage {
        let asks = self.is_ask_due(now);
        if asks {
            (self.tries, self.asked) = (self.tries.saturating_add(1), now);
        }
        let flags = Flags::default()
            .with(Flags::WANTS_ANSWER, asks)
            .with(Flags::IS_ANSWER, is_answer)
            .with(Flags::HAS_PROOF, self.proved.is_some())
            .with(Flags::WANTS_UNICAST, self.wants_unicast)
            .with(Flags::SENDS_UNICAST, self.outbound(now) == Path::Unicast)
            .with(Flags::WANTS_REPORT, self.wants_report);
        LinkMessage {
            sender,
            channel,
            cookie: self.cookie,
            echo: self.theirs,
            clock: clock(now),
            flags,
            offers: [None; 2],
            receipts: self.incoming.each_ref().map(|it| it.as_ref().map(Incoming::receipt)),
            members: Vec::new(),
            nack: None,
        }
    }

    fn needs_answer(&self) -> bool {
        !self.is_up()
            || self.must_ask
            || self.wants_report
            || self.unreceipted.iter().any(Option::is_some)
    }

    fn ask_due(&self) -> Time {
        let backoff = || FIRST_RETRY * 2_u32.pow(self.tries.min(STRANGER_TRIES) - 1);
        match (self.tries, self.proved) {
            (0, _) if self.needs_answer() => self.asked,
            (0, _) => {
                let is_in_use = self.wants_unicast || self.exchanged < self.consent_until;
                let wait = if is_in_use { KEEPALIVE } else { IDLE_KEEPALIVE };
                self.exchanged + wait + if self.leads { Duration::ZERO } else { YIELD }
            }
            (..STRANGER_TRIES, None) => self.asked + backoff(),
            (_, None) => self.asked + STRANGER_RETRY,
            (..MEMBER_TRIES, Some(_)) => self.asked + backoff().min(MEMBER_RETRY),
            (_, Some(_)) => self.asked + KEEPALIVE,
        }
    }
}
