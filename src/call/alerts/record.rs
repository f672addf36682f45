//! What a radio knows of one alert that stands.

use std::net::SocketAddrV4;
use std::time::Duration;

use super::timers::{TFE1, TFE2, TO_OBJECT};
use crate::call::Context;
use crate::call::repeats::Repeats;
use crate::time::{Time, earliest, ms};
use crate::wire::{AlertNumber, Bulletin, Particulars, Taker};

/// Someone on the channel sends a bulletin of each alert about this often.
const BETWEEN_BULLETINS: Duration = ms(4000);
/// Each radio waits up to this long, and the second more for each member, so that the first to
/// send one spares the others.
const SPREAD: Duration = ms(200);
const FOR_EACH_MEMBER: Duration = ms(20);
const LONGEST_SPREAD: Duration = ms(3000);
/// How often a radio whose user has taken the alert says so, whoever else does.
const TAKINGS: u32 = 6;
/// A sender that another radio takes for lost has this long to be heard. One that has restarted
/// needs less to claim its alert.
const TO_REAPPEAR: Duration = ms(2500);

/// How long ago something happened, which may be before our clock began.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Age {
    /// When we learnt of it,
    pub learnt: Time,
    /// and how old it was by then.
    pub earlier: Duration,
}

impl Age {
    pub fn new(now: Time, earlier: Duration) -> Self {
        Self { learnt: now, earlier }
    }

    pub fn at(self, now: Time) -> Duration {
        self.earlier + (now - self.learnt)
    }
}

/// The radio that raised an alert.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sender {
    Us,
    /// It had our ID before we started. Unless it is heard by then, it was this radio's last run.
    MaybeUs {
        until: Time,
    },
    /// `from` is unset if only others have heard it, or if it may be several radios.
    Heard {
        from: Option<SocketAddrV4>,
        at: Time,
        lost_at: Time,
    },
    Lost,
}

impl Sender {
    pub fn heard(now: Time, from: Option<SocketAddrV4>) -> Self {
        Self::Heard { from, at: now, lost_at: now + TFE1 }
    }
}

#[derive(Debug)]
pub struct Record {
    /// Of the user in trouble. Safe to print, as is the taker's.
    pub name: String,
    pub age: Age,
    pub taker: Option<Taker>,
    /// The user has taken it off the screen.
    pub is_aside: bool,
    pub(super) sender: Sender,
    /// How often our radio has acknowledged it.
    pub(super) acknowledged: u32,
    /// When it ends, unless its sender is heard to repeat it first.
    pub(super) ends: Option<Time>,
    bulletin_due: Time,
    takings: Option<Repeats>,
}

impl Record {
    pub(super) fn new(cx: &mut Context, name: String, earlier: Duration, sender: Sender) -> Self {
        Self {
            name,
            age: Age::new(cx.now, earlier),
            taker: None,
            is_aside: false,
            sender,
            acknowledged: 0,
            ends: None,
            bulletin_due: soon(cx) + BETWEEN_BULLETINS,
            takings: None,
        }
    }

    pub fn is_lost(&self) -> bool {
        self.sender == Sender::Lost
    }

    /// It is kept only so that bulletins do not bring it back.
    pub(super) fn is_dismissed(&self) -> bool {
        self.is_lost() && self.is_aside
    }

    /// The user knows of it, as another radio's.
    pub(super) fn is_listed(&self) -> bool {
        matches!(self.sender, Sender::Heard { .. } | Sender::Lost) && !self.is_dismissed()
    }

    /// The user knows of it at all.
    pub(super) fn is_known(&self) -> bool {
        self.is_listed() || self.sender == Sender::Us
    }

    /// There is a sign that its sender has gone. That must still miss a repeat to be lost.
    pub(super) fn doubt(&mut self, now: Time) {
        if let Sender::Heard { at, lost_at, .. } = &mut self.sender {
            *lost_at = (*lost_at).min((*at + TFE2 + TO_OBJECT).max(now + TO_REAPPEAR));
        }
    }

    pub(super) fn take(&mut self, cx: &Context) {
        let turn = self.taker.as_ref().map_or(1, |before| before.turn.saturating_add(1));
        self.taker = Some(Taker { turn, user: cx.me().clone(), name: cx.roster.own_name() });
        self.takings = Some(Repeats::from(cx.now));
    }

    /// Learns what another radio knows, and says whether that has a new taker. If it knows all that
    /// we do, it has spared us a bulletin.
    pub(super) fn merge(&mut self, cx: &mut Context, age: Duration, theirs: Particulars) -> bool {
        self.age.earlier += age.saturating_sub(self.age.at(cx.now));
        if theirs.is_lost {
            self.doubt(cx.now);
        }
        if theirs.taker < self.taker {
            self.tell_soon(cx);
        } else if theirs.is_lost || !self.is_lost() {
            self.bulletin_due = soon(cx) + BETWEEN_BULLETINS;
        }
        let has_new_taker = theirs.taker > self.taker;
        if has_new_taker {
            self.taker = theirs.taker;
        }
        has_new_taker
    }

    pub(super) fn tell_soon(&mut self, cx: &mut Context) {
        self.bulletin_due = self.bulletin_due.min(soon(cx));
    }

    /// The one that is due, if any.
    pub(super) fn bulletin(&mut self, cx: &mut Context, number: AlertNumber) -> Option<Bulletin> {
        self.next_bulletin().filter(|&due| due <= cx.now)?;
        self.bulletin_due = soon(cx) + BETWEEN_BULLETINS;
        self.takings.take_if(|it| it.take(cx.now, BETWEEN_BULLETINS) && it.sent >= TAKINGS);
        let is_lost = matches!(self.sender, Sender::Lost | Sender::MaybeUs { .. });
        let particulars =
            Particulars { name: self.name.clone(), is_lost, taker: self.taker.clone() };
        Some(Bulletin { number, age: self.age.at(cx.now), standing: Some(particulars) })
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        let of_sender = match self.sender {
            Sender::MaybeUs { until: due } | Sender::Heard { lost_at: due, .. } => Some(due),
            Sender::Us | Sender::Lost => None,
        };
        earliest([of_sender, self.ends, self.next_bulletin()])
    }

    /// An alert that everyone has dismissed is thus not passed on to those who come later.
    fn next_bulletin(&self) -> Option<Time> {
        let due = earliest([Some(self.bulletin_due), self.takings.map(|it| it.due)]);
        due.filter(|_| !self.is_dismissed() && self.ends.is_none())
    }
}

/// When to send what any other member may be about to send too.
pub fn soon(cx: &mut Context) -> Time {
    cx.within(LONGEST_SPREAD.min(SPREAD + FOR_EACH_MEMBER * cx.roster.members().len() as u32))
}
