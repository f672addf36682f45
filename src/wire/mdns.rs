//! A beacon as a DNS-SD service (RFC 6763) on multicast DNS (RFC 6762).

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use simple_dns::rdata::{A, PTR, RData, SRV, TXT};
use simple_dns::{CLASS, Name, Packet, PacketFlag, QTYPE, Question, ResourceRecord, TYPE};

use super::{Beacon, ParseError};

pub const MDNS: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(224, 0, 0, 251), 5353);

const SERVICE: &str = "_talkburst._udp.local";
/// RFC 6763 §9
const ALL_SERVICES: &str = "_services._dns-sd._udp.local";
/// RFC 6762 §6.7
const LEGACY_TTL: Duration = Duration::from_secs(10);

/// What an mDNS packet says of talkburst.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Mdns {
    pub is_query: bool,
    pub beacons: Vec<Beacon>,
}

/// The records of one radio that a query may ask for. Each group is sent together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Records {
    /// That there is such a service at all.
    ServiceType,
    /// The radio's PTR, SRV, TXT and A.
    Instance,
}

impl Records {
    pub const BOTH: [Self; 2] = [Self::ServiceType, Self::Instance];
}

impl Mdns {
    /// Short, since a laptop may leave without a goodbye.
    pub const TTL: Duration = Duration::from_secs(30);

    /// A quick test, so that the rest of a network's mDNS is neither parsed nor captured.
    pub fn may_concern_us(datagram: &[u8]) -> bool {
        let has =
            |label: &[u8]| datagram.windows(label.len()).any(|it| it.eq_ignore_ascii_case(label));
        let is_query = datagram.get(2).is_some_and(|flags| flags & 0x80 == 0);
        has(b"talkburst") || is_query && has(b"\x09_services")
    }

    pub fn parse(datagram: &[u8]) -> Result<Self, ParseError> {
        let packet = Packet::parse(datagram).map_err(|_| ParseError::Foreign("mDNS"))?;
        let service = Name::new_unchecked(SERVICE);
        let beacon = |record: &ResourceRecord| {
            let RData::TXT(txt) = &record.rdata else { return None };
            let texts = txt.iter_raw().filter_map(|(key, value)| {
                Some((str::from_utf8(key).ok()?, str::from_utf8(value?).ok()?))
            });
            Beacon::from_texts(&texts.collect::<Vec<_>>()).ok()
        };
        // RFC 6762 §7.1: the records in a query are what its sender believes, and no news.
        let is_query = !packet.has_flags(PacketFlag::RESPONSE);
        let records = packet.answers.iter().chain(&packet.additional_records).filter(|_| !is_query);
        let ours = records.filter(|record| record.ttl > 0 && record.name.is_subdomain_of(&service));
        Ok(Self { is_query, beacons: ours.filter_map(beacon).collect() })
    }

    /// Asks for every radio. The one that is `known` is left out (RFC 6762 §7.1).
    pub fn query(known: Option<&Beacon>) -> Option<Vec<u8>> {
        let mut packet = Packet::new_query(0);
        let service = Name::new_unchecked(SERVICE);
        packet.questions.push(Question::new(service, TYPE::PTR.into(), CLASS::IN.into(), false));
        packet.answers.extend(
            known.and_then(|it| it.records(Records::Instance, Self::TTL)?.into_iter().next()),
        );
        packet.build_bytes_vec_compressed().ok()
    }
}

impl Beacon {
    /// Those of its records that `query` asks for, and does not already know.
    pub fn asked_for(&self, query: &[u8]) -> Vec<Records> {
        let Ok(query) = Packet::parse(query) else { return Vec::new() };
        let is_asked = |&which: &Records| {
            self.records(which, Mdns::TTL)
                .into_iter()
                .flatten()
                .any(|record| answers(&query, &record))
        };
        Records::BOTH.into_iter().filter(is_asked).collect()
    }

