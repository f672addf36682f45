//! Group call type control (TS 24.379 §10.2.3): whether the call is basic, in imminent peril or an
//! emergency, and who may change that.

use std::time::Duration;

use super::ledger::Ledger;
use crate::call::Membership;
use crate::effect::GroupCallChange as Why;
use crate::time::{Time, earliest, ms};
use crate::wire::{CallType, TypeChange, UserId};

/// TFG13 and TFG14. The standard leaves them to the group's configuration; these are NIST's.
pub const UNTIL_LAPSE: Duration = ms(255_000);
/// This long before the lapse, a user whose alert still stands upgrades anew.
const RENEW_AHEAD: Duration = ms(15_000);
/// The repeats of an END that came before an upgrade are over this long after it.
const ENDS_REPEAT_FOR: Duration = ms(5000);

/// The type that our user wants the call to have.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Wish {
    pub call_type: CallType,
    /// The user's alert is raised, so only the user can end the wish.
    pub is_alerting: bool,
}

/// A change of type that has been made.
#[derive(Debug, Clone)]
pub struct Changed {
    pub before: TypeChange,
    pub why: Why,
    /// The others have yet to be told.
    pub is_ours: bool,
}

/// It outlives a call, since the wish and the ledger do.
#[derive(Debug)]
pub struct TypeControl {
    pub current: TypeChange,
    pub lapses: Option<Time>,
    pub wish: Wish,
    since: Time,
    /// Absent in strict mode.
    ledger: Option<Ledger>,
}

impl TypeControl {
    pub fn new(me: &Membership) -> Self {
        Self {
            current: TypeChange { call_type: CallType::Normal, time: 0, user: me.user.clone() },
            lapses: None,
            wish: Wish::default(),
            since: Time::ZERO,
            ledger: (!me.is_strict).then(Ledger::default),
        }
    }

    /// For a call that we start.
    pub fn begin(&mut self, now: Time, me: &Membership) {
        self.current.time = 0;
        self.enter(now, me, self.stamp(now, me, self.wish.call_type));
    }

    pub fn enter(&mut self, now: Time, me: &Membership, change: TypeChange) -> TypeChange {
        let is_raised = change.call_type.is_urgent();
        self.lapses = is_raised.then(|| me.deadline(now, change.time, UNTIL_LAPSE));
        self.since = now;
        self.note(&change);
        std::mem::replace(&mut self.current, change)
    }

    /// Gives the earlier wish.
    pub fn set_wish(&mut self, me: &Membership, wish: Wish) -> Wish {
        if let Some(ledger) = &mut self.ledger
            && wish.call_type.urgency() < self.wish.call_type.urgency()
        {
            ledger.withdraw(&me.user);
        }
        std::mem::replace(&mut self.wish, wish)
    }

    /// Whoever raised the type lowers it by wanting less. Anyone else must ask for a normal call.
    pub fn downgrade(
        &mut self,
        now: Time,
        me: &Membership,
        before: Wish,
        asks_normal: bool,
    ) -> Option<Changed> {
        let wished = self.wish.call_type.urgency();
        let withdraws = wished < before.call_type.urgency() && self.current.user == me.user;
        (wished < self.current.call_type.urgency() && (withdraws || asks_normal))
            .then(|| self.make(now, me, CallType::Normal, Why::Downgraded))
    }

    /// By default a second user's wish is stamped too, so that it outlasts the first one's.
    pub fn upgrade(&mut self, now: Time, me: &Membership, before: Wish) -> Option<Changed> {
        let (wished, current) = (self.wish.call_type.urgency(), self.current.call_type.urgency());
        let is_second_upgrader =
            !me.is_strict && wished == current && wished > before.call_type.urgency();
        (wished > current || is_second_upgrader)
            .then(|| self.make(now, me, self.wish.call_type, Why::Upgraded))
    }

    /// The remedies that follow from how things now stand: a wish is never left unmet, and an
    /// upgrade of ours that we have withdrawn does not come back.
    pub fn review(&mut self, now: Time, me: &Membership) -> Option<Changed> {
        let ledger = self.ledger.as_ref()?;
        let (wished, current) = (self.wish.call_type.urgency(), self.current.call_type.urgency());
        let is_withdrawn =
            current > 0 && self.current.user == me.user && ledger.is_over(&self.current);
        let is_due = self.renewal().is_some_and(|due| due <= now);
        if wished > current || wished == current && (is_withdrawn || is_due) {
            Some(self.make(now, me, self.wish.call_type, Why::Upgraded))
        } else {
            is_withdrawn.then(|| self.make(now, me, CallType::Normal, Why::Downgraded))
        }
    }

    pub fn note(&mut self, change: &TypeChange) {
        self.ledger.iter_mut().for_each(|ledger| ledger.note(change));
    }

