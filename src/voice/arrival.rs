//! The ways in which a talker's voice comes from the network.

use std::time::Duration;

use crate::Time;
use crate::wire::{MediaPacket, Ssrc};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Arrival {
    /// It has just come. If it `is_repairable`, its talker will say when the burst is complete.
    Live { packet: MediaPacket, is_repairable: bool },
    /// A packet has just come, but is held until the gap before it is filled, or its codec is known.
    Held(Ssrc),
    /// A packet has just come, in a codec that we do not have.
    Unplayable(Ssrc),
    /// One that filled a gap or was held. It says nothing of who has the floor now.
    Late(MediaPacket, Late),
    /// The talker has stopped, and no more of its voice will come.
    Complete(Ssrc),
    /// What follows comes in batches, for which each packet waits up to this long.
    Batched(Duration),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Late {
    /// About when it would have come.
    pub spoken: Time,
    /// It had to be asked for.
    pub is_repaired: bool,
    /// It was lost although Wi-Fi retries unicast, which takes a fade.
    pub is_fade: bool,
    /// The talker's latest burst is an emergency.
    pub is_emergency: bool,
}
