//! The other radios, by the address that their multicast leaves from.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use tracing::debug;

use super::asking::Asking;
use super::context::Context;
use super::remote::{Reach, Remote};
use crate::effect::{Line, Origin, Paths};
use crate::time::{Time, earliest, ms};
use crate::wire::{Excerpt, LinkMessage, MediaPacket, SeqNo, Ssrc};

/// With any more members, the rest get plain multicast.
pub const MAX_LINKS: usize = LinkMessage::MAX_MEMBERS;
/// Longer than the pause between two beacons, after each of which a radio that is left out tries again.
const CROWDED_FOR: Duration = ms(60_000);
/// For what must wait until the step that has caused it has ended.
pub const NEXT_STEP: Duration = ms(1);
/// More than any talkburst sends, so that holding packets takes little memory.
const MAX_HELD_PAYLOAD: usize = 512;

#[derive(Debug, Default)]
pub struct Remotes {
    pub table: BTreeMap<SocketAddrV4, Remote>,
    /// None has anything to do before this, so they need not all be asked at each step.
    pub due: Option<Time>,
    /// When a link last could not be had for want of room, here or at the other end.
    pub refused: Option<Time>,
}

impl Remotes {
    /// Begins a link from `here` to `address`, unless there is one or the channel is too large. In a
    /// full table it displaces a radio that has gone; or, if it spoke first, an address that has
    /// proved nothing.
    pub fn meet(
        &mut self,
        cx: Context,
        here: SocketAddrV4,
        address: SocketAddrV4,
        we_spoke_first: bool,
    ) -> Option<&mut Remote> {
        if !self.keeps_link(address) && !opens_no_links(cx) {
            if self.table.values().filter(|remote| !remote.is_listed()).count() >= MAX_LINKS {
                let gives_way = |(_, remote): &(_, &Remote)| match remote.reach {
                    Reach::Probing => !we_spoke_first,
                    _ => !remote.asking.is_answered(),
                };
                let heard = |(_, remote): &(_, &Remote)| remote.link().map(|link| link.heard);
                let (&displaced, _) = self.table.iter().filter(gives_way).min_by_key(heard)?;
                self.table.remove(&displaced);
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

    /// The radio at `address` has proved that address. If we knew it under another, that record ends.
    /// Only the same cookie shows that it is the same radio, and may have what that one missed.
    pub fn note_proof(&mut self, address: SocketAddrV4, message: &LinkMessage) {
        let is_earlier = |&other: &_, it: &mut Remote| {
            other != address && it.ssrc == Some(message.sender) && !it.is_listed()
        };
        let earlier: Vec<_> = self.table.extract_if(.., is_earlier).map(|(_, it)| it).collect();
        let same = earlier.into_iter().find(|it| it.cookie == message.cookie && it.since.is_some());
        if let Some((remote, same)) = self.table.get_mut(&address).zip(same) {
            remote.take_over(same);
        }
    }

    /// Our own address is now `here`.
    pub fn begin_anew(&mut self, now: Time, here: SocketAddrV4) {
        self.table.retain(|_, remote| remote.since.is_some());
        self.table.iter_mut().for_each(|(&address, it)| it.begin_anew(now, here < address));
        self.wake_at(now);
    }

    pub fn note_kept(
        &mut self,
        now: Time,
        line: Line,
        talker: Ssrc,
        excerpt: Excerpt,
        is_heard: bool,
    ) {
        let soon = Some(now + NEXT_STEP);
        for remote in self.table.values_mut().filter(|it| it.ssrc == Some(talker)) {
            if remote.repair[line as usize].arrears.note_kept(excerpt, is_heard) {
                (remote.review_at, self.due) =
                    (earliest([remote.review_at, soon]), earliest([self.due, soon]));
            }
        }
    }

    pub fn accounted_since(&self, talker: Ssrc) -> Option<Time> {
        let theirs = self.table.values().filter(|it| it.ssrc == Some(talker));
        theirs.filter(|it| it.keeps_accounts()).find_map(|it| it.since)
    }

    /// Asks one link for a sign of life: of those that answer, the one that has rested longest.
    pub fn probe(&mut self, now: Time) -> bool {
        let links =
            self.table.iter_mut().filter(|(_, it)| it.since.is_some() && it.takes_link_messages());
        let chosen = links.min_by_key(|(_, it)| (!it.asking.is_answered(), it.asking.asked));
        let Some((&address, remote)) = chosen else { return false };
        remote.asking.is_probed = true;
        self.review_now(now, address);
        true
    }

    /// We are back in range, and anyone may have something for us.
    pub fn ask_all(&mut self, now: Time) {
        self.table.values_mut().filter(|it| it.since.is_some()).for_each(Remote::ask_now);
        self.wake_at(now);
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

    pub fn take_expired(&mut self, cx: Context) -> Vec<Remote> {
        let is_over = |_: &_, remote: &mut Remote| {
            remote.has_expired(cx.now)
                || opens_no_links(cx) && !remote.is_up() && !remote.is_listed()
        };
        let gone = self.table.extract_if(.., is_over);
        gone.inspect(|(address, _)| debug!(%address, "forgetting a radio"))
            .map(|(_, it)| it)
            .collect()
    }

    /// The channel has more radios than can all have links with each other.
    pub fn is_crowded(&self, cx: Context) -> bool {
        cx.roster.members().len() >= MAX_LINKS
            || self.refused.is_some_and(|at| cx.now - at < CROWDED_FOR)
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

    pub fn addresses(
        &self,
        is_meant: impl Fn(&Remote) -> bool,
    ) -> impl Iterator<Item = SocketAddrV4> {
        self.table.iter().filter(move |(_, remote)| is_meant(remote)).map(|(&address, _)| address)
    }

    /// The paths to the member with this SSRC.
    pub fn paths(&self, now: Time, ssrc: Ssrc) -> Option<Paths> {
        let mut linked = self.table.values().filter(|remote| remote.ssrc == Some(ssrc));
        linked.find_map(|remote| remote.paths(now))
    }
}

/// A channel this large opens no more links. Its members would only displace each other's.
fn opens_no_links(cx: Context) -> bool {
    cx.roster.members().len() > MAX_LINKS
}
