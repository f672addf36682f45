//! The sequence chart. It is a table with a small drawing in each row, so that it breaks between
//! pages, and so that a link can lead to one moment.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use super::account::Report;
use super::cases::Case;
use super::charts::{class, lanes, short};
use super::expectations;
use super::finding::{Finding, Grade};
use super::log::{Judged, Log, SeenMessage};
use super::markup::escape;
use super::stamp::Stamp;
use crate::observer::unnamed;
use crate::radio::Direction;
use crate::wire::{Party, UserId};

/// A browser is slow with more. What leads up to a failure is shown all the same.
const MAX_MESSAGES: usize = 1000;
const BEFORE_A_FAILURE_MS: f64 = 3000.0;
const LEGEND: &str = "Every message goes to the whole group. An arrow ends at each radio that got it, \
    and a cross marks one whose log does not have it. Repeats are counted, not drawn.";

struct Sent<'a> {
    sender: UserId,
    seen: &'a SeenMessage,
}

enum Row<'a> {
    Message(&'a Sent<'a>),
    Caption(usize, &'a str),
    /// The first of its case has the anchor.
    Failure(Option<usize>, &'a Judged),
    Finding(Finding),
}

pub fn write(out: &mut impl Write, report: &Report, cases: &[Case]) -> io::Result<()> {
    let mut messages = messages(report);
    let all = messages.len();
    let findings = report.findings.iter().filter(|(_, it)| it.clause().is_some());
    let findings: Vec<_> = findings.map(|it| Finding::of_departure(report, it)).collect();
    let failures = cases.iter().filter_map(|case| Some(case.failures().next()?.at));
    let failures: Vec<_> = failures.chain(findings.iter().filter_map(|it| it.at)).collect();
    let mut count = 0;
    messages.retain(|Sent { seen, .. }| {
        count += 1;
        let leads_up = |at: &Stamp| (at - BEFORE_A_FAILURE_MS..=*at).contains(&seen.at);
        count <= MAX_MESSAGES || failures.iter().take(MAX_MESSAGES).any(leads_up)
    });
    let is_whole =
        all == messages.len() && report.logs.iter().all(|log| log.excerpt_from.is_none());
    let part =
        if is_whole { "" } else { " Only the start is shown, and what led up to each failure." };
    writeln!(out, "<p class=\"legend\">{LEGEND}{part}</p>")?;

    let lanes =
        lanes(messages.iter().map(|it| &it.sender).chain(report.logs.iter().filter_map(Log::user)));
    let name = |user: &&UserId| format!("<span>{}</span>", escape(&short(&report.name(user))));
    let names: String = lanes.keys().map(name).collect();
    writeln!(out, "<table class=\"sequence\" style=\"--lanes:{}\">", lanes.len().max(1))?;
    writeln!(out, "<thead><tr><th>time<th><div>{names}</div><th>message<th>clause<tbody>")?;
    for (at, row) in rows(&messages, cases, findings) {
        let time = report.time_of_day(at);
        match row {
            Row::Message(sent) => write_message(out, report, &lanes, sent)?,
            Row::Caption(index, text) => writeln!(
                out,
                "<tr class=\"case\"><td>{time}<td colspan=\"3\">{}. {}",
                index + 1,
                escape(text)
            )?,
            Row::Finding(Finding { grade, text, clause, .. }) => writeln!(
                out,
                "<tr class=\"{}\" id=\"at-{at:.0}\"><td>{time}<td colspan=\"2\">{}<td>{}",
                if grade == Grade::Bad { "failure" } else { "suspect" },
                escape(&text),
                clause.unwrap_or("")
            )?,
            Row::Failure(case, Judged { check, .. }) => {
                let id = case.map_or(String::new(), |case| format!(" id=\"failure-{case}\""));
                let text = escape(&expectations::failure(check).unwrap_or_default());
                writeln!(out, "<tr class=\"failure\"{id}><td>{time}<td colspan=\"3\">{text}")?
            }
        }
    }
    writeln!(out, "</table>")
}

/// Each is taken from its sender's log. Where that has nothing, it is taken from the first that has.
fn messages(report: &Report) -> Vec<Sent<'_>> {
    let owners: HashMap<_, _> = report
        .logs
        .iter()
        .flat_map(|log| log.sources.iter().map(move |ssrc| (ssrc, log)))
        .collect();
    let mut messages = Vec::new();
    for (index, log) in report.logs.iter().enumerate() {
        for seen in &log.messages {
            let (ssrc, owner) = (seen.message.sender, owners.get(&seen.message.sender));
            let is_elsewhere =
                || owner.into_iter().copied().chain(&report.logs[..index]).any(|it| it.has(seen));
            if seen.direction == Direction::Sent || !is_elsewhere() {
                messages.push(Sent {
                    sender: report.user_of(&Party { ssrc, user: unnamed(ssrc) }),
                    seen,
                });
            }
        }
    }
    messages.sort_by(|a, b| a.seen.at.total_cmp(&b.seen.at));
    messages
}

