//! The links to the other radios of the channel: their paths, and the repair of voice.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::time::Duration;

use sha2::{Digest, Sha256};
use tracing::debug;

use super::context::{Context, Message, Routed};
use super::incoming::Incoming;
use super::link::Link;
use super::outgoing::{Budget, Outgoing};
use super::refusals::Refusal;
use crate::effect::{Effect, Event, Line, Multicast, Path, Paths, Port};
use crate::secure::random;
use crate::time::{Time, earliest, ms};
use crate::voice::Arrival;
use crate::wire::{Cookie, Flags, LinkMessage, MediaPacket, Nack, SeqNo, Ssrc};

/// With any more members, the rest get plain multicast.
const MAX_LINKS: usize = LinkMessage::MAX_MEMBERS;
/// The most that are sent unicast. Each costs about 2 % of a Wi-Fi channel's airtime while we talk.
const FAN_OUT: usize = 16;
/// To all listeners together: as much again as the fan-out.
const REPAIRS_A_SECOND: u32 = 50 * FAN_OUT as u32;
/// While we talk, every link is told how far we have come: first after this long, then less often.
const FIRST_OFFER: Duration = ms(200);
const BETWEEN_OFFERS: Duration = ms(1000);
/// An offer can overtake the voice that it tells of by this much, even on a prompt path.
const OVERTAKING: Duration = ms(10);
/// More than any talkburst sends, so that holding packets takes little memory.
const MAX_HELD_PAYLOAD: usize = 512;
const LINES: [Line; 2] = [Line::Channel, Line::Private];

#[derive(Debug)]
pub struct Links {
    here: SocketAddrV4,
    channel: [u8; 4],
    /// Each cookie follows from this, so a link that was displaced or closed can still be proved.
    secret: [u8; 16],
    table: BTreeMap<SocketAddrV4, Link>,
    /// Our voice on the channel, and in a private call.
    outgoing: [Outgoing; 2],
    /// The call that the second of each pair of streams belongs to.
    call: Option<u16>,
    budget: Budget,
    next_offer: Option<Time>,
    /// No link has anything to do before this, so they need not all be asked at each step.
    due: Option<Time>,
}

impl Links {
    pub fn new(here: SocketAddrV4, channel: &str) -> Self {
        let digest = Sha256::digest(channel);
        Self {
            here,
            channel: std::array::from_fn(|at| digest[at]),
            secret: random(),
            table: BTreeMap::new(),
            outgoing: Default::default(),
            call: None,
            budget: Budget::per_second(REPAIRS_A_SECOND),
            next_offer: None,
            due: None,
        }
    }

    /// Begins a link to the radio at `address`, unless there is one or the channel is too large.
    pub fn meet(&mut self, cx: Context, address: SocketAddrV4) {
        if !is_crowd(cx) && self.table.len() < MAX_LINKS && !self.table.contains_key(&address) {
            debug!(%address, "opening a link");
            self.table.insert(address, self.new_link(cx.now, address, true));
            self.wake_at(cx.now);
        }
    }

    /// The radio at `address` says that it has just joined.
    pub fn greet(&mut self, now: Time, address: SocketAddrV4) {
        if let Some(remote) =
            self.table.get_mut(&address).filter(|remote| remote.proved().is_some())
        {
            remote.ask_now();
            remote.review_at(now);
            self.wake_at(now);
        }
    }

    pub fn is_up_with(&self, is_meant: impl Fn(&SocketAddrV4) -> bool) -> bool {
        self.table.iter().any(|(address, remote)| is_meant(address) && remote.is_answering())
    }

    /// The paths to the member with this SSRC, and whether it got our last burst whole.
    pub fn describe(&self, now: Time, ssrc: Ssrc) -> Option<(Paths, Option<bool>)> {
        let remote =
            self.table.values().find(|remote| remote.ssrc == Some(ssrc) && remote.is_up())?;
        Some((remote.paths(now)?, remote.got_burst))
    }

