//! Radios that keep to the standard, or to the recovery rules, are never accused.

use std::fmt::Write;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::field::LogEar;
use crate::field::Yardstick;
use crate::field::capture::tests::{Vantage, sent_in};
use crate::field::wiretap::{Tapped, Wiretap};
use crate::observer::{Finding, Heard, Level, Observation, Observer, Soundness};
use crate::radio::Effect;
use crate::sim::{Happening, Scenario, Simulation};
use crate::testing::seeded;
use crate::time::Time;

const USERS: usize = 5;
const ACTIONS: &[&str] = &[
    "'press'",
    "'press'",
    "'press'",
    "'release'",
    "'release'",
    "['release', 'cancel']",
    "'position'",
    "'priority 2'",
    "['priority 0', 'press']",
    "['priority 5', 'press']",
    "'call-type normal'",
    "['call-type normal', 'press']",
    "['call-type broadcast', 'press']",
    "['call-type imminent-peril', 'press']",
    "['call-type emergency', 'press']",
    "'call-type emergency'",
];
const MISHAPS: &[&str] = &["'crash'", "'join'", "'join'", "'alert on'", "'alert off'", "'hang-up'"];
const NETWORKS: &[&str] =
    &["", "delivery = 'multicast'", "wifi = 'home'", "wifi = 'crowded'", "wifi = 'guest'"];
const TROUBLES: &[&str] = &[
    "link = { loss = '5%', jitter = '8ms' }",
    "link = { loss = '30%', jitter = '30ms' }",
    "link = { loss = '20%', loss_run = 5, reorder = '20%', duplicate = '10%' }",
    "link = { loss = '5%', batch = '205ms' }",
    "partition = [['U1', 'U2']]",
    "partition = []",
    "partition = []",
];
/// What the network does to the observer alone.
const HEARING: &[&str] = &[
    "",
    "loss = '1%'",
    "loss = '10%'\njitter = '8ms'",
    "loss = '30%'\njitter = '30ms'",
    "loss = '20%'\nloss_run = 10\nreorder = '20%'\nduplicate = '10%'",
    "batch = '205ms'",
    "loss = '5%'\nbatch = '205ms'",
];

/// Users who are strict or not, with queues of any size, each doing something every second or so.
fn crew(is_troubled: bool) -> impl Strategy<Value = String> {
    let act = |actions| {
        (1..=USERS, select(actions)).prop_map(|(user, it)| format!("user = 'U{user}', do = {it}"))
    };
    let trouble = prop_oneof![act(MISHAPS), select(TROUBLES).prop_map(String::from)];
    let step = (0..600_u32, prop_oneof![8 => act(ACTIONS), u32::from(is_troubled) => trouble]);
    let users = vec((select(vec![false, is_troubled]), select(&[0, 1, 8, 8, 8][..])), USERS);
    let networks = select(if is_troubled { NETWORKS } else { &NETWORKS[..2] });
    let calls = select(&["standing", "standing", "announced"][..2 + usize::from(is_troubled)]);
    (any::<u32>(), networks, calls, users, vec(step, 20..80)).prop_map(
        |(seed, network, calls, users, steps)| {
            let mut text = format!("seed = {seed}\n{network}\ncalls = '{calls}'\nuser = [\n");
            for ((strict, queue), number) in users.into_iter().zip(1..) {
                writeln!(text, "{{ name = 'U{number}', strict = {strict}, queue = {queue} }},")
                    .unwrap();
            }
            text += "]\nstep = [\n";
            for (after, step) in steps {
                writeln!(text, "{{ after = '{after}ms', {step} }},").unwrap();
            }
            text + "]"
        },
    )
}

fn vantage() -> impl Strategy<Value = Vantage> {
    let gaps = vec((0..25_000_u64, select(&[10, 50, 150, 500, 3000][..])), 0..6);
    (select(HEARING), gaps, 0..USERS, any::<u64>()).prop_map(|(link, gaps, beside, seed)| Vantage {
        link: toml::from_str(link).unwrap(),
        gaps,
        beside,
        seed,
    })
}

fn observe(
    scenario: &Scenario,
    heard: impl IntoIterator<Item = (Time, Heard)>,
) -> Vec<Observation> {
    let mut observer = Observer::new(scenario.rules());
    let mut all: Vec<_> = heard.into_iter().flat_map(|(at, it)| observer.hear(at, it)).collect();
    all.extend(observer.finish(Time::ZERO + scenario.duration));
    all
}

fn from_the_wire(scenario: &Scenario, vantage: &Vantage) -> Vec<Observation> {
    let mut wiretap = Wiretap::new(&Yardstick::default().channels);
    let mut heard = Vec::new();
    for (at, packet) in sent_in(scenario, vantage) {
        for tapped in wiretap.take(at, &packet, false).into_iter().flat_map(|(_, all)| all) {
            let Tapped::Heard(it) = tapped else { panic!("{tapped:?} in {packet:?}") };
            heard.push((at, it));
        }
    }
    observe(scenario, heard)
}