    /// The response that holds these records. With no `ttl` it is their goodbye (RFC 6762 §10.1).
    pub fn emit_mdns(&self, which: Records, ttl: Duration) -> Option<Vec<u8>> {
        let mut packet = response(0);
        let flushing = |record: ResourceRecord<'static>| {
            let is_ours_alone = !matches!(record.rdata, RData::PTR(_));
            record.with_cache_flush(is_ours_alone)
        };
        packet.answers = self.records(which, ttl)?.into_iter().map(flushing).collect();
        packet.build_bytes_vec_compressed().ok()
    }

    /// The answer for a resolver that knows only unicast DNS (RFC 6762 §6.7).
    pub fn emit_legacy(&self, query: &[u8]) -> Option<Vec<u8>> {
        let records =
            self.asked_for(query).into_iter().filter_map(|it| self.records(it, LEGACY_TTL));
        let query = Packet::parse(query).ok()?;
        let mut packet = response(query.id());
        (packet.answers, packet.additional_records) =
            records.flatten().partition(|it| answers(&query, it));
        packet.questions = query.questions;
        packet.build_bytes_vec_compressed().ok().filter(|_| !packet.answers.is_empty())
    }

    /// Its address names it, which no other radio has, so there is no need to probe for the name
    /// (RFC 6762 §8.1).
    fn records(&self, which: Records, ttl: Duration) -> Option<Vec<ResourceRecord<'static>>> {
        let label =
            format!("talkburst-{:08x}-{}", self.address.ip().to_bits(), self.address.port());
        let (instance, host) = (format!("{label}.{SERVICE}"), format!("{label}.local"));
        let [all, service, instance, host] = [ALL_SERVICES, SERVICE, &instance, &host]
            .map(|it| Name::new_unchecked(it).into_owned());
        let record = |name, data| ResourceRecord::new(name, CLASS::IN, ttl.as_secs() as u32, data);
        if which == Records::ServiceType {
            return Some(vec![record(all, RData::PTR(PTR(service)))]);
        }
        let texts = self.texts();
        let txt = texts.iter().try_fold(TXT::new(), |txt, text| txt.with_string(text)).ok()?;
        let srv = SRV { priority: 0, weight: 0, port: self.address.port(), target: host.clone() };
        Some(vec![
            record(service, RData::PTR(PTR(instance.clone()))),
            record(instance.clone(), RData::SRV(srv)),
            record(instance, RData::TXT(txt.into_owned())),
            record(host, RData::A(A { address: self.address.ip().to_bits() })),
        ])
    }
}

fn response<'a>(id: u16) -> Packet<'a> {
    let mut packet = Packet::new_reply(id);
    packet.set_flags(PacketFlag::AUTHORITATIVE_ANSWER);
    packet
}

/// RFC 6762 §7.1: a record that the asker has, with half of its life left, is no answer.
fn answers(query: &Packet, record: &ResourceRecord) -> bool {
    let has_name = |name: &Name| name.to_string().eq_ignore_ascii_case(&record.name.to_string());
    let is_asked = |it: &Question| {
        has_name(&it.qname) && (it.qtype == QTYPE::ANY || record.match_qtype(it.qtype))
    };
    let is_known = |it: &ResourceRecord| {
        has_name(&it.name)
            && it.rdata == record.rdata
            && u64::from(it.ttl) * 2 >= Mdns::TTL.as_secs()
    };
    query.questions.iter().any(is_asked) && !query.answers.iter().any(is_known)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::Asks;

    fn beacon() -> Beacon {
        let address = "10.0.0.7:40000".parse().unwrap();
        Beacon { address, channel: "c".into(), name: "é".into(), proof: None, asks: Asks::Nobody }
    }

    fn query(name: &str, kind: TYPE) -> Vec<u8> {
        let mut packet = Packet::new_query(7);
        packet.questions.push(Question::new(
            Name::new_unchecked(name),
            kind.into(),
            CLASS::IN.into(),
            false,
        ));
        packet.build_bytes_vec().unwrap()
    }

    #[test]
    fn a_response_carries_its_beacon_and_a_goodbye_does_not() {
        let [response, goodbye] = [Mdns::TTL, Duration::ZERO]
            .map(|ttl| beacon().emit_mdns(Records::Instance, ttl).unwrap());
        assert!(Mdns::may_concern_us(&response));
        assert_eq!(Mdns::parse(&response), Ok(Mdns { is_query: false, beacons: vec![beacon()] }));
        assert_eq!(Mdns::parse(&goodbye), Ok(Mdns::default()));
    }

    #[test]
    fn we_answer_for_our_own_records_alone_and_never_our_own_query() {
        let asked = |query: Vec<u8>| {
            let records = beacon().asked_for(&query);
            assert!(records.is_empty() || Mdns::may_concern_us(&query));
            records
        };
        assert_eq!(asked(Mdns::query(None).unwrap()), [Records::Instance]);
        assert_eq!(asked(Mdns::query(Some(&beacon())).unwrap()), []);
        assert_eq!(asked(query(ALL_SERVICES, TYPE::PTR)), [Records::ServiceType]);
        assert_eq!(asked(query("Talkburst-0A000007-40000.local", TYPE::A)), [Records::Instance]);
        assert_eq!(asked(query("talkburst-0a000007-1._talkburst._udp.local", TYPE::SRV)), []);
    }

    #[test]
    fn a_legacy_answer_repeats_the_question_and_is_not_cached_for_long() {
        let answer = beacon().emit_legacy(&query(SERVICE, TYPE::PTR)).unwrap();
        let packet = Packet::parse(&answer).unwrap();
        let counts =
            [packet.questions.len(), packet.answers.len(), packet.additional_records.len()];
        assert_eq!((packet.id(), counts), (7, [1, 1, 3]));
        assert!(packet.additional_records.iter().all(|it| it.ttl == 10 && !it.cache_flush));
    }
}
