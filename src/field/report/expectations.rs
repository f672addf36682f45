//! A scenario's expectations, in words for someone who has not read it.
//!
//! A log of any release has them as "Bob: position 1, voice off", and what was found as "position none".

use super::finding::listed;
use crate::sim::Check;
use crate::wire::printable;

const KEYS: [&str; 16] = [
    "call type",
    "group call",
    "set by",
    "channel",
    "call",
    "ending",
    "alerts",
    "acknowledged",
    "undecryptable",
    "state",
    "position",
    "offered",
    "hears",
    "outcome",
    "cause",
    "voice",
];
const PLACES: [&str; 4] = ["first", "second", "third", "fourth"];

type Pair<'a> = (&'static str, &'a str);

/// Whom it is about, if anyone, and what was expected.
pub fn expected(check: &Check) -> (Option<String>, String) {
    match parse(check) {
        Some((who, wanted)) => (Some(printable(who)), phrases(&wanted).join(", ")),
        None => (None, printable(&check.expected)),
    }
}

/// "Bob should have been first in the queue, and was not queued."
pub fn failure(check: &Check) -> Option<String> {
    let failure = check.failure.as_deref()?;
    let text = match parse(check).zip(pairs(failure)) {
        Some(((who, mut wanted), found)) => {
            wanted.retain(|(key, _)| found.iter().any(|(wrong, _)| wrong == key));
            format!(
                "{who} should have been {}, and was {}.",
                listed(&phrases(&wanted)),
                listed(&phrases(&found))
            )
        }
        None => {
            format!("Expected {}, and found: {}.", check.expected, failure.trim_end_matches('.'))
        }
    };
    Some(printable(&text))
}

/// A name may itself hold ": ".
fn parse(check: &Check) -> Option<(&str, Vec<Pair<'_>>)> {
    let text = &check.expected;
    text.match_indices(": ").find_map(|(at, _)| Some((&text[..at], pairs(&text[at + 2..])?)))
}

fn pairs(mut text: &str) -> Option<Vec<Pair<'_>>> {
    let key_of = |text: &str| {
        KEYS.into_iter().find(|key| text.strip_prefix(key).is_some_and(|it| it.starts_with(' ')))
    };
    let mut found = Vec::new();
    loop {
        let key = key_of(text)?;
        let rest = &text[key.len() + 1..];
        let Some((end, _)) =
            rest.match_indices(", ").find(|(at, _)| key_of(&rest[at + 2..]).is_some())
        else {
            found.push((key, rest));
            return Some(found);
        };
        found.push((key, &rest[..end]));
        text = &rest[end + 2..];
    }
}

fn phrases(pairs: &[Pair]) -> Vec<String> {
    pairs.iter().map(|&pair| printable(&phrase(pair))).collect()
}

/// What can follow "was".
fn phrase((key, value): Pair) -> String {
    let names = || listed(&value.trim_matches(['[', ']']).split(", ").collect::<Vec<_>>());
    let place = || PLACES.get(value.parse::<usize>().ok()?.checked_sub(1)?);
    let plain = match (key, value) {
        ("voice", "on") => "on the air",
        ("voice", _) => "off the air",
        ("position", "none") => "not queued",
        ("position", _) if let Some(place) = place() => return format!("{place} in the queue"),
        ("position", _) => return format!("number {value} in the queue"),
        ("hears", "none") => "hearing nobody",
        ("hears", _) => return format!("hearing {value}"),
        ("state", "silence") => "on a free channel",
        ("state", "pending-request") => "asking to talk",
        ("state", "has-permission") => "allowed to talk",
        ("state", "has-no-permission") => "listening",
        ("state", "pending-granted") => "handing the channel over",
        ("state", "queued") => "waiting in the queue",
        ("state", "start-stop") => "out of the call",
        ("offered", "true") => "offered a turn",
        ("offered", _) => "not offered a turn",
        ("outcome", "granted") => "let through",
        ("outcome", "queued") => "told to wait",
        ("outcome", "denied") => "refused",
        ("outcome", "preempted") => "cut off",
        ("outcome", "abandoned") => "done with asking",
        ("outcome", _) => "given no answer",
        ("cause", "1") => "told that someone else is talking",
        ("cause", "5") => "told that listeners cannot ask",
        ("cause", "7") => "told that the queue is full",
        ("cause", "none") => "told of no refusal",
        ("cause", _) => return format!("refused with cause {value}"),
        ("alerts", "[]") => "showing no emergency alert",
        ("acknowledged", "[]") => "acknowledged by nobody",
        ("acknowledged", "none") => "without an alert of its own",
        ("acknowledged", _) => return format!("acknowledged by {}", names()),
        ("call", "none") => "in no private call",
        ("call", _) => return format!("in a private call that is {value}"),
        ("group call" | "set by", "none") => "in no group call",
        ("group call", _) => return format!("in a group call that is {value}"),
        ("set by", _) => return format!("in a call whose type {value} set"),
        ("ending", "none") => "told of no call's end",
        ("ending", _) => return format!("told that the call ended: {value}"),
        (_, "none") => "switched off",
        ("alerts", _) => return format!("showing the emergency alert of {}", names()),
        ("undecryptable", "true") => "warned of a wrong passphrase",
        ("undecryptable", _) => "not warned of a wrong passphrase",
        ("channel", _) => return format!("on the channel {value}"),
        ("call type", _) => return format!("making {value} calls"),
        _ => return format!("in the {key} {value}"),
    };
    plain.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_is_a_sentence_about_what_was_wrong_alone() {
        let cases = [
            (
                "Bob: position 1, voice off",
                "position none",
                "Bob should have been first in the queue, and was not queued.",
            ),
            (
                "A: B: alerts [Al, Cy], hears Cy",
                "alerts [], hears none",
                "A: B should have been showing the emergency alert of Al and Cy and hearing Cy, and was showing no emergency alert and hearing nobody.",
            ),
            (
                "Bob: call type emergency, call ended",
                "call type normal",
                "Bob should have been making emergency calls, and was making normal calls.",
            ),
            (
                "double talk at most 0 ms",
                "120.000 ms",
                "Expected double talk at most 0 ms, and found: 120.000 ms.",
            ),
        ];
        for (expected, found, sentence) in cases {
            let check =
                Check { line: Some(1), expected: expected.into(), failure: Some(found.into()) };
            assert_eq!(failure(&check).unwrap(), sentence);
        }
    }
}
