//! The formats of information elements (TS 24.379 annex I).

use crate::wire::{ParseError, UserId};

/// The types of message that carry other services on the same port.
pub const MCDATA: u8 = 0x15;
pub const MCVIDEO: u8 = 0x16;
/// An identifier that the standard does not use. Any radio skips it, as one in format TLV-E.
pub const OWN_ELEMENT: u8 = 0x7f;
const LONGEST_NAME: usize = 255;
/// The latest time that five octets hold.
const LAST_SECOND: u64 = (1 << 40) - 1;

/// What is left of a message.
pub struct Elements<'a>(pub &'a [u8]);

impl<'a> Elements<'a> {
    pub fn octets<const N: usize>(&mut self) -> Result<[u8; N], ParseError> {
        let value;
        (value, self.0) = self.0.split_first_chunk().ok_or(ParseError::Truncated("elements"))?;
        Ok(*value)
    }

    pub fn number(&mut self) -> Result<u16, ParseError> {
        self.octets().map(u16::from_be_bytes)
    }

    /// Unix time in seconds.
    pub fn time(&mut self) -> Result<u64, ParseError> {
        Ok(self.octets::<5>()?.into_iter().fold(0, |sum, octet| sum << 8 | u64::from(octet)))
    }

    /// Format LV-E: two octets of length, and the value.
    pub fn text(&mut self) -> Result<&'a str, ParseError> {
        let length = self.number()?;
        str::from_utf8(self.take(length)?).map_err(|_| ParseError::Invalid("text"))
    }

    pub fn user(&mut self) -> Result<UserId, ParseError> {
        self.text()?.parse().map_err(|_| ParseError::Invalid("User ID"))
    }

    /// What a user is called.
    pub fn name(&mut self) -> Result<String, ParseError> {
        let name = self.text()?;
        Ok(name[..name.floor_char_boundary(LONGEST_NAME)].into())
    }

    /// Passes over `expected`, if that comes next.
    pub fn skip(&mut self, expected: &[u8]) -> bool {
        self.0.strip_prefix(expected).map(|rest| self.0 = rest).is_some()
    }

    /// The identifier and the value of the next optional element. The identifier tells its format,
    /// except for those that are known to be `flags`.
    pub fn tagged(&mut self, flags: &[u8]) -> Option<(u8, &'a [u8])> {
        let [identifier] = self.octets().ok()?;
        let length = match identifier {
            _ if identifier >= 0x80 || flags.contains(&identifier) => 0,
            0x70.. => self.number().ok()?,
            _ => u8::from_be_bytes(self.octets().ok()?).into(),
        };
        self.take(length).ok().map(|value| (identifier, value))
    }

    fn take(&mut self, length: u16) -> Result<&'a [u8], ParseError> {
        let value;
        (value, self.0) =
            self.0.split_at_checked(length.into()).ok_or(ParseError::Truncated("elements"))?;
        Ok(value)
    }
}

pub fn text(text: &str) -> Vec<u8> {
    [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
}

/// Format TLV-E.
pub fn tagged(identifier: u8, value: &[u8]) -> Vec<u8> {
    [&[identifier][..], &(value.len() as u16).to_be_bytes(), value].concat()
}

pub fn time(seconds: u64) -> Vec<u8> {
    seconds.min(LAST_SECOND).to_be_bytes()[3..].into()
}
