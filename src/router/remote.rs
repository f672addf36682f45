//! The one record of another radio: how it is reached, and what is under way with it.
//!
//! Each side of a link proves its address by quoting the other's cookie. A listener then asks for
//! unicast if it needs it, and keeps asking: that is its consent (RFC 7675), which ends when it goes.

use std::time::Duration;

use super::asking::{Asking, IDLE_KEEPALIVE, KEEPALIVE, Need, Pace, WHILE_OWED};
use super::budget::Budget;
use super::health::Health;
use super::outgoing::{KEPT_FOR, REPAIRED_FOR};
use super::repair::Repair;
use crate::effect::{Multicast, Path, Paths};
use crate::time::{Time, earliest, ms};
use crate::wire::{Cookie, Flags, LinkMessage, SeqNo, Ssrc, UserId};

/// Each of these two counts from when a keepalive was due. With nothing by its link for the second,
/// floor control is taken from multicast again.
const CONSENT: Duration = ms(5500);
const UNICAST_TRUSTED: Duration = ms(1000);
/// How long a record is kept without a sign of life: of a stranger or one that has said goodbye,
/// of a listed peer that keeps no link, of one that is heard by multicast alone, and of a member.
const BRIEFLY_KEPT: Duration = ms(3000);
const LISTED_KEPT: Duration = ms(10_000);
const UNPROVED_KEPT: Duration = ms(30_000);
const MEMBER_KEPT: Duration = ms(600_000);
/// Paths change in steps, one side after the other. The user is told where they come to rest.
const SETTLING: Duration = ms(200);
/// Twice what a whole stream of 20 ms frames takes.
const REPAIRS_A_SECOND: u32 = 100;

#[derive(Debug)]
pub enum Reach {
    /// It keeps no link, but it and we list each other, and it sends us copies.
    Listed,
    /// It has yet to quote our cookie. Until it does, nothing that it says is believed.
    Probing,
    Proved(Link),
    /// It said goodbye. For a moment its late copies are still told from the early ones, and a link
    /// message shows that it is back.
    Leaving {
        inbound: Path,
    },
}

#[derive(Debug)]
pub struct Link {
    /// Those of its last message.
    flags: Flags,
    sends_unicast: bool,
    /// When anything last came by the link.
    pub heard: Time,
    pace: Pace,
    /// It gets our voice by unicast until then.
    consent_until: Time,
}

#[derive(Debug)]
pub struct Remote {
    pub ssrc: Option<Ssrc>,
    /// As the roster had it, which forgets a member sooner.
    pub user: Option<UserId>,
    /// When it first quoted our cookie. It gets no voice from before that.
    pub since: Option<Time>,
    pub reach: Reach,
    pub health: Health,
    pub asking: Asking,
    /// For each line.
    pub repair: [Repair; 2],
    pub budget: Budget,
    /// The first of our packets that wait for its next bundle.
    pub unsent: Option<SeqNo>,
    /// Something that bears on it has happened elsewhere.
    pub review_at: Option<Time>,
    pub cookie: Cookie,
    wants_unicast: bool,
    wants_report: bool,
    is_neglect_told: bool,
    /// The paths that the user was last told of, and others that will be told if they last until then.
    told: Option<Paths>,
    settling: Option<(Paths, Time)>,
    expires: Time,
}

impl Remote {
    pub fn probing(now: Time, asking: Asking) -> Self {
        Self {
            ssrc: None,
            user: None,
            since: None,
            reach: Reach::Probing,
            health: Health::new(now),
            asking,
            repair: Default::default(),
            budget: Budget::per_second(REPAIRS_A_SECOND, REPAIRED_FOR),
            unsent: None,
            review_at: None,
            cookie: Cookie::default(),
            wants_unicast: false,
            wants_report: false,
            is_neglect_told: false,
            told: None,
            settling: None,
            expires: now + BRIEFLY_KEPT,
        }
    }

    pub fn listed(now: Time) -> Self {
        Self {
            reach: Reach::Listed,
            expires: now + LISTED_KEPT,
            ..Self::probing(now, Asking::default())
        }
    }

    /// Another radio, or the same one started afresh, is at its address.
    pub fn reset(&mut self, now: Time, we_spoke_first: bool) {
        *self = Self::probing(now, Asking::new(now, self.asking.leads, we_spoke_first));
    }

    /// Our own address has changed, so it must be proved anew. All else stands.
    pub fn begin_anew(&mut self, now: Time, leads: bool) {
        let fresh = Self::probing(now, Asking::new(now, leads, true));
        let before = std::mem::replace(self, fresh);
        (self.ssrc, self.expires) = (before.ssrc, before.expires);
        self.take_over(before);
    }

