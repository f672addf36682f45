//! How a radio tells its network where it is: a list of `key=value` texts, sent as a datagram of
//! its own or as the TXT record of a DNS-SD service (RFC 6763). It names no user.

use std::net::{Ipv4Addr, SocketAddrV4};

use simple_dns::rdata::{A, PTR, RData, SRV, TXT};
use simple_dns::{CLASS, Name, Packet, PacketFlag, Question, ResourceRecord, TYPE};

use super::ParseError;

pub const DISCOVERY_PORT: u16 = 24_380;
pub const MDNS: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(224, 0, 0, 251), 5353);

const MARK: [u8; 4] = *b"TBD1";
const SERVICE: &str = "_talkburst._udp.local";
/// Short, since a radio that leaves does not withdraw its records.
const TTL_SECONDS: u32 = 30;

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

/// What an mDNS packet says of talkburst.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Mdns {
    pub is_query: bool,
    pub beacons: Vec<Beacon>,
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

    /// The response that announces it as a service. Its address names it, which no other radio
    /// has, so there is no need to probe for the name (RFC 6762 §8.1).
    pub fn emit_mdns(&self) -> Option<Vec<u8>> {
        let label =
            format!("talkburst-{:08x}-{}", self.address.ip().to_bits(), self.address.port());
        let (instance, host) = (format!("{label}.{SERVICE}"), format!("{label}.local"));
        let [service, instance, host] = [SERVICE, &instance, &host].map(Name::new_unchecked);
        let texts = self.texts();
        let txt = texts.iter().try_fold(TXT::new(), |txt, text| txt.with_string(text)).ok()?;
        let srv = SRV { priority: 0, weight: 0, port: self.address.port(), target: host.clone() };
        let record = |name, data| ResourceRecord::new(name, CLASS::IN, TTL_SECONDS, data);
        let mut packet = Packet::new_reply(0);
        packet.set_flags(PacketFlag::AUTHORITATIVE_ANSWER);
        packet.answers = vec![
            record(service, RData::PTR(PTR(instance.clone()))),
            record(instance.clone(), RData::SRV(srv)).with_cache_flush(true),
            record(instance, RData::TXT(txt)).with_cache_flush(true),
            record(host, RData::A(A { address: self.address.ip().to_bits() }))
                .with_cache_flush(true),
        ];
        packet.build_bytes_vec_compressed().ok()
    }

    fn texts(&self) -> Vec<String> {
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

    fn from_texts(texts: &[(&str, &str)]) -> Result<Self, ParseError> {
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

impl Mdns {
    /// A quick test, so that the rest of a network's mDNS is neither parsed nor captured.
    pub fn may_concern_us(datagram: &[u8]) -> bool {
        let label = b"\x0a_talkburst";
        datagram.windows(label.len()).any(|window| window == label)
    }

    pub fn query() -> Option<Vec<u8>> {
        let mut packet = Packet::new_query(0);
        let question =
            Question::new(Name::new_unchecked(SERVICE), TYPE::PTR.into(), CLASS::IN.into(), false);
        packet.questions.push(question);
        packet.build_bytes_vec().ok()
    }

    pub fn parse(datagram: &[u8]) -> Result<Self, ParseError> {
        let packet = Packet::parse(datagram).map_err(|_| ParseError::Foreign("mDNS"))?;
        let service = Name::new_unchecked(SERVICE);
        if !packet.has_flags(PacketFlag::RESPONSE) {
            let is_ours = |name: &Name| *name == service || name.is_subdomain_of(&service);
            let is_query = packet.questions.iter().any(|question| is_ours(&question.qname));
            return Ok(Self { is_query, beacons: Vec::new() });
        }
        let beacon = |record: &ResourceRecord| {
            let RData::TXT(txt) = &record.rdata else { return None };
            let texts = txt.iter_raw().filter_map(|(key, value)| {
                Some((str::from_utf8(key).ok()?, str::from_utf8(value?).ok()?))
            });
            Beacon::from_texts(&texts.collect::<Vec<_>>()).ok()
        };
        let records = packet.answers.iter().chain(&packet.additional_records);
        let ours = records.filter(|record| record.ttl > 0 && record.name.is_subdomain_of(&service));
        Ok(Self { is_query: false, beacons: ours.filter_map(beacon).collect() })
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

    #[test]
    fn mdns_carries_a_beacon_and_a_query_for_one() {
        let [response, query] = [beacon().emit_mdns(), Mdns::query()].map(Option::unwrap);
        assert!(Mdns::may_concern_us(&response) && Mdns::may_concern_us(&query));
        assert_eq!(Mdns::parse(&response), Ok(Mdns { is_query: false, beacons: vec![beacon()] }));
        assert_eq!(Mdns::parse(&query), Ok(Mdns { is_query: true, beacons: vec![] }));
    }
}
