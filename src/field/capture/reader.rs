//! The UDP datagrams of a pcap or pcapng file, one at a time, so that no file is ever held whole.

use std::collections::BTreeSet;
use std::error::Error;
use std::io::{self, BufRead};
use std::net::SocketAddrV4;
use std::time::Duration;

use anyhow::{Result, anyhow};
use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, UdpHeaderSlice};
use pcap_file::DataLink;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::{Block, PcapNgReader};

use crate::agenda::Agenda;
use crate::net::Packet;
use crate::time::{Time, ms};

const PCAPNG: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
/// With microseconds, and with nanoseconds.
const PCAP: [u32; 2] = [0xa1b2_c3d4, 0xa1b2_3c4d];
/// Frames of two interfaces are written in batches, so those of this long are put in order.
const DISORDER: Duration = ms(2000);
const MOST_BYTES_HELD: usize = 8 << 20;
/// What a frame takes beside its datagram, while it is held.
const OVERHEAD: usize = 256;
/// Each takes memory, and no machine has so many.
const MAX_INTERFACES: usize = 4096;

pub fn is_capture(start: &[u8]) -> bool {
    start.first_chunk().is_some_and(|&magic| {
        magic == PCAPNG
            || PCAP.contains(&u32::from_be_bytes(magic))
            || PCAP.contains(&u32::from_le_bytes(magic))
    })
}

#[derive(Debug)]
pub struct Captured {
    /// Counted from the Unix epoch. It never goes back.
    pub at: Time,
    pub packet: Packet,
    /// The snap length, or fragmentation, has cut the datagram short.
    pub is_cut: bool,
}

enum Format<R: BufRead> {
    Pcap(PcapReader<R>),
    PcapNg(PcapNgReader<R>),
}

pub struct Reader<R: BufRead> {
    /// Unset once it has ended.
    format: Option<Format<R>>,
    /// The time of the first frame, which Wireshark counts from.
    pub start: Option<Time>,
    /// The times of the latest frame that has been read, and of the last that has been given out.
    newest: Time,
    given: Time,
    held: Agenda<(Packet, bool)>,
    bytes_held: usize,
    /// What is added to each time, since the clock was set back.
    shift: Duration,
    /// What a reader of the report should know about the file.
    pub remarks: BTreeSet<String>,
}

impl<R: BufRead> Reader<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let damaged =
            |error: &dyn Error| anyhow!("this capture is {} in its header", damage(error));
        let format = if input.fill_buf()?.starts_with(&PCAPNG) {
            Format::PcapNg(PcapNgReader::new(input).map_err(|error| damaged(&error))?)
        } else {
            Format::Pcap(PcapReader::new(input).map_err(|error| damaged(&error))?)
        };
        let (start, newest, given, held, bytes_held, shift, remarks) = Default::default();
        Ok(Self { format: Some(format), start, newest, given, held, bytes_held, shift, remarks })
    }

    /// The next frame's time, and its datagram if it has one.
    fn next_frame(&mut self) -> Option<Result<Frame, &'static str>> {
        let remarks = &mut self.remarks;
        Some(match self.format.as_mut()? {
            Format::Pcap(reader) => {
                let header = reader.header();
                reader.next_raw_packet()?.map_err(|error| damage(&error)).map(|frame| {
                    let fraction = match header.ts_resolution {
                        PcapTsResolution::MicroSecond => {
                            Duration::from_micros(frame.ts_frac.into())
                        }
                        PcapTsResolution::NanoSecond => Duration::from_nanos(frame.ts_frac.into()),
                    };
                    let at = Duration::from_secs(frame.ts_sec.into()) + fraction;
                    (Some(at), datagram(header.datalink, &frame.data, remarks))
                })
            }
            Format::PcapNg(reader) => {
                reader.next_block()?.map_err(|error| damage(&error)).and_then(|(block, state)| {
                    let (interface, at, data) = match &block {
                        _ if state.interfaces().len() > MAX_INTERFACES => return Err(DAMAGED),
                        Block::EnhancedPacket(it) => {
                            (it.interface_id, Some(it.timestamp), &it.data)
                        }
                        Block::Packet(it) => (it.interface_id.into(), Some(it.timestamp), &it.data),
                        Block::SimplePacket(it) => (0, None, &it.data),
                        _ => return Ok((None, None)),
                    };
                    let link = state.interfaces().get(interface as usize).ok_or(DAMAGED)?.linktype;
                    Ok((at, datagram(link, data, remarks)))
                })
            }
        })
    }

    /// Reads one more frame. A file that is damaged is read as far as it goes.
    fn read_ahead(&mut self) {
        match self.next_frame() {
            Some(Ok((stamp, datagram))) => {
                let at = stamp.map_or(self.newest, |stamp| self.place(stamp));
                if let Some(datagram) = datagram {
                    self.bytes_held += datagram.0.bytes.len() + OVERHEAD;
                    self.held.add(at, datagram);
                }
            }
            end => {
                self.remarks.extend(
                    end.and_then(Result::err).map(|it| format!("{it}, and read as far as it goes")),
                );
                self.format = None;
            }
        }
    }

    fn place(&mut self, stamp: Duration) -> Time {
        let mut at = Time::ZERO + stamp + self.shift;
        if self.newest - at > 2 * DISORDER {
            self.remarks.insert("its clock was set back, so later times are shifted".into());
            (self.shift, at) = (self.shift.saturating_add(self.newest - at), self.newest);
        }
        self.newest = self.newest.max(at);
        self.start = Some(self.start.map_or(at, |start| start.min(at)));
        at
    }
}