fn rows<'a>(
    messages: &'a [Sent],
    cases: &'a [Case],
    findings: Vec<Finding>,
) -> Vec<(Stamp, Row<'a>)> {
    let mut rows = Vec::new();
    for (index, case) in cases
        .iter()
        .enumerate()
        .filter(|(index, it)| *index < MAX_MESSAGES || it.failures().next().is_some())
    {
        rows.push((case.from, Row::Caption(index, &case.caption)));
        let failure = |(nth, judged): (_, &'a Judged)| {
            (judged.at, Row::Failure((nth == 0).then_some(index), judged))
        };
        rows.extend(case.failures().enumerate().map(failure));
    }
    rows.extend(messages.iter().map(|sent| (sent.seen.at, Row::Message(sent))));
    rows.extend(findings.into_iter().filter_map(|it| Some((it.at?, Row::Finding(it)))));
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    rows
}

fn write_message(
    out: &mut impl Write,
    report: &Report,
    lanes: &BTreeMap<&UserId, usize>,
    Sent { sender, seen }: &Sent,
) -> io::Result<()> {
    let SeenMessage { at, message, basis, count, .. } = seen;
    let claim = message.claimed_call_type();
    write!(
        out,
        "<tr><td>{}<td class=\"{}\"><svg>",
        report.time_of_day(*at),
        class(claim.unwrap_or_default())
    )?;
    let x = |lane: usize| format!("{:.2}%", 100.0 * (lane as f64 + 0.5) / lanes.len() as f64);
    if let Some(&from) = lanes.get(sender) {
        for (&user, &to) in lanes.iter().filter(|&(_, &lane)| lane != from) {
            let log = report.logs_of(user).find(|log| log.has_messages_of(*at));
            let (mark, shape) = match log.map(|log| log.has(seen)) {
                Some(false) => ("lost", "M-4-4l8 8m0-8l-8 8"),
                _ if to > from => ("head", "M-9-4.5L0 0l-9 4.5z"),
                _ => ("head", "M9-4.5L0 0l9 4.5z"),
            };
            write!(out, "<line x1=\"{}\" x2=\"{}\" y1=\"50%\" y2=\"50%\"/>", x(from), x(to))?;
            write!(
                out,
                "<svg x=\"{}\" y=\"50%\"><path class=\"{mark}\" d=\"{shape}\"/></svg>",
                x(to)
            )?;
        }
        write!(out, "<circle cx=\"{}\" cy=\"50%\" r=\"4.5\"/>", x(from))?;
    }
    let details = escape(&message.details(|user| short(&report.name(user))));
    let claim = claim.map_or(String::new(), |call_type| format!(", {call_type}"));
    let repeats = if *count > 1 { format!(" ×{count}") } else { String::new() };
    let (name, basis) =
        (message.body.name().trim_start_matches("Floor "), escape(basis.as_deref().unwrap_or("")));
    writeln!(out, "</svg><td><b>{name}</b>{details}{claim}{repeats}<td>{basis}")
}