    /// Those who get a copy of what we send to the channel: all, if it `is_urgent`.
    pub fn recipients(&self, now: Time, is_urgent: bool) -> impl Iterator<Item = SocketAddrV4> {
        let is_served = move |remote: &Link| {
            remote.outbound(now) == Path::Unicast || is_urgent && remote.is_answering()
        };
        self.table.iter().filter(move |(_, remote)| is_served(remote)).map(|(&address, _)| address)
    }

    /// A report with a stamp came by multicast.
    pub fn note_stamp(&mut self, cx: Context, from: SocketAddrV4, sender: Ssrc, clock: u32) {
        self.meet(cx, from);
        let Some(remote) = self.table.get_mut(&from) else { return };
        if remote.ssrc.is_some_and(|known| known != sender) {
            remote.reset(cx.now, true);
        }
        remote.ssrc = Some(sender);
        remote.health.note_report(cx.now, clock);
    }

    /// A report came, which may change what we want of its sender and what we call it.
    pub fn note_report(&mut self, now: Time, from: SocketAddrV4, is_goodbye: bool) {
        if let Some(remote) = self.table.get_mut(&from) {
            if is_goodbye {
                remote.note_goodbye(now);
            }
            remote.review_at(now);
            self.wake_at(now);
        }
    }

    /// Floor messages have no sequence numbers, so a multicast copy that came long after its twin
    /// would ask again for a floor that was since released. All but voice is taken by one path.
    pub fn admit(&mut self, cx: Context, from: SocketAddrV4, path: Path) -> Result<(), Refusal> {
        let remote = match (self.table.get_mut(&from), path) {
            (None, Path::Multicast) => return Ok(()),
            (Some(remote), Path::Multicast) => {
                remote.note_multicast(cx.now, cx.roster.report_interval());
                remote
            }
            (Some(remote), Path::Unicast) if remote.proved().is_some() => {
                remote.note_copy(cx.now);
                remote
            }
            (_, Path::Unicast) => return Err(Refusal::NoLink),
        };
        if remote.inbound(cx.now) == path { Ok(()) } else { Err(Refusal::OtherPath) }
    }

    /// Voice came by multicast, whether or not its twin has come.
    pub fn note_multicast_voice(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        (ssrc, sequence): (Ssrc, SeqNo),
    ) {
        if let Some(remote) =
            self.table.get_mut(&from).filter(|remote| remote.ssrc.is_none_or(|known| known == ssrc))
        {
            remote.note_multicast(cx.now, cx.roster.report_interval());
            remote.health.note_voice(cx.now, sequence);
        }
    }

    pub fn knows(&self, from: SocketAddrV4) -> bool {
        self.table.contains_key(&from)
    }

    /// Takes voice by any path. It is passed on once, and in order if its talker can repair it.
    pub fn take_voice(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        port: Port,
        packet: MediaPacket,
    ) -> Result<Routed, Refusal> {
        let line = port.line();
        let is_talker = |remote: &Link| {
            remote.ssrc == Some(packet.ssrc) && packet.payload.len() <= MAX_HELD_PAYLOAD
        };
        let found = match line {
            Line::Channel => self
                .table
                .get_mut(&from)
                .filter(|remote| is_talker(remote))
                .map(|remote| (from, remote)),
            Line::Private => self
                .table
                .iter_mut()
                .find(|(address, remote)| address.ip() == from.ip() && is_talker(remote))
                .map(|(&address, remote)| (address, remote)),
        };
        let Some((address, remote)) =
            found.filter(|(_, remote)| port != Port::Direct || remote.proved().is_some())
        else {
            let plain = Message::Voice(line, Arrival::Live { packet, is_repairable: false });
            return if port == Port::Direct { Err(Refusal::NoLink) } else { Ok(plain.into()) };
        };
        let can_ask = remote.is_up();
        let stream = &mut remote.incoming[line as usize];
        stream.take_if(|stream| !stream.follows(packet.sequence));
        let stream = stream.get_or_insert_with(|| Incoming::from_packet(cx.now, &packet, can_ask));
        let mut routed = Routed::default();
        let arrivals = stream.take(cx.now, packet, can_ask);
        self.pass_on(cx, address, line, arrivals, &mut routed);
        self.send_due(cx, address, None, &mut routed);
        Ok(routed)
    }