type Frame = (Option<Duration>, Option<(Packet, bool)>);

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Captured;

    fn next(&mut self) -> Option<Captured> {
        let is_settled =
            |this: &Self| this.held.next_time().is_some_and(|at| this.newest - at > DISORDER);
        while self.format.is_some() && self.bytes_held < MOST_BYTES_HELD && !is_settled(self) {
            self.read_ahead();
        }
        let (at, (packet, is_cut)) = self.held.take(self.newest)?;
        self.bytes_held -= packet.bytes.len() + OVERHEAD;
        self.given = self.given.max(at);
        Some(Captured { at: self.given, packet, is_cut })
    }
}

const DAMAGED: &str = "damaged";

fn damage(error: &dyn Error) -> &'static str {
    let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    if cause.is_some_and(|it| it.kind() == io::ErrorKind::UnexpectedEof) {
        "cut off"
    } else {
        DAMAGED
    }
}

/// The UDP datagram in a frame, and whether it is cut short.
fn datagram(
    link: DataLink,
    frame: &[u8],
    remarks: &mut BTreeSet<String>,
) -> Option<(Packet, bool)> {
    // Linux's own headers, as from `tcpdump -i any`, give the Ethernet type in a place of their own.
    let typed = |at: usize, length: usize| {
        let kind = EtherType(u16::from_be_bytes(*frame.get(at..)?.first_chunk()?));
        Some(LaxSlicedPacket::from_ether_type(kind, frame.get(length..)?))
    };
    let sliced = match link {
        DataLink::ETHERNET => LaxSlicedPacket::from_ethernet(frame).ok(),
        DataLink::RAW | DataLink::IPV4 => LaxSlicedPacket::from_ip(frame).ok(),
        DataLink::NULL | DataLink::LOOP => LaxSlicedPacket::from_ip(frame.get(4..)?).ok(),
        DataLink::LINUX_SLL => typed(14, 16),
        DataLink::LINUX_SLL2 => typed(0, 20),
        _ => {
            remarks
                .insert("it has frames that are not of Ethernet, raw IP or Linux's \"any\"".into());
            None
        }
    };
    let Some(LaxNetSlice::Ipv4(ip)) = sliced?.net else { return None };
    let (header, payload) = (ip.header(), ip.payload());
    if payload.ip_number != IpNumber::UDP || header.fragments_offset().value() > 0 {
        return None;
    }
    let udp = UdpHeaderSlice::from_slice(payload.payload).ok()?;
    let (length, start) = (usize::from(udp.length()), udp.slice().len());
    let bytes = payload.payload.get(start..length.min(payload.payload.len()))?.to_vec();
    let from = SocketAddrV4::new(header.source_addr(), udp.source_port());
    let to = SocketAddrV4::new(header.destination_addr(), udp.destination_port());
    Some((Packet { from, to, bytes }, length > payload.payload.len()))
}
