//! The datagrams that are not in the public library, from each release's capture.

use std::collections::BTreeSet;

use pcap_file::pcap::PcapReader;

use super::*;

/// Each datagram must be written again as it was.
fn kinds_in(capture: &[u8]) -> BTreeSet<&'static str> {
    let mut packets = PcapReader::new(capture).unwrap();
    let mut kinds = BTreeSet::new();
    while let Some(packet) = packets.next_packet() {
        let packet = packet.unwrap().into_data();
        let (headers, datagram) = packet.split_at(IP_AND_UDP_HEADERS);
        let port = u16::from_be_bytes([headers[22], headers[23]]);
        if let Some((kind, again)) = rewrite(port, datagram) {
            assert_eq!(again, datagram, "{kind}");
            kinds.insert(kind);
        }
    }
    kinds
}

fn rewrite(port: u16, datagram: &[u8]) -> Option<(&'static str, Vec<u8>)> {
    Some(match port {
        _ if Beacon::is_one(datagram) => ("beacon", Beacon::parse(datagram).unwrap().emit()),
        _ if let Some(message) = LinkMessage::parse(datagram) => {
            let message = message.unwrap();
            let kind = match &message {
                LinkMessage { nack: Some(_), .. } => "NACK",
                LinkMessage { accounts: [it, _], .. } if *it != Accounts::default() => "accounts",
                _ => "link",
            };
            (kind, message.emit())
        }
        _ if let Some(bundle) = Bundle::parse(datagram) => {
            let sender = Ssrc(u32::from_be_bytes(*datagram[4..].first_chunk()?));
            ("bundle", bundle.unwrap().emit(sender))
        }
        CALL_PORT => {
            let message = CallMessage::parse(datagram).unwrap().unwrap();
            let kind = match message {
                CallMessage::Group(..) => "group call",
                CallMessage::Alert { kind: AlertKind::Bulletin(_), .. } => "bulletin",
                CallMessage::Text(..) => "text",
                CallMessage::Delivered(_) => "delivered",
                _ => "other call control",
            };
            (kind, message.emit())
        }
        _ => return None,
    })
}

#[test]
fn each_of_release_0_2_is_read_and_written_again_as_it_was() {
    let kinds = kinds_in(include_bytes!("../../tests/compatibility/0.2/announced.pcap"));
    assert_eq!(kinds, ["beacon", "link", "NACK", "group call", "other call control"].into());
}

#[test]
fn each_of_release_0_3_is_read_and_written_again_as_it_was() {
    let kinds = kinds_in(include_bytes!("../../tests/compatibility/0.3/alice.pcap"));
    assert!(
        kinds.is_superset(&["accounts", "bundle", "bulletin", "text", "delivered"].into()),
        "{kinds:?}"
    );
    let live = include_bytes!("../../tests/compatibility/0.3/live-bundle.bin");
    assert_eq!(rewrite(0, live), Some(("bundle", live.into())));
}
