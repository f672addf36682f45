//! The listener's side of the accounts: what the user has of one talker's bursts, and fetching the rest.
//!
//! It goes by what the history has kept, and not by what arrived. So a burst that was thrown away
//! in double talk is fetched like one that was spoken while we were out of range.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::time::Duration;

use rangemap::RangeSet;

use super::context::Recovered;
use super::outgoing::KEPT_FOR;
use crate::time::{Time, ms};
use crate::voice;
use crate::wire::{Accounts, CLOCK_RATE, CallType, Excerpt, MediaPacket, Spoken, Standing};

/// Less than this is concealed, and costs no word. In ticks.
const A_SYLLABLE: i64 = CLOCK_RATE as i64 / 10;
/// Between requests, and twice as long after each that brings nothing, up to the second.
const BETWEEN_REQUESTS: Duration = ms(40);
const SLOWEST_REQUESTS: Duration = ms(320);
/// A standing is repeated in each message for this long after the talker asked, or it changed.
const REPEATED_FOR: Duration = ms(5000);
const MAX_BURSTS: usize = 64;
const MAX_RANGES: usize = 512;
/// More than a talker keeps.
const MAX_FETCHED_OCTETS: usize = 1 << 20;
/// What each packet counts for, besides its sound.
const OVERHEAD: usize = 32;

/// Timestamps, unwrapped.
type Ticks = Range<i64>;

#[derive(Debug)]
struct Burst {
    span: Ticks,
    kept_from: i64,
    began: Time,
    call_type: CallType,
    is_over: bool,
    was_joined_late: bool,
    /// All before this has been fetched, or told of as a gap.
    settled_to: i64,
    /// Up to where it is being fetched, and when that is given up.
    fetch: Option<(i64, Time)>,
    standing: Standing,
    repeated_until: Time,
}

impl Burst {
    fn fetchable(&self, end: i64) -> Ticks {
        self.settled_to.max(self.kept_from)..end
    }

    fn is_notable(&self, ticks: i64) -> bool {
        ticks >= A_SYLLABLE.min(self.span.end - self.span.start).max(1)
    }

    fn set(&mut self, now: Time, standing: Standing) -> bool {
        let has_changed = std::mem::replace(&mut self.standing, standing) != standing;
        if has_changed {
            self.repeated_until = now + REPEATED_FOR;
        }
        has_changed
    }
}

/// What of the talker's voice is still on its way to the speaker.
#[derive(Debug, Clone, Copy)]
pub struct InTransit {
    pub is_being_repaired: bool,
    pub first_unplayed: Option<u32>,
}

#[derive(Debug, Default)]
pub struct Arrears {
    /// The latest timestamp, which the next is unwrapped around.
    near: i64,
    /// What is in the history, and what of that was played.
    kept: RangeSet<i64>,
    heard: RangeSet<i64>,
    /// In the order that the talker told of them.
    bursts: VecDeque<Burst>,
    fetched: BTreeMap<i64, Vec<u8>>,
    fetched_spans: RangeSet<i64>,
    fetched_octets: usize,
    next_request: Time,
    pause: Duration,
    /// A standing has changed since the talker was last told.
    pub has_news: bool,
}

impl Arrears {
    /// The history has this much more. True if that may settle a burst, or shows a hole in one.
    pub fn note_kept(&mut self, excerpt: Excerpt, is_heard: bool) -> bool {
        let span = self.unwrap(excerpt);
        let follows_on = self.kept.contains(&(span.start - 1));
        for set in [Some(&mut self.kept), is_heard.then_some(&mut self.heard)].into_iter().flatten()
        {
            insert(set, span.clone());
        }
        self.bursts.iter().filter(|it| it.span.start < span.end).any(|it| match it.standing {
            Standing::Playing => it.is_over || !follows_on,
            Standing::Waiting => span.start < it.span.end,
            Standing::Fetching | Standing::Heard | Standing::Lacking => false,
        })
    }

