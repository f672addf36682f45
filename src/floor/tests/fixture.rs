//! Alice, a participant under test, and the messages of those around her.

use std::fmt::Write;

pub use crate::floor::Timer::*;
pub use crate::floor::{CallKind, Input, Settings, Speech};
use crate::floor::{Effect, Participant, Rank, Timer};
use crate::testing::user;
use crate::time::{Time, ms};
pub use crate::wire::CallType::*;
use crate::wire::{
    Body, CallType, Cause, FloorMessage, Grant, Indicator, Party, Position, PositionInfo, Priority,
    QueueEntry, Ssrc,
};

/// Someone on the channel, at some rank.
#[derive(Clone, Copy)]
pub struct Peer {
    name: &'static str,
    ssrc: u32,
    priority: u8,
    call_type: CallType,
    queueing: bool,
}

pub const BOB: Peer = Peer::new("bob", 2);
pub const CAROL: Peer = Peer::new("carol", 3);
pub const DAVE: Peer = Peer::new("dave", 4);
pub const ALICE: Peer = Peer::new("alice", 5);
/// The only one whose SSRC is higher than Alice's.
pub const ZOE: Peer = Peer::new("zoe", 9);

impl Peer {
    const fn new(name: &'static str, ssrc: u32) -> Self {
        Self { name, ssrc, priority: 0, call_type: Normal, queueing: true }
    }

    pub fn at(self, priority: u8) -> Self {
        Self { priority, ..self }
    }

    pub fn calling(self, call_type: CallType) -> Self {
        Self { call_type, ..self }
    }

    pub fn without_queueing(self) -> Self {
        Self { queueing: false, ..self }
    }

    pub fn with_ssrc(self, ssrc: u32) -> Self {
        Self { ssrc, ..self }
    }

    pub fn rank(self) -> Rank {
        Rank { call_type: self.call_type, priority: Priority::saturating(self.priority) }
    }

    pub fn media(self) -> Input {
        Input::Media(Ssrc(self.ssrc))
    }

    pub fn requests(self) -> Input {
        self.sends(self, Body::Request { priority: self.rank().priority })
    }

    pub fn takes(self) -> Input {
        self.sends(self, Body::Taken)
    }

    pub fn releases(self) -> Input {
        self.sends(self, Body::Release)
    }

    pub fn asks_position(self) -> Input {
        self.sends(self, Body::PositionRequest)
    }

    pub fn denies(self, to: Self, cause: u16) -> Input {
        self.sends(to, Body::Deny { cause: Cause(cause) })
    }

    pub fn grants(self, to: Self, waiters: &[Self]) -> Input {
        let entry =
            |peer: &Self| QueueEntry { party: peer.party(), priority: peer.rank().priority };
        let ssrc = Some(Ssrc(to.ssrc));
        let priority = Some(to.rank().priority);
        let queue = waiters.iter().map(entry).collect();
        self.sends(to, Body::Granted(Grant { ssrc, priority, seconds: Some(30), queue }))
    }

    pub fn grants_by_name_only(self, to: Self) -> Input {
        self.sends(
            to,
            Body::Granted(Grant { ssrc: None, priority: None, seconds: None, queue: vec![] }),
        )
    }

    pub fn tells(self, to: Self, position: u8) -> Input {
        let ssrc = Some(Ssrc(to.ssrc));
        let queued_user = user(to.name);
        let info = PositionInfo {
            ssrc,
            queued_user,
            position: Position(position),
            priority: self.rank().priority,
        };
        self.sends(self, Body::PositionInfo(info))
    }

    fn party(self) -> Party {
        Party { ssrc: Ssrc(self.ssrc), user: user(self.name) }
    }

    fn sends(self, about: Self, body: Body) -> Input {
        let indicator = Indicator::new(about.call_type, about.queueing);
        Input::Message(FloorMessage {
            indicator,
            ..FloorMessage::new(Ssrc(self.ssrc), user(about.name), body)
        })
    }
}

pub fn strict() -> Settings {
    Settings { strict: true, ..Settings::default() }
}

pub fn recovering() -> Settings {
    Settings::default()
}

pub struct Alice {
    pub floor: Participant,
    now: Time,
}

impl Alice {
    pub fn stopped(settings: Settings) -> Self {
        Self { floor: Participant::new(ALICE.party(), settings), now: Time::ZERO }
    }

    pub fn silent(settings: Settings) -> Self {
        Self::stopped(settings).after([Input::CallJoined(CallKind::Group)])
    }

    /// Bob talks.
    pub fn listening(settings: Settings) -> Self {
        Self::silent(settings).after([BOB.takes(), BOB.media()])
    }

    /// She has asked for an idle floor.
    pub fn asking(settings: Settings) -> Self {
        Self::silent(settings).after([Input::Press])
    }

    /// She has asked while Bob talks.
    pub fn asking_bob(settings: Settings) -> Self {
        Self::listening(settings).after([Input::Press])
    }

