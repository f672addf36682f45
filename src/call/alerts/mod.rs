//! Group emergency alerts (TS 24.379 §12.2), and how all radios come to agree on them.
//!
//! By the standard only an alert's sender speaks of it, and it is dropped when that falls silent.
//! Here it stands until its sender ends it. Every radio passes on what it knows in *bulletins*, as in
//! Trickle (RFC 6206), and they merge in any order: an end beats all, and the later taker holds.

mod ended;
mod news;
mod own;
mod record;
mod standing;
#[cfg(test)]
mod tests;
mod timers;

use std::net::SocketAddrV4;
use std::time::Duration;

use tracing::debug;

use self::ended::Ended;
pub use self::news::{News, Who};
use self::own::Own;
pub use self::record::Record;
use self::record::Sender;
pub use self::standing::Key;
use self::standing::Standing;
use self::timers::{TFE2, TO_OBJECT};
use super::Context;
use super::repeats::Repeats;
use crate::effect::Output::{self, Send, Tell};
use crate::effect::{Outbound, To};
use crate::time::{Time, earliest, ms};
use crate::wire::{AlertKind, AlertNumber, Bulletin, CallMessage, Particulars, UserId, printable};

const BETWEEN_REMINDERS: Duration = ms(15_000);
const ACKNOWLEDGEMENTS: u32 = 6;

type Outputs = Vec<Output<News>>;

#[derive(Debug)]
pub struct Alerts {
    /// Unset for a radio that only watches, and so has no alert of its own to resume.
    started: Option<Time>,
    own: Own,
    standing: Standing,
    ended: Ended,
    reminder: Option<Time>,
}

impl Alerts {
    pub fn new(started: Option<Time>) -> Self {
        let (own, standing, ended, reminder) = Default::default();
        Self { started, own, standing, ended, reminder }
    }

    /// Whose radios have acknowledged our alert, while it is raised.
    pub fn acknowledgers(&self) -> Option<impl Iterator<Item = &UserId>> {
        let Own::Raised { acknowledgers, .. } = &self.own else { return None };
        Some(acknowledgers.iter())
    }

    pub fn is_raised(&self) -> bool {
        self.own.number().is_some()
    }

    pub fn own(&self) -> Option<&Record> {
        self.standing.records.values().find(|record| record.sender == Sender::Us)
    }

    pub fn others(&self) -> impl Iterator<Item = (&Key, &Record)> {
        self.standing.records.iter().filter(|(_, record)| record.is_listed())
    }

    /// We leave the channel.
    pub fn forget(&mut self) -> Outputs {
        let mut users: Vec<_> = self.others().map(|(key, _)| key.user.clone()).collect();
        users.dedup();
        self.standing.records.clear();
        users.into_iter().map(|user| Tell(News::Cleared(user))).collect()
    }

    /// A cancellation goes out even if we know of no alert: we may have raised one before a
    /// restart.
    pub fn set(&mut self, cx: &mut Context, is_raised: bool) -> Outputs {
        let (user, repeats) = (cx.me().clone(), Some(Repeats::from(cx.now)));
        let mut outputs = match (self.own.number(), is_raised) {
            (Some(_), true) => {
                self.own.reaffirm(cx.now);
                Vec::new()
            }
            (None, true) => {
                let record = Record::new(cx, cx.roster.own_name(), Duration::ZERO, Sender::Us);
                let raised = News::Raised(who(&user, &record));
                self.raise(cx, record);
                vec![Tell(raised)]
            }
            (Some(number), false) => {
                self.own = Own::Cancelled { number, repeats };
                self.end(cx.now, &Key { user, number })
            }
            (None, false) => {
                self.own = Own::Cancelled { number: AlertNumber::NONE, repeats };
                Vec::new()
            }
        };
        outputs.extend(self.advance(cx));
        outputs
    }

    /// Our user is dealing with that alert.
    pub fn take(&mut self, cx: &mut Context, key: &Key) -> Outputs {
        let Some(record) = self.standing.records.get_mut(key) else { return Vec::new() };
        record.take(cx);
        let taken = taken(cx, key, record);
        taken.into_iter().chain(self.advance(cx)).collect()
    }

    /// Puts aside those that have been answered, and dismisses those whose senders have vanished,
    /// since those cannot cancel them. The others' screens do not change.
    pub fn dismiss(&mut self) -> Outputs {
        let may_go = |(_, it): &(_, &Record)| it.is_lost() || it.taker.is_some();
        let keys: Vec<_> = self.others().filter(may_go).map(|(key, _)| key.clone()).collect();
        let mut outputs = Vec::new();
        for key in keys {
            let Some(record) = self.standing.records.get_mut(&key) else { continue };
            record.is_aside = true;
            if record.is_dismissed() {
                let who = who(&key.user, record);
                outputs.extend(self.tell_of_end(who));
            }
        }
        outputs
    }

