//! `talkburst simulate`

mod summary;
mod timeline;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde_json::json;

use self::timeline::Entry;
use super::pipe;
use super::{Usage, report};
use crate::Time;
use crate::field::report::SimulatedLogs;
use crate::radio::{Effect, Event};
use crate::sim::{self, Check, Happening, Scenario, Simulation, Summary};
use crate::toml_file::{Span, spell};

/// A longer run gets its timeline only when that is asked for.
const LONGEST_WITH_TIMELINE: Duration = Duration::from_mins(5);
/// With more, the start alone takes a long time. A file may still have them.
const MOST_USERS: usize = 500;

#[derive(clap::Args)]
#[expect(clippy::struct_excessive_bools, reason = "each is an option")]
pub struct Arguments {
    /// A scenario file, or the name of a built-in one such as partition
    scenario: PathBuf,
    /// Use this seed instead of the file's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Run for this long instead, such as 90s or 10h
    #[arg(long, value_name = "TIME")]
    duration: Option<Span<1, 3_600_000_000>>,
    /// Turn every user's recovery rules off
    #[arg(long)]
    strict: bool,
    /// Print the timeline even of a run longer than five minutes
    #[arg(long)]
    timeline: bool,
    /// Print one JSON object, with the summary and the timeline
    #[arg(long)]
    json: bool,
    /// Put each floor message in the timeline, with its clause
    #[arg(long)]
    messages: bool,
    /// Also write the page that `talkburst report` makes of a field test
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut scenario = sim::find(&arguments.scenario)?;
    scenario.seed = arguments.seed.unwrap_or(scenario.seed);
    scenario.duration = arguments.duration.map_or(scenario.duration, |duration| duration.0);
    if let Some(last) = scenario.last_expectation().map(Time::elapsed) {
        let too_short = format!("--duration: an expectation comes later, at {}", spell(last));
        ensure!(last <= scenario.duration, Usage(too_short));
    }
    if arguments.strict {
        scenario.make_strict();
    }
    let names: Vec<_> = scenario.users().collect();
    if names.len() > MOST_USERS {
        let times = (names.len() as f64 / MOST_USERS as f64).powi(2);
        let _ = writeln!(
            io::stderr(),
            "talkburst: simulate is meant for up to {MOST_USERS} users. Each lists all the others, so \
             these take at least {times:.1} times the time and memory."
        );
    }
    let wants_timeline =
        arguments.timeline || arguments.messages || scenario.duration <= LONGEST_WITH_TIMELINE;
    let mut timeline = Vec::new();
    let mut logs = arguments.html.is_some().then(|| SimulatedLogs::new(&scenario));
    let summary = Simulation::new(&scenario).finish(|at, happening| {
        let is_message =
            matches!(happening, Happening::Effect(_, Effect::Event(Event::Floor { .. })));
        if wants_timeline && (arguments.messages || !is_message) {
            timeline.extend(Entry::of(at, happening, &names));
        }
        if let Some(logs) = &mut logs {
            logs.note(at, happening);
        }
    });
    if let Some((path, logs)) = arguments.html.as_ref().zip(logs) {
        report::save_page(path, &logs.report())?;
    }
    write(arguments.json, &scenario, &timeline, &summary)?;
    verdict(&summary.checks)
}

fn write(
    as_json: bool,
    scenario: &Scenario,
    timeline: &[Entry],
    summary: &Summary,
) -> io::Result<()> {
    let mut out = BufWriter::new(pipe::stdout());
    if as_json {
        let document = json!({
            "title": scenario.title,
            "seed": scenario.seed,
            "summary": summary,
            "timeline": timeline,
        });
        writeln!(out, "{document:#}")?;
    } else {
        writeln!(
            out,
            "{}: {} users, seed {}\n",
            scenario.title,
            scenario.users().len(),
            scenario.seed
        )?;
        let width = scenario.users().map(|name| name.chars().count()).max().unwrap_or(0);
        for Entry { time_ms, user, text } in timeline {
            writeln!(out, "{:9.3}  {:width$}  {text}", time_ms / 1000.0, user.unwrap_or(""))?;
        }
        if !timeline.is_empty() {
            writeln!(out)?;
        }
        summary::write(&mut out, summary)?;
    }
    out.flush()
}

pub fn verdict(checks: &[Check]) -> Result<()> {
    let failed = checks.iter().filter(|check| check.failure.is_some()).count();
    ensure!(failed == 0, "{failed} of {} expectations failed", checks.len());
    Ok(())
}
