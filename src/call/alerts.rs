//! Group emergency alerts (TS 24.379 §12.2).
//!
//! The standard sends a cancellation and an acknowledgement once, and drops an alert whose sender
//! falls silent. We repeat the first two, and keep the alert, marked as lost.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use crate::time::{Time, earliest, ms};
use crate::wire::{AlertKind, UserId};

/// Between repeats of our own alert.
const TFE2: Duration = ms(5000);
/// Until another's is lost.
const TFE1: Duration = ms(30_000);
/// The first repeats come sooner: this long apart, and twice as long each time.
const FIRST_REPEAT: Duration = ms(100);
const CANCELLATIONS: u32 = 8;
const ACKNOWLEDGEMENTS: u32 = 6;
const MAX_ALERTS: usize = 64;
const MAX_ACKNOWLEDGERS: usize = 4096;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum AlertNews {
    /// Send this about the alert of this user.
    Send(UserId, AlertKind),
    Raised(UserId),
    Lost(UserId),
    Ended(UserId),
    AcknowledgedBy(UserId),
}

#[derive(Debug)]
pub struct Alert {
    pub since: Time,
    /// Unset once its sender has vanished.
    pub heard: Option<Time>,
    /// What its sender was called, once it has left the roster.
    pub last_name: Option<String>,
    acknowledged: u32,
}

#[derive(Debug)]
pub struct Alerts {
    me: UserId,
    /// Who has acknowledged our alert, while it is raised.
    pub own: Option<BTreeSet<UserId>>,
    pub others: BTreeMap<UserId, Alert>,
    /// When our alert or its cancellation is next sent, and how often it has been.
    repeat: Option<(Time, u32)>,
}

impl Alerts {
    pub fn new(me: UserId) -> Self {
        Self { me, own: None, others: BTreeMap::new(), repeat: None }
    }

    /// A cancellation goes out even if we know of no alert: we may have raised one before a
    /// restart.
    pub fn set(&mut self, now: Time, raised: bool) -> Vec<AlertNews> {
        let is_news = raised != self.own.is_some();
        self.own = raised.then(|| self.own.take().unwrap_or_default());
        self.repeat = Some((now, 0));
        let news = if raised { AlertNews::Raised } else { AlertNews::Ended };
        is_news.then(|| news(self.me.clone())).into_iter().chain(self.advance(now)).collect()
    }

    /// Someone has joined, and should not have to wait for TFE2.
    pub fn repeat_soon(&mut self, now: Time) {
        if let (Some(_), Some((due, _))) = (&self.own, &mut self.repeat) {
            *due = (*due).min(now + FIRST_REPEAT);
        }
    }

    pub fn hear(&mut self, now: Time, originator: UserId, kind: AlertKind) -> Vec<AlertNews> {
        match kind {
            AlertKind::Raise if !self.may_be_echo(&originator) => self.list(now, originator),
            AlertKind::Ack(sender) if originator == self.me => {
                let is_new = self
                    .own
                    .as_mut()
                    .is_some_and(|all| all.len() < MAX_ACKNOWLEDGERS && all.insert(sender.clone()));
                is_new.then_some(AlertNews::AcknowledgedBy(sender)).into_iter().collect()
            }
            AlertKind::Cancel(_) if self.others.remove(&originator).is_some() => {
                vec![
                    AlertNews::Send(originator.clone(), AlertKind::CancelAck(self.me.clone())),
                    AlertNews::Ended(originator),
                ]
            }
            _ => Vec::new(),
        }
    }

    /// The user's client has started afresh, so it has lost our acknowledgement.
    pub fn greet(&mut self, user: &UserId) {
        if let Some(alert) = self.others.get_mut(user) {
            alert.acknowledged = 0;
        }
    }

    /// Our own alert comes along, but what we knew of the old channel does not.
    pub fn change_channel(&mut self) -> Vec<AlertNews> {
        if let Some(acknowledgers) = &mut self.own {
            acknowledgers.clear();
        }
        std::mem::take(&mut self.others).into_keys().map(AlertNews::Ended).collect()
    }

    /// The user has left the channel.
    pub fn lose(&mut self, user: &UserId, name: &str) -> Option<AlertNews> {
        let alert = self.others.get_mut(user)?;
        alert.last_name = Some(name.into());
        alert.heard.take().map(|_| AlertNews::Lost(user.clone()))
    }

    /// Forgets the alerts whose senders have vanished, since those cannot cancel them.
    pub fn dismiss(&mut self) -> Vec<AlertNews> {
        self.others
            .extract_if(.., |_, alert| alert.heard.is_none())
            .map(|(user, _)| AlertNews::Ended(user))
            .collect()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let expiry = self.others.values().filter_map(|alert| Some(alert.heard? + TFE1)).min();
        earliest([expiry, self.repeat.map(|(due, _)| due)])
    }

    pub fn advance(&mut self, now: Time) -> Vec<AlertNews> {
        let expired = self.others.iter_mut().filter_map(|(user, alert)| {
            alert.heard.take_if(|heard| *heard + TFE1 <= now).map(|_| user)
        });
        let mut news: Vec<_> = expired.cloned().map(AlertNews::Lost).collect();
        if let Some((_, sent)) = self.repeat.take_if(|(due, _)| *due <= now) {
            let kind = if self.own.is_some() {
                AlertKind::Raise
            } else {
                AlertKind::Cancel(self.me.clone())
            };
            news.push(AlertNews::Send(self.me.clone(), kind));
            let pause = TFE2.min(FIRST_REPEAT * 2_u32.pow(sent));
            let sent = CANCELLATIONS.min(sent + 1);
            self.repeat =
                (self.own.is_some() || sent < CANCELLATIONS).then_some((now + pause, sent));
        }
        news
    }

    /// Any other alert in our name is from a second radio with our ID, and as urgent as any.
    fn may_be_echo(&self, originator: &UserId) -> bool {
        *originator == self.me && self.repeat.is_some() && !self.others.contains_key(originator)
    }

    fn list(&mut self, now: Time, user: UserId) -> Vec<AlertNews> {
        let mut news = Vec::new();
        if self.others.len() >= MAX_ALERTS && !self.others.contains_key(&user) {
            // A new alert matters more than the one least lately heard.
            let stalest = self.others.iter().min_by_key(|(_, alert)| alert.heard);
            if let Some(stalest) = stalest.map(|(user, _)| user.clone()) {
                self.others.remove(&stalest);
                news.push(AlertNews::Ended(stalest));
            }
        }
        let alert = self.others.entry(user.clone()).or_insert(Alert {
            since: now,
            heard: None,
            last_name: None,
            acknowledged: 0,
        });
        if alert.heard.replace(now).is_none() {
            alert.acknowledged = 0;
            news.push(AlertNews::Raised(user.clone()));
        }
        if alert.acknowledged < ACKNOWLEDGEMENTS {
            alert.acknowledged += 1;
            news.push(AlertNews::Send(user, AlertKind::Ack(self.me.clone())));
        }
        news
    }
}
