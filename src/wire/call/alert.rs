//! The messages of an emergency alert (TS 24.379 §12.2), and the bulletin that talkburst adds.

use std::time::Duration;

use super::elements::{Elements, MCDATA, OWN_ELEMENT, tagged, text};
use crate::wire::{ParseError, UserId};

const RAISE: u8 = 0x11;
const ACK: u8 = 0x12;
const CANCEL: u8 = 0x13;
const CANCEL_ACK: u8 = 0x14;
pub const TYPES: std::ops::RangeInclusive<u8> = RAISE..=CANCEL_ACK;
/// It follows the octet of the MCData carrier, which every release passes over, as a type of our own.
pub const BULLETIN: &[u8] = b"\x3fTBA1";
const ORGANISATION: &str = "talkburst";

const OVER: u8 = 0;
const STANDS: u8 = 1;
const STANDS_LOST: u8 = 2;

/// Tells one of a user's alerts from the next, and from that of a second radio with the same ID.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct AlertNumber(pub u32);

impl AlertNumber {
    /// That of each alert from a radio which does not number them.
    pub const NONE: Self = Self(0);

    fn among(mut optional: Elements) -> Self {
        let mut elements = std::iter::from_fn(|| optional.tagged(&[]));
        let value = elements.find(|&(tag, _)| tag == OWN_ELEMENT).map(|(_, value)| value);
        Self(value.and_then(|it| it.try_into().ok()).map_or(0, u32::from_be_bytes))
    }

    fn element(self) -> Vec<u8> {
        if self == Self::NONE { Vec::new() } else { tagged(OWN_ELEMENT, &self.0.to_be_bytes()) }
    }
}

/// Each `UserId` is the sender's.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum AlertKind {
    Raise(AlertNumber),
    Ack(UserId),
    Cancel(UserId, AlertNumber),
    CancelAck(UserId),
    Bulletin(Bulletin),
}

/// What any radio knows of an alert, which need not be its own.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bulletin {
    pub number: AlertNumber,
    /// Since it was raised, or else since it ended.
    pub age: Duration,
    /// Unset once it is over.
    pub standing: Option<Particulars>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Particulars {
    /// Of the user in trouble.
    pub name: String,
    /// That user's radio is not heard.
    pub is_lost: bool,
    pub taker: Option<Taker>,
}

/// The person who is dealing with an alert. Of two, the greater holds.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Taker {
    /// One more than that of whoever it took over from.
    pub turn: u16,
    pub user: UserId,
    pub name: String,
}

/// With the group's ID and the originator.
pub fn parse(kind: u8, mut rest: Elements) -> Result<(String, UserId, AlertKind), ParseError> {
    let (group, originator) = (rest.text()?.to_owned(), rest.user()?);
    let kind = match kind {
        RAISE => {
            let _organisation = rest.text()?;
            AlertKind::Raise(AlertNumber::among(rest))
        }
        ACK => AlertKind::Ack(rest.user()?),
        CANCEL => AlertKind::Cancel(rest.user()?, AlertNumber::among(rest)),
        CANCEL_ACK => AlertKind::CancelAck(rest.user()?),
        _ => AlertKind::Bulletin(Bulletin::parse(rest)?),
    };
    Ok((group, originator, kind))
}

pub fn emit(group: &str, originator: &UserId, kind: &AlertKind) -> Vec<u8> {
    let (kind, last) = match kind {
        AlertKind::Raise(number) => (vec![RAISE], [text(ORGANISATION), number.element()].concat()),
        AlertKind::Ack(sender) => (vec![ACK], text(sender.as_str())),
        AlertKind::Cancel(sender, number) => {
            (vec![CANCEL], [text(sender.as_str()), number.element()].concat())
        }
        AlertKind::CancelAck(sender) => (vec![CANCEL_ACK], text(sender.as_str())),
        AlertKind::Bulletin(bulletin) => ([&[MCDATA], BULLETIN].concat(), bulletin.emit()),
    };
    [kind, text(group), text(originator.as_str()), last].concat()
}

impl Bulletin {
    fn parse(mut rest: Elements) -> Result<Self, ParseError> {
        let number = AlertNumber(u32::from_be_bytes(rest.octets()?));
        let age = Duration::from_millis(u32::from_be_bytes(rest.octets()?).into());
        let standing = match rest.octets()? {
            [OVER] => None,
            [state] => {
                let name = rest.name()?;
                let taker = match rest.number()? {
                    0 => None,
                    turn => Some(Taker { turn, user: rest.user()?, name: rest.name()? }),
                };
                Some(Particulars { name, is_lost: state == STANDS_LOST, taker })
            }
        };
        Ok(Self { number, age, standing })
    }

    fn emit(&self) -> Vec<u8> {
        let age = u32::try_from(self.age.as_millis()).unwrap_or(u32::MAX);
        let mut octets = [self.number.0.to_be_bytes(), age.to_be_bytes()].concat();
        let Some(Particulars { name, is_lost, taker }) = &self.standing else {
            return [octets, vec![OVER]].concat();
        };
        octets.push(if *is_lost { STANDS_LOST } else { STANDS });
        octets.extend(text(name));
        octets.extend(taker.as_ref().map_or(0, |taker| taker.turn).to_be_bytes());
        if let Some(Taker { user, name, .. }) = taker {
            octets.extend([text(user.as_str()), text(name)].concat());
        }
        octets
    }
}
