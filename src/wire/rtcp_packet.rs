//! The framing that reports and floor messages share (RFC 3550 §6.4.1).

use super::{ParseError, Ssrc};

/// The packet type that applications define for themselves (§6.7).
pub const APP: u8 = 204;

const HEADER: usize = 8;
const VERSION_BITS: u8 = 0xc0;
const VERSION_2: u8 = 0x80;
const PADDING_BIT: u8 = 0x20;
const COUNT_BITS: u8 = 0x1f;

/// One RTCP packet that begins with an SSRC, as all that we read do.
#[derive(Debug)]
pub struct RtcpPacket<'a> {
    pub kind: u8,
    /// Of blocks or chunks; in an APP packet, the subtype.
    pub count: u8,
    pub ssrc: Ssrc,
    pub body: &'a [u8],
}

impl<'a> RtcpPacket<'a> {
    /// Takes the first packet off `datagram`.
    pub fn take(datagram: &mut &'a [u8]) -> Result<Self, ParseError> {
        let header: &[u8; HEADER] =
            datagram.first_chunk().ok_or(ParseError::Truncated("header"))?;
        let [first, kind, high, low, ssrc @ ..] = *header;
        if first & VERSION_BITS != VERSION_2 {
            return Err(ParseError::Foreign("RTCP"));
        }
        let end = 4 * (usize::from(u16::from_be_bytes([high, low])) + 1);
        let mut body = datagram.get(HEADER..end).ok_or(ParseError::Truncated("fields"))?;
        if first & PADDING_BIT != 0 {
            let unpadded = body.last().and_then(|&padding| body.len().checked_sub(padding.into()));
            body = &body[..unpadded.ok_or(ParseError::Invalid("padding"))?];
        }
        *datagram = &datagram[end..];
        Ok(Self { kind, count: first & COUNT_BITS, ssrc: Ssrc(u32::from_be_bytes(ssrc)), body })
    }

    /// The body is filled up with zeros to a whole number of words.
    pub fn emit(&self) -> Vec<u8> {
        let length = (HEADER + self.body.len()).next_multiple_of(4);
        let mut packet = vec![VERSION_2 | self.count, self.kind];
        packet.extend(((length / 4 - 1) as u16).to_be_bytes());
        packet.extend(self.ssrc.0.to_be_bytes());
        packet.extend(self.body);
        packet.resize(length, 0);
        packet
    }
}

/// An APP packet whose name is the first of `parts`.
pub fn app(subtype: u8, ssrc: Ssrc, parts: &[&[u8]]) -> Vec<u8> {
    RtcpPacket { kind: APP, count: subtype, ssrc, body: &parts.concat() }.emit()
}

/// What follows the name, if `datagram` begins with the APP packet of that name.
pub fn app_body(mut datagram: &[u8], name: [u8; 4]) -> Option<&[u8]> {
    RtcpPacket::take(&mut datagram)
        .ok()
        .filter(|packet| packet.kind == APP)?
        .body
        .strip_prefix(&name)
}

/// Whether it begins with a whole packet of any kind.
pub fn is_rtcp(mut datagram: &[u8]) -> bool {
    RtcpPacket::take(&mut datagram).is_ok()
}

/// RFC 5761 §4: where RTP and RTCP share a port, the second octet tells them apart.
pub fn is_rtp(datagram: &[u8]) -> bool {
    matches!(*datagram, [first, second, ..] if first & VERSION_BITS == VERSION_2 && !(192..=223).contains(&second))
}
