//! Several packets of voice in one datagram. `docs/links.md` gives the layout.
//!
//! On Wi-Fi a small datagram takes nearly as much airtime as a large one.

use super::link::SUBTYPE;
use super::rtcp_packet::{app, app_body};
use super::{ParseError, Ssrc};

const NAME: [u8; 4] = *b"TBVB";
const IS_PRIVATE: u8 = 1;
const IS_PAST: u8 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tense {
    /// It is to be played. The talker holds each packet back for up to so many milliseconds.
    Live { wait_ms: u8 },
    /// It was fetched, long after it was spoken.
    Past { is_private: bool },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bundle<'a> {
    pub tense: Tense,
    /// RTP packets, none of them empty.
    pub packets: Vec<&'a [u8]>,
}

impl<'a> Bundle<'a> {
    /// Sealed, this much passes a tunnel of 1280 octets in one piece.
    const ROOM: usize = 1160;

    /// As few as hold all of `packets`.
    pub fn pack(
        tense: Tense,
        packets: impl IntoIterator<Item = &'a [u8]>,
    ) -> impl Iterator<Item = Self> {
        let mut rest = packets.into_iter().peekable();
        std::iter::from_fn(move || {
            let mut packets = vec![rest.next()?];
            let mut size = 2 + packets[0].len();
            while let Some(packet) = rest.next_if(|next| size + 2 + next.len() <= Self::ROOM) {
                size += 2 + packet.len();
                packets.push(packet);
            }
            Some(Self { tense, packets })
        })
    }

    /// `None` is RTCP of another kind.
    pub fn parse(datagram: &'a [u8]) -> Option<Result<Self, ParseError>> {
        Some(Self::parse_body(app_body(datagram, NAME)?).ok_or(ParseError::Truncated("bundle")))
    }

    /// Each packet follows its length, as in RFC 4571.
    pub fn emit(&self, sender: Ssrc) -> Vec<u8> {
        let mut body = match self.tense {
            Tense::Live { wait_ms } => vec![0, wait_ms],
            Tense::Past { is_private } => vec![IS_PAST | u8::from(is_private), 0],
        };
        for packet in &self.packets {
            body.extend((packet.len() as u16).to_be_bytes().iter().chain(*packet));
        }
        app(SUBTYPE, sender, &[&NAME, &body])
    }

    fn parse_body(body: &'a [u8]) -> Option<Self> {
        let (&[flags, wait_ms], mut rest) = body.split_first_chunk()?;
        let tense = match flags & IS_PAST {
            0 => Tense::Live { wait_ms },
            _ => Tense::Past { is_private: flags & IS_PRIVATE != 0 },
        };
        let mut packets = Vec::new();
        // Zeros fill the last word.
        while let Some((&length, tail)) = rest.split_first_chunk().filter(|it| *it.0 != [0; 2]) {
            let packet;
            (packet, rest) = tail.split_at_checked(u16::from_be_bytes(length).into())?;
            packets.push(packet);
        }
        Some(Self { tense, packets })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_matches_its_literal_bytes() {
        let bundle = Bundle { tense: Tense::Live { wait_ms: 40 }, packets: vec![b"one", b"2"] };
        let bytes = b"\x8d\xcc\0\x05\0\0\0\x01TBVB\0\x28\0\x03one\0\x012\0\0";
        assert_eq!(bundle.emit(Ssrc(1)), bytes);
        assert_eq!(Bundle::parse(bytes), Some(Ok(bundle)));
    }

    #[test]
    fn packets_are_packed_in_order_as_far_as_there_is_room() {
        let packets = [&[1; 500][..], &[2; 500], &[3; 500], &[4; 2000]];
        let bundles: Vec<_> = Bundle::pack(Tense::Past { is_private: true }, packets).collect();
        assert_eq!(bundles.iter().map(|it| it.packets.len()).collect::<Vec<_>>(), [2, 1, 1]);
        assert_eq!(Bundle::parse(&bundles[0].emit(Ssrc(1))), Some(Ok(bundles[0].clone())));
    }
}
