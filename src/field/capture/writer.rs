//! `--pcap`: the datagrams sent and received, inside made-up IP and UDP headers.

use std::io;
use std::time::Duration;

use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};

use crate::client::{Interest, Record, Tap};
use crate::field::Journal;
use crate::net::Packet;

const IP_HEADER: usize = 20;
const UDP_HEADER: usize = 8;

pub struct Capture(pub Journal);

impl Tap for Capture {
    fn name(&self) -> String {
        self.0.name()
    }

    fn interests(&self) -> &'static [Interest] {
        &[Interest::Packets]
    }

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        let Record::Packet(packet) = record else { return Ok(()) };
        let at = Duration::from_secs_f64(unix_ms / 1000.0);
        let bytes = encapsulate(packet);
        let framed = PcapPacket::new(at, bytes.len() as u32, &bytes).map_err(io::Error::other)?;
        // The crate writes whole files, so this is one of a single packet.
        let header = PcapHeader { datalink: DataLink::RAW, ..PcapHeader::default() };
        let mut writer = PcapWriter::with_header(Vec::new(), header).map_err(io::Error::other)?;
        let length = writer.write_packet(&framed).map_err(io::Error::other)?;
        let file = writer.into_inner();
        let (header, record) = file.split_at(file.len() - length);
        self.0.append(record, || Ok(header.into()))
    }
}

/// RFC 791 and RFC 768. The UDP checksum is optional, and left out.
pub(super) fn encapsulate(Packet { from, to, bytes }: &Packet) -> Vec<u8> {
    let length = |headers: usize| ((headers + bytes.len()) as u16).to_be_bytes();
    let version_and_size = 0x45;
    let ttl = 64;
    let udp = 17;
    let mut packet = [
        &[version_and_size, 0][..],
        &length(IP_HEADER + UDP_HEADER),
        &[0, 0, 0, 0, ttl, udp, 0, 0],
    ]
    .concat();
    packet.extend([from.ip().octets(), to.ip().octets()].concat());
    let sum: u32 =
        packet.as_chunks().0.iter().map(|&word| u32::from(u16::from_be_bytes(word))).sum();
    let (folded, carry) = (sum as u16).overflowing_add((sum >> 16) as u16);
    packet[10..12].copy_from_slice(&(!(folded + u16::from(carry))).to_be_bytes());
    packet.extend(
        [from.port().to_be_bytes(), to.port().to_be_bytes(), length(UDP_HEADER), [0, 0]].concat(),
    );
    packet.extend(bytes);
    packet
}
