//! What a session answers with.

use std::time::Duration;

use crate::effect::{Direction, Outcome};
use crate::floor::{self, Basis, Rank};
use crate::voice::Playback;
use crate::wire::{CallType, Cause, FloorMessage, MediaPacket, Ssrc};

#[derive(Debug, PartialEq)]
pub enum News {
    /// Whatever floor control has decided that needs nothing more of the session.
    Decided(floor::Effect),
    /// With the arbitrator's own words, if it gave any.
    Denied(Cause, Option<String>),
    /// This talker has made our request wait, or refused it, though its own call is less urgent.
    WeighedAsNormal(Ssrc),
    /// One that we send has a basis.
    Message(Direction, FloorMessage, Option<Basis>),
    /// A press has begun that continues no earlier one.
    Pressed,
    Press {
        outcome: Outcome,
        after: Duration,
        rank: Rank,
    },
    /// Our voice has started, stopped or changed its call type.
    Sending {
        is_active: bool,
        call_type: CallType,
        /// Of the burst so far.
        packets: u32,
    },
    GoAhead,
    /// The talker has changed, or more is known of it.
    Talker {
        ssrc: Ssrc,
        call_type: CallType,
        is_new_emergency: bool,
    },
    /// A packet of the talker's in a codec that we do not have; or else the end of such a burst.
    Unplayable {
        ssrc: Ssrc,
        is_over: bool,
    },
    /// A packet that logs align their clocks by.
    Sync {
        direction: Direction,
        ssrc: Ssrc,
        timestamp: u32,
    },
    /// Of another's voice; or a frame of our own.
    Playback(Playback),
}

impl News {
    pub(super) fn sync(direction: Direction, packet: &MediaPacket) -> Option<Self> {
        let sync = Self::Sync { direction, ssrc: packet.ssrc, timestamp: packet.timestamp };
        packet.header().is_for_sync().then_some(sync)
    }
}