    /// Someone has come within reach, and may know of no alert.
    pub fn repeat_soon(&mut self, cx: &mut Context) {
        self.own.hasten(cx.now);
        self.standing.records.values_mut().for_each(|record| record.tell_soon(cx));
    }

    /// The user's client may have started afresh, and have lost our acknowledgement.
    pub fn greet(&mut self, user: &UserId) {
        self.standing.of(user).for_each(|(_, record)| record.acknowledged = 0);
    }

    /// The user has stopped answering.
    pub fn doubt(&mut self, now: Time, user: &UserId) {
        self.standing.of(user).for_each(|(_, record)| record.doubt(now));
    }

    /// The user of this name has left the channel.
    pub fn lose(&mut self, user: &UserId, name: &str) -> Outputs {
        let heard =
            self.standing.of(user).filter(|(_, it)| matches!(it.sender, Sender::Heard { .. }));
        let lose = |(key, record): (&Key, &mut Record)| {
            record.name = name.into();
            lost(key, record)
        };
        heard.map(lose).collect()
    }

    pub fn hear(
        &mut self,
        cx: &mut Context,
        from: SocketAddrV4,
        originator: &UserId,
        kind: AlertKind,
    ) -> Outputs {
        let is_in_our_name = originator == cx.me();
        let key = |number| Key { user: originator.clone(), number };
        let mut outputs = Vec::new();
        match kind {
            AlertKind::Raise(number) => outputs = self.hear_alert(cx, from, &key(number)),
            AlertKind::Ack(user) if is_in_our_name && self.own.note_acknowledger(&user) => {
                outputs.push(Tell(News::Acknowledged(user)))
            }
            AlertKind::Cancel(_, number) => {
                if self.hear_cancellation(cx.now, from, &key(number)) {
                    outputs.push(acknowledgement(cx, originator, AlertKind::CancelAck));
                }
            }
            AlertKind::Bulletin(Bulletin { number, age, standing: Some(particulars) }) => {
                outputs = self.hear_that_it_stands(cx, &key(number), age, particulars)
            }
            AlertKind::Bulletin(Bulletin { number, age, standing: None }) => {
                self.hear_that_it_is_over(cx.now, &key(number), age)
            }
            _ => debug!(?originator, ?kind, "ignored an alert message: it asks nothing of us"),
        }
        outputs.extend(self.advance(cx));
        outputs
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let others = [self.own.next_deadline(), self.ended.next_deadline(), self.reminder];
        earliest(self.standing.records.values().map(Record::next_deadline).chain(others))
    }

    pub fn advance(&mut self, cx: &mut Context) -> Outputs {
        let (now, mut outputs) = (cx.now, Vec::new());
        let is_due = |(_, it): &(_, &Record)| it.next_deadline().is_some_and(|due| due <= now);
        let due: Vec<_> =
            self.standing.records.iter().filter(is_due).map(|(key, _)| key.clone()).collect();
        for key in due {
            outputs.extend(self.expire(cx, &key));
        }
        for (key, record) in &mut self.standing.records {
            let bulletin = record.bulletin(cx, key.number).map(AlertKind::Bulletin);
            outputs.extend(bulletin.map(|kind| send(cx, &key.user, kind)));
        }
        outputs.extend(self.own.advance(now, cx.me()).map(|kind| send(cx, cx.me(), kind)));
        let ends = self.ended.bulletins(now);
        outputs.extend(ends.map(|(key, it)| send(cx, &key.user, AlertKind::Bulletin(it))));
        let is_due = self.reminder.take_if(|due| *due <= now).is_some();
        if self.others().any(|(_, record)| record.taker.is_none()) {
            self.reminder.get_or_insert(now + BETWEEN_REMINDERS);
            outputs.extend(is_due.then_some(Tell(News::Unanswered)));
        } else {
            self.reminder = None;
        }
        outputs
    }

    fn expire(&mut self, cx: &mut Context, key: &Key) -> Outputs {
        let Some(record) = self.standing.records.get_mut(key) else { return Vec::new() };
        let is_over = record.ends.take_if(|ends| *ends <= cx.now).is_some();
        match record.sender {
            Sender::Us if is_over => self.contest(cx, key),
            _ if is_over => self.end(cx.now, key),
            Sender::MaybeUs { until } if until <= cx.now => self.claim(cx, key),
            Sender::Heard { lost_at, .. } if lost_at <= cx.now => vec![lost(key, record)],
            _ => Vec::new(),
        }
    }

