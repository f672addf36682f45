//! Loss, delay and deafness that are put on what a real client receives, for demos and tests.

use crate::Time;
use crate::agenda::Agenda;
use crate::impairment::{Conditions, ImpairedLink};
use crate::net::Packet;
use crate::radio::Origin;
use crate::wire::Ssrc;

/// More delayed datagrams than this are lost, as a router would lose them.
const MAX_HELD: usize = 1024;

#[derive(Debug)]
pub struct Impairment {
    /// Unset for the network as it is.
    pub conditions: Option<Conditions>,
    pub deaf_to: Vec<Ssrc>,
    link: ImpairedLink,
    held: Agenda<(Origin, Packet)>,
    count: usize,
}

impl Impairment {
    pub fn new(conditions: Option<Conditions>) -> Self {
        Self {
            conditions,
            deaf_to: Vec::new(),
            link: ImpairedLink::new(fastrand::u64(..)),
            held: Agenda::default(),
            count: 0,
        }
    }

    /// Gives the packet back if it is to pass at once.
    pub fn filter(&mut self, now: Time, origin: Origin, packet: Packet) -> Option<Packet> {
        if origin.port.sender_of(&packet.bytes).is_some_and(|sender| self.deaf_to.contains(&sender))
        {
            return None;
        }
        let Some(conditions) = &self.conditions else { return Some(packet) };
        for at in self.link.arrivals(now, conditions).take(MAX_HELD - self.count) {
            self.count += 1;
            self.held.add(at, (origin, packet.clone()));
        }
        None
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.held.next_time()
    }

    pub fn take_due(&mut self, now: Time) -> Option<(Origin, Packet)> {
        let (_, due) = self.held.take(now)?;
        self.count -= 1;
        Some(due)
    }

    pub fn clear(&mut self) {
        self.held = Agenda::default();
        self.count = 0;
    }
}
