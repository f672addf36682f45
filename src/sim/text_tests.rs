//! Texts between whole radios.

use super::tally_for_tests::{Tally, scenario, tally};
use super::tests::{TRIO, effects_of};
use super::{Scenario, Simulation};
use crate::radio::{Command, Cue, Effect, Event, Port};
use crate::wire::{CallMessage, Confirmers, Text, TextId};

const NETWORKS: [&str; 5] = [
    "",
    "delivery = 'multicast'",
    "wifi = 'crowded'",
    "wifi = 'guest'",
    "wifi = 'campus'\npassphrase = 'secret'",
];

fn runs(network: &str, steps: &str) -> impl Iterator<Item = Scenario> + use<> {
    let scenario = scenario(&format!("{network}\nduration = '90s'\n{TRIO}\nstep = [{steps}]"));
    (0..if network.contains("secret") { 2 } else { 10 })
        .map(move |seed| Scenario { seed, ..scenario.clone() })
}

/// What the user was told of texts, and in which second.
fn told(tally: &Tally) -> Vec<(String, u64)> {
    let line = |event: &Event| match event {
        Event::Text { user, text, .. } => Some(format!("{user}: {text}")),
        Event::TextReceipt { user, delivered: true, .. } => Some(format!("{user} got it")),
        Event::TextReceipt { user, .. } => Some(format!("{user} lacks it")),
        Event::Error { code, .. } => Some(code.clone()),
        _ => None,
    };
    tally
        .events
        .iter()
        .filter_map(|(at, event)| Some((line(event)?, at.elapsed().as_secs())))
        .collect()
}

fn sorted(tally: &Tally) -> Vec<String> {
    let mut lines: Vec<_> = told(tally).into_iter().map(|(line, _)| line).collect();
    lines.sort();
    lines
}

#[test]
fn each_arrives_once_despite_40_percent_loss_and_its_sender_learns_that() {
    let steps = "{ at = '8s', link = { loss = '40%', jitter = '20ms' } },
        { at = '9s', user = 'Alice', do = ['text XK-42/b  ß', 'text XK-42/b  ß', 'text 山'] }";
    for scenario in NETWORKS.into_iter().flat_map(|network| runs(network, steps)) {
        let [alice, bob, carol] = &tally(&scenario)[..] else { panic!() };
        for listener in [bob, carol] {
            assert_eq!(sorted(listener), ["Alice: XK-42/b  ß", "Alice: XK-42/b  ß", "Alice: 山"]);
        }
        let confirmed = sorted(alice).into_iter().filter(|line| line.ends_with("got it"));
        assert!(confirmed.eq(["Bob got it"; 3].into_iter().chain(["Carol got it"; 3])));
        assert!([alice, bob, carol].iter().all(|it| !it.dropped));
    }
}

#[test]
fn the_sender_sees_whom_it_missed_and_one_who_is_back_within_a_minute_gets_it() {
    for (back, gets_it) in [(68, true), (80, false)] {
        let steps = format!(
            "{{ at = '8s', partition = [['Carol']] }}, {{ at = '9s', user = 'Alice', do = 'text Gate 3' }},
            {{ at = '{back}s', partition = [] }}"
        );
        for scenario in ["", "wifi = 'guest'"].into_iter().flat_map(|it| runs(it, &steps).take(2)) {
            let [alice, _, carol] = &tally(&scenario)[..] else { panic!() };
            assert_eq!(told(alice)[..2], [("Bob got it".into(), 9), ("Carol lacks it".into(), 13)]);
            assert_eq!([told(alice).len() - 2, told(carol).len()], [usize::from(gets_it); 2]);
        }
    }
}

#[test]
fn the_repeats_for_one_who_is_silent_draw_no_answer_from_the_rest() {
    let steps = "{ at = '8s', user = 'Carol', do = 'crash' }, { at = '9s', user = 'Alice', do = 'text hello' }";
    let bob = effects_of(1, Simulation::new(&runs("", steps).next().unwrap()));
    let is_answer =
        |(_, it): &&(_, Effect)| matches!(it, Effect::Send(sent) if sent.port == Port::Call);
    assert_eq!(bob.iter().filter(is_answer).count(), 1);
}

#[test]
fn a_text_has_a_soft_tone_unless_the_user_is_muted_or_talking() {
    let steps = "{ at = '3s', user = 'Bob', do = 'mute on' }, { user = 'Carol', talk = '2s' },
        { at = '4s', user = 'Alice', do = 'text one' }, { at = '7s', user = 'Alice', do = 'text two' }";
    let scenario = runs("", steps).next().unwrap();
    let tones = |user| {
        let effects = effects_of(user, Simulation::new(&scenario));
        effects.iter().filter(|(_, it)| matches!(it, Effect::Cue { cue: Cue::Text, .. })).count()
    };
    assert_eq!([0, 1, 2].map(tones), [0, 0, 1]);
}

#[test]
fn length_and_rate_are_bounded_for_what_we_send() {
    let six = ["'text a'"; 6].join(",");
    let steps = format!(
        "{{ at = '3s', user = 'Alice', do = [{six}] }}, {{ at = '13s', user = 'Alice', do = 'text b' }}"
    );
    let [alice, bob, _] = &tally(&runs("", &steps).next().unwrap())[..] else { panic!() };
    assert_eq!((told(alice)[0].0.as_str(), told(bob).len()), ("too-many-texts", 6));
    let refusal =
        |length| format!("text {}", "é".repeat(length)).parse::<Command>().err().map(|it| it.0);
    assert_eq!(refusal(200), None);
    assert_eq!(refusal(201).unwrap(), "a text has at most 200 characters, and this has 201");
    assert!(refusal(0).is_some());
}

#[test]
fn length_and_rate_are_bounded_for_what_others_send() {
    use crate::radio::{Origin, Radio, Settings};
    let (now, mut random) = (crate::Time::ZERO, fastrand::Rng::with_seed(1));
    let mut radio = Radio::join(now, Settings::new(crate::testing::user("alice")), 0).0;
    let origin = Origin::multicast(Port::Call, "10.0.0.2:8809".parse().unwrap());
    let mut taken = Vec::new();
    for sender in (0..9).flat_map(|sender| [sender; 30]) {
        let (id, sender) = (TextId::new(&mut random), crate::testing::user(&format!("u{sender}")));
        let text =
            Text { id, unix_seconds: 0, sender, words: "é".repeat(600), asks: Confirmers::Nobody };
        let effects =
            radio.receive(now, origin, &CallMessage::Text("talkburst:".into(), text).emit());
        taken.extend(effects.into_iter().filter_map(|effect| match effect {
            Effect::Event(Event::Text { user, text, .. }) => Some((user, text.chars().count())),
            _ => None,
        }));
    }
    let from_each: Vec<_> = taken.chunk_by(|a, b| a == b).map(<[_]>::len).collect();
    assert_eq!((from_each, taken[0].1), (vec![10; 5], 201));
}

#[test]
fn a_text_that_is_written_before_anyone_is_met_is_confirmed_all_the_same() {
    for run in runs("", "{ at = '0ms', user = 'Alice', do = 'text early' }") {
        assert_eq!(sorted(&tally(&run)[0]), ["Bob got it", "Carol got it"]);
    }
}