    pub fn hear_of(&mut self, now: Time, spoken: &Spoken) {
        let span = self.unwrap(spoken.excerpt);
        let kept_from = span.start + i64::from(spoken.kept_from.wrapping_sub(spoken.excerpt.from));
        let Spoken { call_type, is_over, was_joined_late, .. } = *spoken;
        let repeated_until = now + REPEATED_FOR;
        if let Some(burst) = self.bursts.iter_mut().find(|it| it.span.start == span.start) {
            // Messages may overtake each other.
            (burst.span.end, burst.kept_from) =
                (burst.span.end.max(span.end), burst.kept_from.max(kept_from));
            (burst.is_over, burst.call_type) = (burst.is_over || is_over, call_type);
            burst.repeated_until = repeated_until;
            return;
        }
        if self.bursts.len() == MAX_BURSTS {
            let done = |it: &Burst| matches!(it.standing, Standing::Heard | Standing::Lacking);
            self.bursts.remove(self.bursts.iter().position(done).unwrap_or(0));
        }
        self.bursts.push_back(Burst {
            settled_to: span.start,
            span,
            kept_from,
            began: now - spoken.age,
            call_type,
            is_over,
            was_joined_late,
            fetch: None,
            standing: Standing::Playing,
            repeated_until,
        });
    }

    /// Takes a packet of the past, if it was asked for.
    pub fn take(&mut self, now: Time, packet: MediaPacket) {
        let span = self.unwrap(voice::excerpt(packet.timestamp, &packet.payload));
        let is_wanted =
            |it: &Burst| it.fetch.is_some_and(|(end, _)| it.fetchable(end).contains(&span.start));
        if self.bursts.iter().any(is_wanted)
            && !span.is_empty()
            && !self.fetched_spans.overlaps(&span)
            && self.fetched_octets < MAX_FETCHED_OCTETS
        {
            self.fetched_octets += OVERHEAD + packet.payload.len();
            self.fetched.insert(span.start, packet.payload);
            self.fetched_spans.insert(span);
            self.pause = BETWEEN_REQUESTS;
            self.next_request = self.next_request.min(now + BETWEEN_REQUESTS);
        }
    }

    /// Decides what to fetch and what to tell the talker, and gives what has been fetched or lost.
    /// The history must have taken that before the next review.
    pub fn review(&mut self, now: Time, in_transit: InTransit) -> Vec<Recovered> {
        let first_unplayed = in_transit.first_unplayed.map(|timestamp| self.extend(timestamp));
        let (mut bursts, mut recovered) = (std::mem::take(&mut self.bursts), Vec::new());
        for burst in &mut bursts {
            let standing = match (burst.standing, burst.fetch) {
                (_, Some((end, until)))
                    if until <= now || lack(&self.fetched_spans, &burst.fetchable(end)) == 0 =>
                {
                    recovered.extend(self.conclude(burst, end));
                    Standing::Playing
                }
                (Standing::Playing, None) => {
                    // A hole in a burst that goes on counts once we hear its talker again.
                    let followed_to = || {
                        self.kept
                            .overlapping(&burst.span)
                            .next_back()
                            .map(|it| it.end.min(burst.span.end))
                    };
                    let end = if burst.is_over { Some(burst.span.end) } else { followed_to() };
                    let is_coming = |&end: &i64| {
                        first_unplayed.is_some_and(|it| it < end)
                            || burst.is_over && in_transit.is_being_repaired
                    };
                    match end.filter(|end| !is_coming(end)) {
                        Some(end) if burst.is_notable(lack(&self.kept, &burst.fetchable(end))) => {
                            burst.fetch = Some((end, now + KEPT_FOR));
                            (self.next_request, self.pause) = (now, BETWEEN_REQUESTS);
                            Standing::Fetching
                        }
                        Some(end) if burst.is_over => {
                            recovered.extend(self.conclude(burst, end));
                            self.verdict(burst)
                        }
                        _ => Standing::Playing,
                    }
                }
                (Standing::Waiting, None) => self.verdict(burst),
                (standing, _) => standing,
            };
            self.has_news |= burst.set(now, standing)
                && !matches!(standing, Standing::Playing | Standing::Fetching);
        }
        bursts.retain(|it| {
            now < it.repeated_until || !matches!(it.standing, Standing::Heard | Standing::Lacking)
        });
        self.bursts = bursts;
        if !self.is_fetching() {
            (self.fetched, self.fetched_spans, self.fetched_octets) = Default::default();
        }
        recovered
    }

    /// The talker is gone, and with it whatever has not come.
    pub fn abandon(mut self) -> Vec<Recovered> {
        let mut bursts = std::mem::take(&mut self.bursts);
        let fetching = bursts.iter_mut().filter_map(|burst| Some((burst.fetch?.0, burst)));
        fetching.flat_map(|(end, burst)| self.conclude(burst, end)).collect()
    }