    /// The END with which to answer an announcement of an upgrade that we know to be over.
    pub fn refute(&self, theirs: &TypeChange, ours: CallType) -> Option<TypeChange> {
        let is_stale =
            theirs.call_type.urgency() > ours.urgency() && self.ledger.as_ref()?.is_over(theirs);
        is_stale.then(|| end_of(theirs, &theirs.user))
    }

    /// Takes the type from an announcement of our own call, if that has the better claim.
    pub fn hear(&mut self, now: Time, me: &Membership, theirs: &TypeChange) -> Option<Changed> {
        let ours = &self.current;
        let order = theirs.call_type.urgency().cmp(&ours.call_type.urgency());
        let is_later = theirs.time > ours.time;
        // The standard leaves changes of one second unordered, and the members would differ for good.
        let wins_tie = !me.is_strict
            && theirs.time == ours.time
            && (order.is_gt() || order.is_eq() && theirs.user > ours.user);
        let wins = if theirs.user == ours.user {
            is_later
        } else {
            order.is_gt() || order.is_eq() && is_later
        };
        if !wins && !wins_tie {
            return None;
        }
        let why = if order.is_lt() || !theirs.call_type.is_urgent() {
            Why::Downgraded
        } else {
            Why::Upgraded
        };
        let lapses = self.lapses;
        let changed = self.adopt(now, me, theirs.clone(), why);
        // Only a new type starts the standard's timer again.
        self.lapses = if me.is_strict && order.is_eq() { lapses } else { self.lapses };
        Some(changed)
    }

    pub fn hear_end(
        &mut self,
        now: Time,
        me: &Membership,
        ended: CallType,
        end: TypeChange,
    ) -> Option<Changed> {
        // A slow clock also stamps an END as the earlier, so that alone does not make one stale.
        let is_overtaken = end.time < self.current.time && now - self.since < ENDS_REPEAT_FOR;
        let is_stale = self.ledger.as_ref().is_some_and(|it| it.is_settled(&end) || is_overtaken);
        (ended == self.current.call_type && !is_stale)
            .then(|| self.adopt(now, me, end, Why::Downgraded))
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.lapses, self.renewal()])
    }

    pub fn lapse(&mut self, now: Time, me: &Membership, originator: &UserId) -> Option<Changed> {
        self.lapses.filter(|lapses| *lapses <= now)?;
        // By default all members make the same stamp, so that they go on matching.
        let end = end_of(&self.current, originator);
        let time = if me.is_strict { me.clock(now) } else { end.time };
        Some(self.adopt(now, me, TypeChange { time, ..end }, Why::Lapsed))
    }

    fn renewal(&self) -> Option<Time> {
        let is_ours_to_keep =
            self.wish.is_alerting && self.wish.call_type == self.current.call_type;
        self.lapses.filter(|_| is_ours_to_keep && self.ledger.is_some()).map(|it| it - RENEW_AHEAD)
    }

    fn make(&mut self, now: Time, me: &Membership, call_type: CallType, why: Why) -> Changed {
        Changed { is_ours: true, ..self.replace(now, me, self.stamp(now, me, call_type), why) }
    }

    /// When the call is downgraded, our user's wish for that type ends too, unless another upgrader
    /// has merely withdrawn its own upgrade.
    fn adopt(&mut self, now: Time, me: &Membership, change: TypeChange, why: Why) -> Changed {
        let ours = &self.current;
        let is_withdrawal = why != Why::Lapsed && change.user == ours.user && ours.user != me.user;
        if change.call_type.urgency() < ours.call_type.urgency()
            && self.wish == (Wish { call_type: ours.call_type, is_alerting: false })
            && (me.is_strict || !is_withdrawal)
        {
            self.wish = Wish::default();
        }
        self.replace(now, me, change, why)
    }

    fn replace(&mut self, now: Time, me: &Membership, change: TypeChange, why: Why) -> Changed {
        if let Some(ledger) = &mut self.ledger
            && change.call_type.urgency() < self.current.call_type.urgency()
        {
            ledger.settle(&self.current);
            if !change.call_type.is_urgent() {
                ledger.settle(&change);
            }
        }
        Changed { before: self.enter(now, me, change), why, is_ours: false }
    }

    /// Times are whole seconds, and a change counts only if it is later than the last.
    fn stamp(&self, now: Time, me: &Membership, call_type: CallType) -> TypeChange {
        let after = |ledger: &Ledger| self.current.time.max(ledger.latest_of(&me.user)) + 1;
        let time = me.clock(now).max(self.ledger.as_ref().map_or(0, after));
        TypeChange { call_type, time, user: me.user.clone() }
    }
}

fn end_of(upgrade: &TypeChange, user: &UserId) -> TypeChange {
    TypeChange { call_type: CallType::Normal, time: upgrade.time + 1, user: user.clone() }
}
