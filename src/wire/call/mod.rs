//! Off-network call control, "MONP" (TS 24.379 clause 15).
//!
//! A message fills a datagram: a type octet, the mandatory elements in a fixed order, and then
//! optional ones.

mod elements;
mod group;
mod private;
#[cfg(test)]
mod tests;

use self::elements::{Elements, text};
pub use self::group::{Announcement, GroupCallKey, GroupSignal, TypeChange};
pub use self::private::{CallKey, Refusal, Signal};
use super::{ParseError, UserId};

/// The UDP port of call control.
pub const CALL_PORT: u16 = 8809;

const ALERT: u8 = 0x11;
const ALERT_ACK: u8 = 0x12;
const ALERT_CANCEL: u8 = 0x13;
const ALERT_CANCEL_ACK: u8 = 0x14;
/// These carry other services on the same port.
const MCDATA: u8 = 0x15;
const MCVIDEO: u8 = 0x16;

const ORGANISATION: &str = "talkburst";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CallMessage {
    /// With the MCPTT group ID.
    Group(String, GroupSignal),
    Private(CallKey, Signal),
    Alert {
        group: String,
        originator: UserId,
        kind: AlertKind,
    },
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
        let [kind] = rest.octets()?;
        Ok(Some(match kind {
            _ if group::TYPES.contains(&kind) => {
                let (group, signal) = group::parse(kind, &mut rest)?;
                Self::Group(group.into(), signal)
            }
            _ if private::TYPES.contains(&kind) => {
                let (key, signal) = private::parse(kind, &mut rest)?;
                Self::Private(key, signal)
            }
            ALERT..=ALERT_CANCEL_ACK => {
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
            MCDATA | MCVIDEO => return Ok(None),
            _ => return Err(ParseError::Foreign("call control")),
        }))
    }

    pub fn emit(&self) -> Vec<u8> {
        match self {
            Self::Group(group, signal) => group::emit(group, signal),
            Self::Private(key, signal) => private::emit(key, *signal),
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
}
