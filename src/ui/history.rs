//! The radio's history, with what only the screen knows: the time of day, whether the user was
//! looking, and which entry is chosen.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use jiff::civil::Time as TimeOfDay;

use crate::radio::Missed;
use crate::radio::history::{Entries, Entry, Kind};
use crate::time::{Time, ms};

/// The window had the focus for long enough that the user has seen what came meanwhile.
const SEEN_AFTER: Duration = ms(3000);

/// Why the user may have missed an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Muted,
    /// Something else had the speaker, or a call was not answered.
    Missed,
    /// Another window had the focus.
    Away,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum WindowFocus {
    /// Many terminals never say, and none does before it changes.
    #[default]
    Unknown,
    Since(Time),
    Lost,
}

#[derive(Debug, Default)]
pub struct History {
    pub entries: Entries,
    pub focus: WindowFocus,
    /// The number of the entry that Enter plays.
    pub chosen: Option<u64>,
    times: BTreeMap<u64, TimeOfDay>,
    came_while_away: BTreeSet<u64>,
}

impl History {
    pub fn update(&mut self, now: Time, time_of_day: TimeOfDay, entries: &Entries) {
        let known = self.times.last_key_value().map(|(&number, _)| number);
        for entry in entries.iter().rev().take_while(|entry| Some(entry.number) > known) {
            let is_past = matches!(entry.kind, Kind::Gap(_))
                || entry.burst().is_some_and(|it| it.late.is_some());
            let ago = if is_past { now - entry.at } else { Duration::ZERO };
            self.times.insert(entry.number, time_of_day.wrapping_sub(ago));
            if self.focus == WindowFocus::Lost && !entry.who.is_me {
                self.came_while_away.insert(entry.number);
            }
        }
        let oldest = entries.front().map_or(0, |entry| entry.number);
        self.times = self.times.split_off(&oldest);
        self.came_while_away = self.came_while_away.split_off(&oldest);
        self.chosen = self.chosen.map(|chosen| chosen.max(oldest));
        self.entries = entries.clone();
    }

    pub fn set_focus(&mut self, now: Time, has_focus: bool) {
        if matches!(self.focus, WindowFocus::Since(since) if !has_focus && now - since >= SEEN_AFTER)
        {
            self.forget_marks();
        }
        self.focus = if has_focus { WindowFocus::Since(now) } else { WindowFocus::Lost };
    }

    /// Those that the radio keeps go with its `dismiss`.
    pub fn forget_marks(&mut self) {
        self.came_while_away.clear();
    }

    pub fn time_of(&self, entry: &Entry) -> TimeOfDay {
        self.times.get(&entry.number).copied().unwrap_or_default()
    }

    pub fn mark(&self, entry: &Entry) -> Option<Mark> {
        match entry.missed {
            Some(Missed::Muted) => Some(Mark::Muted),
            Some(Missed::Busy) => Some(Mark::Missed),
            None => self.came_while_away.contains(&entry.number).then_some(Mark::Away),
        }
    }

    pub fn marked(&self) -> usize {
        self.entries.iter().filter(|entry| self.mark(entry).is_some()).count()
    }

    /// Moves the choice, later if `rows` is positive. Past the newest entry nothing is chosen.
    pub fn choose_by(&mut self, rows: isize) {
        let (Some(oldest), Some(newest)) = (self.entries.front(), self.entries.back()) else {
            return;
        };
        let chosen = self.chosen.unwrap_or(newest.number + 1).saturating_add_signed(rows as i64);
        self.chosen = (chosen <= newest.number).then_some(chosen.max(oldest.number));
    }

    /// The entry to play: the chosen one, or else the oldest burst that is marked.
    pub fn take_wanted(&mut self) -> Option<&Entry> {
        let is_wanted = |entry: &&Entry| match self.chosen {
            Some(chosen) => entry.number == chosen,
            None => matches!(entry.kind, Kind::Burst(_)) && self.mark(entry).is_some(),
        };
        let wanted = self.entries.iter().filter(is_wanted).min_by_key(|entry| entry.at)?;
        self.came_while_away.remove(&wanted.number);
        Some(wanted)
    }
}
