//! The figures of a whole run.

use serde::Serialize;

use super::Check;

/// How a run went.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The time simulated.
    pub seconds: f64,
    /// Presses whose voice went out.
    pub granted: u64,
    /// Presses that had to wait.
    pub queued: u64,
    /// Presses that were refused.
    pub denied: u64,
    /// Bursts that were cut off.
    pub preempted: u64,
    /// Presses that were given up.
    pub abandoned: u64,
    /// From press to voice, for presses that did not wait in the queue.
    pub access_ms: Percentiles,
    /// Of the media packets that reached a radio, the share that it never played.
    pub unplayed_percent: f64,
    /// The longest that two users within reach of each other both sent their voice.
    pub longest_double_talk_ms: f64,
    /// From an emergency press against a lesser talker to having the floor alone.
    pub emergency_ms: Percentiles,
    /// Every emergency press.
    pub emergencies: Vec<Emergency>,
    /// Datagrams delivered, to all radios together.
    pub delivered: u64,
    /// The reports that a radio sends, with IP and UDP headers.
    pub idle_bytes_per_second: f64,
    /// The scenario's expectations.
    pub checks: Vec<Check>,
    /// Of all speech, counted once for each listener on its channel, the share that was not played
    /// but fetched afterwards.
    pub caught_up_percent: f64,
    /// And the share that was neither.
    pub lost_percent: f64,
    /// The share of the run for which the access point's air was in use, if there is one.
    pub airtime_percent: Option<f64>,
}

/// A distribution, by nearest rank. All zero if it is empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Percentiles {
    /// How many values there are.
    pub count: usize,
    /// The median.
    pub p50: f64,
    /// The 95th percentile.
    pub p95: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The largest.
    pub max: f64,
}

impl Percentiles {
    pub(crate) fn of(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let at = |percent: usize| {
            values
                .get((values.len() * percent).div_ceil(100).wrapping_sub(1))
                .copied()
                .unwrap_or(0.0)
        };
        Self { count: values.len(), p50: at(50), p95: at(95), p99: at(99), max: at(100) }
    }
}

impl std::fmt::Display for Percentiles {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self { count: 0, .. } => f.write_str("none"),
            Self { count, p50, p95, p99, max } => {
                write!(
                    f,
                    "median {p50:.0} ms, 95 % {p95:.0} ms, 99 % {p99:.0} ms, \
                     longest {max:.0} ms, of {count}"
                )
            }
        }
    }
}

/// One emergency press.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Emergency {
    /// Who pressed.
    pub user: String,
    /// When.
    pub at_seconds: f64,
    /// Someone within reach was talking, and not in an emergency.
    pub against_lesser_talker: bool,
    /// What came of it.
    pub fate: Fate,
    /// How long after the press.
    pub after_ms: f64,
}

/// What came of an emergency press.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fate {
    /// It had the floor alone.
    Alone,
    /// Another emergency had the floor first, and nothing pre-empts that.
    BehindEmergency,
    /// It was denied, lost a conflict or was given up, with no other emergency in its way.
    Failed,
}
