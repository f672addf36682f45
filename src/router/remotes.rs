//! The other radios, by the address that their multicast leaves from.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

use tracing::debug;

use super::asking::Asking;
use super::context::Context;
use super::remote::{Reach, Remote};
use crate::effect::{Line, Origin, Path, Paths};
use crate::time::{Time, earliest};
use crate::wire::{LinkMessage, MediaPacket, SeqNo, Ssrc};

/// With any more members, the rest get plain multicast.
const MAX_LINKS: usize = LinkMessage::MAX_MEMBERS;
/// More than any talkburst sends, so that holding packets takes little memory.
const MAX_HELD_PAYLOAD: usize = 512;

#[derive(Debug, Default)]
pub struct Remotes {
    pub table: BTreeMap<SocketAddrV4, Remote>,
    /// None has anything to do before this, so they need not all be asked at each step.
    pub due: Option<Time>,
}

impl Remotes {
    /// Begins a link from `here` to `address`, unless there is one or the channel is too large. In a
    /// full table, a radio that spoke first displaces an address that has proved nothing.
    pub fn meet(
        &mut self,
        cx: Context,
        here: SocketAddrV4,
        address: SocketAddrV4,
        we_spoke_first: bool,
    ) -> Option<&mut Remote> {
        if !self.keeps_link(address) && !is_crowd(cx) {
            if self.table.values().filter(|remote| !remote.is_listed()).count() >= MAX_LINKS {
                let is_stranger =
                    |(_, remote): &(_, &Remote)| matches!(remote.reach, Reach::Probing);
                let (&stranger, _) =
                    self.table.iter().find(is_stranger).filter(|_| !we_spoke_first)?;
                self.table.remove(&stranger);
            }
            debug!(%address, "opening a link");
            let asking = Asking::new(cx.now, here < address, we_spoke_first);
            self.table.insert(address, Remote::probing(cx.now, asking));
            if we_spoke_first {
                self.wake_at(cx.now);
            }
        }
        self.table.get_mut(&address).filter(|remote| !remote.is_listed())
    }

    /// The radio at `address` says that it has just joined.
    pub fn greet(&mut self, now: Time, address: SocketAddrV4) {
        let Some(remote) = self.table.get_mut(&address) else { return };
        match remote.reach {
            Reach::Proved(_) => remote.ask_now(),
            Reach::Leaving { .. } => remote.reset(now, true),
            Reach::Listed | Reach::Probing => return,
        }
        self.review_now(now, address);
    }

    /// A listed peer's radio, which keeps no link, sent us a copy. One on each machine can do that.
    pub fn note_listed(&mut self, now: Time, address: SocketAddrV4) {
        // Just after it has restarted, it may take us for a radio that keeps none.
        if !self.table.get(&address).is_some_and(Remote::is_answering) {
            self.table.retain(|other, remote| !(remote.is_listed() && other.ip() == address.ip()));
            self.table.insert(address, Remote::listed(now));
        }
    }

    /// Voice came by multicast, whether or not its twin has come.
    pub fn note_multicast_voice(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        (ssrc, sequence): (Ssrc, SeqNo),
    ) {
        if let Some(remote) =
            self.table.get_mut(&from).filter(|it| it.ssrc.is_none_or(|known| known == ssrc))
        {
            remote.note_multicast(cx.now, cx.roster.report_interval());
            remote.health.note_voice(cx.now, sequence);
        }
    }

    /// What we want of the radio at `address`, or what we call it, may have changed.
    pub fn review_now(&mut self, now: Time, address: SocketAddrV4) {
        if let Some(remote) = self.table.get_mut(&address).filter(|remote| !remote.is_listed()) {
            remote.review_at = Some(now);
            self.wake_at(now);
        }
    }

    pub fn wake_at(&mut self, time: Time) {
        self.due = earliest([self.due, Some(time)]);
    }

    pub fn forget_expired(&mut self, cx: Context) {
        let is_over = |_: &_, remote: &mut Remote| {
            remote.has_expired(cx.now) || is_crowd(cx) && !remote.is_up() && !remote.is_listed()
        };
        for (address, _) in self.table.extract_if(.., is_over) {
            debug!(%address, "forgetting a radio");
        }
    }

    pub fn keeps_link(&self, address: SocketAddrV4) -> bool {
        self.table.get(&address).is_some_and(|remote| !remote.is_listed())
    }

    /// The address of the radio whose link can repair this voice.
    pub fn talker(&self, origin: Origin, packet: &MediaPacket) -> Option<SocketAddrV4> {
        // A private call's voice leaves from a port of its own.
        let is_sender = |address| origin.port.line() == Line::Private || address == origin.address;
        let mut radios =
            self.at(*origin.address.ip()).filter(|_| packet.payload.len() <= MAX_HELD_PAYLOAD);
        Some(*radios.find(|&(&address, it)| is_sender(address) && it.ssrc == Some(packet.ssrc))?.0)
    }

    /// The radios on one machine.
    pub fn at(&self, host: Ipv4Addr) -> impl Iterator<Item = (&SocketAddrV4, &Remote)> {
        self.table.range(SocketAddrV4::new(host, 0)..=SocketAddrV4::new(host, u16::MAX))
    }

    /// Those whose links get a copy of what we send to the channel: all, if it `is_urgent`.
    pub fn recipients(&self, now: Time, is_urgent: bool) -> impl Iterator<Item = SocketAddrV4> {
        let is_served = move |remote: &Remote| {
            remote.outbound(now) == Path::Unicast || is_urgent && remote.is_answering()
        };
        self.table.iter().filter(move |(_, remote)| is_served(remote)).map(|(&address, _)| address)
    }

    /// The paths to the member with this SSRC, and whether it got our last burst whole.
    pub fn describe(&self, now: Time, ssrc: Ssrc) -> Option<(Paths, Option<bool>)> {
        let mut linked = self.table.values().filter(|remote| remote.ssrc == Some(ssrc));
        linked.find_map(|remote| Some((remote.paths(now)?, remote.got_burst)))
    }
}

/// A channel this large opens no more links. Its members would only displace each other's.
fn is_crowd(cx: Context) -> bool {
    cx.roster.members().len() > MAX_LINKS
}
