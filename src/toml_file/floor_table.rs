//! The `[floor]` table, which is the same in the config and in a scenario.

use serde::{Deserialize, Serialize};

use super::{Count, DocumentError, Span, TomlFile, spell};
use crate::fault::Fault;
use crate::floor;
use crate::wire::{Grant, Priority};

/// The length of a queue.
pub type Places = Count<0, { Grant::MAX_QUEUE as u32 }>;
type Counter = Count<1, 1000>;

/// The limits of T203 and T233 are those of TS 24.380 §11.1.2.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FloorTable {
    pub strict: bool,
    queue: Places,
    priority_levels: Priority,
    t201: Span,
    t203: Span<1, 6000>,
    t204: Span,
    t205: Span,
    t206: Span,
    t207: Span,
    t230: Span,
    t230_private: Option<Span>,
    t233: Span<1, 5000>,
    c201: Counter,
    c204: Counter,
    c205: Counter,
    c20x: Counter,
}

impl Default for FloorTable {
    fn default() -> Self {
        Self::from(&floor::Settings::default())
    }
}

impl From<&floor::Settings> for FloorTable {
    fn from(settings: &floor::Settings) -> Self {
        Self {
            strict: settings.strict,
            queue: Count(settings.queue as u32),
            priority_levels: settings.priority_levels,
            t201: Span(settings.t201),
            t203: Span(settings.t203),
            t204: Span(settings.t204),
            t205: Span(settings.t205),
            t206: Span(settings.t206),
            t207: Span(settings.t207),
            t230: Span(settings.t230),
            t230_private: settings.t230_private.map(Span),
            t233: Span(settings.t233),
            c201: Count(settings.c201),
            c204: Count(settings.c204),
            c205: Count(settings.c205),
            c20x: Count(settings.c20x),
        }
    }
}

impl FloorTable {
    pub fn settings(&self) -> floor::Settings {
        floor::Settings {
            strict: self.strict,
            queue: self.queue.0 as usize,
            priority_levels: self.priority_levels,
            t201: self.t201.0,
            t203: self.t203.0,
            t204: self.t204.0,
            t205: self.t205.0,
            t206: self.t206.0,
            t207: self.t207.0,
            t230: self.t230.0,
            t230_private: self.t230_private.map(|span| span.0),
            t233: self.t233.0,
            c201: self.c201.0,
            c204: self.c204.0,
            c205: self.c205.0,
            c20x: self.c20x.0,
            ..floor::Settings::default()
        }
    }

    pub fn check(&self, document: &TomlFile) -> Result<(), DocumentError> {
        for (key, t230) in
            [("floor.t230", Some(self.t230)), ("floor.t230_private", self.t230_private)]
        {
            if t230.is_some_and(|t230| t230.0 <= self.t203.0) {
                let t203 = spell(self.t203.0);
                return Err(
                    document.error(key, format!("make it longer than t203, which is {t203}"))
                );
            }
        }
        Ok(())
    }

    /// The standard advises against this, but allows it.
    pub fn warning(&self) -> Option<Fault> {
        let hand_over = self.t205.0 * self.c205.0 + self.t233.0;
        (hand_over >= self.t203.0)
            .then(|| Fault::SlowHandOver { hand_over: spell(hand_over), t203: spell(self.t203.0) })
    }
}
