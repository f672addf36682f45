//! Off-network call control, "MONP" (TS 24.379): private calls and emergency alerts.
//!
//! A message fills a datagram: a type octet, the mandatory elements in a fixed order, and then
//! optional ones, of which we use none.

use super::sdp::Streams;
use super::{ParseError, UserId};

/// The UDP port of call control.
pub const CALL_PORT: u16 = 8809;

const SETUP: u8 = 0x08;
const RINGING: u8 = 0x09;
const ACCEPT: u8 = 0x0a;
const REJECT: u8 = 0x0b;
const RELEASE: u8 = 0x0c;
const RELEASE_ACK: u8 = 0x0d;
const ACCEPT_ACK: u8 = 0x0e;
const ALERT: u8 = 0x11;
const ALERT_ACK: u8 = 0x12;
const ALERT_CANCEL: u8 = 0x13;
const ALERT_CANCEL_ACK: u8 = 0x14;
/// Up to here are group calls, emergency private calls and other services, which we ignore.
const LAST_TYPE: u8 = 0x16;

const MANUAL_ANSWER: u8 = 1;
const PRIVATE_CALL: u8 = 5;
const ORGANISATION: &str = "talkburst";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CallMessage {
    Private(CallKey, Signal),
    Alert { group: String, originator: UserId, kind: AlertKind },
}

/// What every message of one private call carries.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CallKey {
    pub id: u16,
    pub caller: UserId,
    pub callee: UserId,
}

/// The streams are unset where the SDP describes none that we can use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Setup(Option<Streams>),
    Ringing,
    Accept(Option<Streams>),
    AcceptAck,
    Reject(Refusal),
    Release,
    ReleaseAck,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    Declined = 0,
    MediaFailure = 1,
    Busy = 2,
    Failed = 4,
}

/// All but the first name their sender.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum AlertKind {
    Raise,
    Ack(UserId),
    Cancel(UserId),
    CancelAck(UserId),
}

impl CallMessage {
    /// `None` is a message of the protocol that is not for talkburst.
    pub fn parse(datagram: &[u8]) -> Result<Option<Self>, ParseError> {
        let mut rest = Elements(datagram);
        Ok(Some(match rest.octets()? {
            [kind @ SETUP..=ACCEPT_ACK] => Self::private(kind, &mut rest)?,
            [kind @ ALERT..=ALERT_CANCEL_ACK] => {
                let group = rest.text()?.to_owned();
                let originator = rest.user()?;
                let kind = match kind {
                    ALERT => rest.text().map(|_organisation| AlertKind::Raise)?,
                    ALERT_ACK => AlertKind::Ack(rest.user()?),
                    ALERT_CANCEL => AlertKind::Cancel(rest.user()?),
                    _ => AlertKind::CancelAck(rest.user()?),
                };
                Self::Alert { group, originator, kind }
            }
            [1..=LAST_TYPE] => return Ok(None),
            _ => return Err(ParseError::Foreign("call control")),
        }))
    }

    pub fn emit(&self) -> Vec<u8> {
        let text = |text: &str| [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat();
        match self {
            Self::Private(key, signal) => {
                let (kind, fixed, streams): (_, &[u8], _) = match *signal {
                    Signal::Setup(streams) => {
                        (SETUP, &[MANUAL_ANSWER, PRIVATE_CALL], Some(streams))
                    }
                    Signal::Ringing => (RINGING, &[], None),
                    Signal::Accept(streams) => (ACCEPT, &[], Some(streams)),
                    Signal::AcceptAck => (ACCEPT_ACK, &[], None),
                    Signal::Reject(refusal) => (REJECT, &[refusal as u8], None),
                    Signal::Release => (RELEASE, &[], None),
                    Signal::ReleaseAck => (RELEASE_ACK, &[], None),
                };
                let sdp = streams
                    .map(|streams| text(&streams.map(Streams::emit).unwrap_or_default()))
                    .unwrap_or_default();
                [
                    &[kind][..],
                    &key.id.to_be_bytes(),
                    fixed,
                    &text(key.caller.as_str()),
                    &text(key.callee.as_str()),
                    &sdp,
                ]
                .concat()
            }
            Self::Alert { group, originator, kind } => {
                let (kind, last) = match kind {
                    AlertKind::Raise => (ALERT, ORGANISATION),
                    AlertKind::Ack(sender) => (ALERT_ACK, sender.as_str()),
                    AlertKind::Cancel(sender) => (ALERT_CANCEL, sender.as_str()),
                    AlertKind::CancelAck(sender) => (ALERT_CANCEL_ACK, sender.as_str()),
                };
                [vec![kind], text(group), text(originator.as_str()), text(last)].concat()
            }
        }
    }

    fn private(kind: u8, rest: &mut Elements) -> Result<Self, ParseError> {
        let id = u16::from_be_bytes(rest.octets()?);
        let refusal = match kind {
            // Whatever the mode asks for, the callee is rung: no call opens a line unasked.
            SETUP => rest.octets::<2>().map(|_mode_and_type| None)?,
            REJECT => Some(match rest.octets()? {
                [0] => Refusal::Declined,
                [1] => Refusal::MediaFailure,
                [2] => Refusal::Busy,
                _ => Refusal::Failed,
            }),
            _ => None,
        };
        let key = CallKey { id, caller: rest.user()?, callee: rest.user()? };
        let signal = match (kind, refusal) {
            (_, Some(refusal)) => Signal::Reject(refusal),
            (SETUP, _) => Signal::Setup(Streams::parse(rest.text()?)),
            (RINGING, _) => Signal::Ringing,
            (ACCEPT, _) => Signal::Accept(Streams::parse(rest.text()?)),
            (ACCEPT_ACK, _) => Signal::AcceptAck,
            (RELEASE, _) => Signal::Release,
            _ => Signal::ReleaseAck,
        };
        Ok(Self::Private(key, signal))
    }
}

/// What is left of a message.
struct Elements<'a>(&'a [u8]);