    fn raise(&mut self, cx: &mut Context, record: Record) {
        let number = AlertNumber(cx.random.u32(1..));
        self.own = Own::raised(cx.now, number, false);
        self.standing.records.insert(Key { user: cx.me().clone(), number }, record);
    }

    /// Our own alert is said to be over. That is so of one which we resumed from a radio that had
    /// missed its end. Any other goes on under a new number.
    fn contest(&mut self, cx: &mut Context, key: &Key) -> Outputs {
        if matches!(self.own, Own::Raised { is_resumed: true, .. }) {
            self.own = Own::Untouched;
            return self.end(cx.now, key);
        }
        self.ended.note(cx.now, key, Duration::ZERO);
        if let Some(record) = self.standing.records.remove(key) {
            self.raise(cx, record);
        }
        Vec::new()
    }

    /// An alert of this radio's last run is resumed, unless the user has since had the last word.
    fn claim(&mut self, cx: &mut Context, key: &Key) -> Outputs {
        let is_untouched = matches!(self.own, Own::Untouched);
        let Some(record) = self.standing.records.get_mut(key).filter(|_| is_untouched) else {
            let outputs = self.end(cx.now, key);
            self.ended.contradicts(cx, key, Duration::MAX);
            return outputs;
        };
        (record.sender, record.name) = (Sender::Us, cx.roster.own_name());
        self.own = Own::raised(cx.now, key.number, true);
        let resumed = Tell(News::Resumed(who(&key.user, record)));
        [resumed].into_iter().chain(taken(cx, key, record)).collect()
    }

    /// From its sender. Our own may come back to us.
    fn hear_alert(&mut self, cx: &mut Context, from: SocketAddrV4, key: &Key) -> Outputs {
        if self.standing.is_ours(key) || self.ended.contradicts(cx, key, Duration::ZERO) {
            return Vec::new();
        }
        let was_heard = self.standing.records.get(key).map(|record| record.sender);
        let (has_room, news) =
            if was_heard.is_some() { (true, None) } else { self.standing.make_room(true) };
        let mut outputs = Vec::from_iter(news.map(Tell));
        if !has_room {
            return outputs;
        }
        let name = cx.roster.name_of_user(&key.user);
        let new = || Record::new(cx, name.clone(), Duration::ZERO, Sender::Lost);
        let record = self.standing.records.entry(key.clone()).or_insert_with(new);
        if cx.roster.has_user(&key.user) {
            record.name = name;
        }
        record.ends = None;
        if let Some(Sender::Heard { from: before, .. }) = was_heard {
            let is_one_radio = before == Some(from) || record.acknowledged == 0;
            record.sender = Sender::heard(cx.now, is_one_radio.then_some(from));
        } else {
            let is_found = was_heard.is_some() && record.is_listed();
            record.sender = Sender::heard(cx.now, Some(from));
            (record.acknowledged, record.is_aside) = (0, false);
            let news = if is_found { News::Found } else { News::Raised };
            outputs.push(Tell(news(who(&key.user, record))));
            outputs.extend(taken(cx, key, record).filter(|_| !is_found));
        }
        if record.acknowledged < ACKNOWLEDGEMENTS {
            record.acknowledged += 1;
            outputs.push(acknowledgement(cx, &key.user, AlertKind::Ack));
        }
        outputs
    }

    /// One without a number is of all that user's alerts. Says whether it ends any.
    fn hear_cancellation(&mut self, now: Time, from: SocketAddrV4, key: &Key) -> bool {
        let is_numbered = key.number != AlertNumber::NONE;
        if is_numbered && !self.standing.records.contains_key(key) {
            self.ended.note(now, key, Duration::ZERO);
        }
        let (mut ends_any, mut is_of_ours) = (false, false);
        for (_, record) in self.standing.of(&key.user).filter(|(it, _)| !is_numbered || *it == key)
        {
            let wait = match record.sender {
                Sender::Us => {
                    is_of_ours = true;
                    continue;
                }
                Sender::Heard { from: raiser, .. } if !is_numbered && raiser != Some(from) => {
                    TO_OBJECT
                }
                _ => Duration::ZERO,
            };
            ends_any |= record.ends.is_none();
            record.ends = earliest([record.ends, Some(now + wait)]);
        }
        if is_of_ours {
            self.own.insist(now);
        }
        ends_any
    }

