//! `talkburst simulate`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::Serialize;
use serde_json::json;

use super::Usage;
use crate::Time;
use crate::floor::Rule;
use crate::radio::{Effect, Event};
use crate::sim::{self, Check, Fate, Happening, Simulation, Summary};
use crate::time::millis;
use crate::toml_file::{Span, spell};

/// A longer run gets its timeline only when that is asked for.
const LONGEST_TOLD: Duration = Duration::from_mins(5);

#[derive(clap::Args)]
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
    let wants_timeline = arguments.timeline || scenario.duration <= LONGEST_TOLD;
    let mut timeline = Vec::new();
    let summary = Simulation::new(&scenario).finish(|at, happening| {
        timeline.extend(wants_timeline.then(|| Entry::of(at, happening, &names)).flatten());
    });
    let mut out = BufWriter::new(io::stdout().lock());
    if arguments.json {
        let document = json!({
            "title": scenario.title,
            "seed": scenario.seed,
            "summary": summary,
            "timeline": timeline,
        });
        writeln!(out, "{document:#}")?;
    } else {
        writeln!(out, "{}: {} users, seed {}\n", scenario.title, names.len(), scenario.seed)?;
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        for Entry { time_ms, user, text } in &timeline {
            writeln!(out, "{:9.3}  {:width$}  {text}", time_ms / 1000.0, user.unwrap_or(""))?;
        }
        write_summary(&mut out, &summary, !timeline.is_empty())?;
    }
    out.flush()?;
    verdict(&summary.checks)
}

pub fn verdict(checks: &[Check]) -> Result<()> {
    let failed = checks.iter().filter(|check| check.failure.is_some()).count();
    ensure!(failed == 0, "{failed} of {} expectations failed", checks.len());
    Ok(())
}

#[derive(Serialize)]
struct Entry<'a> {
    time_ms: f64,
    user: Option<&'a str>,
    text: String,
}

impl<'a> Entry<'a> {
    fn of(at: Time, happening: Happening, names: &[&'a str]) -> Option<Self> {
        let (user, text) = match happening {
            Happening::Command(user, command) => (Some(user), format!("> {command}")),
            Happening::Crash(user) => (Some(user), "crashes".into()),
            Happening::Partition(sides) if sides.iter().any(|&side| side != sides[0]) => {
                (None, "the network splits".into())
            }
            Happening::Partition(_) => (None, "the network is whole".into()),
            Happening::Caption(caption) => (None, format!("# {caption}")),
            Happening::Check(check) => (None, check.to_string()),
            Happening::Effect(user, Effect::Event(event)) => (Some(user), describe(event)?),
            Happening::Effect(..) => return None,
        };
        Some(Self { time_ms: millis(at.elapsed()), user: user.map(|user| names[user]), text })
    }
}

/// The events that tell the story. What every listener does alike is left out.
fn describe(event: &Event) -> Option<String> {
    Some(match event {
        Event::Sending { active: true, private: true, .. } => "talks in private".into(),
        Event::Sending { active: true, call_type, .. } => format!("talks ({call_type})"),
        Event::GroupCall { status, call_type, user, reason } => {
            format!("group call {status}, {call_type} by {user}: {reason}")
        }
        Event::Call { name, status, emergency: true, reason: None, .. } => {
            format!("emergency call with {name}: {status}")
        }
        Event::Call { name, status, reason: None, .. } => format!("call with {name}: {status}"),
        Event::Call { name, status, reason: Some(reason), .. } => {
            format!("call with {name}: {status}, {reason}")
        }
        Event::Alert { user, lost: true, .. } => {
            format!("knows that the alert of {user} has lost its sender")
        }
        Event::Alert { user, active: true, .. } => {
            format!("knows that the alert of {user} is raised")
        }
        Event::Alert { user, .. } => format!("knows that the alert of {user} is over"),
        Event::Warning { message } | Event::Error { message } => format!("is told: {message}"),
        Event::Sending { active: false, .. } => "stops".into(),
        Event::Queued { position } => format!("is queued at {}", position.0),
        Event::Offered => "is offered the floor".into(),
        Event::Denied { reason, .. } => format!("is denied: {reason}"),
        Event::Preempted { reason, .. } => format!("is cut off: {reason}"),
        Event::TimeUp => "reaches the talk limit".into(),
        // Every burst has its repeats, so R4 would bury the rest.
        Event::Recovery { rule } if *rule != Rule::R4 => format!("applies recovery rule {rule}"),
        _ => return None,
    })
}

fn write_summary(
    out: &mut impl Write,
    summary: &Summary,
    follows_timeline: bool,
) -> io::Result<()> {
    let Summary { granted, queued, denied, preempted, abandoned, .. } = summary;
    let fated =
        |fate| summary.emergencies.iter().filter(|emergency| emergency.fate == fate).count();
    let alone = fated(Fate::Alone);
    let behind = fated(Fate::BehindEmergency);
    let failed = fated(Fate::Failed);
    let rows = [
        (
            "Simulated",
            format!("{:.1} s, {} datagrams delivered", summary.seconds, summary.delivered),
        ),
        (
            "Presses",
            format!(
                "{granted} granted, {queued} queued, {denied} denied, \
                 {preempted} pre-empted, {abandoned} abandoned"
            ),
        ),
        ("Access time", summary.access_ms.to_string()),
        ("Received, not played", format!("{:.3} % of speech", summary.unplayed_percent)),
        ("Longest double talk", format!("{:.0} ms", summary.longest_double_talk_ms)),
        (
            "Emergencies",
            format!("{alone} had the floor alone, {behind} met another emergency, {failed} failed"),
        ),
        ("  against a lesser talker", summary.emergency_ms.to_string()),
        ("Reports", format!("{:.2} bytes/s from each user", summary.idle_bytes_per_second)),
    ];
    if follows_timeline {
        writeln!(out)?;
    }
    for (label, value) in rows {
        writeln!(out, "{label:26}{value}")?;
    }
    let (failed, held): (Vec<_>, Vec<_>) =
        summary.checks.iter().partition(|check| check.failure.is_some());
    writeln!(out, "{:26}{} of {} hold", "Expectations", held.len(), summary.checks.len())?;
    failed.iter().try_for_each(|check| writeln!(out, "{check}"))
}
