//! What we say over our links, and what we do with what comes by them.

use std::net::SocketAddrV4;
use std::time::Duration;

use sha2::{Digest, Sha256};
use tracing::debug;

use super::context::{Context, Message, News, Routed};
use super::health::clock;
use super::incoming::Incoming;
use super::outgoing::{Budget, Outgoing};
use super::refusals::Refusal;
use super::remote::Remote;
use super::remotes::Remotes;
use crate::effect::{Line, Multicast, Path, Port, Socket};
use crate::secure::random;
use crate::time::{Time, earliest, ms};
use crate::voice::Arrival;
use crate::wire::{Cookie, Flags, LinkMessage, MediaPacket, Nack, Receipt};

/// The most that are sent unicast. Each costs about 2 % of a Wi-Fi channel's airtime while we talk.
const FAN_OUT: usize = 16;
/// To all listeners together: as much again as the fan-out.
const REPAIRS_A_SECOND: u32 = 50 * FAN_OUT as u32;
/// While we talk, every link is told how far we have come: first after this long, then less often.
const FIRST_OFFER: Duration = ms(200);
const BETWEEN_OFFERS: Duration = ms(1000);
/// An offer can overtake the voice that it tells of by this much, even on a prompt path.
const OVERTAKING: Duration = ms(10);

/// A reason to send a message that is not otherwise due.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Reason {
    Answer,
    Offer,
}

#[derive(Debug)]
pub struct Links {
    here: SocketAddrV4,
    channel: [u8; 4],
    /// Each cookie follows from this, so a link that was displaced or closed can still be proved.
    secret: [u8; 16],
    /// Our voice, for each line.
    pub outgoing: [Outgoing; 2],
    budget: Budget,
    next_offer: Option<Time>,
}

impl Links {
    pub fn new(here: SocketAddrV4, channel: &str) -> Self {
        let digest = Sha256::digest(channel);
        Self {
            here,
            channel: std::array::from_fn(|at| digest[at]),
            secret: random(),
            outgoing: Default::default(),
            budget: Budget::per_second(REPAIRS_A_SECOND),
            next_offer: None,
        }
    }

    pub fn next_deadline(&self, remotes: &Remotes) -> Option<Time> {
        earliest([remotes.due, self.next_offer])
    }

    fn cookie_for(&self, address: SocketAddrV4) -> Cookie {
        let digest =
            Sha256::new().chain_update(self.secret).chain_update(address.to_string()).finalize();
        std::array::from_fn(|at| digest[at])
    }

    /// Sends the packets again, as far as the budgets allow. False if some are no longer kept.
    fn repair(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        remote: &mut Remote,
        nack: &Nack,
        routed: &mut Routed,
    ) -> bool {
        let (line, socket, port, to) = if nack.is_private {
            (
                Line::Private,
                Socket::Listener,
                Port::PrivateMedia,
                cx.call_address(Port::PrivateMedia),
            )
        } else {
            (Line::Channel, Socket::Outlet, Port::Direct, Some(from))
        };
        let since = remote.link().map(|link| link.since).filter(|_| is_on(cx, line, from, remote));
        let mut has_all = true;
        for &sequence in &nack.missing {
            match since.and_then(|since| self.outgoing[line as usize].find(cx.now, since, sequence))
            {
                Some(sealed) if remote.budget.spend(cx.now) && self.budget.spend(cx.now) => {
                    routed.datagrams.push(cx.datagram(socket, port, to, sealed.to_vec()));
                }
                Some(_) => {
                    debug!(%from, ?sequence, "ignored a NACK: the budget for repairs is spent")
                }
                None => has_all = false,
            }
        }
        has_all
    }
}

/// One step of the links, with all that it works on.
pub struct Exchange<'a> {
    pub cx: Context<'a>,
    pub links: &'a mut Links,
    pub remotes: &'a mut Remotes,
    pub routed: &'a mut Routed,
}

