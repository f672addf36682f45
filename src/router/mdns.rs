//! When we speak on multicast DNS. Clauses are those of RFC 6762.

use std::net::SocketAddrV4;
use std::time::Duration;

use super::context::Context;
use crate::effect::{Datagram, Port, Socket};
use crate::time::{Time, earliest, ms};
use crate::wire::{Beacon, MDNS, Mdns, Records};

/// §6: an answer waits 20 to 120 ms, and a record is multicast at most once a second. The first
/// query waits as long (§5.2).
const ANSWER_AFTER: Duration = ms(20);
const ANSWER_SPREAD: Duration = ms(100);
const BETWEEN_MULTICASTS: Duration = ms(1000);
/// §8.3
const ANNOUNCEMENTS: u8 = 2;
/// §5.2: for as long as we are alone, the pause between queries doubles up to this. Besides, a record that is still wanted is
/// asked for again at 80 % of its life, and a little later at random.
const LONGEST_PAUSE: Duration = Duration::from_hours(1);
const REFRESH_AT: f64 = 0.8;
const REFRESH_SPREAD: f64 = 0.02;
const BETWEEN_LEGACY_ANSWERS: Duration = ms(20);

#[derive(Debug)]
pub struct Responder {
    random: fastrand::Rng,
    /// For each of [`Records::BOTH`]: when it is to be multicast, and when it next may be.
    due: [Option<Time>; 2],
    allowed: [Time; 2],
    announcements_left: u8,
    next_query: Time,
    pause: Duration,
    asked: Time,
    /// The share of a record's life after which we next ask for it.
    refresh_at: f64,
    next_legacy: Time,
}

impl Responder {
    pub fn new(now: Time, random: fastrand::Rng) -> Self {
        let (due, allowed, announcements_left, next_query, pause, asked, next_legacy) =
            Default::default();
        let refresh_at = REFRESH_AT;
        let mut responder = Self {
            random,
            due,
            allowed,
            announcements_left,
            next_query,
            pause,
            asked,
            refresh_at,
            next_legacy,
        };
        responder.begin(now);
        responder
    }

    /// We have joined, or our network may be another (§8).
    pub fn begin(&mut self, now: Time) {
        self.announcements_left = ANNOUNCEMENTS;
        self.plan(Records::Instance, now);
        let rested = if self.pause.is_zero() { now } else { self.asked + BETWEEN_MULTICASTS };
        (self.next_query, self.pause) = (rested.max(now + self.wait()), BETWEEN_MULTICASTS);
    }

    /// Gives the answer at once, if that goes by unicast.
    pub fn hear_query(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        query: &[u8],
        ours: &Beacon,
    ) -> Option<Datagram> {
        if from.port() == MDNS.port() {
            for records in ours.asked_for(query) {
                let at = cx.now + self.wait();
                self.plan(records, at);
            }
            return None;
        }
        let answer = ours.emit_legacy(query).filter(|_| self.next_legacy <= cx.now)?;
        self.next_legacy = cx.now + BETWEEN_LEGACY_ANSWERS;
        Some(cx.datagram(Socket::Listener, Port::Mdns, Some(from), answer))
    }

    /// `heard` is when each channel's beacon last came.
    pub fn next_deadline(&self, heard: impl Iterator<Item = Time>) -> Time {
        earliest(self.due).into_iter().fold(self.query_due(heard), Time::min)
    }

    pub fn advance(
        &mut self,
        cx: Context,
        ours: &Beacon,
        heard: impl Iterator<Item = Time>,
    ) -> Vec<Datagram> {
        let (now, mut packets) = (cx.now, Vec::new());
        for records in Records::BOTH {
            if self.due[records as usize].take_if(|due| *due <= now).is_some() {
                self.allowed[records as usize] = now + BETWEEN_MULTICASTS;
                packets.extend(ours.emit_mdns(records, Mdns::TTL));
                self.announcements_left -=
                    u8::from(records == Records::Instance).min(self.announcements_left);
            }
        }
        if self.announcements_left > 0 {
            self.plan(Records::Instance, now);
        }
        // Every radio answers each query, and those whom we have found introduce the rest.
        if self.next_query <= now
            && self.pause > BETWEEN_MULTICASTS
            && cx.roster.members().len() > 0
        {
            self.double_pause(now);
        }
        if self.query_due(heard) <= now {
            if self.next_query <= now {
                self.double_pause(now);
            }
            (self.asked, self.refresh_at) = (now, REFRESH_AT + REFRESH_SPREAD * self.random.f64());
            packets.extend(Mdns::query(Some(ours)));
        }
        packets.into_iter().map(|packet| multicast(cx, packet)).collect()
    }

    fn query_due(&self, heard: impl Iterator<Item = Time>) -> Time {
        // An answer may take this long, and one query serves for all that are about to expire.
        let is_unasked =
            |&at: &Time| self.asked + BETWEEN_MULTICASTS < at + Mdns::TTL.mul_f64(REFRESH_AT);
        let refresh =
            heard.filter(is_unasked).min().map(|at| at + Mdns::TTL.mul_f64(self.refresh_at));
        refresh.into_iter().fold(self.next_query, Time::min)
    }

    fn double_pause(&mut self, now: Time) {
        (self.next_query, self.pause) = (now + self.pause, LONGEST_PAUSE.min(2 * self.pause));
    }

    fn plan(&mut self, records: Records, at: Time) {
        self.due[records as usize].get_or_insert(at.max(self.allowed[records as usize]));
    }

    fn wait(&mut self) -> Duration {
        ANSWER_AFTER + ANSWER_SPREAD.mul_f64(self.random.f64())
    }
}

pub fn multicast(cx: Context, packet: Vec<u8>) -> Datagram {
    cx.datagram(Socket::Listener, Port::Mdns, Some(MDNS), packet)
}
