//! A radio as it is at one moment, for a screen to draw. Its names are safe to print.

use super::{CallStatus, Radio};
use crate::Time;
use crate::call::Member;
use crate::floor::{Basis, Countdown, Rank, StateName};
use crate::wire::{CallType, Party, Position, Priority, Ssrc, UserId, printable};

/// More than any screen lists.
const LISTED_PEERS: usize = 100;

/// The state of a [`Radio`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "independent facts, shown side by side")]
pub struct Snapshot {
    /// Who we are.
    pub me: Party,
    /// What the others call us.
    pub name: String,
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
    /// While our own is raised, the names of those who have acknowledged it.
    pub acknowledged: Option<Vec<String>>,
    /// The channel has a key.
    pub keyed: bool,
    /// Traffic that we cannot decrypt came lately.
    pub undecryptable: bool,
    /// Datagrams that were damaged or not ours.
    pub dropped: u64,
}

/// An earlier burst.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replay {
    /// Whose.
    pub name: String,
    /// 1 is the last one heard.
    pub bursts_ago: usize,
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
    /// When its last report or media arrived.
    pub last_heard: Time,
    /// It has reported on us, so our packets reach it.
    pub hears_us: bool,
    /// The share of our voice that it last reported lost.
    pub loss_percent: Option<u8>,
}

impl Holder {
    /// Why a request of rank `ours` does not displace it.
    pub(crate) fn contrast(&self, ours: Rank) -> String {
        contrast(&self.name, self.call_type, self.priority, ours)
    }
}

pub(super) fn contrast(
    name: &str,
    call_type: CallType,
    priority: Option<Priority>,
    ours: Rank,
) -> String {
    match priority {
        _ if call_type == CallType::Emergency => format!("{name} has an emergency"),
        _ if call_type.urgency() > ours.call_type.urgency() => {
            format!("{name} is calling in imminent peril")
        }
        Some(theirs) if theirs > ours.priority => {
            format!("{name} has priority {theirs}, yours is {}", ours.priority)
        }
        Some(theirs)
            if theirs == ours.priority && call_type.urgency() == ours.call_type.urgency() =>
        {
            format!("{name} was first, and you both have priority {theirs}")
        }
        _ => format!("{name} has the floor"),
    }
}

impl Radio {
    /// The radio as it is at `now`.
    pub fn snapshot(&self, now: Time) -> Snapshot {
        let holder = self.holder();
        let alerts = self.alerts.others.iter();
        let mut alerts: Vec<_> = alerts
            .map(|(user, it)| Alert {
                name: self.name_of_user(user),
                since: it.since,
                lost: it.heard.is_none(),
            })
            .collect();
        alerts.sort_by_key(|alert| std::cmp::Reverse(alert.since));
        Snapshot {
            me: self.party().clone(),
            name: self.name.clone(),
            rank: self.floor.rank(),
            strict: self.floor.settings().strict,
            state: self.floor.state(),
            last_change: self.last_change,
            pressed: self.floor.is_pressed(),
            offered: self.floor.is_offered(),
            position: self.floor.position(),
            sending: self.sending,
            talk_limit: self.floor.talk_limit(),
            peers: self.peers(holder.as_ref().map(|holder| holder.ssrc)),
            peer_count: self.roster.members().len(),
            holder,
            timers: self.floor.timers().collect(),
            input_level: self.sender.level(),
            output_level: self.speaker.level(now),
            volume: self.speaker.volume,
            muted: self.speaker.muted,
            replaying: self
                .receiver
                .replaying()
                .map(|(ssrc, bursts_ago)| Replay { name: self.name_of(ssrc, None), bursts_ago }),
            call: self.calls.current.as_ref().map(|call| Call {
                name: self.name_of_user(call.peer()),
                status: call.status(),
                since: call.since,
            }),
            alerts,
            acknowledged: self.alerts.own.as_ref().map(|all| {
                all.iter().take(LISTED_PEERS).map(|user| self.name_of_user(user)).collect()
            }),
            keyed: self.keyring.is_some(),
            undecryptable: self.hears_undecryptable(now),
            dropped: self.dropped,
        }
    }

    pub(super) fn holder(&self) -> Option<Holder> {
        let talker = self.breaking_through().or_else(|| self.floor.holder())?;
        let announced = self.roster.get(talker.ssrc).and_then(|member| member.priority);
        Some(Holder {
            ssrc: talker.ssrc,
            name: self.name_of(talker.ssrc, None),
            call_type: talker.rank().call_type,
            priority: announced.or(talker.priority),
            since: self.hearing.as_ref().map(|&(_, since)| since),
        })
    }

    pub(super) fn user_of(&self, ssrc: Ssrc) -> Option<UserId> {
        let mut floors = [&self.floor].into_iter().chain(&self.parked);
        floors
            .find_map(|floor| floor.describe(ssrc).user)
            .or_else(|| Some(self.roster.get(ssrc)?.user.clone()))
    }

    pub(crate) fn name_of(&self, ssrc: Ssrc, user: Option<&UserId>) -> String {
        match (self.roster.get(ssrc), user.cloned().or_else(|| self.user_of(ssrc))) {
            _ if ssrc == self.party().ssrc => self.name.clone(),
            (Some(member), _) => self.label(ssrc, member),
            (None, Some(user)) => printable(user.short()),
            (None, None) => format!("Radio {ssrc}"),
        }
    }

    pub(super) fn name_of_user(&self, user: &UserId) -> String {
        let member = self.roster.members().find(|(_, member)| member.user == *user);
        member.map_or_else(|| printable(user.short()), |(ssrc, member)| self.label(ssrc, member))
    }

    /// A member's name, or its ID where the name is not its alone.
    fn label(&self, ssrc: Ssrc, member: &Member) -> String {
        let mut others =
            self.roster.members().take(LISTED_PEERS).filter(|&(other, _)| other != ssrc);
        let is_shared =
            member.name == self.name || others.any(|(_, other)| other.name == member.name);
        if is_shared { printable(member.user.short()) } else { member.name.clone() }
    }

    fn peers(&self, holder: Option<Ssrc>) -> Vec<Peer> {
        let mut members: Vec<_> = self.roster.members().collect();
        members.sort_by_cached_key(|&(ssrc, member)| {
            (
                Some(ssrc) != holder,
                self.queue.position(ssrc).map_or(u8::MAX, |place| place.0),
                &member.name,
            )
        });
        let listed = members.into_iter().take(LISTED_PEERS).map(|(ssrc, member)| Peer {
            party: Party { ssrc, user: member.user.clone() },
            name: self.label(ssrc, member),
            priority: member.priority,
            position: self.queue.position(ssrc),
            last_heard: member.last_heard,
            hears_us: member.hears_us,
            loss_percent: member.loss_percent,
        });
        listed.collect()
    }
}
