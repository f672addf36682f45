//! What we say over our links, and what we do with what comes by them.

use std::net::SocketAddrV4;
use std::time::Duration;

use sha2::{Digest, Sha256};

use super::asking::Pace;
use super::carrier::Carrier;
use super::context::{Context, Message, News, Routed};
use super::health::clock;
use super::incoming::Incoming;
use super::outgoing::Outgoing;
use super::refusals::Refusal;
use super::remote::Remote;
use super::remotes::{NEXT_STEP, Remotes};
use super::tidings::{hand_over, pass_on, review};
use crate::effect::{Line, Multicast, Path};
use crate::fault::Fault;
use crate::secure::random;
use crate::time::{Time, earliest, ms};
use crate::wire::{Accounts, CallType, Cookie, Flags, LinkMessage, MediaPacket, Nack};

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

pub type Secret = [u8; 16];

#[derive(Debug)]
pub struct Links {
    pub here: SocketAddrV4,
    channel: [u8; 4],
    /// Each cookie follows from this, so a link that was displaced or closed can still be proved.
    pub secret: Secret,
    pub carrier: Carrier,
    next_offer: Option<Time>,
    random: fastrand::Rng,
}

impl Links {
    pub fn new(here: SocketAddrV4, channel: &str, for_pace: fastrand::Rng) -> Self {
        let digest = Sha256::digest(channel);
        Self {
            here,
            channel: std::array::from_fn(|at| digest[at]),
            secret: random(),
            carrier: Carrier::default(),
            next_offer: None,
            random: for_pace,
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

    fn is_talking(&self) -> bool {
        self.carrier.outgoing.iter().any(Outgoing::is_talking)
    }

    fn message(&self, cx: Context, to: SocketAddrV4, echo: Cookie, flags: Flags) -> LinkMessage {
        let empty =
            LinkMessage::new(cx.roster.me().ssrc, self.channel, self.cookie_for(to), echo, flags);
        LinkMessage { clock: clock(cx.now), ..empty }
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
    }

    /// Takes a link message. Gives the members that it introduces, for the router to vet.
    pub fn hear(
        &mut self,
        from: SocketAddrV4,
        message: LinkMessage,
    ) -> Result<Vec<SocketAddrV4>, Refusal> {
        let cx = self.cx;
        if message.channel != self.links.channel {
            return Err(Refusal::OtherChannel);
        }
        let is_believed = message.echo == self.links.cookie_for(from);
        if message.flags.has(Flags::IS_FULL) {
            self.remotes.refused = is_believed.then_some(cx.now).or(self.remotes.refused);
            return Ok(Vec::new());
        }
        let Some(remote) = self.remotes.meet(cx, self.links.here, from, false) else {
            let refusal = self.links.message(cx, from, message.cookie, Flags::IS_FULL);
            let understands =
                message.flags.has(Flags::CATCHES_UP).then_some(()).ok_or(Refusal::TooManyLinks);
            return understands.map(|()| {
                self.routed.unsealed.push((from, refusal.emit()));
                Vec::new()
            });
        };
        let is_another =
            remote.since.is_some() && remote.ssrc != Some(message.sender) && is_believed;
        if is_another || remote.cookie != Cookie::default() && remote.cookie != message.cookie {
            remote.reset(cx.now, false);
        }
        remote.cookie = message.cookie;
        if is_believed && remote.link().is_none() {
            self.remotes.note_proof(from, &message);
        }
        let has_all = !is_believed || self.believe(from, &message);
        let must_answer = message.flags.has(Flags::WANTS_ANSWER) || !has_all;
        self.send_due(from, must_answer.then_some(Reason::Answer));
        Ok(if is_believed { message.members } else { Vec::new() })
    }

    /// Our voice started, stopped or changed its call type.
    pub fn note_burst(&mut self, line: Line, is_talking: bool, call_type: CallType) {
        let cx = self.cx;
        self.flush();
        let ended = self.links.carrier.outgoing[line as usize].note_sending(is_talking, call_type);
        self.links.next_offer = is_talking.then_some(cx.now + FIRST_OFFER);
        let Some(burst) = ended else { return };
        for (&address, remote) in &mut self.remotes.table {
            if remote.since.is_some() && cx.is_on(line, address, remote.ssrc) {
                remote.repair[line as usize].receipts.await_one(cx.now, burst);
                if remote.asking.is_answered() {
                    remote.asking.begin_again(Some(cx.now + NEXT_STEP));
                }
            }
        }
        self.remotes.wake_at(cx.now + NEXT_STEP);
    }

    /// Sends all voice that waits for a bundle.
    pub fn flush(&mut self) {
        for (&address, remote) in &mut self.remotes.table {
            self.links.carrier.flush(self.cx, address, remote, self.routed);
        }
    }

    pub fn advance(&mut self) {
        let now = self.cx.now;
        if self.links.next_deadline(self.remotes).is_none_or(|due| now < due) {
            return;
        }
        let offers = self.links.next_offer.take_if(|due| *due <= now).is_some();
        if offers && self.links.is_talking() {
            self.links.next_offer = Some(now + BETWEEN_OFFERS);
            self.remotes.table.values_mut().for_each(Remote::hurry);
        }
        for mut gone in self.remotes.take_expired(self.cx) {
            for line in Line::BOTH {
                let lost = std::mem::take(&mut gone.repair[line as usize].arrears).abandon();
                hand_over(&gone, line, lost, self.routed);
            }
        }
        let mut due = Vec::new();
        for (&address, remote) in
            self.remotes.table.iter_mut().filter(|(_, it)| offers || it.next_deadline() <= now)
        {
            for line in Line::BOTH {
                let stream = remote.repair[line as usize].incoming.as_mut();
                let arrivals = stream.map_or(Vec::new(), |stream| stream.advance(now));
                pass_on(self.cx, remote, line, arrivals, self.routed);
            }
            due.push(address);
        }
        for address in due {
            self.send_due(address, offers.then_some(Reason::Offer));
        }
        self.remotes.due = self.remotes.table.values().map(Remote::next_deadline).min();
    }

    /// Something has come from `address` that may call for a request.
    pub fn follow_up(&mut self, address: SocketAddrV4) {
        self.send_due(address, None);
    }

    /// Takes a message that has quoted our cookie. False if it asks for a repair that we cannot make.
    fn believe(&mut self, from: SocketAddrV4, message: &LinkMessage) -> bool {
        let Self { cx, links, remotes, routed } = self;
        let now = cx.now;
        // A radio that knows of no other pace stops its unicast unless it is asked that often.
        let among = if message.flags.has(Flags::CATCHES_UP) {
            remotes.addresses(Remote::is_answering).count()
        } else {
            0
        };
        let pace = Pace::among(among, &mut links.random);
        let Some(remote) = remotes.table.get_mut(&from) else { return true };
        let was_served = remote.outbound(now);
        remote.hear(now, message, pace);
        routed.messages.push(Message::Alive(message.sender));
        if message.flags.has(Flags::IS_ANSWER) && remote.take_neglect(now) {
            routed.news.push(News::Warning(Fault::NotServed(*from.ip())));
        }
        if was_served != remote.outbound(now) || message.flags.has(Flags::WANTS_REPORT) {
            routed.messages.push(Message::NewlyHeard);
        }
        for line in
            Line::BOTH.into_iter().filter(|&line| cx.is_on(line, from, Some(message.sender)))
        {
            let is_by_multicast = line == Line::Channel && remote.inbound(now) == Path::Multicast;
            let lateness = OVERTAKING
                + if is_by_multicast { remote.health.lateness() } else { Duration::ZERO };
            let arrivals = remote.repair[line as usize].hear(now, message, line as usize, lateness);
            pass_on(*cx, remote, line, arrivals, routed);
            links.carrier.fetch(
                *cx,
                line,
                from,
                remote,
                &message.accounts[line as usize].wanted,
                routed,
            );
        }
        message
            .nack
            .as_ref()
            .is_none_or(|nack| links.carrier.repair(*cx, from, remote, nack, routed))
    }

    /// Sends the radio at `address` whatever is due, and tells the user what has changed.
    fn send_due(&mut self, address: SocketAddrV4, reason: Option<Reason>) {
        let now = self.cx.now;
        let Some(remote) =
            self.remotes.table.get_mut(&address).filter(|it| it.takes_link_messages())
        else {
            return;
        };
        review(self.cx, remote, self.routed);
        let (mut nacks, mut wanted, mut has_news) = (Vec::new(), [Vec::new(), Vec::new()], false);
        for line in Line::BOTH {
            let (repair, retry) = (&mut remote.repair[line as usize], remote.asking.nack_retry());
            let missing = repair.incoming.as_mut().map(|stream| stream.nack(now, retry));
            let asked = missing.filter(|missing| !missing.is_empty()).zip(remote.ssrc);
            let is_private = line == Line::Private;
            nacks.extend(asked.map(|(missing, talker)| Nack { talker, is_private, missing }));
            wanted[line as usize] = repair.arrears.take_wanted(now, retry);
            has_news |=
                std::mem::take(&mut repair.arrears.has_news) || !wanted[line as usize].is_empty();
        }
        let (was_answering, is_exchange) =
            (remote.is_answering(), remote.ask_due() <= now || reason == Some(Reason::Answer));
        let is_due = is_exchange || has_news || reason.is_some() && remote.is_expected(now);
        let plain = (nacks.is_empty() && is_due).then_some(None);
        for nack in nacks.into_iter().map(Some).chain(plain) {
            let introduces = is_exchange && nack.is_none() && reason != Some(Reason::Offer);
            let Some(mut message) = self.message_to(address, introduces) else { continue };
            message.flags = message.flags.with(Flags::IS_ANSWER, reason == Some(Reason::Answer));
            if message.flags.has(Flags::HAS_PROOF) {
                message.nack = nack;
                let lines = message.accounts.iter_mut().zip(&mut wanted);
                lines.for_each(|(accounts, wanted)| accounts.wanted = std::mem::take(wanted));
            }
            self.routed.unsealed.push((address, message.emit()));
        }
        let remote = self.remotes.table.get(&address);
        let fell_silent = remote.filter(|it| was_answering && !it.is_answering());
        self.routed.messages.extend(fell_silent.and_then(|it| it.ssrc).map(Message::Silent));
        self.remotes.due = earliest([self.remotes.due, remote.map(Remote::next_deadline)]);
    }

    fn message_to(&mut self, address: SocketAddrV4, introduces: bool) -> Option<LinkMessage> {
        let cx = self.cx;
        let remote = self.remotes.table.get_mut(&address)?;
        // It must not hear of voice that it has not been sent.
        self.links.carrier.flush(cx, address, remote, self.routed);
        let flags = remote.take_flags(cx.now);
        let remote = self.remotes.table.get(&address)?;
        let mut message = self.links.message(cx, address, remote.cookie, flags);
        // Little goes to an address that has not shown that it wants it.
        let Some(since) = remote.since.filter(|_| remote.link().is_some()) else {
            return Some(message);
        };
        for line in Line::BOTH.into_iter().filter(|&line| cx.is_on(line, address, remote.ssrc)) {
            let (outgoing, repair) =
                (&self.links.carrier.outgoing[line as usize], &remote.repair[line as usize]);
            message.offers[line as usize] = outgoing.offer(cx.now, since);
            if remote.says(Flags::CATCHES_UP) {
                let bursts = repair.receipts.unsettled().chain(outgoing.under_way());
                message.accounts[line as usize] = Accounts {
                    spoken: bursts.map(|burst| outgoing.tell_of(cx.now, since, burst)).collect(),
                    standings: repair.arrears.standings(cx.now),
                    wanted: Vec::new(),
                };
            } else {
                message.receipts[line as usize] = repair.incoming.as_ref().map(Incoming::receipt);
            }
        }
        // Whoever gets no multicast, or sends us none, may not hear of the others in any other way.
        let may_be_cut_off = remote.outbound(cx.now) == Path::Unicast
            || remote.health.verdict(cx.now) == Multicast::Absent;
        if introduces && may_be_cut_off {
            message.members =
                self.remotes.addresses(Remote::is_answering).filter(|&it| it != address).collect();
        }
        Some(message)
    }
}
