//! Which moment of a channel is on the screen. No clock, and no IO but to read a recording.

use std::collections::HashSet;
use std::iter::Peekable;
use std::time::Duration;

use crate::field::reel::{Frames, Reel};
use crate::field::wiretap::Tapped;
use crate::observer::{HINDSIGHT, Level, Rules};
use crate::time::{Time, ms};
use crate::ui::stage::{Caption, Entry, Row, SLOWDOWNS, Scene};

/// A recording skips what is left of a pause that has lasted this long.
const LONGEST_PAUSE: Duration = ms(3500);
const MAX_UNREADABLE: usize = 64;

pub struct Viewer {
    pub title: String,
    pub scene: Scene,
    /// Times are shown as counted from this.
    pub origin: Time,
    /// The moment on the screen, and the number of its last row.
    pub at: Time,
    pub until: u64,
    pub is_paused: bool,
    pub is_muted: bool,
    /// What is amiss with our own hearing.
    pub trouble: Option<String>,
    /// Unset for a live channel.
    recording: Option<Peekable<Frames>>,
    /// As far as the scene has got.
    latest: Time,
    /// The recording has no more.
    is_read: bool,
    /// The time of a live channel.
    clock: Time,
    speed: usize,
    /// Each sender and reason is told once.
    unreadable: HashSet<String>,
}

impl Viewer {
    pub fn live(title: String, rules: Rules, origin: Time) -> Self {
        let (until, is_paused, is_muted, trouble, recording, is_read, speed, unreadable) =
            Default::default();
        let (scene, at, latest, clock) =
            (Scene::new(rules, [].into_iter()), origin, origin, origin);
        Self {
            title,
            scene,
            origin,
            at,
            until,
            is_paused,
            is_muted,
            trouble,
            recording,
            latest,
            is_read,
            clock,
            speed,
            unreadable,
        }
    }

    pub fn of(Reel { title, rules, start, frames }: Reel) -> Self {
        Self { recording: Some(frames.peekable()), ..Self::live(title, rules, start) }
    }

    pub fn is_live(&self) -> bool {
        self.recording.is_none()
    }

    pub fn slowdown(&self) -> u32 {
        SLOWDOWNS[self.speed]
    }

    pub fn row(&self) -> Option<&Row> {
        self.scene.rows_until(self.until).next()
    }

    /// How many rows there are after the one on the screen.
    pub fn behind(&self) -> u64 {
        self.scene.rows.back().map_or(0, |last| last.number.saturating_sub(self.until))
    }

    pub fn take(&mut self, at: Time, tapped: Tapped) {
        self.latest = self.latest.max(at);
        match tapped {
            Tapped::Heard(heard) => _ = self.scene.hear(self.latest, heard),
            Tapped::Unreadable(sender, why) => {
                let text = why.of(sender);
                if self.unreadable.len() < MAX_UNREADABLE && self.unreadable.insert(text.clone()) {
                    let caption = Caption::new(text.clone(), true);
                    self.scene.advance(self.latest);
                    self.scene.add(self.latest, Entry::Finding(Level::Doubt, text), caption);
                }
            }
        }
    }

    /// `real` time has passed.
    pub fn advance(&mut self, real: Duration) {
        if self.is_live() {
            self.clock += real;
            self.latest = self.latest.max(self.clock);
            self.scene.advance(self.latest);
        }
        if self.is_paused {
            // The oldest rows make way for new ones, even while they are looked at.
            if let Some(first) =
                self.scene.rows.front().filter(|first| first.number > self.until && self.until > 0)
            {
                (self.at, self.until) = (first.at, first.number);
            }
        } else if self.is_live() {
            self.show_until(self.latest);
        } else {
            self.play(real / self.slowdown());
        }
    }

    pub fn switch_pause(&mut self) {
        self.is_paused ^= true;
    }

    pub fn change_speed(&mut self) {
        self.speed = (self.speed + usize::from(!self.is_live())) % SLOWDOWNS.len();
    }

    /// Whether there was another row.
    pub fn step_on(&mut self) -> bool {
        self.is_paused = true;
        while self.behind() == 0 && self.read(None) {}
        self.go_to(self.until + 1)
    }

    pub fn step_back(&mut self) {
        self.is_paused = true;
        self.go_to(self.until.saturating_sub(1));
    }

    /// On a live channel there is none ahead, so after the last comes the first again.
    pub fn next_finding(&mut self) {
        let is_finding = |row: &Row| row.entry.departure().is_some();
        while self.step_on() {
            if self.row().is_some_and(is_finding) {
                return;
            }
        }
        if let Some(first) = self.scene.rows.iter().find(|row| is_finding(row)) {
            self.go_to(first.number);
        }
    }

    pub fn go_to_start(&mut self) {
        self.is_paused = true;
        self.go_to(self.scene.rows.front().map_or(0, |first| first.number));
    }

    pub fn go_to_end(&mut self) {
        while self.read(None) {}
        self.is_paused = false;
        self.show_until(self.latest);
    }

    pub fn has_ended(&self) -> bool {
        self.is_read && self.behind() == 0
    }

    fn play(&mut self, span: Duration) {
        let idle = self.row().is_none_or(|row| row.moment.talkers.is_empty())
            && self.at - self.row().map_or(self.origin, |row| row.at) > LONGEST_PAUSE;
        if idle {
            self.step_on();
            self.is_paused = false;
        } else if !self.has_ended() {
            let at = self.at + span;
            while self.read(Some(at)) {}
            self.show_until(at);
        }
    }

    /// Gives the scene the next thing in a recording, if that comes by `limit`.
    fn read(&mut self, limit: Option<Time>) -> bool {
        let Some(recording) = &mut self.recording else { return false };
        let next = recording.peek().map(|&(at, _)| at);
        // A radio that was talking when the recording ended has not fallen silent.
        let due = self
            .scene
            .next_deadline()
            .filter(|&due| due <= next.unwrap_or(self.latest + HINDSIGHT));
        match (due, next) {
            (Some(at), _) | (_, Some(at)) if limit.is_some_and(|limit| limit < at) => return false,
            (Some(due), _) => _ = self.scene.advance(due),
            (None, Some(_)) => {
                recording.next().into_iter().for_each(|(at, tapped)| self.take(at, tapped))
            }
            (None, None) => self.is_read = true,
        }
        !self.is_read
    }

    fn show_until(&mut self, at: Time) {
        let last =
            self.scene.rows.iter().rfind(|row| row.at <= at || self.is_read && at >= self.latest);
        (self.at, self.until) = (at, last.map_or(0, |row| row.number));
    }

    fn go_to(&mut self, number: u64) -> bool {
        let row = self.scene.rows_until(number).next().filter(|row| row.number == number);
        let Some(at) = row.map(|row| row.at) else { return false };
        (self.at, self.until) = (at, number);
        true
    }
}
