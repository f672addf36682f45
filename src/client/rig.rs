//! What demos and field tests do to a real client: loss, delay, deafness and time off the air.

use tracing::debug;

use crate::Time;
use crate::agenda::Agenda;
use crate::impairment::{Conditions, ImpairedLink};
use crate::net::Packet;
use crate::radio::Origin;
use crate::wire::{Priority, Ssrc, UserId};

/// More delayed datagrams than this are lost, as a router would lose them.
const MAX_HELD: usize = 1024;

/// What a scenario that is played live can ask, beyond what a user can.
#[derive(Debug, Clone, PartialEq)]
pub enum RigRequest {
    /// Put this in our reports.
    Note(Option<String>),
    /// Lower the highest priority that this user gets.
    Limit(UserId, Priority),
    /// Put these faults on what arrives.
    Impair(Conditions),
    /// Hear nothing from these sources.
    Deafen(Vec<Ssrc>),
    /// Go off the air until resumed: after a goodbye, or as if crashed.
    Pause {
        says_goodbye: bool,
    },
    Resume,
}

#[derive(Debug)]
pub struct Rig {
    /// From the options. They hold whenever a scenario asks for none.
    usual: Option<Conditions>,
    asked: Option<Conditions>,
    pub deaf_to: Vec<Ssrc>,
    pub is_paused: bool,
    link: ImpairedLink,
    held: Agenda<(Origin, Packet)>,
    count: usize,
}

impl Rig {
    pub fn new(usual: Option<Conditions>) -> Self {
        Self {
            usual,
            asked: None,
            deaf_to: Vec::new(),
            is_paused: false,
            link: ImpairedLink::new(fastrand::u64(..)),
            held: Agenda::default(),
            count: 0,
        }
    }

    /// Unset for the network as it is.
    pub fn conditions(&self) -> Option<Conditions> {
        self.asked.or(self.usual)
    }

    pub fn impair(&mut self, conditions: Conditions) {
        self.asked = Some(conditions).filter(|asked| *asked != Conditions::default());
    }

    /// Gives the packet back if it is to pass at once.
    pub fn filter(&mut self, now: Time, origin: Origin, packet: Packet) -> Option<Packet> {
        let sender = origin.port.sender_of(&packet.bytes);
        if self.is_paused || sender.is_some_and(|sender| self.deaf_to.contains(&sender)) {
            debug!(from = %origin.address, "ignored a datagram: the scenario cuts its sender off");
            return None;
        }
        let Some(conditions) = self.conditions() else { return Some(packet) };
        let before = self.count;
        for at in self.link.arrivals(now, &conditions).take(MAX_HELD - self.count) {
            self.count += 1;
            self.held.add(at, (origin, packet.clone()));
        }
        if self.count == before {
            debug!(from = %origin.address, "ignored a datagram: loss is being injected");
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