fn from_each_log(scenario: &Scenario) -> Vec<Observation> {
    let (mut ears, mut heard) = <([LogEar; USERS], [Vec<_>; USERS])>::default();
    Simulation::new(scenario).finish(|at, happening| {
        if let Happening::Effect(user, Effect::Event(event)) = happening {
            heard[user].extend(ears[user].hear(event).into_iter().map(|it| (at, it)));
        }
    });
    heard.into_iter().flat_map(|heard| observe(scenario, heard)).collect()
}

fn findings(observations: &[Observation], least: Level) -> Vec<&Finding> {
    let all = observations
        .iter()
        .filter_map(|it| if let Observation::Finding(it) = it { Some(&**it) } else { None });
    all.filter(|finding| finding.level >= least).collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_radio_is_found_at_fault_whatever_it_or_the_observer_loses(text in crew(true), vantage in vantage()) {
        let observations = from_the_wire(&Scenario::parse("crew", &text).unwrap(), &vantage);
        prop_assert_eq!(findings(&observations, Level::Fault), [] as [&Finding; 0]);
    }

    #[test]
    fn nor_by_what_another_radios_log_overheard(text in crew(true)) {
        let observations = from_each_log(&Scenario::parse("crew", &text).unwrap());
        prop_assert_eq!(findings(&observations, Level::Fault), [] as [&Finding; 0]);
    }

    #[test]
    fn on_a_sound_network_there_is_not_even_a_doubt(text in crew(false)) {
        let observations = from_the_wire(&Scenario::parse("crew", &text).unwrap(), &Vantage::default());
        prop_assert_eq!(findings(&observations, Level::Oddity), [] as [&Finding; 0]);
    }
}

/// The others' logs miss the answer that fills the queue, before any burst has ended to show loss.
#[test]
fn what_a_log_loses_in_its_first_second_counts_too() {
    let text = "seed = 3458317245\nwifi = 'crowded'
        user = [{ name = 'U1', strict = true }, { name = 'U2', strict = true, queue = 1 },
            { name = 'U3' }, { name = 'U4' }, { name = 'U5' }]
        step = [{ at = '274ms', user = 'U2', do = 'press' }, { at = '365ms', user = 'U3', do = 'press' },
            { at = '645ms', user = 'U2', do = 'call-type imminent-peril' },
            { at = '1156ms', user = 'U5', do = 'press' }, { at = '3s', say = 'Quiet' }]";
    let observations = from_each_log(&Scenario::parse("crew", text).unwrap());
    assert_eq!(findings(&observations, Level::Fault), [] as [&Finding; 0]);
}

/// An observer that never judged would never accuse either.
#[test]
fn every_ruling_of_the_field_plan_is_seen_and_found_right() {
    let plan = crate::sim::find("field-plan".as_ref()).unwrap();
    let mut made = Vec::new();
    Simulation::new(&plan).finish(|_, happening| {
        if let Happening::Effect(
            _,
            Effect::Event(crate::radio::Event::Ruling { from, request, against, verdict }),
        ) = happening
        {
            made.push((from.clone(), *request, Some(*against), *verdict, Soundness::Right));
        }
    });
    made.dedup();
    let weighed = |observation| match observation {
        Observation::Weighed(it, soundness) => {
            Some((it.requester, it.request, it.against.rank(), it.verdict, soundness))
        }
        _ => None,
    };
    let mut seen: Vec<_> =
        from_the_wire(&plan, &Vantage::default()).into_iter().filter_map(weighed).collect();
    seen.dedup();
    assert!(made.len() > 33);
    assert_eq!(seen, made);
}

#[test]
#[ignore = "counts what docs/performance.md gives, which takes minutes"]
fn census() {
    type Ear = fn(&Scenario, &Vantage) -> Vec<Observation>;
    let rows: [(&str, bool, Ear); 3] = [
        ("sound", false, |scenario, _| from_the_wire(scenario, &Vantage::default())),
        ("troubled", true, from_the_wire),
        ("logs", true, |scenario, _| from_each_log(scenario)),
    ];
    let mut runner = TestRunner::new(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() });
    for (name, is_troubled, ear) in rows {
        let (mut rulings, mut doubts, mut faults) = (0, 0, 0);
        for _ in 0..2000 {
            let run = (crew(is_troubled), vantage()).new_tree(&mut runner).unwrap().current();
            let seen = ear(&Scenario::parse("crew", &run.0).unwrap(), &run.1);
            let found = findings(&seen, Level::Fault);
            if !found.is_empty() {
                println!("{found:#?}\nin\n{}\nfrom {:?}", run.0, run.1);
            }
            let found = found.len();
            rulings += seen.iter().filter(|it| matches!(it, Observation::Weighed(..))).count();
            doubts += findings(&seen, Level::Doubt).len() - found;
            faults += found;
        }
        println!("{name}: {rulings} rulings, {doubts} doubts, {faults} faults");
        assert!(rulings > 0);
    }
}
