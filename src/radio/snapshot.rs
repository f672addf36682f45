//! A radio as it is at one moment, for a screen to draw. Its names are safe to print.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::attendance::Absence;
use super::history::Entries;
use super::settings::Calls;
use super::walk::Walk;
use crate::Time;
use crate::effect::{CallStatus, GroupCallStatus, Paths};
use crate::fault::Fault;
use crate::floor::{Basis, Countdown, Rank, StateName};
use crate::router::Nearby;
use crate::voice::Suppression;
use crate::wire::{CallType, Party, Position, Priority, Ssrc, UserId};

/// The state of a [`Radio`](super::Radio).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "independent facts, shown side by side")]
pub struct Snapshot {
    /// Who we are.
    pub me: Party,
    /// What the others call us.
    pub name: String,
    /// What the user calls the joined channel.
    pub channel: String,
    /// The rank that our requests carry.
    pub rank: Rank,
    /// The recovery rules are off.
    pub strict: bool,
    /// The floor state.
    pub state: StateName,
    /// How it was reached.
    pub last_change: Option<Transition>,
    /// PTT is down, and the press has not been refused or cut off.
    pub pressed: bool,
    /// A press would start our voice at once.
    pub offered: bool,
    /// Our place in the queue.
    pub position: Option<Position>,
    /// When our voice began to go out, while it does.
    pub sending: Option<Time>,
    /// When the talk limit will cut it off.
    pub talk_limit: Option<Time>,
    /// Whoever else has the floor.
    pub holder: Option<Holder>,
    /// The running timers.
    pub timers: Vec<Countdown>,
    /// The loudness of our speech, where full scale is 1.
    pub input_level: f32,
    /// The loudness of the voice being played.
    pub output_level: f32,
    /// In percent.
    pub volume: u8,
    /// Only emergencies are heard.
    pub muted: bool,
    /// The burst that is being played again.
    pub replaying: Option<Replay>,
    /// The others on the channel: the talker, the queue, and then by name.
    pub peers: Vec<Peer>,
    /// How many others there are, listed or not.
    pub peer_count: usize,
    /// The private call, if there is one.
    pub call: Option<Call>,
    /// Other users' emergency alerts, the newest first.
    pub alerts: Vec<Alert>,
    /// While our own is raised, the names of those whose radios have acknowledged it.
    pub acknowledged: Option<Vec<String>>,
    /// The name of the person who is dealing with our own.
    pub taken_by: Option<String>,
    /// The channel has a key.
    pub keyed: bool,
    /// Traffic that we cannot decrypt came lately.
    pub undecryptable: bool,
    /// Datagrams that were damaged or not ours.
    pub dropped: u64,
    /// How the channel's calls are set up.
    pub calls: Calls,
    /// The announced call that we are in, are probing for, or have left.
    pub group_call: Option<GroupCall>,
    /// What the user chose, before any cap, and whatever the type of the call.
    pub(crate) asked: Rank,
    /// The urgent call types that the channel does not let us use.
    pub(crate) forbidden: Vec<CallType>,
    pub(crate) may_text: Result<(), Fault>,
    /// Our own multicast comes back to us.
    pub(crate) has_echo: bool,
    /// Those that stand.
    pub(crate) faults: Vec<Fault>,
    pub(crate) history: Entries,
    pub(crate) listened: Vec<Listened>,
    /// The channel last heard, if that is one of those.
    pub(crate) reply_to: Option<String>,
    pub(crate) nearby: Vec<Nearby>,
    /// When the test of the microphone will end.
    pub(crate) testing_until: Option<Time>,
    pub(crate) noise_suppression: Suppression,
    pub(crate) suppresses_noise: bool,
    pub(crate) walk: Option<Walk>,
    /// Those who have vanished, the latest first. For a while each is among the `peers` too.
    pub(crate) absent: Vec<(UserId, Absence)>,
    /// Since when nobody has been heard, if we have lost everyone.
    pub(crate) out_of_range: Option<Time>,
    /// What is missed on this channel is fetched afterwards.
    pub(crate) catches_up: bool,
}

impl Snapshot {
    /// The peers who have not vanished.
    pub(crate) fn present(&self) -> impl Iterator<Item = &Peer> {
        self.peers
            .iter()
            .filter(|peer| self.absent.iter().all(|(user, _)| *user != peer.party.user))
    }

