//! What a scenario tested: its expectations, gathered under their captions.

use std::collections::BTreeMap;

use super::account::Report;
use super::causes::likely_cause;
use super::expectations;
use super::finding::{Finding, listed};
use super::log::{Judged, Ruling};
use super::matrix::words;
use super::stamp::Stamp;
use super::table::{Cell, Table, Tone};
use crate::floor::{Rule, Verdict};
use crate::observer::{self, by_the_standard};

/// Without captions, the expectations of one moment are a case.
const SAME_MOMENT_MS: f64 = 300.0;
/// A crowd's expectations would fill the page.
const MAX_LINES: usize = 8;
const MAX_EXPLAINED: usize = 100;
const MAX_NAMED: usize = 24;

pub struct Case<'a> {
    pub from: Stamp,
    pub caption: String,
    pub checks: Vec<&'a Judged>,
    rulings: &'a [Ruling],
}

impl Case<'_> {
    pub fn failures(&self) -> impl Iterator<Item = &Judged> {
        self.checks.iter().copied().filter(|judged| judged.check.failure.is_some())
    }
}

pub fn cases<'a>(report: &'a Report) -> Vec<Case<'a>> {
    // Every role is told every caption, so they are counted alike in all logs.
    let captions =
        report.logs.iter().map(|log| &log.captions[..]).max_by_key(|all| all.len()).unwrap_or(&[]);
    let mut checks: Vec<_> =
        report.gather(|log| &log.checks, |it| it.at).into_iter().map(|(_, it)| it).collect();
    // A limit on the whole run has no line, and is of no caption.
    let caption_of =
        |it: &Judged| captions.get(it.case.checked_sub(1).filter(|_| it.check.line.is_some())?);
    checks.sort_by_key(|judged| (judged.check.line.is_none(), judged.case));
    let rulings = &report.rulings;
    let is_one_case = |a: &&Judged, b: &&Judged| {
        (a.case, a.check.line.is_some()) == (b.case, b.check.line.is_some())
            && (caption_of(a).is_some() || b.at - a.at < SAME_MOMENT_MS)
    };
    let mut last_end = report.span().0;
    let case = |checks: &[&'a Judged]| {
        let (first, end) = (checks.first()?, checks.last()?.at);
        let (from, caption) = match (caption_of(first), first.check.line) {
            (Some((from, caption)), _) => (*from, caption.clone()),
            (None, Some(line)) => {
                (last_end, format!("Line {line}, at {}", report.time_of_day(first.at)))
            }
            (None, None) => (end, "The whole run".into()),
        };
        last_end = end;
        let during = |until: Stamp| rulings.partition_point(|ruling| ruling.at < until);
        let rulings = &rulings[during(from).min(during(end))..during(end)];
        Some(Case { from, caption, checks: checks.to_vec(), rulings })
    };
    checks.chunk_by(is_one_case).filter_map(case).collect()
}

/// A sentence for each failed case; or, for people, one for all that failed alike.
pub fn failures(report: &Report, joins_alike: bool) -> Vec<Finding> {
    let all = cases(report);
    let mut groups: Vec<(Finding, Vec<usize>)> = Vec::new();
    for (index, case) in all.iter().enumerate() {
        let Some(first) = case.failures().next() else { continue };
        let failure = expectations::failure(&first.check).unwrap_or_default();
        // Finding a cause takes time, so only the first get one.
        let is_early =
            groups.iter().take(MAX_EXPLAINED).map(|it| it.1.len()).sum::<usize>() < MAX_EXPLAINED;
        let cause = is_early.then(|| likely_cause(report, first.at, first.at)).flatten();
        let is_alike = |(it, _): &&mut (Finding, _)| {
            joins_alike && (&it.text, &it.cause) == (&failure, &cause)
        };
        match groups.iter_mut().take(MAX_EXPLAINED).find(is_alike) {
            Some((_, indices)) => indices.push(index),
            None => groups.push((Finding::bad(first.at, failure, cause), vec![index])),
        }
    }
    let told = |(finding, indices): (Finding, Vec<usize>)| {
        let caption = &all[indices[0]].caption;
        let caption = split_clauses(caption).map_or(caption.as_str(), |it| it.0);
        let cases = match indices.len() {
            1 => format!("Case {}, “{caption}”", indices[0] + 1),
            _ => format!("Cases {}", numbers(&indices)),
        };
        Finding { text: format!("{cases}: {}", finding.text), case: Some(indices[0]), ..finding }
    };
    groups.into_iter().map(told).collect()
}

/// Of the cases with these indices.
pub fn numbers(indices: &[usize]) -> String {
    let named = indices.iter().take(MAX_NAMED).map(|index| (index + 1).to_string());
    let more = (indices.len() > MAX_NAMED).then(|| format!("{} more", indices.len() - MAX_NAMED));
    listed(&named.chain(more).collect::<Vec<_>>())
}

