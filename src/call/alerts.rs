//! Group emergency alerts (TS 24.379 §12.2).
//!
//! The standard sends a cancellation and an acknowledgement once, and drops an alert whose sender
//! falls silent. We repeat the first two, and keep the alert, marked as lost.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddrV4;
use std::time::Duration;

use tracing::debug;

use crate::effect::Outbound;
use crate::effect::Output::{self, Send, Tell};
use crate::time::{Time, earliest, ms};
use crate::wire::{AlertKind, CallMessage, UserId};

/// Between repeats of our own alert.
const TFE2: Duration = ms(5000);
/// Until another's is lost.
const TFE1: Duration = ms(30_000);
/// The first repeats come sooner: this long apart, and twice as long each time.
const FIRST_REPEAT: Duration = ms(100);
/// Two radios may share an ID. One that still has the alert raised has this long to say so.
const TO_OBJECT: Duration = ms(1000);
const CANCELLATIONS: u32 = 8;
const ACKNOWLEDGEMENTS: u32 = 6;
/// Past this, one whose sender has vanished gives way. If there is none, the new one is not listed.
const MAX_ALERTS: usize = 256;
const MAX_ACKNOWLEDGERS: usize = 4096;

#[derive(Debug, Clone, PartialEq)]
pub enum News {
    /// By another radio, even if in our name.
    Raised(UserId),
    RaisedByUs,
    /// It stands, but its sender has vanished.
    Lost(UserId),
    Ended(UserId),
    /// It may still stand, but we no longer hear its channel, or its place is needed.
    Forgotten(UserId),
    /// That user's radio has ours.
    Acknowledged(UserId),
    /// So many stand that a new one could not be listed.
    Overflow(usize),
}

#[derive(Debug)]
pub struct Alert {
    pub since: Time,
    /// Unset once its sender has vanished.
    pub heard: Option<Time>,
    /// What its sender was called, once it has left the roster.
    pub last_name: Option<String>,
    acknowledged: u32,
    /// Unset once it has come from more than one radio.
    raised_by: Option<SocketAddrV4>,
    /// When a cancellation from another radio than that takes effect.
    ends: Option<Time>,
}

#[derive(Debug)]
pub struct Alerts {
    me: UserId,
    /// The MCPTT group ID of the channel.
    group: String,
    /// Who has acknowledged our alert, while it is raised.
    own: Option<BTreeSet<UserId>>,
    others: BTreeMap<UserId, Alert>,
    /// When our alert or its cancellation is next sent, and how often it has been.
    repeat: Option<(Time, u32)>,
    has_overflowed: bool,
}

impl Alerts {
    pub fn new(me: UserId, group: &str) -> Self {
        let (own, others, repeat, has_overflowed) = Default::default();
        Self { me, group: group.into(), own, others, repeat, has_overflowed }
    }

    /// Who has acknowledged our alert, while it is raised.
    pub fn acknowledgers(&self) -> Option<impl Iterator<Item = &UserId>> {
        self.own.as_ref().map(BTreeSet::iter)
    }

    pub fn is_raised(&self) -> bool {
        self.own.is_some()
    }

    pub fn others(&self) -> impl Iterator<Item = (&UserId, &Alert)> {
        self.others.iter()
    }

    /// We leave the channel.
    pub fn forget(&mut self) -> Vec<Output<News>> {
        std::mem::take(&mut self.others)
            .into_keys()
            .map(|user| Tell(News::Forgotten(user)))
            .collect()
    }

    /// A cancellation goes out even if we know of no alert: we may have raised one before a
    /// restart.
    pub fn set(&mut self, now: Time, is_raised: bool) -> Vec<Output<News>> {
        let has_changed = is_raised != self.own.is_some();
        self.own = is_raised.then(|| self.own.take().unwrap_or_default());
        self.repeat = Some((now, 0));
        let news = if is_raised { News::RaisedByUs } else { News::Ended(self.me.clone()) };
        has_changed.then_some(Tell(news)).into_iter().chain(self.advance(now)).collect()
    }

    /// Someone has joined, and should not have to wait for TFE2.
    pub fn repeat_soon(&mut self, now: Time) {
        if let (Some(_), Some((due, _))) = (&self.own, &mut self.repeat) {
            *due = (*due).min(now + FIRST_REPEAT);
        }
    }

