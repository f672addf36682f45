//! The RTCP that makes the roster: receiver reports, source descriptions and BYE (RFC 3550 §6).

use super::rtcp_packet::RtcpPacket;
use super::{ParseError, Party, Priority, Ssrc, UserId};

const SENDER_REPORT: u8 = 200;
const RECEIVER_REPORT: u8 = 201;
const SDES: u8 = 202;
const BYE: u8 = 203;
/// The octets of a sender report before its blocks.
const SENDER_INFO: usize = 20;

const END: u8 = 0;
const CNAME: u8 = 1;
const NAME: u8 = 2;
const NOTE: u8 = 7;
const PRIVATE: u8 = 8;
/// How our private items begin: with a length, and a prefix of that length (§6.5.8).
const PRIORITY: &str = "\x08priority";
const CHANNEL: &str = "\x07channel";
const CALL: &str = "\x04call";
const HELLO: &str = "\x05hello";

/// One compound RTCP packet.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Report {
    pub sender: Ssrc,
    /// The CNAME.
    pub user: UserId,
    /// At most [`Report::MAX_TEXT`] octets.
    pub name: Option<String>,
    /// Likewise.
    pub note: Option<String>,
    pub priority: Option<Priority>,
    /// The channel that the sender is on. At most [`Report::MAX_CHANNEL`] octets.
    pub channel: Option<String>,
    /// Where the sender takes private calls. Of several clients on a machine, one has the standard
    /// port.
    pub call_port: Option<u16>,
    /// The sender has just joined, and would like to hear from everyone.
    pub hello: bool,
    pub bye: bool,
    /// At most [`Report::MAX_RECEPTIONS`].
    pub receptions: Vec<Reception>,
}

/// How well the sender of a report hears one source (§6.4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reception {
    pub ssrc: Ssrc,
    /// Since the last report, in 256ths.
    pub fraction_lost: u8,
    pub cumulative_lost: u32,
    /// Zero if no media has been heard from the source.
    pub highest_sequence: u32,
    pub jitter: u32,
}

impl Report {
    pub const MAX_RECEPTIONS: usize = 31;
    pub const MAX_TEXT: usize = 255;
    pub const MAX_CHANNEL: usize = Self::MAX_TEXT - CHANNEL.len();

    /// A report that says only who sends it.
    pub fn new(Party { ssrc, user }: Party) -> Self {
        Self {
            sender: ssrc,
            user,
            name: None,
            note: None,
            priority: None,
            channel: None,
            call_port: None,
            hello: false,
            bye: false,
            receptions: Vec::new(),
        }
    }

    pub fn parse(mut datagram: &[u8]) -> Result<Self, ParseError> {
        let mut described = None;
        let mut receptions = Vec::new();
        let mut bye = false;
        while !datagram.is_empty() {
            let packet = RtcpPacket::take(&mut datagram)?;
            let blocks = |after: usize| {
                let blocks = packet.body.get(after..).unwrap_or_default().as_chunks().0;
                blocks.iter().take(packet.count.into()).map(Reception::parse)
            };
            match packet.kind {
                SENDER_REPORT => receptions.extend(blocks(SENDER_INFO)),
                RECEIVER_REPORT => receptions.extend(blocks(0)),
                SDES if described.is_none() => described = Self::describe(&packet),
                BYE => bye = true,
                _ => {}
            }
        }
        receptions.truncate(Self::MAX_RECEPTIONS);
        Ok(Self { bye, receptions, ..described.ok_or(ParseError::Missing("CNAME"))? })
    }

    pub fn emit(&self) -> Vec<u8> {
        let items = [
            Some((CNAME, self.user.to_string())),
            self.name.clone().map(|name| (NAME, name)),
            self.note.clone().map(|note| (NOTE, note)),
            self.priority.map(|priority| (PRIVATE, format!("{PRIORITY}{priority}"))),
            self.channel.as_ref().map(|channel| (PRIVATE, format!("{CHANNEL}{channel}"))),
            self.call_port.map(|port| (PRIVATE, format!("{CALL}{port}"))),
            self.hello.then(|| (PRIVATE, HELLO.into())),
        ];
        let mut chunk = Vec::new();
        for (kind, text) in items.into_iter().flatten() {
            chunk.extend([kind, text.len() as u8]);
            chunk.extend(text.bytes());
        }
        chunk.push(END);
        let blocks: Vec<_> = self.receptions.iter().flat_map(Reception::emit).collect();
        let packet = |kind, count, body| RtcpPacket { kind, count, ssrc: self.sender, body }.emit();
        let mut datagram = packet(RECEIVER_REPORT, self.receptions.len() as u8, &blocks);
        datagram.extend(packet(SDES, 1, &chunk));
        if self.bye {
            datagram.extend(packet(BYE, 1, &[]));
        }
        datagram
    }

