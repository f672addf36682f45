//! What a scenario expects of its whole run.

use serde::Deserialize;

use super::{Check, Fate, Percentiles, Summary};
use crate::time::millis;
use crate::toml_file::{Percent, Span};

/// The `[expect]` table: upper limits on the summary of the whole run.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    unplayed: Option<Percent>,
    lost: Option<Percent>,
    double_talk: Option<Span<0>>,
    /// For 95 % of the presses that were granted without waiting.
    access: Option<Span>,
    /// Every emergency against a lesser talker gets the floor alone, 99 % of them within this.
    emergency: Option<Span>,
}

impl Limits {
    pub fn check(&self, summary: &Summary) -> Vec<Check> {
        let in_ms = |span: Option<Span>| span.map(|span| millis(span.0));
        let unplayed = self.unplayed.map(|limit| limit.0);
        let double_talk = self.double_talk.map(|limit| millis(limit.0));
        let none = self.emergency.map(|_| 0.0);
        let contested = summary.emergencies.iter().filter(|press| press.against_lesser_talker);
        let failed = contested.filter(|press| press.fate == Fate::Failed).count();
        let of = |what: &str, times: &Percentiles| {
            format!("{what}{}", if times.count == 0 { " (there were none)" } else { "" })
        };
        let checks = [
            at_most("speech not played", unplayed, summary.unplayed_percent, "%"),
            at_most("speech lost", self.lost.map(|limit| limit.0), summary.lost_percent, "%"),
            at_most("double talk", double_talk, summary.longest_double_talk_ms, "ms"),
            at_most(
                &of("95 % of access times", &summary.access_ms),
                in_ms(self.access),
                summary.access_ms.p95,
                "ms",
            ),
            at_most("emergencies lost to a lesser talker", none, failed as f64, "presses"),
            at_most(
                &of("99 % of emergency waits", &summary.emergency_ms),
                in_ms(self.emergency),
                summary.emergency_ms.p99,
                "ms",
            ),
        ];
        checks.into_iter().flatten().collect()
    }
}

fn at_most(what: &str, limit: Option<f64>, found: f64, unit: &str) -> Option<Check> {
    let limit = limit?;
    Some(Check {
        line: None,
        expected: format!("{what} at most {limit} {unit}"),
        failure: (found > limit).then(|| format!("{found:.3} {unit}")),
    })
}
