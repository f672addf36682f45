//! How a radio tells its network where it is: a list of `key=value` texts, sent as a datagram of
//! its own or as the TXT record of a DNS-SD service (RFC 6763). It names no user.

use std::net::SocketAddrV4;

use super::ParseError;

pub const DISCOVERY_PORT: u16 = 24_380;

const MARK: [u8; 4] = *b"TBD1";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Beacon {
    /// Where the radio takes link messages.
    pub address: SocketAddrV4,
    /// The channel's id, and what that radio's user calls it. At most [`Beacon::MAX_TEXT`] octets.
    pub channel: String,
    pub name: String,
    /// On a keyed channel: what only a holder of the key can make of the address.
    pub proof: Option<u64>,
    pub asks: Asks,
}

/// Whose beacon the sender would like in return.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Asks {
    Nobody,
    Everyone,
    /// The machine that it was sent to, by unicast.
    Recipient,
}

impl Beacon {
    pub const MAX_TEXT: usize = 64;

    pub fn is_one(datagram: &[u8]) -> bool {
        datagram.starts_with(&MARK)
    }

    pub fn parse(datagram: &[u8]) -> Result<Self, ParseError> {
        let mut rest = datagram.strip_prefix(&MARK).ok_or(ParseError::Foreign("a beacon"))?;
        let mut texts = Vec::new();
        while let [length, tail @ ..] = rest {
            let text;
            (text, rest) =
                tail.split_at_checked((*length).into()).ok_or(ParseError::Truncated("texts"))?;
            texts.extend(str::from_utf8(text).ok().and_then(|text| text.split_once('=')));
        }
        Self::from_texts(&texts)
    }

    pub fn emit(&self) -> Vec<u8> {
        let mut datagram = MARK.to_vec();
        for text in self.texts() {
            datagram.push(text.len() as u8);
            datagram.extend(text.bytes());
        }
        datagram
    }

    pub(super) fn texts(&self) -> Vec<String> {
        let asks = match self.asks {
            Asks::Nobody => None,
            Asks::Everyone => Some("asks=all".into()),
            Asks::Recipient => Some("asks=you".into()),
        };
        let always = [
            format!("at={}", self.address),
            format!("channel={}", self.channel),
            format!("name={}", self.name),
        ];
        always
            .into_iter()
            .chain(self.proof.map(|proof| format!("proof={proof:016x}")))
            .chain(asks)
            .collect()
    }

    pub(super) fn from_texts(texts: &[(&str, &str)]) -> Result<Self, ParseError> {
        let find =
            |wanted: &str| texts.iter().find(|(key, _)| *key == wanted).map(|&(_, value)| value);
        let text = |key| match find(key) {
            Some(text) if text.len() > Self::MAX_TEXT => Err(ParseError::Invalid(key)),
            text => text.ok_or(ParseError::Missing(key)),
        };
        let proof = find("proof").map(|proof| u64::from_str_radix(proof, 16)).transpose();
        Ok(Self {
            address: text("at")?.parse().map_err(|_| ParseError::Invalid("at"))?,
            channel: text("channel")?.into(),
            name: text("name")?.into(),
            proof: proof.map_err(|_| ParseError::Invalid("proof"))?,
            asks: match find("asks") {
                Some("all") => Asks::Everyone,
                Some("you") => Asks::Recipient,
                _ => Asks::Nobody,
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn beacon() -> Beacon {
        let address = "10.0.0.7:40000".parse().unwrap();
        Beacon {
            address,
            channel: "c".into(),
            name: "a=é".into(),
            proof: Some(10),
            asks: Asks::Everyone,
        }
    }

    #[test]
    fn a_beacon_matches_its_literal_bytes() {
        let bytes = "TBD1\x11at=10.0.0.7:40000\x09channel=c\x09name=a=é\x16proof=000000000000000a\x08asks=all";
        assert_eq!(beacon().emit(), bytes.as_bytes());
        assert_eq!(Beacon::parse(bytes.as_bytes()), Ok(beacon()));
    }
}