    pub fn talking(settings: Settings) -> Self {
        Self::talking_as(ALICE, settings)
    }

    pub fn talking_as(rank: Peer, settings: Settings) -> Self {
        let asking = Self::silent(settings).ranked(rank).after([Input::Press]);
        asking.after_waiting(120).after([Input::MediaSent])
    }

    /// She has granted the floor to Bob, with these behind him.
    pub fn handing_over(settings: Settings, waiters: &[Peer]) -> Self {
        let requests = [BOB].iter().chain(waiters).map(|peer| peer.requests());
        Self::talking(settings).after(requests).after([Input::Release, Input::Drained])
    }

    /// She is first in Bob's queue, with PTT up.
    pub fn queued(settings: Settings) -> Self {
        Self::asking_bob(settings).after([BOB.tells(ALICE, 1), Input::Release])
    }

    /// Bob has granted her the floor, with Carol behind her.
    pub fn offered(settings: Settings) -> Self {
        Self::queued(settings).after([BOB.grants(ALICE, &[CAROL])])
    }

    pub fn ranked(self, rank: Peer) -> Self {
        self.after([Input::Rank(rank.rank())])
    }

    pub fn after(mut self, inputs: impl IntoIterator<Item = Input>) -> Self {
        for input in inputs {
            drop(self.floor.handle(self.now, &input));
        }
        self
    }

    pub fn after_waiting(mut self, milliseconds: u64) -> Self {
        self.run_for(milliseconds);
        self
    }

    #[track_caller]
    #[expect(clippy::needless_pass_by_value, reason = "reads better in tests")]
    pub fn on(&mut self, input: Input, expected: &[&str]) {
        assert_eq!(describe(&self.floor.handle(self.now, &input)), expected);
    }

    /// Nothing happens until `milliseconds` have passed, and then this does.
    #[track_caller]
    pub fn in_ms(&mut self, milliseconds: u64, expected: &[&str]) {
        assert_eq!(self.run_for(milliseconds - 1), [""; 0], "too early");
        assert_eq!(self.run_for(1), expected);
    }

    /// The timers that run, and the milliseconds left of each.
    #[track_caller]
    pub fn runs(&self, expected: &[(Timer, u128)]) {
        let left = self
            .floor
            .timers()
            .map(|running| (running.timer, (running.deadline - self.now).as_millis()));
        assert_eq!(left.collect::<Vec<_>>(), expected);
    }

    pub fn queue(&self) -> Vec<&str> {
        self.floor.queue().map(|claim| claim.party.user.as_str()).collect()
    }

    fn run_for(&mut self, milliseconds: u64) -> Vec<String> {
        self.now += ms(milliseconds);
        let mut effects = Vec::new();
        while let Some(deadline) = self.floor.next_deadline().filter(|&at| at <= self.now) {
            effects.extend(self.floor.advance(deadline));
        }
        describe(&effects)
    }
}

fn describe(effects: &[Effect]) -> Vec<String> {
    let one = |effect: &Effect| match effect {
        Effect::Send(message) => describe_message(message),
        Effect::Changed { to, basis, .. } => format!("{to} by {basis}"),
        Effect::Talker(None) => "hear nobody".into(),
        Effect::Talker(Some(talker)) => {
            let name =
                talker.user.as_ref().map_or(format!("#{}", talker.ssrc.0), ToString::to_string);
            format!("hear {name}{}", unusual(talker.indicator))
        }
        Effect::Queued(position) => format!("place {}", position.0),
        Effect::Broadcast(by) => format!("broadcast by {by}"),
        Effect::Denied(cause) => format!("denied {}", cause.0),
        Effect::Preempted(by) => format!("cut off by {}", by.party.user),
        Effect::Ruled { request, .. } => format!("rule on {}", request.party.user),
        Effect::Recovered(rule) => format!("{rule:?}"),
        other => format!("{other:?}").to_lowercase(),
    };
    effects.iter().map(one).collect()
}

fn describe_message(message: &FloorMessage) -> String {
    let user = &message.user;
    let text = match &message.body {
        Body::Request { priority } => format!("Request p{priority}"),
        Body::Granted(grant) => {
            let granted = format!("Granted to {user} p{}", grant.priority.unwrap());
            grant.queue.iter().fold(granted, |mut text, waiter| {
                write!(text, " then {}", waiter.party.user).unwrap();
                text
            })
        }
        Body::Deny { cause } => format!("Deny {} to {user}", cause.0),
        Body::PositionInfo(info) => {
            format!("Info {} p{} to {} as {user}", info.position.0, info.priority, info.queued_user)
        }
        Body::Release if message.indicator == Indicator::default() => {
            "Release without Indicator".into()
        }
        other => format!("{other:?}"),
    };
    text + &unusual(message.indicator)
}

fn unusual(indicator: Indicator) -> String {
    Some(indicator.call_type())
        .filter(|&kind| kind != Normal)
        .map_or(String::new(), |kind| format!(" {kind}"))
}