impl<'a> Elements<'a> {
    fn octets<const N: usize>(&mut self) -> Result<[u8; N], ParseError> {
        let value;
        (value, self.0) = self.0.split_first_chunk().ok_or(ParseError::Truncated("elements"))?;
        Ok(*value)
    }

    /// Format LV-E: two octets of length, and the value.
    fn text(&mut self) -> Result<&'a str, ParseError> {
        let (length, value);
        length = u16::from_be_bytes(self.octets()?);
        (value, self.0) =
            self.0.split_at_checked(length.into()).ok_or(ParseError::Truncated("elements"))?;
        str::from_utf8(value).map_err(|_| ParseError::Invalid("text"))
    }

    fn user(&mut self) -> Result<UserId, ParseError> {
        self.text()?.parse().map_err(|_| ParseError::Invalid("User ID"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::user;

    fn private(signal: Signal) -> CallMessage {
        CallMessage::Private(CallKey { id: 0x0102, caller: user("a"), callee: user("b") }, signal)
    }

    fn alert(kind: AlertKind) -> CallMessage {
        CallMessage::Alert { group: "g".into(), originator: user("a"), kind }
    }

    #[test]
    fn each_message_matches_its_literal_bytes_and_no_part_of_one_is_taken() {
        let cases: [(_, &[u8]); 11] = [
            (private(Signal::Setup(None)), b"\x08\x01\x02\x01\x05\0\x01a\0\x01b\0\0"),
            (private(Signal::Ringing), b"\x09\x01\x02\0\x01a\0\x01b"),
            (private(Signal::Accept(None)), b"\x0a\x01\x02\0\x01a\0\x01b\0\0"),
            (private(Signal::Reject(Refusal::Busy)), b"\x0b\x01\x02\x02\0\x01a\0\x01b"),
            (private(Signal::Release), b"\x0c\x01\x02\0\x01a\0\x01b"),
            (private(Signal::ReleaseAck), b"\x0d\x01\x02\0\x01a\0\x01b"),
            (private(Signal::AcceptAck), b"\x0e\x01\x02\0\x01a\0\x01b"),
            (alert(AlertKind::Raise), b"\x11\0\x01g\0\x01a\0\x09talkburst"),
            (alert(AlertKind::Ack(user("b"))), b"\x12\0\x01g\0\x01a\0\x01b"),
            (alert(AlertKind::Cancel(user("a"))), b"\x13\0\x01g\0\x01a\0\x01a"),
            (alert(AlertKind::CancelAck(user("b"))), b"\x14\0\x01g\0\x01a\0\x01b"),
        ];
        for (message, bytes) in cases {
            assert_eq!(message.emit(), bytes);
            assert_eq!(CallMessage::parse(bytes), Ok(Some(message)));
            assert!((0..bytes.len()).all(|length| CallMessage::parse(&bytes[..length]).is_err()));
        }
    }

    #[test]
    fn optional_elements_and_group_call_messages_are_passed_over() {
        assert_eq!(
            CallMessage::parse(b"\x11\0\x01g\0\x01a\0\x03Org\x78\0\x01x"),
            Ok(Some(alert(AlertKind::Raise)))
        );
        assert_eq!(CallMessage::parse(b"\x01anything"), Ok(None));
    }
}
