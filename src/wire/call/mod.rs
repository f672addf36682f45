//! Off-network call control, "MONP" (TS 24.379 clause 15).
//!
//! A message fills a datagram: a type octet, the mandatory elements in a fixed order, and then
//! optional ones.

mod alert;
mod elements;
mod group;
mod private;
#[cfg(test)]
mod tests;
mod text;

pub use self::alert::{AlertKind, AlertNumber, Bulletin, Particulars, Taker};
use self::elements::{Elements, MCDATA, MCVIDEO};
pub use self::group::{Announcement, GroupCallKey, GroupSignal, TypeChange};
pub use self::private::{CallKey, Refusal, Signal};
pub use self::text::{Confirmers, Delivered, Text, TextId};
use super::{ParseError, UserId};

/// The UDP port of call control.
pub const CALL_PORT: u16 = 8809;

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
    Text(String, Text),
    Delivered(Delivered),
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
            _ if alert::TYPES.contains(&kind) || kind == MCDATA && rest.skip(alert::BULLETIN) => {
                let (group, originator, kind) = alert::parse(kind, rest)?;
                Self::Alert { group, originator, kind }
            }
            MCDATA if let Some((group, text)) = Text::parse(rest.0) => Self::Text(group, text),
            MCDATA if let Some(delivered) = Delivered::parse(rest.0) => Self::Delivered(delivered),
            MCDATA | MCVIDEO => return Ok(None),
            _ => return Err(ParseError::Foreign("call control")),
        }))
    }

    /// The MCPTT group ID, if it names one.
    pub fn group(&self) -> Option<&str> {
        match self {
            Self::Group(group, _) | Self::Alert { group, .. } | Self::Text(group, _) => Some(group),
            Self::Private(..) | Self::Delivered(_) => None,
        }
    }

    pub fn emit(&self) -> Vec<u8> {
        match self {
            Self::Group(group, signal) => group::emit(group, signal),
            Self::Private(key, signal) => private::emit(key, *signal),
            Self::Alert { group, originator, kind } => alert::emit(group, originator, kind),
            Self::Text(group, text) => text.emit(group),
            Self::Delivered(delivered) => delivered.emit(),
        }
    }
}
