//! Two runs side by side: what changed.

use std::collections::HashMap;

use super::account::Report;
use super::cases::{Case, cases, numbers};
use super::conditions::conditions;
use super::finding::counted;
use super::speech::{Delivery, lost_percent};
use super::stamp::roughly;
use super::table::{Cell, NOT_MEASURED, Table, Tone};
use super::verdicts::{Verdict, measures_double_talk, subtitle, title};
use super::walk;
use crate::observer::Soundness;

pub struct Change {
    pub what: &'static str,
    /// In this run, and in the one that it is set against.
    pub values: [String; 2],
    /// Unset where neither is.
    pub is_better: Option<bool>,
}

/// In words, and how bad that is.
type Figure = Option<(String, f64)>;
type Measure = fn(&Report) -> Figure;

const MEASURES: [(&str, Measure); 10] = [
    ("Verdict", |report| {
        let verdict = Verdict::of(report);
        let badness = [Verdict::Pass, Verdict::Inconclusive, Verdict::Fail]
            .iter()
            .position(|&it| it == verdict)?;
        Some((verdict.to_string(), badness as f64))
    }),
    ("Cases failed", |report| share(cases(report).iter().map(has_failed))),
    ("Wrong rulings", |report| {
        share(
            report
                .rulings
                .iter()
                .filter(|it| it.made.rule.is_none() && it.soundness != Soundness::Unproven)
                .map(|it| it.soundness == Soundness::Wrong),
        )
    }),
    ("Speech lost", |report| {
        lost_percent(&report.speech.deliveries).map(|lost| (format!("{lost:.1} %"), lost))
    }),
    ("Bursts missed", |report| share(report.speech.deliveries.iter().map(Delivery::is_missed))),
    ("Emergencies missed", |report| {
        let all = report.emergencies().map(|turn| report.emergency_witnesses(turn));
        share(all.filter(|it| it.saw.len() + it.missed.len() > 0).map(|it| !it.missed.is_empty()))
    }),
    ("Two talking at once", |report| {
        let lengths = report.double_talk.iter().map(|it| it.to - it.from);
        total(lengths, "time").filter(|it| it.1 > 0.0 || measures_double_talk(report))
    }),
    ("Go-ahead, 95 %", |report| {
        let time = Some(report.access()).filter(|it| it.count > 0)?.p95;
        // Less than this is the laptops' own doing.
        let time = (time / 10.0).round() * 10.0;
        Some((format!("{time:.0} ms"), time))
    }),
    ("Outages", |report| {
        total(report.outages.iter().map(|it| it.length_ms), "outage")
            .filter(|_| report.shows_outages())
    }),
    ("Probes unanswered", |report| {
        share(walk::links(report).iter().flat_map(|link| &link.probes).map(|it| !it.is_answered))
    }),
];

/// Those that changed, the figures first; and the names of those that did not.
pub fn compare(this: &Report, other: &Report) -> (Vec<Change>, Vec<&'static str>) {
    let mut all = Vec::new();
    for (what, measure) in MEASURES {
        let figures = [this, other].map(measure);
        let is_better = figures[0]
            .as_ref()
            .zip(figures[1].as_ref())
            .filter(|(a, b)| a.1.total_cmp(&b.1).is_ne())
            .map(|(a, b)| a.1 < b.1);
        if figures.iter().any(Option::is_some) {
            all.push(Change {
                what,
                values: figures.map(|it| it.map_or(NOT_MEASURED.into(), |it| it.0)),
                is_better,
            });
        }
    }
    let values = [failed_only_in(this, other), failed_only_in(other, this)];
    all.extend((values[0] != values[1]).then_some(Change {
        what: "Failed in this one alone",
        values,
        is_better: None,
    }));
    all.push(Change {
        what: "Test",
        values: [this, other].map(|it| title(it).into()),
        is_better: None,
    });
    let theirs: HashMap<_, _> = conditions(other).into_iter().collect();
    for (what, value) in conditions(this) {
        let values = [value, theirs.get(what).cloned().unwrap_or(NOT_MEASURED.into())];
        all.push(Change { what, values, is_better: None });
    }
    let same = all.extract_if(.., |it| it.values[0] == it.values[1]).map(|it| it.what).collect();
    (all, same)
}

pub fn table(this: &Report, other: &Report) -> Table {
    let (changes, same) = compare(this, other);
    let row = |Change { what, values: [ours, theirs], is_better }| {
        let (text, tone) = match is_better {
            Some(true) => ("better", Tone::Good),
            Some(false) => ("worse", Tone::Bad),
            None => ("", Tone::Plain),
        };
        let cells = [what.into(), ours, theirs].map(Cell::from);
        cells.into_iter().chain([Cell { text: text.into(), tone, leads_to: None }]).collect()
    };
    let when = vec!["When".into(), subtitle(this), subtitle(other), String::new()];
    let rows = changes.into_iter().map(row).chain([when.into_iter().map(Cell::from).collect()]);
    let legend = format!("The same in both: {}.", same.join(", ").to_lowercase());
    Table {
        legend: if same.is_empty() { String::new() } else { legend },
        ..Table::new::<Cell>("What changed", &["", "this run", "the other run", ""], rows.collect())
    }
}

fn has_failed(case: &Case) -> bool {
    case.failures().next().is_some()
}

/// By their numbers, of those that passed in the `other`.
fn failed_only_in(report: &Report, other: &Report) -> String {
    let theirs = cases(other);
    let has_passed =
        |case: &Case| theirs.iter().any(|it| it.caption == case.caption && !has_failed(it));
    let all = cases(report);
    let only = all.iter().enumerate().filter(|(_, case)| has_failed(case) && has_passed(case));
    let indices: Vec<_> = only.map(|(index, _)| index).collect();
    if indices.is_empty() { "none".into() } else { numbers(&indices) }
}

/// "3 of 40"
fn share(are_bad: impl Iterator<Item = bool>) -> Figure {
    let (bad, all) = are_bad.fold((0_u32, 0_u32), |(bad, all), it| (bad + u32::from(it), all + 1));
    (all > 0).then(|| (format!("{bad} of {all}"), f64::from(bad) / f64::from(all)))
}

#[expect(clippy::unnecessary_wraps, reason = "it is a figure like the others")]
fn total(lengths: impl Iterator<Item = f64>, thing: &str) -> Figure {
    let (count, sum) = lengths.fold((0, 0.0), |(count, sum), it| (count + 1, sum + it));
    Some((
        if count == 0 {
            "none".into()
        } else {
            format!("{}, {} in all", counted(count, thing), roughly(sum))
        },
        sum,
    ))
}
