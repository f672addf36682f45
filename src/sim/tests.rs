//! Several whole radios on the virtual network.

use super::*;
use crate::radio::{Cue, Effect, Event, Source};
use crate::testing::sine;
use crate::time::{Time, ms};
use crate::voice::{RATE, loudness};

pub const TRIO: &str =
    r#"user = [{ name = "Alice" }, { name = "Bob", priority = 5 }, { name = "Carol" }]"#;

pub fn trio(steps: &str) -> Scenario {
    Scenario::parse("test", &format!("{TRIO}\nstep = [{steps}]")).unwrap()
}

#[track_caller]
pub fn holds(scenario: &Scenario) -> Summary {
    let summary = Simulation::new(scenario).finish(|_, _| {});
    let failures: Vec<_> = summary
        .checks
        .iter()
        .filter(|check| check.failure.is_some())
        .map(Check::to_string)
        .collect();
    assert!(
        !summary.checks.is_empty() && failures.is_empty(),
        "{}, seed {}: {failures:#?}",
        scenario.title,
        scenario.seed
    );
    summary
}

/// Everything that one user's radio does.
pub fn effects_of(user: usize, simulation: Simulation) -> Vec<(Time, Effect)> {
    let mut effects = Vec::new();
    simulation.finish(|at, happening| match happening {
        Happening::Effect(whose, effect) if whose == user => effects.push((at, effect.clone())),
        _ => {}
    });
    effects
}

pub fn voice(effects: &[(Time, Effect)]) -> Vec<f32> {
    let voice = |(_, effect): &(Time, Effect)| {
        if let Effect::Play(voice) = effect { voice.clone() } else { Vec::new() }
    };
    effects.iter().flat_map(voice).collect()
}

fn cues(effects: &[(Time, Effect)]) -> Vec<Cue> {
    effects
        .iter()
        .filter_map(
            |(_, effect)| if let Effect::Cue { cue, .. } = effect { Some(*cue) } else { None },
        )
        .collect()
}

#[test]
fn every_chapter_of_the_tour_does_what_its_captions_say() {
    for mut chapter in tour() {
        chapter.duration = chapter.duration.min(ms(60_000));
        holds(&chapter);
    }
}