    fn hear_that_it_stands(
        &mut self,
        cx: &mut Context,
        key: &Key,
        age: Duration,
        mut theirs: Particulars,
    ) -> Outputs {
        if self.ended.contradicts(cx, key, age) {
            return Vec::new();
        } else if theirs.is_lost && self.standing.is_ours(key) {
            self.own.insist(cx.now);
        }
        theirs.taker.iter_mut().for_each(|taker| taker.name = printable(&taker.name));
        let mut outputs = Vec::new();
        if !self.standing.records.contains_key(key) {
            outputs = self.list_hearsay(cx, key, age, &theirs);
        }
        let Some(record) = self.standing.records.get_mut(key) else { return outputs };
        if record.merge(cx, age, theirs) && record.is_known() {
            outputs.extend(taken(cx, key, record));
        }
        // A second radio with our ID may have it raised, and will then say so.
        if matches!(record.sender, Sender::MaybeUs { .. }) {
            record.tell_soon(cx);
        }
        outputs
    }

    /// Of an alert whose sender we have not heard.
    fn list_hearsay(
        &mut self,
        cx: &mut Context,
        key: &Key,
        age: Duration,
        theirs: &Particulars,
    ) -> Outputs {
        let (has_room, news) = self.standing.make_room(false);
        let mut outputs = Vec::from_iter(news.map(Tell));
        let is_from_before = self.started.is_some_and(|started| age > cx.now - started);
        let sender = match theirs.is_lost {
            _ if !has_room => return outputs,
            _ if key.user == *cx.me() && is_from_before => {
                Sender::MaybeUs { until: cx.now + TO_OBJECT }
            }
            true => Sender::Lost,
            false => Sender::heard(cx.now, None),
        };
        let record = Record::new(cx, printable(&theirs.name), age, sender);
        let news = if record.is_lost() { News::Lost } else { News::Raised };
        outputs.extend(record.is_listed().then(|| Tell(news(who(&key.user, &record)))));
        self.standing.records.insert(key.clone(), record);
        outputs
    }

    fn hear_that_it_is_over(&mut self, now: Time, key: &Key, ago: Duration) {
        let Some(record) = self.standing.records.get_mut(key) else {
            return self.ended.note(now, key, ago);
        };
        let wait = match record.sender {
            _ if !key.may_have_ended(record.age.at(now), ago) => return,
            // Its sender reads no bulletins, so only its next repeat can object.
            Sender::Heard { .. } if key.number == AlertNumber::NONE => TFE2 + TO_OBJECT,
            Sender::Heard { .. } => TO_OBJECT,
            _ => Duration::ZERO,
        };
        record.ends.get_or_insert(now + wait);
    }

    fn end(&mut self, now: Time, key: &Key) -> Outputs {
        self.ended.note(now, key, Duration::ZERO);
        let known = self.standing.records.remove(key).filter(Record::is_known);
        known.map_or(Vec::new(), |record| self.tell_of_end(who(&key.user, &record)))
    }

    fn tell_of_end(&self, who: Who) -> Outputs {
        let cleared = self.standing.cleared(&who.user).map(Tell);
        [Tell(News::Ended(who))].into_iter().chain(cleared).collect()
    }
}

fn who(user: &UserId, record: &Record) -> Who {
    Who { user: user.clone(), name: record.name.clone(), is_me: record.sender == Sender::Us }
}

/// One that was put aside comes back, since its taker may not know.
fn lost(key: &Key, record: &mut Record) -> Output<News> {
    (record.sender, record.is_aside) = (Sender::Lost, false);
    Tell(News::Lost(who(&key.user, record)))
}

fn taken(cx: &Context, key: &Key, record: &Record) -> Option<Output<News>> {
    let taker = record.taker.as_ref()?;
    let by =
        Who { user: taker.user.clone(), name: taker.name.clone(), is_me: taker.user == *cx.me() };
    Some(Tell(News::Taken { of: who(&key.user, record), by }))
}

/// It is of use to the `originator` alone.
fn acknowledgement(
    cx: &Context,
    originator: &UserId,
    kind: fn(UserId) -> AlertKind,
) -> Output<News> {
    let to = To::Users(vec![originator.clone()]);
    Send(Outbound::Call(to, message(cx, originator, kind(cx.me().clone()))))
}

fn send(cx: &Context, originator: &UserId, kind: AlertKind) -> Output<News> {
    Send(Outbound::Call(To::Everyone, message(cx, originator, kind)))
}

fn message(cx: &Context, originator: &UserId, kind: AlertKind) -> CallMessage {
    CallMessage::Alert { group: cx.group.into(), originator: originator.clone(), kind }
}
