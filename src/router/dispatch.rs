//! One message's way out: who gets a copy, from which socket, and its seal.

use std::net::SocketAddrV4;

use super::context::{Context, Routed};
use super::direct::Direct;
use super::health;
use super::links::Exchange;
use super::peers::Peers;
use super::remote::Remote;
use super::remotes::Remotes;
use super::sealer::Sealer;
use crate::Time;
use crate::effect::{Datagram, Line, Outbound, Port, Socket, To};
use crate::secure::Content;
use crate::wire::{self, Body, CallMessage, Flags, GroupSignal, MediaPacket, Report};

/// One copy of a datagram: the socket that it leaves from, the port that it goes to, and where.
type Leg = (Socket, Port, Option<SocketAddrV4>);

pub struct Dispatch<'a> {
    pub cx: Context<'a>,
    pub sealer: &'a mut Sealer,
    pub peers: &'a Peers,
    pub remotes: &'a mut Remotes,
    pub direct: Option<&'a mut Direct>,
    pub reported: &'a mut Option<(Report, Time)>,
}

impl Dispatch<'_> {
    pub fn send(&mut self, line: Line, outbound: &Outbound) -> Vec<Datagram> {
        let cx = self.cx;
        let on_line = |channel, private| if line == Line::Private { private } else { channel };
        match outbound {
            Outbound::Voice(packet) => {
                self.send_voice(on_line(Port::Media, Port::PrivateMedia), packet)
            }
            &Outbound::Burst { is_talking, call_type } => {
                self.exchange(|exchange| exchange.note_burst(line, is_talking, call_type))
            }
            Outbound::Floor(message) => {
                // The last words go before the message that ends them.
                let ends_burst = matches!(message.body, Body::Release | Body::Granted(_));
                let voice = self.exchange(|it| {
                    if ends_burst {
                        it.flush()
                    }
                });
                let port = on_line(Port::Floor, Port::PrivateFloor);
                let copies = self.copies(port, |it| it.wants_signalling(cx.now));
                [voice, self.seal_each(copies, &message.emit())].concat()
            }
            Outbound::Report(report) => self.send_report(report),
            Outbound::Call(To::Radio(to), message) => {
                self.seal_each([(Socket::Listener, Port::Call, Some(*to))], &message.emit())
            }
            Outbound::Call(to, message) => {
                let mut copies = self.copies(Port::Call, |it| is_for(cx.now, to, message, it));
                let linked: Vec<_> = copies.extract_if(.., |copy| copy.1 == Port::Direct).collect();
                let (plain, me) = (message.emit(), cx.roster.me().ssrc);
                [
                    self.seal_each(copies, &plain),
                    self.seal_each(linked, &wire::wrap_call(me, &plain)),
                ]
                .concat()
            }
            // It has nothing to hide.
            Outbound::Keepalive => {
                let copies = [Port::PrivateMedia, Port::PrivateFloor]
                    .map(|port| self.copies(port, |_| false));
                copies
                    .concat()
                    .into_iter()
                    .map(|(from, port, to)| cx.datagram(from, port, to, Vec::new()))
                    .collect()
            }
        }
    }

    /// What proves to the others that we are no recording, if that is due.
    pub fn handshake(&mut self) -> Vec<Datagram> {
        let Some(handshake) = self.sealer.handshake(self.cx) else { return Vec::new() };
        let owed = self.direct.iter_mut().flat_map(|it| std::mem::take(&mut it.handshake_to));
        let mut copies: Vec<_> = owed.map(|to| (Socket::Outlet, Port::Direct, Some(to))).collect();
        copies.extend(self.copies(Port::Report, |_| false));
        self.seal_each(copies, &handshake)
    }

    /// Those that reach everyone who is to get what `port` carries, with the links that it `is_for`.
    pub fn copies(&self, port: Port, is_for: impl Fn(&Remote) -> bool) -> Vec<Leg> {
        let cx = self.cx;
        if port.line() == Line::Private {
            // Once a call has ended, what its floor still has to say goes nowhere.
            return Vec::from_iter(
                cx.call_address(port).map(|to| (Socket::Listener, port, Some(to))),
            );
        }
        let mut copies = vec![(Socket::Outlet, port, None)];
        for host in self.peers.hosts() {
            let wants_copies =
                self.remotes.at(host).any(|(_, it)| it.is_listed() && !it.has_expired(cx.now));
            let from = match port {
                // Where links can be had, a peer that sends us no copies gets only reports.
                _ if self.direct.is_some() && !wants_copies && port != Port::Report => continue,
                Port::Call => Socket::Listener,
                _ if wants_copies => Socket::Outlet,
                _ => Socket::Spare,
            };
            copies.extend(
                self.peers.addresses(cx, host, port).into_iter().map(|to| (from, port, Some(to))),
            );
        }
        let linked = self.remotes.addresses(is_for);
        copies.extend(linked.map(|to| (Socket::Outlet, Port::Direct, Some(to))));
        copies
    }

    /// Each is sealed anew, or whichever came second would count as a replay.
    fn seal_each(&mut self, copies: impl IntoIterator<Item = Leg>, plain: &[u8]) -> Vec<Datagram> {
        let cx = self.cx;
        let seal = |(from, port, to): Leg| {
            let content = if port == Port::Call { Content::CallControl } else { Content::Rtcp };
            Some(cx.datagram(from, port, to, self.sealer.seal(cx, content, port.line(), plain)?))
        };
        copies.into_iter().filter_map(seal).collect()
    }

    pub fn seal_for_links(&mut self, routed: &mut Routed) {
        for (to, plain) in routed.unsealed.drain(..) {
            let copy = (Socket::Outlet, Port::Direct, Some(to));
            routed.datagrams.extend(self.seal_each([copy], &plain));
        }
    }

    /// The datagrams that come of `work` on the links, if we keep any.
    fn exchange(&mut self, work: impl FnOnce(&mut Exchange)) -> Vec<Datagram> {
        let cx = self.cx;
        let mut routed = Routed::default();
        if let Some(Direct { links, .. }) = &mut self.direct {
            work(&mut Exchange { cx, links, remotes: self.remotes, routed: &mut routed });
        }
        self.seal_for_links(&mut routed);
        routed.datagrams
    }

    /// Voice is sealed once, for its number is also its place in the keyed stream.
    fn send_voice(&mut self, port: Port, packet: &MediaPacket) -> Vec<Datagram> {
        let cx = self.cx;
        let (line, copies) = (port.line(), self.copies(port, |_| false));
        let plain = packet.emit_as(cx.payload_type(line));
        let sealed = self.sealer.seal(cx, Content::Rtp, line, &plain);
        let Some(sealed) = sealed.filter(|_| !copies.is_empty()) else { return Vec::new() };
        let copy = |(from, port, to)| cx.datagram(from, port, to, sealed.clone());
        let mut datagrams: Vec<_> = copies.into_iter().map(copy).collect();
        datagrams.extend(self.exchange(|Exchange { links, remotes, routed, .. }| {
            links.carrier.outgoing[line as usize].keep(cx.now, packet, plain, sealed);
            if line == Line::Channel {
                links.carrier.copy(cx, remotes, packet, routed);
            }
        }));
        datagrams
    }

    /// Everyone answers a newcomer, so a report with no news goes only to the links that wait for it.
    fn send_report(&mut self, report: &Report) -> Vec<Datagram> {
        let cx = self.cx;
        let said = Report { receptions: Vec::new(), ..report.clone() };
        let is_fresh = |at: Time| cx.now - at < cx.roster.report_interval() / 2;
        let is_news = report.hello
            || !self.reported.as_ref().is_some_and(|(last, at)| *last == said && is_fresh(*at));
        if is_news {
            *self.reported = Some((said, cx.now));
        }
        let is_awaited = |it: &Remote| {
            it.says(Flags::WANTS_REPORT)
                || report.receptions.iter().any(|block| Some(block.ssrc) == it.ssrc)
        };
        let copies = self
            .copies(Port::Report, |it| it.wants_signalling(cx.now) && (is_news || is_awaited(it)));
        let stamp =
            self.direct.iter().flat_map(|_| wire::stamp(report.sender, health::clock(cx.now)));
        let stamped: Vec<_> = report.emit().into_iter().chain(stamp).collect();
        let mut datagrams = self.seal_each(copies, &stamped);
        datagrams.extend(
            self.direct.iter().filter(|_| report.bye).filter_map(|it| it.discovery.goodbye(cx)),
        );
        datagrams
    }
}

/// Whether `remote` gets a copy over its link. An alert, an emergency call and their ends must not
/// wait for it to find out that its multicast has failed, and nor need what is meant for it alone.
fn is_for(now: Time, to: &To, message: &CallMessage, remote: &Remote) -> bool {
    let is_urgent = match (to, message) {
        (To::Users(users), _) if remote.user.as_ref().is_none_or(|it| !users.contains(it)) => {
            return false;
        }
        (To::Users(_), _) | (_, CallMessage::Alert { .. }) => true,
        (_, CallMessage::Group(_, GroupSignal::Announcement { call, .. })) => {
            call.change.call_type.is_urgent()
        }
        (_, CallMessage::Group(_, signal)) => matches!(signal, GroupSignal::End { .. }),
        _ => false,
    };
    remote.wants_signalling(now) || is_urgent && remote.is_expected(now)
}