    /// The first chunk of an SDES packet (§6.5).
    fn describe(packet: &RtcpPacket) -> Option<Self> {
        let mut rest = packet.body;
        let mut items = Vec::new();
        while let [kind @ 1..=u8::MAX, length, tail @ ..] = rest {
            let value;
            (value, rest) = tail.split_at_checked((*length).into())?;
            items.extend(str::from_utf8(value).ok().map(|text| (*kind, text)));
        }
        let text = |wanted: u8, prefix: &str| {
            items
                .iter()
                .filter(|(kind, _)| *kind == wanted)
                .find_map(|(_, text)| text.strip_prefix(prefix))
        };
        Some(Self {
            name: text(NAME, "").filter(|name| !name.is_empty()).map(Into::into),
            note: text(NOTE, "").map(Into::into),
            priority: text(PRIVATE, PRIORITY).and_then(|level| level.parse().ok()),
            channel: text(PRIVATE, CHANNEL).map(Into::into),
            call_port: text(PRIVATE, CALL).and_then(|port| port.parse().ok()),
            hello: text(PRIVATE, HELLO).is_some(),
            ..Self::new(Party { ssrc: packet.ssrc, user: text(CNAME, "")?.parse().ok()? })
        })
    }
}

impl Reception {
    fn parse(block: &[u8; 24]) -> Self {
        let word = |index: usize| u32::from_be_bytes(block.as_chunks().0[index]);
        Self {
            ssrc: Ssrc(word(0)),
            fraction_lost: block[4],
            cumulative_lost: word(1) & 0xff_ffff,
            highest_sequence: word(2),
            jitter: word(3),
        }
    }

    /// The last two words answer sender reports, which we do not keep.
    fn emit(&self) -> impl Iterator<Item = u8> {
        let lost = u32::from(self.fraction_lost) << 24 | self.cumulative_lost.min(0x7f_ffff);
        [self.ssrc.0, lost, self.highest_sequence, self.jitter, 0, 0]
            .into_iter()
            .flat_map(u32::to_be_bytes)
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{seeded, user};

    const BYTES: &[u8] =
        b"\x81\xc9\0\x07\0\0\0\x01\0\0\0\x02\x40\0\0\x05\0\x01\0\x06\0\0\0\x07\0\0\0\0\0\0\0\0\
        \x81\xca\0\x07\0\0\0\x01\x01\x03bob\x02\x03Bob\x08\x0a\x08priority3\0\0\
        \x81\xcb\0\x01\0\0\0\x01";

    #[test]
    fn a_report_matches_its_literal_bytes() {
        let heard = Reception {
            ssrc: Ssrc(2),
            fraction_lost: 64,
            cumulative_lost: 5,
            highest_sequence: 0x1_0006,
            jitter: 7,
        };
        let report = Report {
            sender: Ssrc(1),
            user: user("bob"),
            name: Some("Bob".into()),
            priority: Some(Priority::saturating(3)),
            note: None,
            channel: None,
            call_port: None,
            hello: false,
            bye: true,
            receptions: vec![heard],
        };
        assert_eq!(report.emit(), BYTES);
        assert_eq!(Report::parse(BYTES), Ok(report));
    }

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn whatever_survives_damage_can_be_sent_on(damage in vec((0..BYTES.len(), any::<u8>()), 1..4)) {
            let mut bytes = BYTES.to_vec();
            for (index, octet) in damage {
                bytes[index] = octet;
            }
            if let Ok(report) = Report::parse(&bytes) {
                prop_assert_eq!(Report::parse(&report.emit()).map(|again| again.user), Ok(report.user));
            }
        }
    }
}
