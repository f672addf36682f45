//! Which channel a datagram is of. A channel is a group address, unless floor control at two ports
//! shows that there are two.

use std::collections::{HashMap, HashSet};
use std::net::{Ipv4Addr, SocketAddrV4};

use crate::net::{Channel, Packet};
use crate::wire::{CALL_PORT, Ssrc, Streams};

const MAX_CHANNELS: usize = 32;
/// Television streams must not take every place.
const MAX_FOR_VOICE: usize = 16;
/// Of sockets, sources and senders. When there are more, they are learnt afresh.
const MAX_KNOWN: usize = 4096;

/// Counted from 0, in the order that they were first heard.
pub type ChannelNumber = usize;

pub enum Traffic {
    /// Without a sender if it is damaged.
    Floor(Option<Ssrc>),
    Voice(Ssrc),
    /// A talkburst's report names its channel.
    Report(Ssrc, Option<SocketAddrV4>),
    /// With its MCPTT group ID and its SDP, unless it is damaged.
    Call(Option<(String, Option<Streams>)>),
    Sealed,
    Unknown,
}

#[derive(Default)]
struct Route {
    /// Unset for radios that use unicast or broadcast alone.
    group: Option<Ipv4Addr>,
    media: Option<u16>,
    floor: Option<u16>,
    group_id: Option<String>,
    /// Those that are known to be on it, and the machines that have sent it floor control.
    sources: HashSet<Ssrc>,
    senders: HashSet<Ipv4Addr>,
}

impl Route {
    /// It is more than a stream of RTP, which may be a channel's voice and may be anything.
    fn is_channel(&self) -> bool {
        self.media.is_none() || self.floor.is_some() || !self.sources.is_empty()
    }
}

#[derive(Default)]
pub struct Routes {
    routes: Vec<Route>,
    /// A radio's unicast leaves from the socket that its multicast does.
    sockets: HashMap<SocketAddrV4, ChannelNumber>,
}

impl Routes {
    pub fn address(&self, channel: ChannelNumber) -> SocketAddrV4 {
        let Route { group, media, floor, .. } = self.routes[channel];
        let port = media.or(floor.and_then(|floor| floor.checked_sub(2)));
        SocketAddrV4::new(
            group.unwrap_or(Ipv4Addr::UNSPECIFIED),
            port.unwrap_or(Channel::DEFAULT_PORT),
        )
    }

    pub fn find(&mut self, packet: &Packet, traffic: &Traffic) -> Option<ChannelNumber> {
        let (from, to) = (packet.from, packet.to);
        let linked = self.sockets.get(&from).or(self.sockets.get(&to)).copied();
        let channel = match traffic {
            &Traffic::Report(ssrc, Some(id)) => {
                self.of_media(Some(*id.ip()), id.port(), ssrc, true)
            }
            _ if to.ip().is_multicast() => self.in_group(Some(*to.ip()), packet, traffic),
            // A private call has keys of its own, and its call control goes by unicast.
            _ if to.port() == CALL_PORT => {
                self.first(None, |_| matches!(traffic, Traffic::Call(Some(_))))
            }
            Traffic::Unknown => None,
            // Much else looks like RTP.
            Traffic::Voice(ssrc) if linked.is_some() => {
                linked.filter(|&it| self.routes[it].sources.contains(ssrc))
            }
            _ if linked.is_some() => linked,
            _ if self.sockets.keys().any(|socket| socket.ip() == from.ip()) => None,
            Traffic::Sealed => None,
            _ => self.in_group(None, packet, traffic),
        }?;
        let route = &mut self.routes[channel];
        if self.sockets.len().max(route.sources.len()).max(route.senders.len()) >= MAX_KNOWN {
            (self.sockets, route.sources, route.senders) = Default::default();
        }
        if route.group.is_some() && to.ip().is_multicast() && to.port() != CALL_PORT
            || matches!(traffic, Traffic::Report(_, Some(_)))
        {
            self.sockets.insert(from, channel);
        }
        match *traffic {
            Traffic::Floor(sender) => {
                route.sources.extend(sender);
                route.senders.insert(*from.ip());
            }
            Traffic::Report(sender, Some(_)) => _ = route.sources.insert(sender),
            _ => {}
        }
        Some(channel)
    }