    pub fn hear(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        originator: UserId,
        kind: AlertKind,
    ) -> Vec<Output<News>> {
        if matches!(kind, AlertKind::Cancel(_)) && originator == self.me && self.is_raised() {
            self.repeat = Some((now, 0));
        }
        match kind {
            AlertKind::Raise if !self.may_be_echo(&originator) => self.list(now, from, originator),
            AlertKind::Ack(user) if originator == self.me => {
                let add = |all: &mut BTreeSet<_>| {
                    all.len() < MAX_ACKNOWLEDGERS && all.insert(user.clone())
                };
                let is_new = self.own.as_mut().is_some_and(add);
                Vec::from_iter(is_new.then_some(Tell(News::Acknowledged(user))))
            }
            AlertKind::Cancel(_) if let Some(alert) = self.others.get_mut(&originator) => {
                let is_certain = alert.raised_by == Some(from) || alert.heard.is_none();
                alert.ends.get_or_insert(if is_certain { now } else { now + TO_OBJECT });
                self.advance(now)
            }
            _ => {
                debug!(?originator, ?kind, "ignored an alert message: it asks nothing of us");
                Vec::new()
            }
        }
    }

    /// The user's client has started afresh, so it has lost our alert and our acknowledgement.
    pub fn greet(&mut self, now: Time, user: &UserId) {
        self.repeat_soon(now);
        if let Some(alert) = self.others.get_mut(user) {
            alert.acknowledged = 0;
        }
    }

    /// The user has left the channel.
    pub fn lose(&mut self, user: &UserId, name: &str) -> Vec<Output<News>> {
        let Some(alert) = self.others.get_mut(user) else { return Vec::new() };
        alert.last_name = Some(name.into());
        Vec::from_iter(alert.heard.take().map(|_| Tell(News::Lost(user.clone()))))
    }

    /// Forgets the alerts whose senders have vanished, since those cannot cancel them.
    pub fn dismiss(&mut self) -> Vec<Output<News>> {
        self.others
            .extract_if(.., |_, alert| alert.heard.is_none())
            .map(|(user, _)| ended(user))
            .collect()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let deadlines = |alert: &Alert| [alert.heard.map(|heard| heard + TFE1), alert.ends];
        earliest(self.others.values().flat_map(deadlines).chain([self.repeat.map(|(due, _)| due)]))
    }

    pub fn advance(&mut self, now: Time) -> Vec<Output<News>> {
        let expired = self.others.iter_mut().filter_map(|(user, alert)| {
            alert.heard.take_if(|heard| *heard + TFE1 <= now).map(|_| user)
        });
        let mut outputs: Vec<_> = expired.map(|user| Tell(News::Lost(user.clone()))).collect();
        let is_over = |_: &_, alert: &mut Alert| alert.ends.is_some_and(|ends| ends <= now);
        for (user, _) in self.others.extract_if(.., is_over).collect::<Vec<_>>() {
            outputs.push(self.send(user.clone(), AlertKind::CancelAck(self.me.clone())));
            outputs.push(ended(user));
        }
        if let Some((_, sent)) = self.repeat.take_if(|(due, _)| *due <= now) {
            let kind = if self.own.is_some() {
                AlertKind::Raise
            } else {
                AlertKind::Cancel(self.me.clone())
            };
            outputs.push(self.send(self.me.clone(), kind));
            let pause = TFE2.min(FIRST_REPEAT * 2_u32.pow(sent));
            let sent = CANCELLATIONS.min(sent + 1);
            self.repeat =
                (self.own.is_some() || sent < CANCELLATIONS).then_some((now + pause, sent));
        }
        outputs
    }

    /// Any other alert in our name is from a second radio with our ID, and as urgent as any.
    fn may_be_echo(&self, originator: &UserId) -> bool {
        *originator == self.me && self.repeat.is_some() && !self.others.contains_key(originator)
    }

