//! Captures made from simulations, in each format.

use std::net::{Ipv4Addr, SocketAddrV4};

use std::borrow::Cow;
use std::time::Duration;

use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;

use super::Reader;
use super::writer::encapsulate;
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
    let mut scenario = scenario.clone();
    scenario.roles.iter_mut().for_each(|role| role.radio.channel.id = main.id().to_string());
    Simulation::new(&scenario).finish(|at, happening| match happening {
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

/// Each packet comes after the `header` of its link.
pub fn pcap(packets: &[(Time, Packet)], datalink: DataLink, header: &[u8]) -> Vec<u8> {
    let file = PcapHeader { datalink, ..PcapHeader::default() };
    let mut writer = PcapWriter::with_header(Vec::new(), file).unwrap();
    for (at, packet) in packets {
        let frame = [header, &encapsulate(packet)].concat();
        writer
            .write_packet(&PcapPacket::new(at.elapsed(), frame.len() as u32, &frame).unwrap())
            .unwrap();
    }
    writer.into_inner()
}

fn pcapng(packets: &[(Time, Packet)]) -> Vec<u8> {
    let mut writer = PcapNgWriter::new(Vec::new()).unwrap();
    writer.write_pcapng_block(InterfaceDescriptionBlock::new(DataLink::RAW, 0)).unwrap();
    for (at, packet) in packets {
        let data = Cow::from(encapsulate(packet));
        let (timestamp, original_len) = (at.elapsed(), data.len() as u32);
        let block = EnhancedPacketBlock {
            interface_id: 0,
            timestamp,
            original_len,
            data,
            options: Vec::new(),
        };
        writer.write_pcapng_block(block).unwrap();
    }
    writer.into_inner()
}

fn three() -> Vec<(Time, Packet)> {
    let packet = |number: u8| {
        let (from, to) = ("10.0.0.1:9".parse().unwrap(), "239.1.2.3:7".parse().unwrap());
        (
            Time::ZERO + Duration::from_secs(100 + u64::from(number)),
            Packet { from, to, bytes: vec![number; 30] },
        )
    };
    [1, 2, 3].map(packet).into()
}

/// Each datagram's second and first octet, and the remarks.
fn read(file: &[u8]) -> (Vec<(u64, u8)>, Vec<String>) {
    let mut reader = Reader::new(file).unwrap();
    let all = reader.by_ref().map(|it| (it.at.elapsed().as_secs(), it.packet.bytes[0])).collect();
    (all, reader.remarks.into_iter().collect())
}

#[test]
fn every_format_and_link_gives_the_same_datagrams() {
    let (addresses, ipv4) = ([0; 12], [0x08, 0x00]);
    let links = [
        (DataLink::RAW, vec![]),
        (DataLink::NULL, vec![2, 0, 0, 0]),
        (DataLink::ETHERNET, [&addresses[..], &ipv4].concat()),
        (DataLink::ETHERNET, [&addresses[..], &[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2], &ipv4].concat()),
        (DataLink::LINUX_SLL, [&[0; 14][..], &[0x81, 0, 0, 2], &ipv4].concat()),
        (DataLink::LINUX_SLL2, [&ipv4[..], &[0; 18]].concat()),
    ];
    for file in links
        .map(|(link, header)| pcap(&three(), link, &header))
        .into_iter()
        .chain([pcapng(&three())])
    {
        assert!(super::is_capture(&file));
        assert_eq!(read(&file), (vec![(101, 1), (102, 2), (103, 3)], vec![]));
        let (before, remarks) = read(&file[..file.len() - 9]);
        assert_eq!(
            (before.len(), remarks),
            (2, vec!["cut off, and read as far as it goes".to_owned()])
        );
        assert!(Reader::new(&file[..10]).is_err());
    }
}

#[test]
fn time_never_goes_back_and_a_link_that_is_not_understood_is_remarked_on() {
    let [first, second, third] = <[_; 3]>::try_from(three()).unwrap();
    let long_before = (Time::ZERO, first.1.clone());
    let (all, remarks) = read(&pcap(&[second, first, third, long_before], DataLink::RAW, &[]));
    assert!(
        all == [(101, 1), (102, 2), (103, 3), (103, 1)] && remarks[0].contains("set back"),
        "{all:?}"
    );
    let (all, remarks) = read(&pcap(&three(), DataLink::IEEE802_11_RADIOTAP, &[]));
    assert!(all.is_empty() && remarks[0].contains("not of Ethernet"));
}
