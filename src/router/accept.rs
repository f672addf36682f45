//! Which copy of a datagram is accepted, where it may come by more than one path.

use super::refusals::Refusal;
use super::remote::{Reach, Remote};
use crate::Time;
use crate::effect::{Origin, Path, Port};

#[derive(Debug, Clone, Copy)]
pub enum Kind {
    Voice,
    Floor,
    /// `is_linked` if both its sender and we keep links.
    Report {
        is_linked: bool,
        is_goodbye: bool,
    },
    CallControl,
}

/// The way that one copy came.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Group,
    Link,
    /// By unicast to the port of its kind: from a listed peer, or in a private call.
    OwnPort,
}

impl Via {
    pub fn of(origin: Origin) -> Self {
        match origin {
            Origin { port: Port::Direct, .. } => Self::Link,
            Origin { is_unicast: true, .. } => Self::OwnPort,
            _ => Self::Group,
        }
    }
}

/// The whole rule.
pub fn accepts(now: Time, kind: Kind, via: Via, from: Option<&Remote>) -> Result<(), Refusal> {
    let inbound = from.map_or(Path::Multicast, |remote| remote.inbound(now));
    let is_accepted = match (kind, via, from.map(|remote| &remote.reach)) {
        (_, Via::Link, None | Some(Reach::Listed | Reach::Probing)) => return Err(Refusal::NoLink),
        // A peer that lists us sends its reports here too, though its link brings them.
        (Kind::Report { is_linked, .. }, Via::OwnPort, _) => !is_linked,
        // A link puts voice in order, and drops whichever copy comes second.
        (Kind::Voice, _, Some(Reach::Probing | Reach::Proved(_) | Reach::Leaving { .. }))
        // A goodbye is sent once, so it counts by any path.
        | (Kind::Report { is_goodbye: true, .. }, ..)
        // An alert comes by both, and unicast is never the later.
        | (Kind::CallControl, Via::Link, _)
        | (_, Via::OwnPort, _) => true,
        // The rest has no sequence numbers. A copy that came long after its twin would ask again
        // for a floor that was since released, so each sender is heard by one path.
        (_, Via::Link, _) => inbound == Path::Unicast,
        (_, Via::Group, _) => inbound == Path::Multicast,
    };
    if is_accepted { Ok(()) } else { Err(Refusal::OtherPath) }
}