    fn list(&mut self, now: Time, from: SocketAddrV4, user: UserId) -> Vec<Output<News>> {
        let mut outputs = Vec::new();
        if !self.others.contains_key(&user) {
            let is_full = self.others.len() >= MAX_ALERTS;
            let is_lost = |_: &_, alert: &mut Alert| is_full && alert.heard.is_none();
            let displaced = self.others.extract_if(.., is_lost).next();
            let overflows = is_full && displaced.is_none();
            let had_overflowed = std::mem::replace(&mut self.has_overflowed, overflows);
            if overflows {
                return Vec::from_iter(
                    (!had_overflowed).then_some(Tell(News::Overflow(MAX_ALERTS))),
                );
            }
            outputs.extend(displaced.map(|(user, _)| Tell(News::Forgotten(user))));
        }
        let new = Alert {
            since: now,
            heard: None,
            last_name: None,
            acknowledged: 0,
            raised_by: Some(from),
            ends: None,
        };
        let alert = self.others.entry(user.clone()).or_insert(new);
        alert.raised_by.take_if(|raiser| *raiser != from);
        alert.ends = None;
        if alert.heard.replace(now).is_none() {
            alert.acknowledged = 0;
            outputs.push(Tell(News::Raised(user.clone())));
        }
        if alert.acknowledged < ACKNOWLEDGEMENTS {
            alert.acknowledged += 1;
            outputs.push(self.send(user, AlertKind::Ack(self.me.clone())));
        }
        outputs
    }

    fn send(&self, originator: UserId, kind: AlertKind) -> Output<News> {
        Send(Outbound::Call(
            None,
            CallMessage::Alert { group: self.group.clone(), originator, kind },
        ))
    }
}

fn ended(user: UserId) -> Output<News> {
    Tell(News::Ended(user))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::user;

    fn radio(port: u16) -> SocketAddrV4 {
        SocketAddrV4::new(std::net::Ipv4Addr::LOCALHOST, port)
    }

    #[test]
    fn a_cancellation_from_another_radio_of_the_same_id_counts_unless_the_first_objects() {
        for objects in [true, false] {
            let mut alerts = Alerts::new(user("alice"), "");
            alerts.hear(Time::ZERO, radio(1), user("bob"), AlertKind::Raise);
            let cancel = AlertKind::Cancel(user("bob"));
            assert_eq!(alerts.hear(Time::ZERO, radio(2), user("bob"), cancel.clone()), []);
            if objects {
                let mut first = Alerts::new(user("bob"), "");
                first.set(Time::ZERO, true);
                first.hear(Time::ZERO, radio(2), user("bob"), cancel);
                assert_eq!(first.next_deadline(), Some(Time::ZERO));
                alerts.hear(Time::ZERO, radio(1), user("bob"), AlertKind::Raise);
            }
            let outputs = alerts.advance(Time::ZERO + TO_OBJECT);
            assert_eq!(outputs.contains(&ended(user("bob"))), !objects);
        }
    }

    #[test]
    fn however_many_stand_none_is_said_to_end_and_the_overflow_is_told_once() {
        let (mut alerts, mut told) = (Alerts::new(user("alice"), ""), Vec::new());
        for number in (0..3).flat_map(|_| 0..MAX_ALERTS + 9) {
            let sender = user(&format!("u{number}"));
            told.extend(alerts.hear(Time::ZERO, radio(1), sender, AlertKind::Raise));
        }
        told.retain(|it| !matches!(it, Send(_) | Tell(News::Raised(_))));
        assert_eq!(told, [Tell(News::Overflow(MAX_ALERTS))]);
        alerts.lose(&user("u0"), "");
        let told = alerts.hear(Time::ZERO, radio(1), user("zoe"), AlertKind::Raise);
        assert!(told.contains(&Tell(News::Raised(user("zoe")))));
    }

    #[test]
    fn an_alert_in_our_name_sounds_unless_it_may_be_our_echo() {
        let hear = |alerts: &mut Alerts| {
            alerts.hear(Time::ZERO, radio(1), user("alice"), AlertKind::Raise)
        };
        assert!(
            hear(&mut Alerts::new(user("alice"), "")).contains(&Tell(News::Raised(user("alice"))))
        );
        let mut alerts = Alerts::new(user("alice"), "");
        alerts.set(Time::ZERO, true);
        assert_eq!(hear(&mut alerts), []);
    }
}