    /// The alert that the user would answer: of those that nobody is dealing with, the heard talker's
    /// or else the newest. A call that rings is answered first.
    pub(crate) fn alert_to_answer(&self) -> Option<&Alert> {
        let talker = self.heard_elsewhere().map(|(_, holder)| holder).or(self.holder.as_ref());
        let talker = talker.and_then(|holder| holder.user.as_ref());
        let unanswered = self.alerts.iter().filter(|alert| alert.taken_by.is_none());
        unanswered
            .min_by_key(|alert| Some(&alert.user) != talker)
            .filter(|_| self.call_that_is(CallStatus::Ringing).is_none())
    }

    pub(crate) fn call_that_is(&self, status: CallStatus) -> Option<&Call> {
        self.call.as_ref().filter(|call| call.status == status)
    }

    /// Those that have not been put aside: the one to answer first, and the answered last.
    pub(crate) fn shown_alerts(&self) -> Vec<&Alert> {
        let mut shown: Vec<_> = self.alerts.iter().filter(|alert| !alert.is_aside).collect();
        let first = self.alert_to_answer();
        shown.sort_by_key(|&alert| (Some(alert) != first, alert.taken_by.is_some()));
        shown
    }

    pub(crate) fn present_count(&self) -> usize {
        self.peer_count - (self.peers.len() - self.present().count())
    }

    /// The talker who has the speaker, if that is on a channel that is only listened to.
    pub(crate) fn heard_elsewhere(&self) -> Option<(&Listened, &Holder)> {
        let heard = self.listened.iter().find(|listened| listened.has_speaker)?;
        Some((heard, heard.talker.as_ref()?))
    }
}

/// A channel that is heard, while PTT goes to another.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Listened {
    pub name: String,
    pub talker: Option<Holder>,
    pub has_speaker: bool,
}

/// An earlier burst.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replay {
    /// Whose.
    pub name: String,
    /// 1 is the last one heard.
    pub bursts_ago: usize,
    /// Its number in the history.
    pub(crate) entry: u64,
    /// It is an emergency that came late, and the user did not ask for it.
    pub(crate) is_overdue: bool,
}

/// A private call.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The name of the other side.
    pub name: String,
    /// How far it has come.
    pub status: CallStatus,
    /// When it began, or was answered.
    pub since: Time,
    /// It is an emergency private call.
    pub emergency: bool,
}

/// An announced group call, or a broadcast call.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct GroupCall {
    /// How far it has come.
    pub status: GroupCallStatus,
    /// Its type.
    pub call_type: CallType,
    /// The name of whoever set that.
    pub set_by: String,
    /// That was our user.
    pub is_ours: bool,
    /// When it becomes a basic call again.
    pub lapses: Option<Time>,
}

/// Someone's emergency alert.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alert {
    /// Whose.
    pub name: String,
    /// When we first heard it.
    pub since: Time,
    /// Its sender has vanished without cancelling it.
    pub lost: bool,
    /// Unset for the channel that PTT goes to.
    pub(crate) channel: Option<String>,
    /// The name of the person who is dealing with it.
    pub taken_by: Option<String>,
    pub(crate) is_taken_by_us: bool,
    /// The user has taken it off the screen.
    pub(crate) is_aside: bool,
    pub(crate) user: UserId,
    /// How long it had stood when we first heard it.
    pub(crate) earlier: Duration,
}

impl Alert {
    pub(crate) fn age(&self, now: Time) -> Duration {
        self.earlier + (now - self.since)
    }
}

/// A change of floor state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The state left.
    pub from: StateName,
    /// The state entered.
    pub to: StateName,
    /// Why.
    pub basis: Basis,
}

/// Someone who has the floor.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holder {
    /// Its source.
    pub ssrc: Ssrc,
    /// Its name.
    pub name: String,
    /// Its call type.
    pub call_type: CallType,
    /// Its priority, if known.
    pub priority: Option<Priority>,
    /// When it began to talk. Unset while the floor is on its way to it.
    pub since: Option<Time>,
    /// False if its voice is in a codec that we do not have.
    pub playable: bool,
    pub(crate) user: Option<UserId>,
}

/// Someone on the channel.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Peer {
    /// Its source and user ID.
    pub party: Party,
    /// Its name.
    pub name: String,
    /// The priority that it asks for.
    pub priority: Option<Priority>,
    /// Its place in the queue.
    pub position: Option<Position>,
    /// When it was last heard.
    pub last_heard: Time,
    /// It has reported on us, so our packets reach it.
    pub hears_us: bool,
    /// The share of our voice that it last reported lost.
    pub loss_percent: Option<u8>,
    /// The machine that it runs on.
    pub address: Ipv4Addr,
    /// Unset if we have no link with it, as with a radio that goes by multicast alone.
    pub paths: Option<Paths>,
    /// Whether it got the whole of our last burst, once that is known.
    pub got_burst: Option<bool>,
}
