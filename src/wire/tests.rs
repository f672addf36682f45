//! The datagrams that release 0.2 added, from a capture of it.

use std::collections::BTreeSet;

use pcap_file::pcap::PcapReader;

use super::*;

#[test]
fn each_is_read_and_written_again_as_it_was() {
    let capture = include_bytes!("../../tests/compatibility/0.2/announced.pcap");
    let mut packets = PcapReader::new(&capture[..]).unwrap();
    let mut kinds = BTreeSet::new();
    while let Some(packet) = packets.next_packet() {
        let packet = packet.unwrap().into_data();
        let (headers, datagram) = packet.split_at(IP_AND_UDP_HEADERS);
        let (kind, again) = match u16::from_be_bytes([headers[22], headers[23]]) {
            _ if Beacon::is_one(datagram) => ("beacon", Beacon::parse(datagram).unwrap().emit()),
            _ if let Some(message) = LinkMessage::parse(datagram) => {
                let message = message.unwrap();
                (if message.nack.is_some() { "NACK" } else { "link" }, message.emit())
            }
            CALL_PORT => match CallMessage::parse(datagram).unwrap().unwrap() {
                message @ CallMessage::Group(..) => ("group call", message.emit()),
                message => ("other call control", message.emit()),
            },
            _ => continue,
        };
        assert_eq!(again, datagram, "{kind}");
        kinds.insert(kind);
    }
    assert_eq!(kinds, ["beacon", "link", "NACK", "group call", "other call control"].into());
}
