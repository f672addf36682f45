//! Datagrams that the release sent, given to today's radio.

use std::fs::File;
use std::net::{Ipv4Addr, SocketAddrV4};

use pcap_file::pcap::PcapReader;
use talkburst::Time;
use talkburst::radio::{Effect, Event, Origin, Passphrase, Port, Radio, Settings};

use crate::stored;

const CHANNEL: &str = "239.255.24.38:5004";

/// What a third radio makes of the multicast in a capture.
fn overhear(capture: &str, passphrase: &str) -> Vec<Event> {
    let mut settings = Settings::new("Carol".parse().unwrap());
    settings.channel.id = CHANNEL.into();
    settings.channel.key = Passphrase::new(passphrase).map(|secret| secret.key_for(CHANNEL));
    let (mut radio, mut effects) = Radio::join(Time::ZERO, settings, 0);
    let mut packets = PcapReader::new(File::open(stored(capture)).unwrap()).unwrap();
    let mut start = None;
    while let Some(packet) = packets.next_packet() {
        let packet = packet.unwrap();
        let at = packet.timestamp();
        let now = Time::ZERO + at.saturating_sub(*start.get_or_insert(at));
        while radio.next_deadline() <= now {
            effects.extend(radio.advance(radio.next_deadline()));
        }
        let (headers, datagram) = packet.data().split_at(28);
        let to = Ipv4Addr::from_octets(headers[16..20].try_into().unwrap());
        let number = u16::from_be_bytes([headers[22], headers[23]]);
        let port = [Port::Media, Port::Report, Port::Floor, Port::Call]
            .into_iter()
            .find(|port| port.on_channel(5004) == Some(number));
        if let Some(port) = port.filter(|_| to.is_multicast()) {
            let address = SocketAddrV4::new(Ipv4Addr::LOCALHOST, 1);
            effects.extend(radio.receive(now, Origin::multicast(port, address), datagram));
        }
    }
    let event = |effect| if let Effect::Event(event) = effect { Some(event) } else { None };
    effects.into_iter().filter_map(event).collect()
}

fn has_drops(events: &[Event]) -> bool {
    events.iter().any(|event| matches!(event, Event::Dropped { .. }))
}

#[test]
fn an_open_channel_is_understood() {
    let events = overhear("open.pcap", "");
    let tell = |event: &Event| match event {
        Event::Peer { user, present: true, .. } => Some(format!("{user} joins")),
        Event::Burst { user: Some(user), stats, .. } if stats.played > 5 => {
            Some(format!("{user} talked"))
        }
        Event::Alert { user, active: true, .. } => Some(format!("{user} alerts")),
        _ => None,
    };
    let story: Vec<_> = events.iter().filter_map(tell).collect();
    assert_eq!(
        story.join(", "),
        "Alice joins, Bob joins, Alice talked, Bob talked, Alice talked, Bob talked, Bob alerts"
    );
    assert!(!has_drops(&events));
}

/// A recording is never acted on, but only the wrong key has it counted as damaged.
#[test]
fn a_passphrase_gives_the_same_keys() {
    assert!(!has_drops(&overhear("keyed.pcap", "an example")));
    assert!(has_drops(&overhear("keyed.pcap", "another")));
}
