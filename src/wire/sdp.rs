//! As much SDP (RFC 4566) as a call needs.

use std::net::Ipv4Addr;

use super::PAYLOAD_TYPE;

/// Where a group, or one side of a private call, takes speech and floor control.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Streams {
    /// Its address.
    pub address: Ipv4Addr,
    /// Its UDP port for RTP.
    pub media: u16,
    /// Its UDP port for floor control.
    pub floor: u16,
    /// The RTP payload type that it gives to Opus, if it offers that.
    pub payload_type: Option<u8>,
    /// It ignores an empty datagram on those ports, so one can be sent to open a firewall.
    pub takes_keepalives: bool,
}

const OPUS: &str = "opus/48000/2";
const KEEPALIVE: &str = "a=x-empty-keepalive";

impl Streams {
    pub(crate) fn parse(sdp: &str) -> Option<Self> {
        let word_after = |start: &str| {
            sdp.lines().find_map(|line| line.strip_prefix(start)?.split([' ', '/']).next())
        };
        let port = |start| word_after(start)?.parse().ok().filter(|&port| port != 0);
        let opus = |line: &str| {
            let (number, codec) = line.strip_prefix("a=rtpmap:")?.split_once(' ')?;
            // RFC 3551 §3: only the dynamic ones can be told from RTCP.
            number
                .parse()
                .ok()
                .filter(|it| (96..128).contains(it) && codec.eq_ignore_ascii_case(OPUS))
        };
        Some(Self {
            address: word_after("c=IN IP4 ")?.parse().ok()?,
            media: port("m=audio ")?,
            floor: port("m=application ")?,
            payload_type: sdp.lines().find_map(opus),
            takes_keepalives: sdp.lines().any(|line| line == KEEPALIVE),
        })
    }

    /// A private call can only be had in Opus.
    pub(super) fn parse_usable(sdp: &str) -> Option<Self> {
        Self::parse(sdp).filter(|streams| streams.payload_type.is_some())
    }

    pub(crate) fn is_at(self, other: Self) -> bool {
        (self.address, self.media, self.floor) == (other.address, other.media, other.floor)
    }

    pub(crate) fn emit(self) -> String {
        let Self { address, media, floor, payload_type, takes_keepalives } = self;
        let payload_type = payload_type.unwrap_or(PAYLOAD_TYPE);
        // RFC 4566 §5.7: a group address has a TTL.
        let ttl = if address.is_multicast() { "/255" } else { "" };
        let keepalive = if takes_keepalives { [KEEPALIVE, "\r\n"].concat() } else { String::new() };
        format!(
            "v=0\r\no=- 0 0 IN IP4 {address}\r\ns=-\r\nc=IN IP4 {address}{ttl}\r\nt=0 0\r\n{keepalive}\
             m=audio {media} RTP/AVP {payload_type}\r\ni=speech\r\na=rtpmap:{payload_type} {OPUS}\r\n\
             m=application {floor} udp MCPTT\r\na=fmtp:MCPTT mc_queueing\r\n"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offer_gives_its_ports_whatever_its_codec() {
        let streams = Streams {
            address: Ipv4Addr::new(192, 0, 2, 7),
            media: 40_000,
            floor: 40_002,
            payload_type: Some(111),
            takes_keepalives: true,
        };
        assert_eq!(Streams::parse(&streams.emit()), Some(streams));
        assert_eq!(
            Streams::parse(&streams.emit().replace("opus/48000/2", "AMR-WB/16000")),
            Some(Streams { payload_type: None, ..streams })
        );
    }
}
