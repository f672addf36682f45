//! Who pre-empted whom: the arbitrators' rulings, laid out by rank and held against the standard.

use std::collections::{BTreeMap, BTreeSet};

use super::log::Ruling;
use super::merge::Report;
use super::table::{Cell, Table, Tone};
use crate::floor::{Rank, Verdict};
use crate::wire::{CallType, Priority};

/// A rank, in the order of the rows and the columns.
type Place = (usize, Priority);

pub fn rulings(report: &Report) -> impl Iterator<Item = &Ruling> {
    report.logs.iter().flat_map(|log| &log.rulings).filter(|ruling| !ruling.is_by_r10)
}

/// Whether TS 24.380 §7.2.1.2 has the request pre-empt, and by which step. It is written out here
/// again, so that a fault in floor control's own table would show.
pub fn by_the_standard(request: Rank, talker: Rank) -> (bool, &'static str) {
    use CallType::{Broadcast, Emergency, ImminentPeril};
    let by_priority = (request.priority > talker.priority, "7.2.1.2 step 2");
    match (request.call_type, talker.call_type) {
        (Emergency, Emergency) => (false, "7.2.1.2 step 1c"),
        (Emergency, _) => (true, "7.2.1.2 step 1c"),
        (ImminentPeril, Emergency) => (false, "7.2.1.2 step 1b"),
        (ImminentPeril, ImminentPeril) => by_priority,
        (ImminentPeril, _) => (true, "7.2.1.2 step 1b"),
        (_, Emergency | ImminentPeril) => (false, "7.2.1.2 step 1a"),
        (_, Broadcast) => (false, "7.2.3.2.9"),
        _ => by_priority,
    }
}

pub fn is_right(ruling: &Ruling) -> bool {
    by_the_standard(ruling.request, ruling.against).0 == (ruling.verdict == Verdict::Preempts)
}

pub fn words(rank: Rank) -> String {
    format!("{} {}", rank.call_type, rank.priority)
}

pub fn table(report: &Report) -> Table {
    let mut cells = BTreeMap::<(Place, Place), Vec<&Ruling>>::new();
    for ruling in rulings(report) {
        cells.entry((place(ruling.request), place(ruling.against))).or_default().push(ruling);
    }
    let (requests, talkers): (BTreeSet<_>, BTreeSet<_>) = cells.keys().copied().unzip();
    let name =
        |&(index, priority): &Place| words(Rank { call_type: CallType::ALL[index], priority });
    let row = |request: &Place| {
        let ruled =
            |talker: &Place| cells.get(&(*request, *talker)).map_or(Cell::default(), |it| cell(it));
        [name(request).into()].into_iter().chain(talkers.iter().map(ruled)).collect()
    };
    let mut legend = "A row is a request's call type and priority, and a column is the talker's. \
        Each cell is checked against TS 24.380 7.2.1.2."
        .to_owned();
    if report.logs.iter().flat_map(|log| &log.rulings).any(|ruling| ruling.is_by_r10) {
        legend += " Pre-emptions by recovery rule R10 are left out.";
    }
    Table {
        title: "Pre-emption matrix",
        legend,
        heads: ["request".into()].into_iter().chain(talkers.iter().map(name)).collect(),
        rows: requests.iter().map(row).collect(),
    }
}

fn place(rank: Rank) -> Place {
    (CallType::ALL.iter().position(|&it| it == rank.call_type).unwrap_or(0), rank.priority)
}

fn cell(rulings: &[&Ruling]) -> Cell {
    let wrong = rulings.iter().filter(|ruling| !is_right(ruling)).count();
    let times = |count| if count > 1 { format!(" ×{count}") } else { String::new() };
    let should_preempt =
        rulings.first().is_some_and(|it| by_the_standard(it.request, it.against).0);
    let (text, tone) = match (wrong, should_preempt) {
        (0, true) => (format!("pre-empts{}", times(rulings.len())), Tone::Highlighted),
        (0, false) => (format!("waits{}", times(rulings.len())), Tone::Good),
        (_, true) => (format!("WRONG: waited{}", times(wrong)), Tone::Bad),
        (_, false) => (format!("WRONG: pre-empted{}", times(wrong)), Tone::Bad),
    };
    Cell { text, tone, leads_to: None }
}