    /// Takes a link message. The members that it introduces are for the router to vet.
    pub fn hear(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        message: &LinkMessage,
    ) -> Result<Routed, Refusal> {
        let now = cx.now;
        if message.channel != self.channel {
            return Err(Refusal::OtherChannel);
        }
        let others_served = self.recipients(now, false).filter(|&address| address != from).count();
        let remote = self.link_for(cx, from).ok_or(Refusal::TooManyLinks)?;
        if remote.is_replaced_by(message) {
            remote.reset(now, false);
        }
        let was_served = remote.outbound(now);
        let is_proved = remote.hear(now, message, others_served < FAN_OUT);
        let mut routed = Routed::default();
        let mut must_answer = message.flags.has(Flags::WANTS_ANSWER);
        if is_proved {
            if was_served != remote.outbound(now) || message.flags.has(Flags::WANTS_REPORT) {
                routed.messages.push(Message::NewlyHeard);
            }
            routed.introduced.clone_from(&message.members);
            for line in LINES {
                self.hear_of_stream(cx, from, line, message, &mut routed);
            }
            must_answer |=
                message.nack.as_ref().is_some_and(|nack| !self.repair(cx, from, nack, &mut routed));
        }
        self.send_due(cx, from, must_answer.then_some(Reason::Answer), &mut routed);
        Ok(routed)
    }

    pub fn keep(&mut self, now: Time, line: Line, packet: &MediaPacket, datagram: &[u8]) {
        self.outgoing[line as usize].keep(now, packet, datagram.to_vec());
    }

    /// Our voice started, stopped or changed its call type.
    pub fn note_sending(&mut self, cx: Context, line: Line, is_talking: bool, is_emergency: bool) {
        let ended = self.outgoing[line as usize].note_sending(is_talking, is_emergency);
        self.next_offer = is_talking.then_some(cx.now + FIRST_OFFER);
        let Some(burst) = ended else { return };
        for (_, remote) in self
            .table
            .iter_mut()
            .filter(|(address, remote)| remote.is_up() && is_on(cx, line, **address, remote))
        {
            remote.await_receipt(cx.now, line as usize, burst);
        }
        self.wake_at(cx.now + ms(1));
    }

