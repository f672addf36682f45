//! Finding the other radios where multicast does not get through, and the other channels in use.
//!
//! Beacons go by broadcast, by mDNS, and by unicast to the listed peers. One radio's broadcast serves
//! for its whole channel, since whoever links to it is introduced to the rest. So a radio that has
//! just heard its channel announced keeps quiet, as in RFC 6206.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use super::context::{Context, Nearby, News, Routed};
use super::mdns::{Responder, multicast};
use super::subnet::Subnet;
use crate::effect::{Datagram, Port, Socket};
use crate::time::{Time, ms};
use crate::wire::{Asks, Beacon, DISCOVERY_PORT, Mdns, Records, printable};

/// A newcomer asks for beacons this often, until someone is heard.
const QUERIES: u8 = 3;
const BETWEEN_QUERIES: Duration = ms(700);
/// Between a channel's beacons, and as much again at random.
const PERIOD: Duration = ms(4000);
/// As under mDNS, an answer waits 20 to 120 ms, and follows the last by a second.
const ANSWER_AFTER: Duration = ms(20);
const ANSWER_SPREAD: Duration = ms(100);
const BETWEEN_ANSWERS: Duration = ms(1000);
/// Between the beacons to a listed peer that does not answer, once the queries are over.
const BETWEEN_PEER_BEACONS: Duration = ms(2000);
/// However many ask by unicast, we answer or pass on no more often than this.
const BETWEEN_REPLIES: Duration = ms(20);
const NEARBY_KEPT: Duration = ms(30_000);
const MAX_NEARBY: usize = 64;

#[derive(Debug)]
pub struct Discovery {
    subnet: Subnet,
    ours: Beacon,
    random: fastrand::Rng,
    queries_left: u8,
    due: Time,
    sent: Time,
    /// When another radio's beacon for our channel last came.
    heard: Option<Time>,
    mdns: Responder,
    peers_due: Time,
    next_reply: Time,
    /// Each other channel and when it was last heard of, by its id.
    nearby: BTreeMap<String, (Nearby, Time)>,
}

impl Discovery {
    pub fn new(
        now: Time,
        subnet: Subnet,
        channel: &str,
        name: &str,
        proof: Option<u64>,
        mut random: fastrand::Rng,
    ) -> Self {
        let [channel, name] =
            [channel, name].map(|text| text[..text.floor_char_boundary(Beacon::MAX_TEXT)].into());
        Self {
            subnet,
            ours: Beacon { address: subnet.address, channel, name, proof, asks: Asks::Nobody },
            mdns: Responder::new(now, random.fork()),
            random,
            queries_left: QUERIES,
            due: now,
            sent: Time::ZERO,
            heard: None,
            peers_due: now,
            next_reply: now,
            nearby: BTreeMap::new(),
        }
    }

    /// Looks for the others as a newcomer does.
    pub fn begin(&mut self, now: Time) {
        (self.queries_left, self.due, self.peers_due) = (QUERIES, now, now);
        self.mdns.begin(now);
    }

    pub fn relocate(&mut self, now: Time, subnet: Subnet, proof: Option<u64>) {
        (self.subnet, self.ours.address, self.ours.proof) = (subnet, subnet.address, proof);
        self.begin(now);
    }

    pub fn goodbye(&self, cx: Context) -> Option<Datagram> {
        self.ours.emit_mdns(Records::Instance, Duration::ZERO).map(|it| multicast(cx, it))
    }

    pub fn is_our_channel(&self, beacon: &Beacon) -> bool {
        beacon.channel == self.ours.channel
    }

    pub fn nearby(&self, now: Time) -> Vec<Nearby> {
        let fresh = self.nearby.values().filter(|(_, heard)| now - *heard < NEARBY_KEPT);
        fresh.map(|(channel, _)| channel.clone()).collect()
    }

    pub fn hear_mdns_query(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        query: &[u8],
    ) -> Option<Datagram> {
        self.mdns.hear_query(cx, from, query, &self.ours)
    }

    fn hear_query(&mut self, now: Time) {
        let wait = ANSWER_AFTER + ANSWER_SPREAD.mul_f64(self.random.f64());
        self.due = self.due.min((now + wait).max(self.sent + BETWEEN_ANSWERS));
    }