impl Exchange<'_> {
    /// Takes voice by any path. It is passed on once, and in order if its talker can repair it.
    pub fn take_voice(&mut self, line: Line, address: SocketAddrV4, packet: MediaPacket) {
        let Some(remote) = self.remotes.table.get_mut(&address) else { return };
        let can_ask = remote.is_up();
        let stream = &mut remote.repair[line as usize].incoming;
        stream.take_if(|stream| !stream.follows(packet.sequence));
        let stream =
            stream.get_or_insert_with(|| Incoming::from_packet(self.cx.now, &packet, can_ask));
        let arrivals = stream.take(self.cx.now, packet, can_ask);
        pass_on(self.cx, remote, line, arrivals, self.routed);
        self.send_due(address, None);
    }

    /// Takes a link message. Gives the members that it introduces, for the router to vet.
    pub fn hear(
        &mut self,
        from: SocketAddrV4,
        message: LinkMessage,
    ) -> Result<Vec<SocketAddrV4>, Refusal> {
        let now = self.cx.now;
        if message.channel != self.links.channel {
            return Err(Refusal::OtherChannel);
        }
        let others_served = self.remotes.recipients(now, false).filter(|&it| it != from).count();
        let remote = self
            .remotes
            .meet(self.cx, self.links.here, from, false)
            .ok_or(Refusal::TooManyLinks)?;
        if remote.cookie != Cookie::default() && remote.cookie != message.cookie {
            remote.reset(now, false);
        }
        remote.cookie = message.cookie;
        let is_believed = message.echo == self.links.cookie_for(from);
        let mut must_answer = message.flags.has(Flags::WANTS_ANSWER);
        if is_believed {
            let was_served = remote.outbound(now);
            remote.hear(now, &message, others_served < FAN_OUT);
            if was_served != remote.outbound(now) || message.flags.has(Flags::WANTS_REPORT) {
                self.routed.messages.push(Message::NewlyHeard);
            }
            for line in Line::BOTH {
                if is_on(self.cx, line, from, remote) {
                    hear_of_stream(self.cx, remote, line, &message, self.routed);
                }
            }
            must_answer |= message
                .nack
                .is_some_and(|nack| !self.links.repair(self.cx, from, remote, &nack, self.routed));
        }
        self.send_due(from, must_answer.then_some(Reason::Answer));
        Ok(if is_believed { message.members } else { Vec::new() })
    }

    /// Our voice started, stopped or changed its call type.
    pub fn note_burst(&mut self, line: Line, is_talking: bool, is_emergency: bool) {
        let ended = self.links.outgoing[line as usize].note_sending(is_talking, is_emergency);
        self.links.next_offer = is_talking.then_some(self.cx.now + FIRST_OFFER);
        let Some(burst) = ended else { return };
        // Each listener is asked for its receipt; not quite at once, since this step is ending.
        let soon = self.cx.now + ms(1);
        for (&address, remote) in &mut self.remotes.table {
            if remote.is_up() && is_on(self.cx, line, address, remote) {
                remote.repair[line as usize].await_receipt(self.cx.now, burst);
                remote.asking.begin_again(Some(soon));
                remote.got_burst = None;
            }
        }
        self.remotes.wake_at(soon);
    }

    pub fn advance(&mut self) {
        if self.links.next_deadline(self.remotes).is_none_or(|due| self.cx.now < due) {
            return;
        }
        let offers = self.links.next_offer.take_if(|due| *due <= self.cx.now).is_some();
        if offers && self.links.outgoing.iter().any(Outgoing::is_talking) {
            self.links.next_offer = Some(self.cx.now + BETWEEN_OFFERS);
        }
        self.remotes.forget_expired(self.cx);
        let mut due = Vec::new();
        for (&address, remote) in self
            .remotes
            .table
            .iter_mut()
            .filter(|(_, it)| offers || it.next_deadline() <= self.cx.now)
        {
            for line in Line::BOTH {
                let stream = remote.repair[line as usize].incoming.as_mut();
                let arrivals = stream.map_or(Vec::new(), |stream| stream.advance(self.cx.now));
                pass_on(self.cx, remote, line, arrivals, self.routed);
            }
            due.push(address);
        }
        for address in due {
            self.send_due(address, offers.then_some(Reason::Offer));
        }
        self.remotes.due = self.remotes.table.values().map(Remote::next_deadline).min();
    }

    /// Sends the radio at `address` whatever is due, and tells the user what has changed.
    fn send_due(&mut self, address: SocketAddrV4, reason: Option<Reason>) {
        let now = self.cx.now;
        let Some(remote) =
            self.remotes.table.get_mut(&address).filter(|it| it.takes_link_messages())
        else {
            return;
        };
        let member = remote.ssrc.and_then(|ssrc| self.cx.roster.get(ssrc));
        let settled = member.zip(remote.review(now, member.is_some()));
        self.routed
            .news
            .extend(settled.map(|(member, paths)| News::Paths(member.user.clone(), paths)));
        let mut nacks = Vec::new();
        for line in Line::BOTH {
            take_receipt(self.cx, remote, line, None, self.routed);
            let stream = remote.repair[line as usize].incoming.as_mut();
            let missing = stream.map(|stream| stream.nack(now, remote.asking.nack_retry()));
            let wanted = missing.filter(|missing| !missing.is_empty()).zip(remote.ssrc);
            nacks.extend(wanted.map(|(missing, talker)| Nack {
                talker,
                is_private: line == Line::Private,
                missing,
            }));
        }
        let is_due = remote.ask_due() <= now
            || reason == Some(Reason::Answer)
            || reason.is_some() && remote.is_answering();
        let plain = (nacks.is_empty() && is_due).then_some(None);
        for nack in nacks.into_iter().map(Some).chain(plain) {
            let message = self.message_to(address, reason, nack);
            self.routed.link_messages.extend(message.map(|message| (address, message)));
        }
        self.remotes.due = earliest([
            self.remotes.due,
            self.remotes.table.get(&address).map(Remote::next_deadline),
        ]);
    }

    fn message_to(
        &mut self,
        address: SocketAddrV4,
        reason: Option<Reason>,
        nack: Option<Nack>,
    ) -> Option<LinkMessage> {
        let flags = self.remotes.table.get_mut(&address)?.take_flags(self.cx.now);
        let remote = self.remotes.table.get(&address)?;
        // Little goes to an address that has not shown that it wants it.
        let since = remote.link().map(|link| link.since);
        let offer = |line| {
            self.links.outgoing[line as usize]
                .offer(self.cx.now, since?)
                .filter(|_| is_on(self.cx, line, address, remote))
        };
        // Whoever gets no multicast, or sends us none, may not hear of the others in any other way.
        let may_be_cut_off = remote.outbound(self.cx.now) == Path::Unicast
            || remote.health.verdict(self.cx.now) == Multicast::Absent;
        let introduces =
            since.is_some() && may_be_cut_off && nack.is_none() && reason != Some(Reason::Offer);
        let others = self
            .remotes
            .table
            .iter()
            .take_while(|_| introduces)
            .filter(|&(&other, remote)| other != address && remote.is_answering());
        Some(LinkMessage {
            sender: self.cx.roster.me().ssrc,
            channel: self.links.channel,
            cookie: self.links.cookie_for(address),
            echo: remote.cookie,
            clock: clock(self.cx.now),
            flags: flags.with(Flags::IS_ANSWER, reason == Some(Reason::Answer)),
            offers: Line::BOTH.map(offer),
            receipts: remote
                .repair
                .each_ref()
                .map(|it| it.incoming.as_ref().map(Incoming::receipt)),
            members: others.map(|(&other, _)| other).collect(),
            nack: nack.filter(|_| since.is_some()),
        })
    }
}

