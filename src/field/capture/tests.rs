//! Captures made from simulations, in each format.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::impairment::{Conditions, ImpairedLink};
use crate::net::{Channel, Packet};
use crate::radio::{Effect, Port};
use crate::sim::{Happening, Scenario, Simulation};
use crate::time::{Time, ms};
use crate::wire::CALL_PORT;

/// Where a capture is made.
#[derive(Debug, Clone, Default)]
pub struct Vantage {
    pub link: Conditions,
    /// When it hears nothing, and for how long, in milliseconds.
    pub gaps: Vec<(u64, u64)>,
    /// The user on whose side of any partition it is, and whose unicast it sees.
    pub beside: usize,
    pub seed: u64,
}

/// The datagrams of a run, as they pass `vantage`.
pub fn sent_in(scenario: &Scenario, vantage: &Vantage) -> Vec<(Time, Packet)> {
    let address = |user: usize| Ipv4Addr::new(198, 18, 0, user as u8);
    let (main, mut link) = (Channel::named("main"), ImpairedLink::new(vantage.seed));
    let (mut sides, mut packets) = (vec![0; scenario.users().len()], Vec::new());
    Simulation::new(scenario).finish(|at, happening| match happening {
        Happening::Partition(now) => sides = now.into(),
        Happening::Effect(user, Effect::Send(sent)) if sides[user] == sides[vantage.beside] => {
            let group =
                sent.port.on_channel(main.port).map(|port| SocketAddrV4::new(main.group, port));
            let is_seen = |to: &SocketAddrV4| {
                to.ip().is_multicast()
                    || user == vantage.beside
                    || *to.ip() == address(vantage.beside)
            };
            let source = match (sent.port, sent.to) {
                (Port::Call, Some(_)) => CALL_PORT,
                (Port::PrivateMedia | Port::PrivateFloor, _) => 40_000,
                _ => 50_000,
            };
            let from = SocketAddrV4::new(address(user), source);
            if let Some(to) = sent.to.or(group).filter(is_seen) {
                let packet = Packet { from, to, bytes: sent.bytes.clone() };
                packets.extend(link.arrivals(at, &vantage.link).map(|at| (at, packet.clone())));
            }
        }
        _ => {}
    });
    let is_missed = |at: Time| {
        vantage
            .gaps
            .iter()
            .any(|&(from, length)| (ms(from)..ms(from + length)).contains(&at.elapsed()))
    };
    packets.retain(|&(at, _)| !is_missed(at));
    packets.sort_by_key(|&(at, _)| at);
    packets
}
