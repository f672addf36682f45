//! What a radio tells its user. As JSON, these are the lines of headless output and of the log.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use super::call_status::{CallStatus, Ending, GroupCallChange, GroupCallStatus};
use super::path::Paths;
use super::receipt::ReceiptStatus;
use crate::fault::{Fault, Relief};
use crate::floor::{Rank, Rule, StateName, Verdict};
use crate::voice::BurstStats;
use crate::wire::{CallType, Cause, FloorMessage, Party, Position, Ssrc, UserId};

/// Something that happened. `docs/scripting.md` gives the keys of each.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's line explains its fields")]
pub enum Event {
    /// The `channel`, `keyed` or not, is joined: at the start and after any change of channel,
    /// network or `ssrc`. Its traffic leaves from this `address`.
    #[non_exhaustive]
    Ready {
        ssrc: Ssrc,
        user: UserId,
        name: String,
        channel: String,
        channel_id: String,
        keyed: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        address: Option<Ipv4Addr>,
    },
    /// The floor state changed, on the `basis` of a clause or a recovery rule; or PTT has
    /// `resumed` working the channel after a private call.
    #[non_exhaustive]
    State { from: StateName, to: StateName, basis: String },
    /// The voice on this `channel` changed, or more was learnt of it. It is not `playable` if it
    /// is in a codec that we do not have.
    #[non_exhaustive]
    Talker {
        ssrc: Ssrc,
        user: Option<UserId>,
        call_type: CallType,
        #[serde(default)]
        channel: String,
        #[serde(default = "always")]
        playable: bool,
    },
    /// Our own voice began or ceased to go out, or changed its call type; in a `private` call or
    /// not. At its end, the burst had so many `packets`.
    #[non_exhaustive]
    Sending {
        active: bool,
        call_type: CallType,
        private: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        packets: Option<u32>,
    },
    /// Our request waits at this `position`.
    #[non_exhaustive]
    Queued { position: Position },
    /// The floor is ours if PTT is pressed before T233 expires.
    #[non_exhaustive]
    Offered,
    /// Our request was refused: the standard's `cause`, and the `reason` in words.
    #[non_exhaustive]
    Denied { cause: Cause, reason: String },
    /// We were cut off `by` a claim of this `rank`.
    #[non_exhaustive]
    Preempted {
        #[serde(flatten)]
        by: Party,
        #[serde(flatten)]
        rank: Rank,
        reason: String,
    },
    /// The talk limit is T207 away.
    #[non_exhaustive]
    TimeNearlyUp,
    /// The talk limit ended the burst.
    #[non_exhaustive]
    TimeUp,
    /// Press `number`, made at this `rank`, reached an `outcome` this long after it was made.
    #[non_exhaustive]
    Press {
        number: u32,
        outcome: Outcome,
        after_ms: f64,
        #[serde(flatten)]
        rank: Rank,
    },
    /// A floor `message` passed, with the `call_type` that its indicator gives. One that we send
    /// has the `basis` of a clause or a recovery rule.
    #[non_exhaustive]
    Floor {
        direction: Direction,
        #[serde(flatten)]
        message: FloorMessage,
        call_type: CallType,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        basis: Option<String>,
    },
    /// As arbitrator we weighed a `request` `from` someone `against` the talker.
    #[non_exhaustive]
    Ruling {
        #[serde(flatten)]
        from: Party,
        request: Rank,
        against: Rank,
        #[serde(flatten)]
        verdict: Verdict,
    },
    /// A recovery `rule` did something that the standard would not.
    #[non_exhaustive]
    Recovery { rule: Rule },
    /// A burst on this `channel` came to its end.
    #[non_exhaustive]
    Burst {
        ssrc: Ssrc,
        user: Option<UserId>,
        #[serde(flatten)]
        stats: BurstStats,
        #[serde(default)]
        channel: String,
    },
    /// A packet that logs align their clocks by: each burst's first, and every 256th.
    #[non_exhaustive]
    Sync { direction: Direction, ssrc: Ssrc, timestamp: u32 },
    /// The member of this `name` put a note in its report, as laptops that play a scenario do.
    #[non_exhaustive]
    Note {
        #[serde(flatten)]
        party: Party,
        name: String,
        text: String,
    },
    /// The scenario of this `title` began to be played, or was played to its end.
    #[non_exhaustive]
    Scenario { title: String, running: bool },
    /// What was `expected` at this `line` of a scenario was judged; `failure` is what was found.
    #[non_exhaustive]
    Check { line: Option<usize>, expected: String, failure: Option<String> },
    /// A `user` raised or cancelled an emergency alert on this `channel`; or it stands, but the
    /// user's radio is `lost`.
    #[non_exhaustive]
    Alert {
        user: UserId,
        active: bool,
        lost: bool,
        #[serde(default)]
        channel: String,
    },
    /// This `user`'s radio acknowledged our alert.
    #[non_exhaustive]
    AlertAck { user: UserId },
    /// The private call with `user` has a new `status`, or has become or ceased to be an
    /// `emergency`; if it has ended, for this `reason`.
    #[non_exhaustive]
    Call {
        user: UserId,
        name: String,
        status: CallStatus,
        reason: Option<Ending>,
        #[serde(default)]
        emergency: bool,
    },
    /// Someone joined or left this `channel`. One that said no goodbye had been `silent_ms` long.
    #[non_exhaustive]
    Peer {
        user: UserId,
        name: String,
        present: bool,
        #[serde(default)]
        channel: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        silent_ms: Option<f64>,
    },
    /// The `count` of damaged or foreign datagrams has doubled; the last came `from` this address,
    /// and was dropped for this `reason`.
    #[non_exhaustive]
    Dropped {
        count: u64,
        reason: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        from: Option<Ipv4Addr>,
    },
    /// Events are missing from this output since the last one, because it failed or fell behind.
    Gap,
    /// Something is amiss, and the client goes on. The `code` is a stable word for its kind.
    #[non_exhaustive]
    Warning {
        message: String,
        #[serde(default)]
        code: String,
    },
    /// A command was refused.
    #[non_exhaustive]
    Error {
        message: String,
        #[serde(default)]
        code: String,
    },
    /// Something that was amiss is well again.
    #[non_exhaustive]
    Notice {
        message: String,
        #[serde(default)]
        code: String,
    },
    /// The `paths` between us and this `user` are known, or have changed.
    #[non_exhaustive]
    Path {
        user: UserId,
        #[serde(flatten)]
        paths: Paths,
    },
    /// Our burst that began at this RTP `timestamp` has a new `status` at this `user`'s radio, which
    /// has it `whole` or not.
    #[non_exhaustive]
    Receipt {
        user: UserId,
        whole: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        status: Option<ReceiptStatus>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        timestamp: Option<u32>,
    },
    /// Another `channel`, `keyed` or not, is in use on this network.
    #[non_exhaustive]
    Nearby { channel: String, channel_id: String, keyed: bool },
    /// A grant to this `user`, who may be ours, said that the call is a broadcast.
    #[non_exhaustive]
    Broadcast { user: UserId },
    /// An announced call has a new `status` or `call_type`, which `user` set, for this `reason`.
    #[non_exhaustive]
    GroupCall {
        status: GroupCallStatus,
        call_type: CallType,
        user: UserId,
        reason: GroupCallChange,
    },
    /// The scenario being played has come to a step with this caption.
    #[non_exhaustive]
    Caption { text: String },
    /// The scenario being played does this to the radio from now on, in words.
    #[non_exhaustive]
    Injected { what: String },
    /// In a walk test, this `user`'s radio has `answered` the probe that was sent `after_ms` ago, or
    /// not. `quality` is the percentage of the latest that it answered, and its link may be `lost`.
    #[non_exhaustive]
    Probe { user: UserId, answered: bool, after_ms: f64, quality: u8, lost: bool },
    /// The user is at the place of this `name`.
    #[non_exhaustive]
    Mark { name: String },
    /// We have lost everyone on the joined channel, or are `in_range` of someone again; after
    /// hearing nobody for `silent_ms`.
    #[non_exhaustive]
    Range { in_range: bool, silent_ms: f64 },
    /// A burst on this `channel` that we missed has arrived after all. It is so many `seconds` long
    /// from this RTP `timestamp` on, and began `late_ms` ago.
    #[non_exhaustive]
    CaughtUp {
        ssrc: Ssrc,
        user: Option<UserId>,
        seconds: f64,
        call_type: CallType,
        channel: String,
        timestamp: u32,
        late_ms: f64,
    },
    /// A person, `by`, is dealing with this `user`'s alert on this `channel`.
    #[non_exhaustive]
    AlertTaken { user: UserId, by: UserId, channel: String },
    /// The `user` of this `name` has written this `text` to the `channel`.
    #[non_exhaustive]
    Text { user: UserId, name: String, text: String, channel: String },
    /// Our `text` has been `delivered` to this `user`'s radio, or not so far.
    #[non_exhaustive]
    TextReceipt { user: UserId, delivered: bool, text: String },
}

fn always() -> bool {
    true
}

impl Event {
    pub(crate) fn refusal(why: &Fault) -> Self {
        Self::Error { message: why.to_string(), code: why.code().into() }
    }
}

impl From<Fault> for Event {
    fn from(fault: Fault) -> Self {
        Self::Warning { message: fault.to_string(), code: fault.code().into() }
    }
}

impl From<Relief> for Event {
    fn from(relief: Relief) -> Self {
        Self::Notice { message: relief.to_string(), code: relief.code().into() }
    }
}

/// Which way a message went.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// From us.
    Sent,
    /// To us.
    Received,
}

/// What became of a press. One press may be queued, then granted, then pre-empted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// The voice went out.
    Granted,
    /// The request had to wait.
    Queued,
    /// The request was refused.
    Denied,
    /// The burst was cut off by another.
    Preempted,
    /// The user let go, cancelled or missed the offer.
    Abandoned,
}

serde_plain::derive_display_from_serialize!(Outcome);