    fn in_group(
        &mut self,
        group: Option<Ipv4Addr>,
        packet: &Packet,
        traffic: &Traffic,
    ) -> Option<ChannelNumber> {
        let port = packet.to.port();
        match traffic {
            Traffic::Floor(_) => self.of_floor(group, port),
            &Traffic::Voice(ssrc) => self.of_media(group, port, ssrc, false),
            &Traffic::Report(ssrc, _) => self
                .first(group, |it| it.sources.contains(&ssrc) || it.media == port.checked_sub(1)),
            Traffic::Call(Some((id, Some(streams)))) if Some(streams.address) == group => {
                let channel = self.of_floor(group, streams.floor)?;
                self.routes[channel].group_id = Some(id.clone());
                self.routes[channel].media.get_or_insert(streams.media);
                Some(channel)
            }
            Traffic::Call(Some((id, _))) => self
                .first(group, |it| it.group_id.as_ref() == Some(id))
                .or_else(|| self.first(group, |it| it.group_id.is_none() && it.floor.is_some()))
                .or_else(|| self.first(group, |it| it.group_id.is_none() && it.is_channel()))
                .or_else(|| self.add(group, MAX_CHANNELS)),
            Traffic::Call(None) | Traffic::Sealed => {
                self.first(group, Route::is_channel).or_else(|| self.add(group, MAX_CHANNELS))
            }
            Traffic::Unknown => self.first(group, |it| {
                it.senders.contains(packet.from.ip()) || [it.media, it.floor].contains(&Some(port))
            }),
        }
    }

    fn of_floor(&mut self, group: Option<Ipv4Addr>, port: u16) -> Option<ChannelNumber> {
        let channel = self
            .first(group, |it| it.floor == Some(port) || group.is_none())
            .or_else(|| {
                self.first(group, |it| it.floor.is_none() && it.media == port.checked_sub(2))
            })
            .or_else(|| self.first(group, |it| it.floor.is_none() && it.is_channel()))
            .or_else(|| self.add(group, MAX_CHANNELS))?;
        self.routes[channel].floor = Some(port);
        Some(channel)
    }

    /// RTP at another port than the usual is a channel's voice once one of its radios has sent some.
    fn of_media(
        &mut self,
        group: Option<Ipv4Addr>,
        port: u16,
        ssrc: Ssrc,
        is_named: bool,
    ) -> Option<ChannelNumber> {
        let is_usual = |it: &Route| it.floor.is_some() && it.floor == port.checked_add(2);
        let is_theirs = |it: &Route| it.sources.contains(&ssrc);
        if group.is_none() {
            return self.first(None, is_theirs);
        }
        let channel = self
            .first(group, |it| it.media == Some(port) && it.is_channel())
            .or_else(|| self.first(group, |it| it.media.is_none() && is_usual(it)))
            .or_else(|| self.first(group, |it| it.media.is_none() && is_theirs(it)))
            .or_else(|| self.first(group, |it| it.media == Some(port)))
            .or_else(|| {
                self.first(group, |it| {
                    it.media.is_none()
                        && (is_named || it.floor.is_none() && port == Channel::DEFAULT_PORT)
                })
            })
            .or_else(|| self.add(group, if is_named { MAX_CHANNELS } else { MAX_FOR_VOICE }))?;
        self.routes[channel].media = Some(port);
        Some(channel)
    }

    fn first(
        &self,
        group: Option<Ipv4Addr>,
        is_it: impl Fn(&Route) -> bool,
    ) -> Option<ChannelNumber> {
        self.routes.iter().position(|route| route.group == group && is_it(route))
    }

    fn add(&mut self, group: Option<Ipv4Addr>, limit: usize) -> Option<ChannelNumber> {
        let number = Some(self.routes.len()).filter(|&count| count < limit)?;
        self.routes.push(Route { group, ..Route::default() });
        Some(number)
    }
}
