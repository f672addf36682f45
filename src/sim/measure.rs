//! Gathers a run's summary from the events of all its radios.

use std::collections::HashMap;
use std::time::Duration;

use super::unheard::Unheard;
use super::{Emergency, Fate, Percentiles, Summary};
use crate::Time;
use crate::radio::{Datagram, Event, Outcome, Port};
use crate::secure::Window;
use crate::time::millis;
use crate::wire::{CallType, SeqNo, Ssrc, VoiceHeader};

/// Whether two users can reach each other, in at least one direction.
pub type Reach<'a> = &'a dyn Fn(usize, usize) -> bool;

/// What tells one packet of voice from another, whichever path it takes and however often.
#[derive(Debug, Clone, Copy)]
pub struct VoicePacket {
    stream: (Ssrc, bool),
    sequence: SeqNo,
}

impl VoicePacket {
    pub fn of(datagram: &Datagram) -> Option<Self> {
        let VoiceHeader { ssrc, sequence, .. } = VoiceHeader::parse(&datagram.bytes)
            .filter(|_| datagram.port.holds_voice(&datagram.bytes))?;
        Some(Self { stream: (ssrc, datagram.port == Port::PrivateMedia), sequence })
    }
}

#[derive(Debug)]
struct Waiting {
    user: usize,
    since: Time,
    record: Emergency,
}

#[derive(Debug, Default)]
pub struct Measure {
    pub summary: Summary,
    media_received: u64,
    /// For each user and stream: the latest packet's number, unwrapped, and all that have come.
    streams: HashMap<(usize, (Ssrc, bool)), (i64, Window)>,
    pub media_played: u64,
    pub idle_bytes: u64,
    pub unheard: Unheard,
    senders: Vec<(usize, CallType)>,
    overlap_since: Option<Time>,
    access_ms: Vec<f64>,
    /// Users whose latest press has been queued.
    queued: Vec<usize>,
    waiting: Vec<Waiting>,
}

impl Measure {
    pub fn note_delivery(&mut self, user: usize, voice: Option<VoicePacket>) {
        self.summary.delivered += 1;
        let Some(VoicePacket { stream, sequence }) = voice else { return };
        let unheard = || (1 << 32, Window::starting_at(0));
        let (latest, seen) = self.streams.entry((user, stream)).or_insert_with(unheard);
        // Each private call numbers its packets afresh.
        if sequence.extend(*latest).abs_diff(*latest) > Window::SIZE {
            *seen = Window::starting_at(0);
        }
        *latest = sequence.extend(*latest);
        self.media_received += u64::from(seen.admit(*latest as u64));
    }

    /// Its voice is going out, to its channel.
    pub fn is_sending(&self, user: usize) -> bool {
        self.senders.iter().any(|&(sender, _)| sender == user)
    }

    pub fn note_emergency_press(&mut self, now: Time, user: usize, name: &str, reach: Reach) {
        if self.waiting.iter().all(|waiting| waiting.user != user) {
            let against_lesser_talker =
                self.others(user, reach).any(|call_type| call_type != CallType::Emergency);
            let user_name = name.to_owned();
            let at_seconds = now.elapsed().as_secs_f64();
            let record = Emergency {
                user: user_name,
                at_seconds,
                against_lesser_talker,
                fate: Fate::Failed,
                after_ms: 0.0,
            };
            self.waiting.push(Waiting { user, since: now, record });
            self.review(now, reach);
        }
    }

    pub fn note(&mut self, now: Time, user: usize, event: &Event, reach: Reach) {
        match *event {
            Event::Sending { active, call_type, private, .. } => {
                self.senders.retain(|&(sender, _)| sender != user);
                self.senders.extend((active && !private).then_some((user, call_type)));
                self.review(now, reach);
            }
            Event::Press { outcome, after_ms, .. } => {
                self.note_outcome(now, user, outcome, after_ms);
            }
            _ => {}
        }
    }

