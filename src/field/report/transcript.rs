//! The floor messages of one log, with repeats folded together, in bounded memory.

use std::collections::VecDeque;

use super::log::{Log, SeenMessage};
use crate::wire::Body;

/// After so many, only those that lead up to a failure are kept.
const WHOLE: usize = 2000;
const BEFORE_A_FAILURE: usize = 30;

#[derive(Default)]
pub struct Transcript {
    kept: Vec<SeenMessage>,
    /// The latest, which may yet be repeated.
    recent: VecDeque<SeenMessage>,
    excerpt_from: Option<f64>,
}

impl Transcript {
    pub fn note(&mut self, seen: SeenMessage) {
        let sender = seen.message.sender;
        // A talker's answers come between its repeats, and begin no new burst.
        let passes = |earlier: &SeenMessage| {
            seen.message.body == Body::Taken
                && matches!(earlier.message.body, Body::PositionInfo(_) | Body::Deny { .. })
        };
        let last = self.recent.iter_mut().rfind(|it| it.message.sender == sender && !passes(it));
        match last {
            Some(last)
                if last.message == seen.message
                    && seen.at - last.at - last.lasts_ms < SeenMessage::REPEAT_MS =>
            {
                last.count = last.count.saturating_add(1);
                last.lasts_ms = seen.at - last.at;
            }
            _ => self.recent.push_back(seen),
        }
        if self.recent.len() > BEFORE_A_FAILURE
            && let Some(oldest) = self.recent.pop_front()
        {
            if self.kept.len() < WHOLE {
                self.kept.push(oldest);
            } else {
                self.excerpt_from.get_or_insert(oldest.at);
            }
        }
    }

    pub fn note_failure(&mut self) {
        if (WHOLE..2 * WHOLE).contains(&(self.kept.len() + self.recent.len())) {
            self.kept.extend(self.recent.drain(..));
        }
    }

    pub fn finish(mut self, log: &mut Log) {
        self.kept.extend(self.recent.into_iter().filter(|_| self.excerpt_from.is_none()));
        (log.messages, log.excerpt_from) = (self.kept, self.excerpt_from);
    }
}