    /// Each private call numbers its packets afresh.
    pub fn follow_call(&mut self, cx: Context) {
        let call = cx.call.map(|call| call.key.id);
        if std::mem::replace(&mut self.call, call) != call {
            self.outgoing[Line::Private as usize] = Outgoing::default();
            self.table.values_mut().for_each(Link::forget_call);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.due, self.next_offer])
    }

    pub fn advance(&mut self, cx: Context) -> Routed {
        let mut routed = Routed::default();
        if self.next_deadline().is_none_or(|due| cx.now < due) {
            return routed;
        }
        let offers = self.next_offer.take_if(|due| *due <= cx.now).is_some();
        if offers && self.outgoing.iter().any(Outgoing::is_talking) {
            self.next_offer = Some(cx.now + BETWEEN_OFFERS);
        }
        self.table.retain(|address, remote| {
            let is_over = remote.has_expired(cx.now) || is_crowd(cx) && !remote.is_up();
            if is_over {
                debug!(%address, "closing a link");
            }
            !is_over
        });
        let is_due = |remote: &Link| offers || remote.next_deadline() <= cx.now;
        let due: Vec<_> = self
            .table
            .iter()
            .filter(|(_, remote)| is_due(remote))
            .map(|(&address, _)| address)
            .collect();
        for address in due {
            for line in LINES {
                let remote = self.table.get_mut(&address);
                let stream = remote.and_then(|remote| remote.incoming[line as usize].as_mut());
                let arrivals = stream.map_or(Vec::new(), |stream| stream.advance(cx.now));
                self.pass_on(cx, address, line, arrivals, &mut routed);
            }
            self.send_due(cx, address, offers.then_some(Reason::Offer), &mut routed);
        }
        self.due = self.table.values().map(Link::next_deadline).min();
        routed
    }

    /// In a full table, a newcomer displaces an address that has proved nothing.
    fn link_for(&mut self, cx: Context, address: SocketAddrV4) -> Option<&mut Link> {
        if !self.table.contains_key(&address) && !is_crowd(cx) {
            if self.table.len() >= MAX_LINKS {
                let (&stranger, _) =
                    self.table.iter().find(|(_, remote)| remote.proved().is_none())?;
                self.table.remove(&stranger);
            }
            self.table.insert(address, self.new_link(cx.now, address, false));
        }
        self.table.get_mut(&address)
    }

    fn new_link(&self, now: Time, address: SocketAddrV4, we_spoke_first: bool) -> Link {
        let digest =
            Sha256::new().chain_update(self.secret).chain_update(address.to_string()).finalize();
        let cookie: Cookie = std::array::from_fn(|at| digest[at]);
        Link::new(now, cookie, self.here < address, we_spoke_first)
    }

    /// Takes what `message` says of its sender's voice on `line`, and of ours.
    fn hear_of_stream(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        line: Line,
        message: &LinkMessage,
        routed: &mut Routed,
    ) {
        let index = line as usize;
        let Some(remote) = self.table.get_mut(&from).filter(|remote| is_on(cx, line, from, remote))
        else {
            return;
        };
        let verdict = remote.take_verdict(cx.now, index, message.receipts[index]);
        routed.effects.extend(verdict.and_then(|whole| receipt_event(cx, remote, whole)));
        let is_by_multicast = line == Line::Channel && remote.inbound(cx.now) == Path::Multicast;
        let lateness =
            OVERTAKING + if is_by_multicast { remote.health.lateness() } else { Duration::ZERO };
        let stream = &mut remote.incoming[index];
        let arrivals = match &message.offers[index] {
            Some(offer) => {
                stream.take_if(|stream| !stream.follows(offer.newest));
                let new = || Incoming::from_offer(cx.now, message.sender, offer);
                stream.get_or_insert_with(new).note_offer(cx.now, offer, lateness)
            }
            None => stream
                .as_mut()
                .filter(|_| message.flags.has(Flags::IS_ANSWER))
                .map_or(Vec::new(), |stream| stream.give_up(cx.now)),
        };
        self.pass_on(cx, from, line, arrivals, routed);
    }

    /// Sends the packets again, as far as the budgets allow. False if some are no longer kept.
    fn repair(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        nack: &Nack,
        routed: &mut Routed,
    ) -> bool {
        let line = if nack.is_private { Line::Private } else { Line::Channel };
        let Some(remote) = self.table.get_mut(&from).filter(|remote| is_on(cx, line, from, remote))
        else {
            return false;
        };
        let route = match line {
            Line::Channel => Some((Port::Direct, from)),
            Line::Private => cx.call_address(Port::PrivateMedia).map(|to| (Port::PrivateMedia, to)),
        };
        let Some(((port, to), since)) = route.zip(remote.proved()) else { return false };
        let mut has_all = true;
        for &sequence in &nack.missing {
            match self.outgoing[line as usize].find(cx.now, since, sequence) {
                Some(datagram) if remote.budget.spend(cx.now) && self.budget.spend(cx.now) => {
                    routed.repairs.push(Effect::send_to(port, to, datagram.to_vec()));
                }
                Some(_) => {
                    debug!(%from, ?sequence, "ignored a NACK: the budget for repairs is spent")
                }
                None => has_all = false,
            }
        }
        has_all
    }

    fn pass_on(
        &mut self,
        cx: Context,
        from: SocketAddrV4,
        line: Line,
        arrivals: Vec<Arrival>,
        routed: &mut Routed,
    ) {
        for mut arrival in arrivals {
            if let Arrival::Late(_, late) = &mut arrival
                && late.is_repaired
                && let Some(remote) = self.table.get_mut(&from)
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

    /// Sends the radio at `address` whatever is due, and tells the user what has changed.
    fn send_due(
        &mut self,
        cx: Context,
        address: SocketAddrV4,
        reason: Option<Reason>,
        routed: &mut Routed,
    ) {
        let now = cx.now;
        let Some(remote) = self.table.get_mut(&address) else { return };
        let member = remote.ssrc.and_then(|ssrc| cx.roster.get(ssrc));
        remote.review(now, member.is_some());
        if let Some((member, paths)) = member.zip(remote.take_settled_paths(now, member.is_some()))
        {
            routed.effects.push(Event::Path { user: member.user.clone(), paths }.into());
        }
        let mut nacks = Vec::new();
        for line in LINES {
            let verdict = remote.take_verdict(now, line as usize, None);
            routed.effects.extend(verdict.and_then(|whole| receipt_event(cx, remote, whole)));
            let retry = remote.nack_retry();
            let missing =
                remote.incoming[line as usize].as_mut().map(|stream| stream.nack(now, retry));
            let wanted = missing.filter(|missing| !missing.is_empty()).zip(remote.ssrc);
            nacks.extend(wanted.map(|(missing, talker)| Nack {
                talker,
                is_private: line == Line::Private,
                missing,
            }));
        }
        let is_due = remote.is_ask_due(now)
            || reason == Some(Reason::Answer)
            || reason.is_some() && remote.is_answering();
        let plain = (nacks.is_empty() && is_due).then_some(None);
        for nack in nacks.into_iter().map(Some).chain(plain) {
            routed.effects.extend(self.message_to(cx, address, reason, nack));
        }
        let due = self.table.get(&address).map(Link::next_deadline);
        self.due = earliest([self.due, due]);
    }

    fn message_to(
        &mut self,
        cx: Context,
        address: SocketAddrV4,
        reason: Option<Reason>,
        nack: Option<Nack>,
    ) -> Option<Effect> {
        let remote = self.table.get_mut(&address)?;
        let mut message = remote.message(
            cx.now,
            cx.roster.me().ssrc,
            self.channel,
            reason == Some(Reason::Answer),
        );
        // Nothing more goes to an address that has not shown that it wants it.
        if let Some(since) = remote.proved() {
            let offer = |line| {
                self.outgoing[line as usize]
                    .offer(cx.now, since)
                    .filter(|_| is_on(cx, line, address, remote))
            };
            message.offers = LINES.map(offer);
            // Whoever gets no multicast, or sends us none, may not hear of the others in any other way.
            let may_be_cut_off = remote.outbound(cx.now) == Path::Unicast
                || remote.health.verdict(cx.now) == Multicast::Absent;
            if may_be_cut_off && nack.is_none() && reason != Some(Reason::Offer) {
                let others = self
                    .table
                    .iter()
                    .filter(|&(&other, remote)| other != address && remote.is_answering());
                message.members = others.map(|(&other, _)| other).collect();
            }
            message.nack = nack;
        }
        Some(Effect::send_to(Port::Direct, address, message.emit()))
    }

    fn wake_at(&mut self, time: Time) {
        self.due = earliest([self.due, Some(time)]);
    }
}

/// A reason to send a message that is not otherwise due.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Reason {
    Answer,
    Offer,
}

/// A channel this large opens no more links. Its members would only displace each other's.
fn is_crowd(cx: Context) -> bool {
    cx.roster.members().len() > MAX_LINKS
}

/// Whether the radio at `address` is on `line`. Only one is in our private call.
fn is_on(cx: Context, line: Line, address: SocketAddrV4, remote: &Link) -> bool {
    let member = remote.ssrc.and_then(|ssrc| cx.roster.get(ssrc));
    line == Line::Channel
        || cx
            .call
            .zip(member)
            .is_some_and(|(call, member)| call.is_with(*address.ip(), Some(&member.user)))
}

fn receipt_event(cx: Context, remote: &Link, whole: bool) -> Option<Effect> {
    Some(Event::Receipt { user: cx.roster.get(remote.ssrc?)?.user.clone(), whole }.into())
}