/// Takes what `message` says of its sender's voice on `line`, and of ours.
fn hear_of_stream(
    cx: Context,
    remote: &mut Remote,
    line: Line,
    message: &LinkMessage,
    routed: &mut Routed,
) {
    take_receipt(cx, remote, line, message.receipts[line as usize], routed);
    let is_by_multicast = line == Line::Channel && remote.inbound(cx.now) == Path::Multicast;
    let lateness =
        OVERTAKING + if is_by_multicast { remote.health.lateness() } else { Duration::ZERO };
    let stream = &mut remote.repair[line as usize].incoming;
    let arrivals = match &message.offers[line as usize] {
        Some(offer) => {
            stream.take_if(|stream| !stream.follows(offer.newest));
            let new = || Incoming::from_offer(cx.now, message.sender, offer);
            stream.get_or_insert_with(new).note_offer(cx.now, offer, lateness)
        }
        None if let Some(stream) = stream
            && message.flags.has(Flags::IS_ANSWER) =>
        {
            stream.give_up(cx.now)
        }
        None => Vec::new(),
    };
    pass_on(cx, remote, line, arrivals, routed);
}

fn take_receipt(
    cx: Context,
    remote: &mut Remote,
    line: Line,
    receipt: Option<Receipt>,
    routed: &mut Routed,
) {
    let Some(is_whole) = remote.repair[line as usize].take_verdict(cx.now, receipt) else { return };
    remote.got_burst = Some(is_whole);
    let member = remote.ssrc.and_then(|ssrc| cx.roster.get(ssrc));
    routed.news.extend(member.map(|member| News::Receipt { user: member.user.clone(), is_whole }));
}

fn pass_on(
    cx: Context,
    remote: &mut Remote,
    line: Line,
    arrivals: Vec<Arrival>,
    routed: &mut Routed,
) {
    for mut arrival in arrivals {
        if let Arrival::Late(_, late) = &mut arrival
            && late.is_repaired
        {
            match remote.health.verdict(cx.now) {
                Multicast::Good if line == Line::Channel => remote.health.note_loss(cx.now),
                // Late or absent multicast suggests Wi-Fi, where lost unicast means a fade.
                Multicast::Late | Multicast::Absent => late.is_fade = true,
                _ => {}
            }
        }
        routed.messages.push(Message::Voice(line, arrival));
    }
}

/// Whether the radio at `address` is on `line`. Only one is in our private call.
fn is_on(cx: Context, line: Line, address: SocketAddrV4, remote: &Remote) -> bool {
    let member = remote.ssrc.and_then(|ssrc| cx.roster.get(ssrc));
    line == Line::Channel
        || member.is_some_and(|it| cx.is_in_call_with(*address.ip(), Some(&it.user)))
}