    /// The user's radio has stopped, so its presses no longer count.
    pub fn forget(&mut self, now: Time, user: usize, reach: Reach) {
        self.senders.retain(|&(sender, _)| sender != user);
        self.waiting.retain(|waiting| waiting.user != user);
        self.queued.retain(|&waiter| waiter != user);
        self.review(now, reach);
    }

    /// Updates double talk and waiting emergencies after a change in who talks, or in who can reach whom.
    pub fn review(&mut self, now: Time, reach: Reach) {
        if let Some(since) = self.overlap_since {
            self.summary.longest_double_talk_ms =
                self.summary.longest_double_talk_ms.max(millis(now - since));
        }
        let overlaps =
            self.senders.iter().any(|&(sender, _)| self.others(sender, reach).next().is_some());
        self.overlap_since = overlaps.then(|| self.overlap_since.unwrap_or(now));
        for waiting in std::mem::take(&mut self.waiting) {
            let is_sending = self.is_sending(waiting.user);
            if self.others(waiting.user, reach).any(|call_type| call_type == CallType::Emergency) {
                self.settle(now, waiting, Fate::BehindEmergency);
            } else if is_sending && self.others(waiting.user, reach).next().is_none() {
                self.settle(now, waiting, Fate::Alone);
            } else {
                self.waiting.push(waiting);
            }
        }
    }

    pub fn finish(mut self, now: Time, users: usize, reach: Reach) -> Summary {
        self.review(now, reach);
        for waiting in std::mem::take(&mut self.waiting) {
            // A press in the last moments has had no chance.
            if now - waiting.since > Duration::from_secs(1) {
                self.settle(now, waiting, Fate::Failed);
            }
        }
        let seconds = now.elapsed().as_secs_f64();
        let contested = self
            .summary
            .emergencies
            .iter()
            .filter(|it| it.against_lesser_talker && it.fate == Fate::Alone);
        let unplayed = self.media_received.saturating_sub(self.media_played);
        let [caught_up_percent, lost_percent] = self.unheard.finish(now);
        Summary {
            seconds,
            caught_up_percent,
            lost_percent,
            access_ms: Percentiles::of(self.access_ms),
            emergency_ms: Percentiles::of(contested.map(|emergency| emergency.after_ms).collect()),
            unplayed_percent: 100.0 * unplayed as f64 / self.media_received.max(1) as f64,
            idle_bytes_per_second: self.idle_bytes as f64 / users as f64 / seconds.max(1e-3),
            ..self.summary
        }
    }

    fn note_outcome(&mut self, now: Time, user: usize, outcome: Outcome, after_ms: f64) {
        let had_queued = self.queued.extract_if(.., |waiter| *waiter == user).count() > 0;
        match outcome {
            Outcome::Granted => {
                self.summary.granted += 1;
                self.access_ms.extend((!had_queued).then_some(after_ms));
                return;
            }
            Outcome::Queued => {
                self.summary.queued += 1;
                self.queued.push(user);
                return;
            }
            Outcome::Denied => self.summary.denied += 1,
            Outcome::Preempted => self.summary.preempted += 1,
            Outcome::Abandoned => self.summary.abandoned += 1,
        }
        if let Some(index) = self.waiting.iter().position(|waiting| waiting.user == user) {
            let waiting = self.waiting.remove(index);
            self.settle(now, waiting, Fate::Failed);
        }
    }

    fn others(&self, user: usize, reach: Reach) -> impl Iterator<Item = CallType> {
        let in_reach =
            self.senders.iter().filter(move |&&(sender, _)| sender != user && reach(user, sender));
        in_reach.map(|&(_, call_type)| call_type)
    }

    fn settle(&mut self, now: Time, waiting: Waiting, fate: Fate) {
        self.summary.emergencies.push(Emergency {
            fate,
            after_ms: millis(now - waiting.since),
            ..waiting.record
        });
    }
}
