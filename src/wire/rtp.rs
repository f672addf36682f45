//! Opus over RTP (RFC 3550 §5.1, RFC 7587).

use std::time::Duration;

use rtp_types::{RtpPacket, RtpPacketBuilder};

use super::{ParseError, Ssrc};

/// RFC 7587 §4.1: timestamps count this many a second.
pub const CLOCK_RATE: u32 = 48_000;
pub const PAYLOAD_TYPE: u8 = 96;
/// More than 120 ms of speech needs, and small enough that a full jitter buffer is too.
const MAX_PAYLOAD: usize = 4000;

/// An RTP sequence number. It wraps, so it has no order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SeqNo(pub u16);

impl SeqNo {
    pub fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }

    /// Negative if it is behind.
    pub fn ahead_of(self, other: Self) -> i16 {
        self.0.wrapping_sub(other.0) as i16
    }

    /// The packet count nearest to `near` that ends in this number.
    pub fn extend(self, near: i64) -> i64 {
        near + i64::from(self.ahead_of(Self(near as u16)))
    }
}

/// A part of one talker's voice, by its timestamps: `from` is in it, and `to` is not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Excerpt {
    pub from: u32,
    pub to: u32,
}

impl Excerpt {
    pub fn ticks(self) -> u32 {
        self.to.wrapping_sub(self.from)
    }

    pub fn length(self) -> Duration {
        Duration::from_secs(self.ticks().into()) / CLOCK_RATE
    }

    pub fn contains(self, timestamp: u32) -> bool {
        timestamp.wrapping_sub(self.from) < self.ticks()
    }
}

/// What an RTP header says, which SRTP leaves in the clear.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct VoiceHeader {
    pub ssrc: Ssrc,
    pub sequence: SeqNo,
    pub timestamp: u32,
    pub marker: bool,
}

impl VoiceHeader {
    pub fn parse(datagram: &[u8]) -> Option<Self> {
        let [_, kind, high, low, rest @ ..]: [u8; 12] = *datagram.first_chunk()?;
        let [timestamp, ssrc] = [0, 1].map(|word| u32::from_be_bytes(rest.as_chunks().0[word]));
        let sequence = SeqNo(u16::from_be_bytes([high, low]));
        Some(Self { ssrc: Ssrc(ssrc), sequence, timestamp, marker: kind & 0x80 != 0 })
    }

    /// Logs and captures align their clocks by each burst's first packet, and every 256th.
    pub fn is_for_sync(self) -> bool {
        self.marker || self.sequence.0.is_multiple_of(256)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MediaPacket {
    pub ssrc: Ssrc,
    pub sequence: SeqNo,
    /// Counts samples at 48 kHz, and wraps.
    pub timestamp: u32,
    /// Set on the first packet of a talk burst.
    pub marker: bool,
    pub payload: Vec<u8>,
}

impl MediaPacket {
    /// Gives its payload type too. What codec that means is for the caller to judge.
    pub fn parse(datagram: &[u8]) -> Result<(Self, u8), ParseError> {
        let packet = RtpPacket::parse(datagram).map_err(|_| ParseError::Foreign("RTP"))?;
        if !(1..=MAX_PAYLOAD).contains(&packet.payload_len()) {
            return Err(ParseError::Invalid("payload"));
        }
        let parsed = Self {
            ssrc: Ssrc(packet.ssrc()),
            sequence: SeqNo(packet.sequence_number()),
            timestamp: packet.timestamp(),
            marker: packet.marker_bit(),
            payload: packet.payload().to_vec(),
        };
        Ok((parsed, packet.payload_type()))
    }

    pub fn header(&self) -> VoiceHeader {
        let Self { ssrc, sequence, timestamp, marker, .. } = *self;
        VoiceHeader { ssrc, sequence, timestamp, marker }
    }

    #[cfg(test)]
    pub fn emit(&self) -> Vec<u8> {
        self.emit_as(PAYLOAD_TYPE)
    }

    pub fn emit_as(&self, payload_type: u8) -> Vec<u8> {
        RtpPacketBuilder::<&[u8], &[u8]>::new()
            .payload_type(payload_type)
            .ssrc(self.ssrc.0)
            .sequence_number(self.sequence.0)
            .timestamp(self.timestamp)
            .marker_bit(self.marker)
            .payload(self.payload.as_slice())
            .write_vec_unchecked()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BYTES: &[u8] = b"\x80\xe0\xff\xff\x00\x00\x03\xc0\x01\x02\x03\x04\xf8\xff\xfe";

    #[test]
    fn a_packet_matches_its_literal_bytes() {
        let packet = MediaPacket {
            ssrc: Ssrc(0x0102_0304),
            sequence: SeqNo(65535),
            timestamp: 960,
            marker: true,
            payload: vec![0xf8, 0xff, 0xfe],
        };
        assert_eq!(packet.emit(), BYTES);
        assert_eq!(MediaPacket::parse(BYTES), Ok((packet, PAYLOAD_TYPE)));
    }

    #[test]
    fn sequence_numbers_extend_across_the_wrap_in_both_directions() {
        assert_eq!(SeqNo(1).extend(65_534), 65_537);
        assert_eq!(SeqNo(65_535).extend(65_537), 65_535);
        assert_eq!(SeqNo(65_535).extend(0), -1);
    }
}