#[test]
fn the_first_and_last_100_ms_arrive_also_from_a_talker_who_preempts() {
    let edge = sine(500.0, RATE, 0.1);
    let clip = Source::Clip([&edge[..], &vec![0.0; 38_400], &edge[..]].concat().into());
    let bob = r#"{ at = "1s", user = "Bob", talk = "1s" }"#;
    for steps in [bob.into(), format!(r#"{{ user = "Alice", do = "press" }}, {bob}"#)] {
        let sources = |user| if user == 1 { clip.clone() } else { Source::Silence };
        let heard = voice(&effects_of(2, Simulation::new(&trio(&steps)).with_sound(sources)));
        let is_loud: Vec<_> = heard.chunks_exact(240).map(|block| loudness(block) > 0.15).collect();
        let lengths = is_loud.chunk_by(bool::eq).filter(|run| run[0]).map(|run| run.len() * 5);
        assert!(
            lengths.clone().count() == 2 && lengths.clone().all(|length| length >= 95),
            "{:?}",
            lengths.collect::<Vec<_>>()
        );
    }
}

#[test]
fn speech_from_a_press_that_had_to_wait_is_not_sent_later() {
    let steps = r#"{ user = "Bob", talk = "2s" }, { at = "1s", user = "Alice", talk = "300ms" }, { at = "8s", say = "" }"#;
    let effects = effects_of(0, Simulation::new(&trio(steps)));
    assert!(!effects.iter().any(
        |(_, effect)| matches!(effect, Effect::Send(sent) if sent.port == crate::radio::Port::Media)
    ));
    assert_eq!(cues(&effects), [Cue::Queued, Cue::YourTurn]);
}

#[test]
fn each_outcome_has_its_cue() {
    let steps = r#"{ user = "Alice", talk = "29s" }, { at = "28s", user = "Bob", do = "call-type broadcast", talk = "2s" },
        { at = "29500ms", user = "Alice", talk = "100ms" }"#;
    let expected = [Cue::GoAhead, Cue::TimeNearlyUp, Cue::Preempted, Cue::Denied, Cue::EndOfBurst];
    assert_eq!(cues(&effects_of(0, Simulation::new(&trio(steps)))), expected);
}

#[test]
fn a_muted_radio_plays_an_emergency_and_nothing_else() {
    let steps = r#"{ user = "Carol", do = "mute on" }, { user = "Alice", talk = "1s" },
        { at = "2s", user = "Bob", do = "call-type emergency", talk = "1s" }"#;
    let effects = effects_of(2, Simulation::new(&trio(steps)).with_sound(|_| Source::Tone));
    let (normal, emergency) =
        effects.split_at(effects.partition_point(|(at, _)| at.elapsed() < ms(2000)));
    assert!(loudness(&voice(normal)) == 0.0 && loudness(&voice(emergency)) > 0.15);
    assert_eq!(cues(&effects), [Cue::Emergency]);
}

#[test]
fn a_newcomer_sees_everyone_within_two_seconds_and_a_crash_is_noticed() {
    let scenario = Scenario::parse(
        "test",
        r#"
        link = { loss = "5%" }
        user = [{ name = "New", joins = "60s" }, { name = "Old", count = 20 }]
        step = [{ at = "70s", user = "Old1", do = "quit" }, { user = "Old2", do = "crash" }]"#,
    )
    .unwrap();
    let mut simulation = Simulation::new(&scenario);
    for (seconds, peers) in [(62, 20), (71, 19), (130, 18)] {
        simulation.run_until(Time::ZERO + ms(seconds * 1000), |_, _| {});
        assert_eq!(simulation.snapshot(0).unwrap().peer_count, peers, "at {seconds} s");
    }
}

#[test]
fn the_talker_spends_more_on_fec_where_listeners_lose_what_is_not_repaired() {
    let run = |delivery: &str, loss: &str| {
        let steps = format!(
            r#"{{ at = "2s", link = {{ loss = "{loss}" }}, user = "Alice", do = "press" }}"#
        );
        let text = format!("delivery = '{delivery}'\n{TRIO}\nstep = [{steps}]");
        let mut simulation = Simulation::new(&Scenario::parse("test", &text).unwrap());
        simulation.run_until(Time::ZERO + ms(5000), |_, _| {});
        simulation.radio(0).unwrap().fec_percent()
    };
    assert!(run("multicast", "0%") <= 10 && run("multicast", "25%") >= 20);
    assert!(run("auto", "25%") <= 10);
}

#[test]
fn a_press_is_followed_through_each_of_its_outcomes() {
    let steps = r#"{ user = "Alice", talk = "2s" }, { at = "1s", user = "Carol", do = "press" }, { at = "3s", user = "Bob", do = "press" }"#;
    let outcomes =
        effects_of(2, Simulation::new(&trio(steps))).into_iter().filter_map(|(_, effect)| {
            match effect {
                Effect::Event(Event::Press { number, outcome, after_ms, .. }) => {
                    Some(format!("{number} {outcome} {after_ms}"))
                }
                _ => None,
            }
        });
    assert_eq!(outcomes.collect::<Vec<_>>(), ["1 queued 2", "1 granted 1121", "1 preempted 2001"]);
}

fn shipped(name: &str) -> Scenario {
    Scenario::load(
        &std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/scenarios").join(name),
    )
    .unwrap()
}

#[test]
fn the_shipped_scenarios_hold() {
    for name in [
        "field-plan.toml",
        "partition.toml",
        "hidden-node.toml",
        "crash.toml",
        "mixed.toml",
        "private-call.toml",
        "alert.toml",
        "keyed.toml",
        "peers.toml",
        "stampede.toml",
    ] {
        holds(&shipped(name));
    }
}

#[test]
fn a_run_repeats_from_its_seed_and_the_recovery_rules_beat_the_letter() {
    let mut scenario = shipped("loss-20.toml");
    scenario.duration = ms(300_000);
    let recovering = holds(&scenario);
    assert_eq!(recovering, holds(&scenario));
    scenario.make_strict();
    let strict = Simulation::new(&scenario).finish(|_, _| {});
    assert!(strict.unplayed_percent > 1.0, "{}", strict.unplayed_percent);
}

#[test]
fn after_a_stampede_the_queue_is_in_order_and_every_waiter_knows_its_place() {
    let mut simulation = Simulation::new(&shipped("stampede.toml"));
    simulation.run_until(Time::ZERO + ms(4000), |_, _| {});
    let radios: Vec<_> = (0..200).map(|user| simulation.snapshot(user).unwrap()).collect();
    let mut queue: Vec<_> =
        radios.iter().filter_map(|radio| Some((radio.position?.0, radio.rank.priority))).collect();
    queue.sort();
    assert!(queue.iter().map(|&(place, _)| place).eq(1..=199), "{queue:?}");
    assert!(queue.is_sorted_by_key(|&(_, priority)| std::cmp::Reverse(priority)));
}

#[test]
fn a_wrong_scenario_names_its_line_and_key() {
    let cases = [
        (
            r#"step = [{ user = "Zed", do = "press" }]"#,
            "step[0].user: nobody is called \"Zed\"; there are Alice, Bob, Carol",
        ),
        (r#"step = [{ user = "Bob", do = "shout" }]"#, "step[0].do: unknown command \"shout\""),
        (r#"step = [{ do = "press" }]"#, "step[0]: say whom it is about"),
        ("link = { loss = 0.2 }", "link.loss: 0.2 is not a share"),
        (r#"link = { jiter = "8ms" }"#, "link.jiter: unknown key; did you mean jitter?"),
    ];
    for (text, expected) in cases {
        let error = Scenario::parse("s.toml", &format!("{TRIO}\n{text}")).unwrap_err().to_string();
        assert!(error.starts_with(&format!("s.toml, line 2: {expected}")), "{error}");
    }
}

#[test]
fn a_scenario_gives_all_its_mistakes_at_once_and_none_that_follow_from_them() {
    let text = r#"link = { jiter = "8ms" }
        user = [{ name = "Alice", priority = 9, deaf_to = "Zed" }, { name = "Bob" }]
        step = [
            { usr = "Alice", do = "press" },
            { user = "Bob", do = ["press", "shout"], after = "soon" },
            { user = "Carol", talk = "1s" },
        ]"#;
    let mistakes = Scenario::parse("s", text).unwrap_err().to_string();
    let keys: Vec<_> = mistakes
        .lines()
        .map(|line| line.split(": ").take(2).collect::<Vec<_>>().join(" "))
        .collect();
    let wanted = [
        "1 link.jiter",
        "2 user[0].priority",
        "2 user[0].deaf_to",
        "4 step[0].usr",
        "5 step[1].do",
        "5 step[1].after",
        "6 step[2].user",
    ];
    assert_eq!(keys, wanted.map(|it| format!("s, line {it}")), "{mistakes}");
    let nameless = Scenario::parse("s", "user = [{ name = 7 }]").unwrap_err().to_string();
    assert_eq!(nameless.lines().count(), 1, "{nameless}");
}

#[test]
fn a_misspelt_user_is_shown_the_numbered_ones_too_and_an_empty_title_is_none() {
    let parse = |user| {
        let users = "user = [{ name = 'Alice' }, { name = 'U', count = 3 }]";
        Scenario::parse(
            "test",
            &format!("title = ''\n{users}\nstep = [{{ user = '{user}', do = 'press' }}]"),
        )
    };
    assert!(parse("U4").unwrap_err().to_string().ends_with("there are Alice, U1 to U3"));
    assert_eq!(parse("U3").unwrap().title, "Untitled");
}

#[test]
fn each_message_is_sent_by_a_clause_or_a_rule() {
    let steps = r#"{ at = "1s", user = "Alice", talk = "1s" }, { at = "1500ms", user = "Carol", talk = "1s" }"#;
    let cited = |(_, effect)| match effect {
        Effect::Event(Event::Floor { message, basis: Some(basis), .. }) => {
            Some(format!("{} {basis}", message.body.short_name()))
        }
        _ => None,
    };
    let of = |user| effects_of(user, Simulation::new(&trio(steps))).into_iter().filter_map(cited);
    let alices = "Request 7.2.3.3.2, Request 7.2.3.6.9, Request 7.2.3.6.9, Taken 7.2.3.6.6, \
        Position 7.2.3.5.4, Granted 7.2.3.5.6";
    assert_eq!(of(0).filter(|it| it != "Taken R4").collect::<Vec<_>>().join(", "), alices);
    let carols = "Request 7.2.3.4.2, Taken R4, Release 7.2.3.5.5, Release R4, Release R4";
    assert_eq!(of(2).collect::<Vec<_>>().join(", "), carols);
}

#[test]
fn an_emergency_that_is_still_waiting_at_the_end_has_failed() {
    let text = r#"duration = "5s"
        user = [{ name = "Alice", deaf_to = "Bob" }, { name = "Bob", call_type = "emergency" }]
        step = [{ user = "Alice", do = "press" }, { at = "1s", user = "Bob", do = "press" }]"#;
    let summary = Simulation::new(&Scenario::parse("test", text).unwrap()).finish(|_, _| {});
    assert_eq!(summary.emergencies.iter().map(|it| it.fate).collect::<Vec<_>>(), [Fate::Failed]);
}

#[test]
fn a_radio_gets_its_own_multicast_back_and_takes_it_for_nobody() {
    let mut simulation =
        Simulation::new(&trio(r#"{ at = "1s", user = "Alice", do = "alert on", talk = "1s" }"#));
    simulation.run_until(Time::ZERO + ms(3000), |_, _| {});
    let alice = simulation.snapshot(0).unwrap();
    assert!(alice.has_echo && alice.alerts.is_empty() && alice.nearby.is_empty());
    assert_eq!((alice.peer_count, alice.dropped), (2, 0));
}

#[test]
fn a_walk_test_sounds_when_a_link_is_lost_and_regained_and_never_takes_the_floor() {
    use crate::radio::{Cue, Effect, Port};
    let text = "user = [{ name = 'Walker' }, { name = 'Gate', strict = true }, { name = 'Leaver' }]
        step = [{ at = '2s', user = 'Leaver', do = 'quit' }, { at = '5500ms', partition = [['Gate']] },
            { at = '45500ms', partition = [] }, { at = '50s', say = 'Back' }]";
    let mut scenario = super::Scenario::parse("walk", text).unwrap();
    scenario.roles[0].radio.walks = true;
    let mut cues = Vec::new();
    super::Simulation::new(&scenario).finish(|at, happening| match happening {
        super::Happening::Effect(0, Effect::Cue { cue, .. }) => {
            cues.push((at.elapsed().as_secs(), *cue))
        }
        super::Happening::Effect(_, Effect::Send(sent)) => {
            assert!(![Port::Floor, Port::Media].contains(&sent.port))
        }
        _ => {}
    });
    assert_eq!(cues, [(9, Cue::Lost), (46, Cue::Regained)]);
}

#[test]
fn a_familys_name_in_an_expected_list_means_all_of_it() {
    let text = "user = [{ name = 'Crew', count = 2 }, { name = 'Base' }]
        step = [{ at = '2s', user = 'Crew', do = 'alert on' }, { at = '4s', user = 'Base', expect = { alerts = ['Crew'] } }]";
    holds(&Scenario::parse("test", text).unwrap());
}
