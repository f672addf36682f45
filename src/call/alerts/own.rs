//! Our own alert, and the repeats of it or of its cancellation.

use std::collections::BTreeSet;

use super::timers::TFE2;
use crate::call::repeats::Repeats;
use crate::time::Time;
use crate::wire::{AlertKind, AlertNumber, UserId};

const CANCELLATIONS: u32 = 8;
const MAX_ACKNOWLEDGERS: usize = 4096;

#[derive(Debug, Default)]
pub enum Own {
    /// The user has neither raised nor ended one since the radio started.
    #[default]
    Untouched,
    Raised {
        number: AlertNumber,
        /// We have only the others' word for it.
        is_resumed: bool,
        acknowledgers: BTreeSet<UserId>,
        repeats: Repeats,
    },
    Cancelled {
        number: AlertNumber,
        repeats: Option<Repeats>,
    },
}

impl Own {
    pub fn raised(now: Time, number: AlertNumber, is_resumed: bool) -> Self {
        Self::Raised {
            number,
            is_resumed,
            acknowledgers: BTreeSet::new(),
            repeats: Repeats::from(now),
        }
    }

    /// While it is raised.
    pub fn number(&self) -> Option<AlertNumber> {
        if let Self::Raised { number, .. } = self { Some(*number) } else { None }
    }

    /// Whether that is news.
    pub fn note_acknowledger(&mut self, user: &UserId) -> bool {
        let Self::Raised { acknowledgers: all, .. } = self else { return false };
        all.len() < MAX_ACKNOWLEDGERS && all.insert(user.clone())
    }

    /// The user has raised it once more.
    pub fn reaffirm(&mut self, now: Time) {
        if let Self::Raised { is_resumed, repeats, .. } = self {
            (*is_resumed, *repeats) = (false, Repeats::from(now));
        }
    }

    /// Someone takes it for ended or lost, so the quick repeats begin again.
    pub fn insist(&mut self, now: Time) {
        if let Self::Raised { repeats, .. } = self {
            repeats.sent = 0;
            repeats.hasten(now);
        }
    }

    pub fn hasten(&mut self, now: Time) {
        if let Self::Raised { repeats, .. } = self {
            repeats.hasten(now);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        match self {
            Self::Raised { repeats, .. } | Self::Cancelled { repeats: Some(repeats), .. } => {
                Some(repeats.due)
            }
            _ => None,
        }
    }

    /// The message that is due from `me`.
    pub fn advance(&mut self, now: Time, me: &UserId) -> Option<AlertKind> {
        match self {
            Self::Untouched => None,
            Self::Raised { number, repeats, .. } => {
                repeats.take(now, TFE2).then_some(AlertKind::Raise(*number))
            }
            Self::Cancelled { number, repeats } => {
                let is_due = repeats.as_mut()?.take(now, TFE2);
                repeats.take_if(|repeats| repeats.sent >= CANCELLATIONS);
                is_due.then(|| AlertKind::Cancel(me.clone(), *number))
            }
        }
    }
}