    /// It is the radio that we had this record of, under another address.
    pub fn take_over(&mut self, before: Self) {
        (self.user, self.since, self.repair) = (before.user, before.since, before.repair);
    }

    pub fn link(&self) -> Option<&Link> {
        if let Reach::Proved(link) = &self.reach { Some(link) } else { None }
    }

    pub fn is_listed(&self) -> bool {
        matches!(self.reach, Reach::Listed)
    }

    /// There is a link, or we try to make one.
    pub fn takes_link_messages(&self) -> bool {
        matches!(self.reach, Reach::Probing | Reach::Proved(_))
    }

    /// Each has proved its address to the other.
    pub fn is_up(&self) -> bool {
        self.says(Flags::HAS_PROOF)
    }

    /// Whether its last message had this flag.
    pub fn says(&self, flag: Flags) -> bool {
        self.link().is_some_and(|link| link.flags.has(flag))
    }

    /// It has not shown otherwise. While a link is made anew, we cannot know.
    pub fn keeps_accounts(&self) -> bool {
        self.says(Flags::CATCHES_UP) || self.link().is_none()
    }

    /// It was heard so lately that we still have all that it may have missed.
    pub fn is_expected(&self, now: Time) -> bool {
        self.is_up() && self.link().is_some_and(|link| now - link.heard < KEPT_FOR)
    }

    /// It gets a copy of all but voice. That is little, and must be there the moment that it is back.
    pub fn wants_signalling(&self, now: Time) -> bool {
        self.outbound(now) == Path::Unicast
            || self.says(Flags::WANTS_UNICAST) && self.is_expected(now)
    }

    /// It has answered lately, so others may be told of it.
    pub fn is_answering(&self) -> bool {
        self.is_up() && self.asking.is_answered()
    }

    pub fn has_expired(&self, now: Time) -> bool {
        self.expires <= now
    }

    pub fn inbound(&self, now: Time) -> Path {
        match &self.reach {
            Reach::Listed if !self.has_expired(now) => Path::Unicast,
            Reach::Proved(link) if now - link.heard < link.pace.longest + UNICAST_TRUSTED => {
                self.agreed_inbound()
            }
            Reach::Leaving { inbound } => *inbound,
            _ => Path::Multicast,
        }
    }

    /// Over its link.
    pub fn outbound(&self, now: Time) -> Path {
        let is_there =
            |link: &Link| self.asking.is_answered() || now - link.heard < KEEPALIVE + CONSENT;
        let has_consent =
            self.link().is_some_and(|link| now < link.consent_until && is_there(link));
        if has_consent { Path::Unicast } else { Path::Multicast }
    }

    pub fn paths(&self, now: Time) -> Option<Paths> {
        let (inbound, outbound) = (self.agreed_inbound(), self.outbound(now));
        self.is_up().then(|| Paths { inbound, outbound, multicast: self.health.verdict(now) })
    }

    pub fn note_multicast(&mut self, now: Time, report_interval: Duration) {
        if self.takes_link_messages() {
            self.health.note_multicast(now, report_interval);
            self.expires = self.expires.max(now + UNPROVED_KEPT);
        }
    }

    /// Its link brought a copy of something that it sent to the channel.
    pub fn note_copy(&mut self, now: Time) {
        if let Reach::Proved(link) = &mut self.reach {
            (link.sends_unicast, link.heard) = (true, now);
        }
    }

    pub fn note_goodbye(&mut self, now: Time) {
        if self.link().is_some() {
            self.reach = Reach::Leaving { inbound: self.agreed_inbound() };
        }
        self.expires = self.expires.min(now + BRIEFLY_KEPT);
    }

    /// Only its answer can show whether it knows what we want.
    pub fn ask_now(&mut self) {
        self.asking.is_urgent = true;
        self.asking.begin_again(None);
    }

    /// Takes a message that has quoted our cookie.
    pub fn hear(&mut self, now: Time, message: &LinkMessage, pace: Pace) {
        let has = |flag| message.flags.has(flag);
        if self.link().is_none() {
            self.asking.begin_again(None);
        }
        self.reach = Reach::Proved(Link {
            flags: message.flags,
            sends_unicast: has(Flags::SENDS_UNICAST),
            heard: now,
            pace,
            consent_until: if has(Flags::WANTS_UNICAST) {
                now + pace.longest + CONSENT
            } else {
                now
            },
        });
        self.since.get_or_insert(now);
        (self.ssrc, self.expires) = (Some(message.sender), now + MEMBER_KEPT);
        self.health.note_link_message(now, message.clock);
        if has(Flags::IS_ANSWER) {
            self.asking.note_answer(now);
        } else if has(Flags::WANTS_ANSWER) {
            self.asking.exchanged = now;
        }
    }