    pub fn standings(&self, now: Time) -> Vec<(u32, Standing)> {
        let mut told: Vec<_> =
            self.bursts.iter().filter(|it| it.is_over && now < it.repeated_until).collect();
        told.sort_by_key(|it| std::cmp::Reverse(it.repeated_until));
        told.iter()
            .take(Accounts::MAX_ITEMS)
            .map(|it| (it.span.start as u32, it.standing))
            .collect()
    }

    /// What to ask for, if a request is due. An answer takes a `round_trip`.
    pub fn take_wanted(&mut self, now: Time, round_trip: Duration) -> Vec<Excerpt> {
        if self.next_deadline().is_none_or(|due| now < due) {
            return Vec::new();
        }
        self.next_request = now + self.pause.max(round_trip);
        self.pause = SLOWEST_REQUESTS.min(2 * self.pause);
        let spans: Vec<_> =
            self.bursts.iter().filter_map(|it| Some(it.fetchable(it.fetch?.0))).collect();
        let holes = spans.iter().flat_map(|span| holes(&self.fetched_spans, span));
        holes
            .take(Accounts::MAX_ITEMS)
            .map(|it| Excerpt { from: it.start as u32, to: it.end as u32 })
            .collect()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.is_fetching().then_some(self.next_request)
    }

    fn is_fetching(&self) -> bool {
        self.bursts.iter().any(|burst| burst.fetch.is_some())
    }

    /// No more of `burst` will come that lies before `end`.
    fn conclude(&mut self, burst: &mut Burst, end: i64) -> Vec<Recovered> {
        let (from, call_type) =
            (std::mem::replace(&mut burst.settled_to, end).min(end), burst.call_type);
        burst.fetch = None;
        let moment = |ticks: i64| burst.began + voice::span(ticks - burst.span.start);
        let frames: Vec<_> = self.fetched.extract_if(from..end, |_, _| true).collect();
        self.fetched_octets -= frames.iter().map(|(_, it)| OVERHEAD + it.len()).sum::<usize>();
        // What was said before we joined is no gap.
        let ours = if burst.was_joined_late { from.max(burst.kept_from) } else { from }..end;
        let lost: i64 = holes(&self.kept, &ours).map(|hole| lack(&self.fetched_spans, &hole)).sum();
        if from < end {
            self.fetched_spans.remove(from..end);
        }
        let gap = burst
            .is_notable(lost)
            .then(|| Recovered::Gap { began: moment(from), length: voice::span(lost) });
        let speech = frames.first().map(|&(first, _)| moment(first)).map(|began| {
            let frames = frames.into_iter().map(|(at, payload)| (at as u32, payload)).collect();
            Recovered::Speech { began, call_type, frames }
        });
        gap.into_iter().chain(speech).collect()
    }

    fn verdict(&self, burst: &Burst) -> Standing {
        if burst.is_notable(lack(&self.kept, &burst.span)) {
            Standing::Lacking
        } else if burst.is_notable(lack(&self.heard, &burst.span)) {
            Standing::Waiting
        } else {
            Standing::Heard
        }
    }

    fn extend(&self, timestamp: u32) -> i64 {
        self.near + i64::from(timestamp.wrapping_sub(self.near as u32) as i32)
    }

    fn unwrap(&mut self, excerpt: Excerpt) -> Ticks {
        self.near = self.extend(excerpt.from);
        self.near..self.near + i64::from(excerpt.ticks())
    }
}

/// The oldest ranges give way.
fn insert(set: &mut RangeSet<i64>, span: Ticks) {
    if !span.is_empty() {
        set.insert(span);
    }
    if let Some(oldest) = set.first().filter(|_| set.len() > MAX_RANGES).cloned() {
        set.remove(oldest);
    }
}

fn holes<'a>(set: &'a RangeSet<i64>, span: &'a Ticks) -> impl Iterator<Item = Ticks> {
    (!span.is_empty()).then(|| set.gaps(span)).into_iter().flatten()
}

/// How much of `span` is not in `set`.
fn lack(set: &RangeSet<i64>, span: &Ticks) -> i64 {
    holes(set, span).map(|hole| hole.end - hole.start).sum()
}
