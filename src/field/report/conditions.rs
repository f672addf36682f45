//! What a run's result holds for: how each radio was set up.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::account::Report;
use super::finding::listed;
use super::header::Channel;
use super::log::Log;
use super::table::NOT_MEASURED;
use crate::radio::{Multicast, Path};
use crate::wire::{Priority, printable};

const NOT_RECORDED: &str = "not in the log";

/// Each aspect, and how it was.
pub fn conditions(report: &Report) -> Vec<(&'static str, String)> {
    let channels = report.logs.iter().flat_map(|log| &log.channels).collect::<BTreeSet<_>>();
    // A capture knows only the name or the address of a channel of which a log says more.
    let is_part = |it: &String| {
        channels.iter().any(|all| *all != it && all.split(", ").any(|part| part == it))
    };
    let channels =
        channels.iter().copied().filter(|it| !is_part(it)).cloned().collect::<Vec<_>>().join("; ");
    if report.radio_logs().next().is_none() {
        let radios = "a capture does not show their versions, modes, timers or caps".into();
        return vec![
            ("Channel", if channels.is_empty() { "none".into() } else { channels }),
            ("Radios", radios),
        ];
    }
    let each = |aspect| of_each(report, aspect);
    vec![
        ("Radios", radios(report)),
        ("Version", each(|log| log.header.version.clone())),
        ("Mode", each(mode)),
        ("Channel", channels),
        ("Paths", paths(report)),
        ("Priority caps", each(caps)),
        ("Timers", each(timers)),
        ("Queue places", each(|log| log.header.settings.floor.get("queue").map(plain))),
        ("Injected", each(injected)),
    ]
}

/// One value if all agree, and else each with whose it is.
fn of_each(report: &Report, aspect: fn(&Log) -> Option<String>) -> String {
    let mut owners = BTreeMap::<_, BTreeSet<_>>::new();
    for log in report.radio_logs() {
        let value = aspect(log).map_or(NOT_RECORDED.into(), |value| printable(&value));
        owners.entry(value).or_default().insert(report.owner(log));
    }
    let is_shared = owners.len() == 1;
    let line = |(value, names): (String, BTreeSet<_>)| {
        if is_shared { value } else { format!("{}: {value}", listed(&Vec::from_iter(names))) }
    };
    owners.into_iter().map(line).collect::<Vec<_>>().join("\n")
}

fn radios(report: &Report) -> String {
    let mut all = BTreeMap::<_, (BTreeSet<String>, usize)>::new();
    for log in report.radio_logs() {
        let (addresses, starts) = all.entry(report.owner(log)).or_default();
        addresses.extend(log.addresses.iter().map(ToString::to_string));
        *starts += 1;
    }
    let radio = |(name, (addresses, starts)): (String, (BTreeSet<_>, usize))| {
        let facts: Vec<_> = addresses
            .into_iter()
            .chain((starts > 1).then(|| format!("started {starts} times")))
            .collect();
        if facts.is_empty() { name } else { format!("{name} ({})", facts.join(", ")) }
    };
    listed(&all.into_iter().map(radio).collect::<Vec<_>>())
}

fn mode(log: &Log) -> Option<String> {
    let mode = match (log.header.is_strict()?, log.header.has_links()) {
        (true, _) => "strict: only what the 3GPP standard does",
        (false, true) => "default: the 3GPP standard, with recovery rules, unicast and repair",
        (false, false) => "default, by multicast alone: the 3GPP standard, with recovery rules",
    };
    let is_announced = log.header.settings.channel.first()?.calls.as_deref() == Some("announced");
    Some(format!("{mode}{}", if is_announced { "; announced calls" } else { "" }))
}

fn timers(log: &Log) -> Option<String> {
    let floor = &log.header.settings.floor;
    let of_kind = |letter| {
        floor.iter().filter(move |(key, value)| key.starts_with(letter) && !value.is_null())
    };
    let timers = of_kind('t')
        .chain(of_kind('c'))
        .map(|(key, value)| format!("{} {}", key.to_uppercase(), plain(value)));
    Some(timers.collect::<Vec<_>>().join(", ")).filter(|all| !all.is_empty())
}

fn caps(log: &Log) -> Option<String> {
    let highest = log.header.settings.floor.get("priority_levels")?;
    let of_all = (*highest != Priority::MAX.level()).then(|| format!("everyone at most {highest}"));
    let channels = log.header.settings.channel.iter();
    let caps: Vec<_> = channels.flat_map(Channel::permissions).chain(of_all).collect();
    Some(if caps.is_empty() { "none".into() } else { caps.join(", ") })
}

fn injected(log: &Log) -> Option<String> {
    let all = log.injected.iter().cloned().collect::<Vec<_>>().join("; ");
    if all.is_empty() { log.header.version.as_ref().map(|_| "nothing".into()) } else { Some(all) }
}

/// How each radio was last reached by each other.
fn paths(report: &Report) -> String {
    let mut last = BTreeMap::new();
    for (log, change) in report.gather(|log| &log.paths, |change| change.at) {
        last.insert((log.user(), &change.member), change.paths);
    }
    let by_unicast: Vec<_> = last.values().filter(|paths| paths.inbound == Path::Unicast).collect();
    let reasons = by_unicast
        .iter()
        .filter(|it| it.multicast != Multicast::Good)
        .map(|it| it.multicast.to_string());
    let reasons = Vec::from_iter(reasons.collect::<BTreeSet<_>>()).join(" or ");
    match (last.len(), by_unicast.len()) {
        (0, _)
            if report
                .radio_logs()
                .all(|log| log.header.is_strict().is_some() && !log.header.has_links()) =>
        {
            "multicast alone".into()
        }
        (0, _) => NOT_MEASURED.into(),
        (_, 0) => "multicast".into(),
        (all, some) => format!("unicast on {some} of {all} paths, where multicast was {reasons}"),
    }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), Into::into)
}