    /// Takes the beacon of another radio, which came `from` there unless it was passed on.
    pub fn hear(&mut self, cx: Context, from: SocketAddrV4, beacon: &Beacon, routed: &mut Routed) {
        let (now, is_ours) = (cx.now, self.is_our_channel(beacon));
        routed.news.extend(if is_ours { None } else { self.note_nearby(now, beacon) });
        self.heard = is_ours.then_some(now).or(self.heard);
        match beacon.asks {
            Asks::Everyone => self.hear_query(now),
            Asks::Nobody if is_ours && self.queries_left == 0 => self.rest(now),
            Asks::Recipient if from.ip() == beacon.address.ip() && self.next_reply <= now => {
                self.next_reply = now + BETWEEN_REPLIES;
                // Of the clients on this machine only one gets unicast, so it tells the others.
                routed.datagrams.extend(if is_ours {
                    Some(cx.datagram(
                        Socket::Listener,
                        Port::Discovery,
                        Some(from),
                        self.ours.emit(),
                    ))
                } else {
                    self.pass_on(cx, &Beacon { asks: Asks::Nobody, ..beacon.clone() })
                });
            }
            _ => {}
        }
    }

    pub fn next_deadline(&self, has_peers: bool) -> Time {
        let due = self.due.min(self.mdns.next_deadline(last_heard(self.heard, &self.nearby)));
        if has_peers { due.min(self.peers_due) } else { due }
    }

    /// `unmet` are the listed peers that we have no link with.
    pub fn advance(&mut self, cx: Context, unmet: impl Iterator<Item = Ipv4Addr>) -> Vec<Datagram> {
        let now = cx.now;
        let mut datagrams = self.mdns.advance(cx, &self.ours, last_heard(self.heard, &self.nearby));
        if self.peers_due <= now {
            self.peers_due =
                now + if self.queries_left > 0 { BETWEEN_QUERIES } else { BETWEEN_PEER_BEACONS };
            let beacon = Beacon { asks: Asks::Recipient, ..self.ours.clone() }.emit();
            let to = |peer| Some(SocketAddrV4::new(peer, DISCOVERY_PORT));
            datagrams.extend(
                unmet.map(|peer| {
                    cx.datagram(Socket::Spare, Port::Discovery, to(peer), beacon.clone())
                }),
            );
        }
        if self.due > now {
            return datagrams;
        }
        self.rest(now);
        if self.queries_left == 0 {
            self.sent = now;
            datagrams.extend(self.broadcast(cx, &self.ours));
        } else if cx.roster.members().len() == 0 || self.queries_left == QUERIES {
            self.queries_left -= 1;
            self.due = now + BETWEEN_QUERIES;
            datagrams
                .extend(self.broadcast(cx, &Beacon { asks: Asks::Everyone, ..self.ours.clone() }));
        } else {
            self.queries_left = 0;
        }
        datagrams
    }

    fn rest(&mut self, now: Time) {
        self.due = now + PERIOD.mul_f64(1.0 + self.random.f64());
    }

    fn broadcast(&self, cx: Context, beacon: &Beacon) -> Option<Datagram> {
        let to = SocketAddrV4::new(self.subnet.broadcast()?, DISCOVERY_PORT);
        Some(cx.datagram(Socket::Outlet, Port::Discovery, Some(to), beacon.emit()))
    }

    /// A tunnel has no broadcast, and there mDNS reaches this machine alone.
    fn pass_on(&self, cx: Context, beacon: &Beacon) -> Option<Datagram> {
        let by_mdns = || Some(multicast(cx, beacon.emit_mdns(Records::Instance, Mdns::TTL)?));
        self.broadcast(cx, beacon).or_else(by_mdns)
    }

    fn note_nearby(&mut self, now: Time, beacon: &Beacon) -> Option<News> {
        self.nearby.retain(|_, (_, heard)| now - *heard < NEARBY_KEPT);
        let has_room = self.nearby.len() < MAX_NEARBY || self.nearby.contains_key(&beacon.channel);
        let (name, id) = (printable(&beacon.name), printable(&beacon.channel));
        let channel = Nearby { name, id, is_keyed: beacon.proof.is_some() };
        let is_new = has_room
            && self.nearby.insert(beacon.channel.clone(), (channel.clone(), now)).is_none();
        is_new.then_some(News::Nearby(channel))
    }
}

/// When each channel's beacon last came.
fn last_heard(
    ours: Option<Time>,
    nearby: &BTreeMap<String, (Nearby, Time)>,
) -> impl Iterator<Item = Time> {
    nearby.values().map(|&(_, heard)| heard).chain(ours)
}
