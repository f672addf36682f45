//! One radio on the channel.

use std::net::{Ipv4Addr, SocketAddrV4};

use super::reception::Statistics;
use crate::Time;
use crate::wire::{CALL_PORT, Priority, Report, Ssrc, UserId, folded};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Make {
    /// Its reports name its channel, as only ours do. So its voice is Opus, and it answers a greeting.
    Talkburst,
    Other,
    /// It is known only from its floor messages.
    Unreporting,
}

#[derive(Debug, Clone)]
pub struct Member {
    pub user: UserId,
    /// Safe to print.
    pub name: String,
    pub priority: Option<Priority>,
    pub address: Ipv4Addr,
    /// Where it takes private calls.
    pub call_address: Option<SocketAddrV4>,
    pub(super) first_heard: Time,
    pub last_heard: Time,
    /// It has reported on us, so our packets reach it.
    pub hears_us: bool,
    /// The share of our media that it last reported lost.
    pub loss_percent: Option<u8>,
    pub make: Make,
    pub(super) folded_name: String,
    pub(super) is_confirmed: bool,
    pub(super) statistics: Statistics,
}

impl Member {
    /// One whose report has yet to be taken.
    pub(super) fn new(now: Time, user: UserId, make: Make) -> Self {
        Self {
            user,
            name: String::new(),
            priority: None,
            address: Ipv4Addr::UNSPECIFIED,
            call_address: None,
            first_heard: now,
            last_heard: now,
            hears_us: false,
            loss_percent: None,
            make,
            folded_name: String::new(),
            is_confirmed: false,
            statistics: Statistics::default(),
        }
    }

    /// A talkburst that can talk always states its priority.
    pub fn only_watches(&self) -> bool {
        self.make == Make::Talkburst && self.priority.is_none()
    }

    /// `name` is safe to print, and we are `me`.
    pub(super) fn take(&mut self, report: &Report, name: String, from: Ipv4Addr, me: Ssrc) {
        self.folded_name = folded(report.name.as_deref().unwrap_or(&name));
        (self.name, self.priority, self.address) = (name, report.priority, from);
        // A radio that names no channel is no talkburst, and has the standard's port.
        let call_port = report.call_port.or(report.channel.is_none().then_some(CALL_PORT));
        self.call_address = call_port.map(|port| SocketAddrV4::new(from, port));
        if let Some(ours) = report.receptions.iter().find(|block| block.ssrc == me) {
            let percent = (u32::from(ours.fraction_lost) * 100).div_ceil(256) as u8;
            self.hears_us = true;
            self.loss_percent = (ours.highest_sequence != 0).then_some(percent);
        }
    }
}
