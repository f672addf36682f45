//! Who pre-empted whom: the arbitrators' rulings, laid out by rank and held against the standard.

use std::collections::{BTreeMap, BTreeSet};

use super::account::Report;
use super::log::Ruling;
use super::table::{Cell, Table, Tone};
use crate::floor::{Rank, Verdict};
use crate::observer::Soundness;
use crate::wire::{CallType, Priority};

/// A rank, in the order of the rows and the columns.
type Place = (usize, Priority);

pub fn words(rank: Rank) -> String {
    format!("{} {}", rank.call_type, rank.priority)
}

pub fn table(report: &Report) -> Table {
    let mut cells = BTreeMap::<(Place, Place), Vec<&Ruling>>::new();
    for it in report.rulings.iter().filter(|it| it.made.rule.is_none()) {
        if let Some(against) =
            it.made.against.rank().filter(|_| it.soundness != Soundness::Unproven)
        {
            cells.entry((place(it.made.request), place(against))).or_default().push(it);
        }
    }
    let (requests, talkers): (BTreeSet<_>, BTreeSet<_>) = cells.keys().copied().unzip();
    let name =
        |&(index, priority): &Place| words(Rank { call_type: CallType::ALL[index], priority });
    let row = |request: &Place| {
        let ruled =
            |talker: &Place| cells.get(&(*request, *talker)).map_or(Cell::default(), |it| cell(it));
        [name(request).into()].into_iter().chain(talkers.iter().map(ruled)).collect()
    };
    let mut legend = "Whether someone who pressed (a row, by call type and priority) cut off the \
        talker (a column), or had to wait. Each cell is checked against TS 24.380 7.2.1.2."
        .to_owned();
    if report.rulings.iter().any(|it| it.made.rule.is_some()) {
        legend += " Pre-emptions by a recovery rule are left out.";
    }
    Table {
        title: "Pre-emption matrix",
        legend,
        heads: ["request".into()].into_iter().chain(talkers.iter().map(name)).collect(),
        rows: requests.iter().map(row).collect(),
        is_measured: false,
    }
}

fn place(rank: Rank) -> Place {
    (CallType::ALL.iter().position(|&it| it == rank.call_type).unwrap_or(0), rank.priority)
}

fn cell(rulings: &[&Ruling]) -> Cell {
    let wrong = rulings.iter().filter(|it| it.soundness == Soundness::Wrong).count();
    let times = |count| if count > 1 { format!(" ×{count}") } else { String::new() };
    let is_right = |it: &Ruling| it.soundness == Soundness::Right;
    let should_preempt =
        rulings.iter().any(|it| is_right(it) == (it.made.verdict == Verdict::Preempts));
    let (text, tone) = match (wrong, should_preempt) {
        (0, true) => (format!("pre-empts{}", times(rulings.len())), Tone::Highlighted),
        (0, false) => (format!("waits{}", times(rulings.len())), Tone::Good),
        (_, true) => (format!("WRONG: waited{}", times(wrong)), Tone::Bad),
        (_, false) => (format!("WRONG: pre-empted{}", times(wrong)), Tone::Bad),
    };
    Cell { text, tone, leads_to: None }
}
