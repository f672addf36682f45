//! Alerts between whole radios: who is dealing with one, and that all come to see the same.

use std::collections::BTreeSet;
use std::fmt::Write;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::tally_for_tests::{scenario, snapshots_at};
use super::tests::{TRIO, effects_of};
use super::{Happening, Scenario, Simulation};
use crate::Time;
use crate::radio::{Command, Cue, Effect, Event, Snapshot};
use crate::testing::seeded;
use crate::wire::CallType;

const ALICE: usize = 0;
const BOB: usize = 1;
const CAROL: usize = 2;
const NETWORKS: &[&str] = &["", "delivery = 'multicast'", "wifi = 'home'", "wifi = 'guest'"];

/// Alice raises an alert at 3 s, on each network, with 40 % loss from then on if `is_lossy`.
fn alerts(is_lossy: bool, steps: &str) -> impl Iterator<Item = Scenario> {
    let loss = if is_lossy { "{ link = { loss = '40%' } }," } else { "" };
    NETWORKS.iter().flat_map(move |network| {
        let scenario = scenario(&format!(
            "{network}\nduration = '100s'\n{TRIO}
            step = [{{ at = '3s', user = 'Alice', do = 'alert on' }}, {loss} {steps}]"
        ));
        (0..4).map(move |seed| Scenario { seed, ..scenario.clone() })
    })
}

/// The whole second at which each sounded.
fn cues(user: usize, wanted: Cue, scenario: &Scenario) -> Vec<u64> {
    let sounded = |(at, effect): (Time, _)| {
        matches!(effect, Effect::Cue { cue, .. } if cue == wanted).then(|| at.elapsed().as_secs())
    };
    effects_of(user, Simulation::new(scenario)).into_iter().filter_map(sounded).collect()
}

/// Whose alerts a radio knows of, its own too: whether each is lost, and who is dealing with it.
fn seen(radio: &Snapshot) -> BTreeSet<(String, bool, Option<String>)> {
    let own =
        radio.acknowledged.as_ref().map(|_| (radio.name.clone(), false, radio.taken_by.clone()));
    radio
        .alerts
        .iter()
        .map(|it| (it.name.clone(), it.lost, it.taken_by.clone()))
        .chain(own)
        .collect()
}

#[track_caller]
fn all_see(milliseconds: u64, scenario: &Scenario, expected: Option<(bool, Option<&str>)>) {
    let expected = expected.map(|(is_lost, by)| ("Alice".into(), is_lost, by.map(Into::into)));
    for radio in snapshots_at(milliseconds, scenario) {
        assert_eq!(seen(&radio), BTreeSet::from_iter(expected.clone()), "at {}", radio.name);
    }
}

#[test]
fn an_alert_sounds_now_and_then_until_a_person_takes_it_which_even_the_muted_hear() {
    let steps = "{ user = ['Alice', 'Carol'], do = 'mute on' }, { at = '40s', user = 'Bob', do = 'acknowledge' }";
    for scenario in alerts(false, steps) {
        assert_eq!(cues(CAROL, Cue::Emergency, &scenario), [3, 18, 33]);
        assert!(cues(ALICE, Cue::Emergency, &scenario).is_empty(), "she may be hiding");
        assert_eq!([ALICE, BOB, CAROL].map(|it| cues(it, Cue::Answered, &scenario)), [[40]; 3]);
    }
}

#[test]
fn the_person_in_trouble_learns_once_who_is_coming_despite_heavy_loss() {
    for scenario in alerts(true, "{ at = '10s', user = 'Bob', do = 'acknowledge alice' }") {
        let taken =
            effects_of(ALICE, Simulation::new(&scenario)).into_iter().filter_map(|(at, effect)| {
                match effect {
                    Effect::Event(Event::AlertTaken { user, by, .. }) => {
                        Some((format!("{user} by {by}"), at.elapsed().as_secs() < 14))
                    }
                    _ => None,
                }
            });
        assert_eq!(taken.collect::<Vec<_>>(), [("Alice by Bob".into(), true)]);
    }
}

#[test]
fn only_an_answered_alert_can_be_put_aside_and_it_comes_back_if_its_sender_vanishes() {
    let steps = "{ at = '5s', user = 'Carol', do = 'dismiss' }, { at = '7s', user = 'Bob', do = 'acknowledge' },
        { at = '9s', user = 'Carol', do = 'dismiss' }, { at = '20s', user = 'Alice', do = 'crash' }";
    for scenario in alerts(false, steps) {
        let shown = |at| {
            snapshots_at(at, &scenario).iter().map(|it| it.shown_alerts().len()).collect::<Vec<_>>()
        };
        assert_eq!([8000, 19_000, 60_000].map(shown), [vec![0, 1, 1], vec![0, 1, 0], vec![1, 1]]);
    }
}

#[test]
fn whoever_starts_after_the_sender_has_died_sees_its_alert_unless_all_have_dismissed_it() {
    let steps = "{ at = '5s', user = 'Bob', do = 'acknowledge' }, { user = 'Carol', do = 'quit' },
        { at = '6s', user = 'Alice', do = 'crash' }, { at = '50s', user = 'Carol', do = 'join' },
        { at = '60s', user = ['Bob', 'Carol'], do = 'dismiss' }, { at = '70s', user = 'Carol', do = 'join' }";
    for scenario in alerts(false, steps) {
        all_see(52_000, &scenario, Some((true, Some("Bob"))));
        let age = snapshots_at(52_000, &scenario)[1].alerts[0].age(Time::from_millis(52_000.0));
        assert!((48..=49).contains(&age.as_secs()), "{age:?}");
        all_see(90_000, &scenario, None);
    }
}