    /// We begin to talk, and should soon know if it has gone.
    pub fn hurry(&mut self) {
        if let Reach::Proved(link) = &mut self.reach {
            link.pace.leading = KEEPALIVE;
        }
    }

    /// Decides anew what we want of it. Gives its paths, once they have changed and come to rest.
    pub fn review(&mut self, now: Time, is_in_roster: bool) -> Option<Paths> {
        self.review_at = None;
        self.health.advance(now);
        let wants_unicast = self.health.verdict(now) != Multicast::Good;
        if std::mem::replace(&mut self.wants_unicast, wants_unicast) != wants_unicast
            && self.link().is_some()
        {
            self.ask_now();
        }
        self.wants_report = self.link().is_some() && !is_in_roster;
        self.asking.review(self.need());

        let changed = self.paths(now).filter(|&paths| is_in_roster && self.told != Some(paths));
        let unchanged = self.settling.filter(|&(paths, _)| changed == Some(paths));
        self.settling = unchanged.or(changed.map(|paths| (paths, now + SETTLING)));
        let (paths, _) = self.settling.take_if(|(_, until)| *until <= now)?;
        self.told = Some(paths);
        self.told
    }

    /// True once, if it has shown that we get nothing from it by any path, as we ask in vain.
    pub fn take_neglect(&mut self, now: Time) -> bool {
        let is_settled = self.is_up()
            && self.since.is_some_and(|since| now - since > KEEPALIVE)
            && !self.asking.is_urgent;
        let is_neglected = is_settled
            && !self.keeps_accounts()
            && self.health.verdict(now) == Multicast::Absent
            && self.wants_unicast
            && !self.link().is_some_and(|link| link.sends_unicast);
        is_neglected && !std::mem::replace(&mut self.is_neglect_told, true)
    }

    pub fn ask_due(&self) -> Time {
        self.asking.due(self.need())
    }

    pub fn next_deadline(&self) -> Time {
        let [channel, private] = self.repair.each_ref().map(Repair::next_deadline);
        let settled = self.settling.map(|(_, until)| until);
        let timers = [
            Some(self.ask_due()),
            channel,
            private,
            settled,
            self.review_at,
            self.health.next_deadline(),
        ];
        let due = earliest(timers).filter(|_| self.takes_link_messages());
        due.map_or(self.expires, |due| due.min(self.expires))
    }

    /// Those of our next message, which asks for an answer if one is due.
    pub fn take_flags(&mut self, now: Time) -> Flags {
        let asks = self.ask_due() <= now;
        if asks {
            self.asking.note_asked(now);
        }
        Flags::CATCHES_UP
            .with(Flags::WANTS_ANSWER, asks)
            .with(Flags::HAS_PROOF, self.link().is_some())
            .with(Flags::WANTS_UNICAST, self.wants_unicast)
            .with(Flags::SENDS_UNICAST, self.outbound(now) == Path::Unicast)
            .with(Flags::WANTS_REPORT, self.wants_report)
    }

    fn agreed_inbound(&self) -> Path {
        let is_served = self.wants_unicast && self.link().is_some_and(|link| link.sends_unicast);
        if is_served { Path::Unicast } else { Path::Multicast }
    }

    fn need(&self) -> Need {
        let Some(link) = self.link() else { return Need::Proof };
        // The one that talks leads, whichever side it is.
        let leads = self.asking.leads || link.pace.leading == KEEPALIVE;
        let rest = if leads { link.pace.leading } else { link.pace.longest };
        let is_owed = self.asking.asked - link.heard < KEPT_FOR
            && self.repair.iter().any(|it| it.receipts.unsettled().next().is_some());
        let every = if is_owed { WHILE_OWED } else { rest };
        let awaits_answer = self.repair.iter().any(|it| it.receipts.awaits_answer());
        if !self.is_up() || self.asking.is_urgent || self.wants_report || awaits_answer {
            return Need::Answer { every };
        }
        let is_in_use = self.wants_unicast || self.asking.exchanged < link.consent_until;
        Need::Keepalive {
            every: if is_in_use || is_owed || !self.asking.is_answered() {
                every
            } else {
                IDLE_KEEPALIVE
            },
        }
    }
}
