//! A walk test: each link's probes, and the places that an outage lies between.

use std::collections::BTreeMap;

use super::account::Report;
use super::finding::listed;
use super::log::Probe;
use super::outages::Outage;
use super::stamp::Stamp;
use crate::wire::UserId;

/// The probes that one user sent to another, in order of time.
pub struct Link<'a> {
    pub user: &'a UserId,
    pub other: &'a UserId,
    pub probes: Vec<&'a Probe>,
}

impl Link<'_> {
    /// Rounded down, so that it is never "100 %" of less than all.
    pub fn answered_percent(&self) -> f64 {
        let answered = self.probes.iter().filter(|probe| probe.is_answered).count();
        (100.0 * answered as f64 / self.probes.len().max(1) as f64).floor()
    }
}

pub fn links(report: &Report) -> Vec<Link<'_>> {
    let mut pairs = BTreeMap::<_, Vec<&Probe>>::new();
    for (log, user) in report.radio_logs().filter_map(|log| Some((log, log.user()?))) {
        for (other, probes) in &log.probes {
            pairs.entry((user, other)).or_default().extend(probes);
        }
    }
    for probes in pairs.values_mut() {
        probes.sort_by(|a, b| a.at.total_cmp(&b.at));
    }
    pairs.into_iter().map(|((user, other), probes)| Link { user, other, probes }).collect()
}

/// Those that either of the two marked, in order of time.
pub fn marks<'a>(report: &'a Report, users: [&'a UserId; 2]) -> Vec<&'a (Stamp, String)> {
    let logs = users.into_iter().flat_map(|user| report.logs_of(user));
    let mut marks: Vec<_> = logs.flat_map(|log| &log.places).collect();
    marks.sort_by(|a, b| a.0.total_cmp(&b.0));
    marks
}

/// "after Lobby, at Cellar, before Stairs"
pub fn places(report: &Report, outage: &Outage) -> Option<String> {
    let marks = marks(report, [&outage.user, &outage.other]);
    let (before, rest) = marks.split_at(marks.partition_point(|(at, _)| *at < outage.from));
    let (during, after) = rest.split_at(rest.partition_point(|(at, _)| *at <= outage.to));
    let during: Vec<_> = during.iter().map(|(_, name)| name).collect();
    let parts = [
        before.last().map(|(_, name)| format!("after {name}")),
        (!during.is_empty()).then(|| format!("at {}", listed(&during))),
        after.first().map(|(_, name)| format!("before {name}")),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty())
}