#[test]
fn a_sender_that_restarts_has_its_alert_again_and_can_end_it() {
    for back in ["7s", "50s"] {
        let steps = format!(
            "{{ at = '5s', user = 'Bob', do = 'acknowledge' }}, {{ at = '6s', user = 'Alice', do = 'crash' }},
            {{ at = '{back}', user = 'Alice', do = 'join' }}, {{ at = '60s', user = 'Alice', do = 'alert off' }}"
        );
        for scenario in alerts(false, &steps) {
            all_see(54_000, &scenario, Some((false, Some("Bob"))));
            for radio in snapshots_at(11_000, &scenario).iter().filter(|_| back == "7s") {
                assert_eq!((radio.peers.len(), radio.peer_count), (2, 2), "she is listed once");
            }
            assert_eq!(snapshots_at(54_000, &scenario)[ALICE].rank.call_type, CallType::Emergency);
            all_see(61_000, &scenario, None);
        }
    }
}

#[test]
fn of_two_radios_with_one_id_each_keeps_sight_of_the_others_alert() {
    let steps = "{ at = '5s', user = 'Bob', do = 'alert on' }, { at = '10s', user = 'Bob', do = 'alert off' },
        { at = '30s', user = 'Bob', do = ['join', 'alert off'] }, { at = '50s', user = 'Bob', do = 'join' }";
    for mut scenario in alerts(false, steps) {
        scenario.roles[BOB].radio.user = scenario.roles[ALICE].radio.user.clone();
        let count =
            |at| snapshots_at(at, &scenario).iter().map(|it| it.alerts.len()).collect::<Vec<_>>();
        assert_eq!(count(9000), [1, 1, 2]);
        for at in [10_500, 25_000, 45_000, 70_000] {
            assert_eq!(count(at), [0, 1, 1], "at {at}");
        }
        let is_end =
            |(_, it): &(_, Effect)| matches!(it, Effect::Event(Event::Alert { active: false, .. }));
        assert!(!effects_of(CAROL, Simulation::new(&scenario)).iter().any(is_end));
    }
}

const USERS: usize = 5;
const ACTIONS: &[&str] = &[
    "alert on",
    "alert on",
    "alert off",
    "acknowledge",
    "acknowledge",
    "crash",
    "quit",
    "join",
    "join",
];
const TROUBLES: &[&str] = &[
    "link = { loss = '40%', jitter = '30ms' }",
    "link = { loss = '20%', reorder = '20%', duplicate = '10%', batch = '205ms' }",
    "partition = [['U1', 'U2']]",
    "partition = [['U1', 'U3'], ['U5']]",
    "partition = []",
];

/// Alerts, restarts and the network's troubles. Then all is calm for long enough that everyone has
/// noticed who is gone.
fn bad_day() -> impl Strategy<Value = String> {
    let action = (1..=USERS, select(ACTIONS))
        .prop_map(|(user, action)| format!("user = 'U{user}', do = '{action}'"));
    let after = prop_oneof![0..300_u32, 0..5000_u32, 0..40_000_u32];
    let step = (after, prop_oneof![4 => action, 1 => select(TROUBLES).prop_map(String::from)]);
    (any::<u32>(), select(NETWORKS), vec(step, 1..30)).prop_map(|(seed, network, steps)| {
        let mut text = format!(
            "seed = {seed}\n{network}\nuser = [{{ name = 'U', count = {USERS} }}]\nstep = [\n"
        );
        for (after, step) in steps {
            writeln!(text, "{{ after = '{after}ms', {step} }},").unwrap();
        }
        text + "{ link = {}, partition = [] }, { after = '50s', say = '' }]"
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn everyone_comes_to_see_the_same_alerts(text in bad_day()) {
        ends_in_agreement(&scenario(&text));
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    #[ignore = "takes minutes"]
    fn everyone_comes_to_see_the_same_alerts_on_many_more_days(text in bad_day()) {
        ends_in_agreement(&scenario(&text));
    }
}

fn ends_in_agreement(scenario: &Scenario) {
    let mut simulation = Simulation::new(scenario);
    // What each user has last asked of the radio that now runs.
    let mut wishes = [None; USERS];
    simulation.run_until(Time::ZERO + scenario.duration, |_, happening| match happening {
        Happening::Command(user, &Command::Alert(is_raised)) => wishes[user] = Some(is_raised),
        Happening::Effect(user, Effect::Event(Event::Ready { .. })) => wishes[user] = None,
        _ => {}
    });
    let radios: Vec<_> =
        (0..USERS).filter_map(|user| Some((simulation.snapshot(user)?, wishes[user]))).collect();
    for (radio, wish) in &radios {
        let (name, is_raised) = (&radio.name, radio.acknowledged.is_some());
        assert_eq!(seen(radio), seen(&radios[0].0), "{name} sees other alerts");
        assert!(wish.is_none_or(|wish| wish == is_raised), "{name} is not as its user chose");
        assert_eq!(radio.rank.call_type == CallType::Emergency, is_raised, "{name}'s call type");
        for alert in &radio.alerts {
            let is_there = radios.iter().any(|(it, _)| it.me.user == alert.user);
            assert_ne!(alert.lost, is_there, "{name} is wrong about where {} is", alert.name);
        }
    }
}