/// The failed ones come first.
pub fn table(report: &Report, cases: &[Case]) -> Table {
    let mut rows: Vec<_> =
        cases.iter().enumerate().map(|(index, case)| row(report, index, case)).collect();
    rows.sort_by_key(|row| row[0].tone != Tone::Bad);
    Table::new("Cases", &["result", "case", "expected", "seen", "clause"], rows)
}

fn row(report: &Report, index: usize, case: &Case) -> Vec<Cell> {
    let mut seen: Vec<_> =
        case.failures().filter_map(|it| expectations::failure(&it.check)).collect();
    let has_failed = !seen.is_empty();
    seen.extend((!has_failed).then(|| "as expected".into()));
    seen.extend(case.rulings.iter().map(|it| describe(report, &it.made)));
    let result = if has_failed {
        Cell { text: "FAIL".into(), tone: Tone::Bad, leads_to: Some(index) }
    } else {
        Cell { text: "pass".into(), tone: Tone::Good, leads_to: None }
    };
    let (caption, clauses) = split_clauses(&case.caption).map_or_else(
        || (case.caption.as_str(), clauses(case)),
        |(caption, named)| (caption, named.split(", ").map(Into::into).collect()),
    );
    let cells =
        [format!("{}. {caption}", index + 1), lines(expected(case)), lines(seen), lines(clauses)];
    [result].into_iter().chain(cells.map(Cell::from)).collect()
}

/// A line for each user and moment, or for all those of whom the same is expected.
fn expected(case: &Case) -> Vec<String> {
    let of_moment = |checks: &[&Judged]| {
        let mut by_user = BTreeMap::<_, Vec<_>>::new();
        for judged in checks {
            let (who, what) = expectations::expected(&judged.check);
            by_user.entry(who.map_or(String::new(), |who| who + ": ")).or_default().push(what);
        }
        let said: Vec<_> = by_user.into_iter().map(|(who, all)| (who, all.join(", "))).collect();
        let line = |alike: &[(String, String)]| {
            let names: String = alike.iter().map(|(who, _)| who.as_str()).collect();
            names.replacen(": ", ", ", alike.len() - 1) + &alike[0].1
        };
        said.chunk_by(|a, b| a.1 == b.1).map(line).collect::<Vec<_>>()
    };
    case.checks.chunk_by(|a, b| b.at - a.at < SAME_MOMENT_MS).flat_map(of_moment).collect()
}

fn describe(report: &Report, ruling: &observer::Ruling) -> String {
    let outcome = match ruling.verdict {
        Verdict::Preempts => "pre-empted".into(),
        Verdict::Queued { position } => format!("was queued at {} by", position.0),
        Verdict::Denied { cause } => format!("was denied with cause {} by", cause.0),
    };
    let (requester, talker) =
        (report.name(&ruling.requester.user), report.name(&report.user_of(&ruling.arbitrator)));
    format!(
        "{requester} ({}) {outcome} {talker} ({})",
        words(ruling.request),
        ruling.against.rank().map_or(ruling.against.call_type.to_string(), words)
    )
}

/// A caption may end with its clauses, in brackets.
fn split_clauses(caption: &str) -> Option<(&str, &str)> {
    let parts = caption.strip_suffix(')')?.rsplit_once(" (")?;
    (parts.1.starts_with("7.") || parts.1.starts_with("TS ")).then_some(parts)
}

/// Those of its rulings; or else those that brought the radios to where they were.
fn clauses(case: &Case) -> Vec<String> {
    let of_ruling = |Ruling { made: ruling, .. }: &Ruling| match ruling.verdict {
        _ if ruling.rule == Some(Rule::R10) => vec!["R10"],
        Verdict::Preempts => {
            vec![by_the_standard(ruling.request, ruling.against.at_least()).1, "7.2.3.5.7"]
        }
        _ => vec![by_the_standard(ruling.request, ruling.against.at_least()).1, "7.2.3.5.4"],
    };
    let mut all: Vec<_> = case.rulings.iter().flat_map(of_ruling).collect();
    if all.is_empty() {
        let judged = case.checks.iter().filter(|judged| judged.check.line.is_some());
        all.extend(judged.filter_map(|judged| judged.basis.as_deref()));
    }
    all.sort_unstable();
    all.dedup();
    all.into_iter().map(Into::into).collect()
}

fn lines(mut all: Vec<String>) -> String {
    if all.len() > MAX_LINES {
        let more = all.split_off(MAX_LINES - 1).len();
        all.push(format!("and {more} more"));
    }
    all.join("\n")
}
