//! Which files are of one run. The laptops' clocks may be hours apart, so what they heard comes first.

use std::collections::HashSet;

use anyhow::{Result, bail};
use jiff::tz::TimeZone;

use super::log::Log;
use super::stamp::{Stamp, date_and_time};
use crate::wire::{Ssrc, UserId};

#[derive(Default)]
struct Run {
    /// Each with its place among those given.
    logs: Vec<(usize, Log)>,
    /// A radio takes a new one each time it starts.
    sources: HashSet<Ssrc>,
    users: HashSet<UserId>,
    has_company: bool,
}

impl Run {
    fn of((index, log): (usize, Log)) -> Self {
        let talkers = log.sync_packets.keys().map(|&(ssrc, _)| ssrc);
        let listened = log.receptions.iter().map(|reception| reception.ssrc);
        let sources: HashSet<_> = log
            .sources
            .iter()
            .chain(log.users.keys())
            .copied()
            .chain(talkers)
            .chain(listened)
            .collect();
        let has_company = sources.iter().any(|ssrc| !log.sources.contains(ssrc));
        let users = log.user().cloned().into_iter().collect();
        Self { logs: vec![(index, log)], sources, users, has_company }
    }

    fn spans(&self) -> impl Iterator<Item = (Stamp, Stamp)> {
        self.logs.iter().filter_map(|(_, log)| log.span)
    }

    fn start(&self) -> Stamp {
        self.spans().map(|(start, _)| start).reduce(f64::min).unwrap_or(0.0)
    }

    fn shares_a_source(&self, other: &Self) -> bool {
        !self.sources.is_disjoint(&other.sources)
    }

    /// Someone who had company in both cannot have been in both at once, whatever the clocks say.
    fn is_at_the_same_time(&self, other: &Self) -> bool {
        let overlaps = |(start, end)| other.spans().any(|(from, to)| start <= to && from <= end);
        self.spans().any(overlaps)
            && (self.users.is_disjoint(&other.users) || !(self.has_company && other.has_company))
    }

    /// A laptop that never heard anyone may have a wrong clock. It is no run by itself.
    fn is_stray_of(&self, other: &Self) -> bool {
        self.is_false_start()
            || other.is_false_start()
            || !(self.has_company && other.has_company) && self.users.is_disjoint(&other.users)
    }

    fn is_false_start(&self) -> bool {
        !self.has_company
            && self.logs.iter().all(|(_, log)| log.bursts.is_empty() && log.met.is_empty())
    }

    fn absorb(&mut self, other: Self) {
        self.logs.extend(other.logs);
        self.sources.extend(other.sources);
        self.users.extend(other.users);
        self.has_company |= other.has_company;
    }
}

/// Gives `logs` back if they are of one run, and else says which files each has.
pub fn one_run(logs: Vec<Log>, zone: &TimeZone) -> Result<Vec<Log>> {
    let mut runs: Vec<_> = logs.into_iter().enumerate().map(Run::of).collect();
    for belongs in [Run::shares_a_source, Run::is_at_the_same_time, Run::is_stray_of] {
        for mut run in std::mem::take(&mut runs) {
            while let Some(index) = runs.iter().position(|other| belongs(&run, other)) {
                run.absorb(runs.remove(index));
            }
            runs.push(run);
        }
    }
    for run in &mut runs {
        run.logs.sort_by_key(|&(index, _)| index);
    }
    runs.sort_by(|a, b| a.start().total_cmp(&b.start()));
    if runs.len() > 1 {
        let line = |run: &Run| {
            let mut files: Vec<_> = run.logs.iter().map(|(_, log)| log.file.as_str()).collect();
            files.dedup();
            format!("\n  {}: {}", date_and_time(run.start(), zone), files.join(" "))
        };
        let list: String = runs.iter().map(line).collect();
        bail!(
            "these files are of {} runs. Give those of one, and to compare, those of another after --against:{list}",
            runs.len()
        );
    }
    Ok(runs.into_iter().flat_map(|run| run.logs).map(|(_, log)| log).collect())
}
