//! Private calls and alerts between whole radios.

use super::tests::{effects_of, holds, trio, voice};
use super::{Scenario, Simulation};
use crate::radio::{Cue, Effect, Event, Outcome, Passphrase, Source};
use crate::time::ms;
use crate::voice::loudness;

const DIALS: &str = r#"{ at = "3s", user = "Alice", do = "call Bob" }"#;
const ANSWERS: &str = r#"{ after = "2s", user = "Bob", do = "answer" }"#;

fn ended(after: &str, alice: &str, bob: &str) -> String {
    format!(
        r#"{{ after = "{after}", user = "Alice", expect = {{ ending = "{alice}", state = "silence" }} }},
           {{ user = "Bob", expect = {{ ending = "{bob}", state = "silence" }} }}"#
    )
}

/// On a clean link, and then with many patterns of 20 % loss.
#[track_caller]
fn holds_under_loss(steps: &str) {
    holds(&trio(steps));
    let mut lossy =
        trio(&format!(r#"{{ at = "2s", link = {{ loss = "20%", jitter = "8ms" }} }}, {steps}"#));
    for seed in 0..40 {
        lossy.seed = seed;
        holds(&lossy);
    }
}

#[test]
fn every_way_of_ending_leaves_both_sides_clear() {
    let hangs_up = |user: &str| format!(r#"{{ after = "2s", user = "{user}", do = "hang-up" }}"#);
    holds_under_loss(
        &[DIALS, ANSWERS, &hangs_up("Alice"), &ended("2s", "hung-up", "hung-up")].join(","),
    );
    holds_under_loss(
        &[DIALS, ANSWERS, &hangs_up("Bob"), &ended("2s", "hung-up", "hung-up")].join(","),
    );
    holds_under_loss(&[DIALS, &hangs_up("Bob"), &ended("3s", "declined", "declined")].join(","));
    holds_under_loss(&[DIALS, &hangs_up("Alice"), &ended("2s", "hung-up", "missed")].join(","));
    holds_under_loss(&[DIALS, &ended("33s", "no-answer", "missed")].join(","));
    holds_under_loss(
        &[
            DIALS,
            ANSWERS,
            r#"{ after = "2s", partition = [["Bob"]] }"#,
            &ended("6s", "lost", "lost"),
        ]
        .join(","),
    );
}

#[test]
fn a_call_outlasts_heavy_loss_and_ends_at_t230() {
    let stands = r#"{ after = "595s", user = ["Alice", "Bob"], expect = { call = "connected" } }"#;
    let is_over = r#"{ after = "12s", user = ["Alice", "Bob"], expect = { call = "ended" } }"#;
    holds_under_loss(&[DIALS, ANSWERS, stands, is_over].join(","));
}

#[test]
fn two_who_call_each_other_at_once_are_connected() {
    holds_under_loss(&format!(
        r#"{DIALS}, {{ user = "Bob", do = "call Alice" }},
           {{ after = "2s", user = "Bob", expect = {{ call = "connected" }}, do = "press" }},
           {{ after = "1s", user = "Alice", expect = {{ call = "connected", hears = "Bob" }} }}"#
    ));
}

#[test]
fn each_side_is_granted_in_one_round_trip_and_nobody_else_hears() {
    // A strict caller begins with the floor, until T233.
    let talk = r#"{ after = "4s", user = "Alice", talk = "1s" }, { after = "2s", user = "Bob", talk = "1s" }"#;
    let open = trio(&[DIALS, ANSWERS, talk].join(","));
    let mut strict = open.clone();
    let mut keyed = open.clone();
    strict.make_strict();
    for role in &mut keyed.roles {
        role.passphrase = Passphrase::new("secret");
    }
    for scenario in [open, strict, keyed] {
        let of = |user, scenario: &Scenario| {
            effects_of(user, Simulation::new(scenario).with_sound(|_| Source::Tone))
        };
        for effects in [of(0, &scenario), of(1, &scenario)] {
            let access = effects.iter().find_map(|(_, effect)| match effect {
                Effect::Event(Event::Press { outcome: Outcome::Granted, after_ms, .. }) => {
                    Some(*after_ms)
                }
                _ => None,
            });
            assert!(
                access == Some(2.0)
                    && voice(&effects).len() > 48_000
                    && loudness(&voice(&effects)) > 0.15
            );
        }
        assert!(voice(&of(2, &scenario)).is_empty());
    }
}

#[test]
fn the_end_of_a_call_sends_no_private_speech_to_the_channel() {
    let steps = r#"{ after = "1s", user = "Alice", do = "press" }, { after = "1s", user = "Bob", do = "hang-up" }"#;
    assert!(
        voice(&effects_of(2, Simulation::new(&trio(&[DIALS, ANSWERS, steps].join(",")))))
            .is_empty()
    );
}

#[test]
fn declaring_an_emergency_leaves_a_private_call_for_the_channel() {
    let steps = r#"{ after = "1s", user = "Bob", do = ["alert on", "press"] },
        { after = "1s", user = ["Alice", "Carol"], expect = { hears = "Bob", alerts = "Bob" } }"#;
    holds(&trio(&[DIALS, ANSWERS, steps].join(",")));
}

#[test]
fn an_alert_is_seen_acknowledged_and_cancelled_under_loss() {
    holds_under_loss(
        r#"{ at = "3s", user = "Alice", do = "alert on" },
           { after = "4s", user = "Alice", expect = { acknowledged = ["Bob", "Carol"] }, do = "alert off" },
           { after = "2s", expect = { alerts = [] } }"#,
    );
}

#[test]
fn an_alert_whose_sender_vanishes_stays_until_it_is_dismissed() {
    let steps = r#"{ at = "3s", user = "Alice", do = "alert on" }, { at = "4s", user = "Alice", do = "crash" },
        { at = "10s", user = "Bob", do = "dismiss" }, { at = "300s", user = "Bob", do = "dismiss" }"#;
    let alerts =
        effects_of(1, Simulation::new(&trio(steps))).into_iter().filter_map(|(at, effect)| {
            match effect {
                Effect::Event(Event::Alert { active, lost, .. }) => {
                    Some((at.elapsed() < ms(35_000), active, lost))
                }
                _ => None,
            }
        });
    assert_eq!(
        alerts.collect::<Vec<_>>(),
        [(true, true, false), (true, true, true), (false, false, false)]
    );
}

#[test]
fn an_emergency_ends_a_call_that_still_rings_so_it_cannot_be_diverted() {
    let steps = r#"{ after = "1s", user = "Alice", do = ["alert on", "press"] }, { after = "1s", user = "Bob", do = "answer" },
        { after = "1s", user = "Carol", expect = { hears = "Alice" } }"#;
    holds(&trio(&[DIALS, steps].join(",")));
}

#[test]
fn a_press_straight_after_answering_waits_for_the_call() {
    let steps = r#"{ after = "1s", link = { delay = "200ms" }, user = "Bob", do = ["answer", "press"] },
        { after = "2s", user = "Alice", expect = { hears = "Bob" } }"#;
    let scenario = trio(&[DIALS, steps].join(","));
    holds(&scenario);
    assert!(voice(&effects_of(2, Simulation::new(&scenario))).is_empty());
}

#[test]
fn a_toggle_straight_after_answering_ends_a_latched_burst_and_opens_no_other() {
    let steps = r#"{ user = "Bob", do = "toggle" },
        { after = "1s", link = { delay = "200ms" }, user = "Bob", do = ["answer", "toggle"] },
        { after = "2s", user = "Bob", expect = { call = "connected", talkers = [] } }"#;
    holds(&trio(&[DIALS, steps].join(",")));
}

#[test]
fn a_toggle_meant_to_stop_does_not_open_the_channel_after_a_hang_up() {
    let steps = r#"{ after = "1s", user = "Alice", do = "toggle" }, { after = "1s", user = "Bob", do = "hang-up" },
        { after = "300ms", user = "Alice", do = "toggle" }, { after = "1s", expect = { talkers = [] } }"#;
    holds(&trio(&[DIALS, ANSWERS, steps].join(",")));
}

#[test]
fn a_muted_user_hears_an_emergency_that_breaks_into_a_private_burst() {
    let steps = r#"{ user = "Bob", do = "mute on" }, { after = "1s", user = "Alice", do = "press" },
        { after = "1s", user = "Carol", do = "call-type emergency", talk = "2s" }"#;
    let simulation =
        Simulation::new(&trio(&[DIALS, ANSWERS, steps].join(","))).with_sound(|_| Source::Tone);
    let heard = voice(&effects_of(1, simulation));
    assert!(heard.chunks(960).filter(|frame| loudness(frame) > 0.1).count() > 95);
}

#[test]
fn an_alert_raised_again_after_a_restart_is_acknowledged_again() {
    holds(&trio(
        r#"{ at = "3s", user = "Alice", do = "alert on" }, { at = "12s", user = "Alice", do = ["crash", "join", "alert on"] },
           { after = "2s", user = "Alice", expect = { acknowledged = ["Bob", "Carol"] } }"#,
    ));
}

#[test]
fn a_key_just_after_a_call_begins_or_ends_opens_nothing_but_an_emergency() {
    let works = |key: &str, talkers: &str| {
        format!(
            r#"{{ after = "300ms", user = "Alice", do = "{key}" }},
               {{ after = "1s", expect = {{ talkers = [{talkers}] }} }}"#
        )
    };
    let latches = r#"{ user = "Alice", do = "toggle" }"#;
    let hangs_up = r#"{ after = "2s", user = "Bob", do = "hang-up" }"#;
    let alerts = r#"{ after = "2s", user = "Alice", do = "alert on" }"#;
    holds(&trio(&[DIALS, latches, ANSWERS, &works("toggle", "")].join(",")));
    for key in ["toggle", "hold"] {
        holds(&trio(&[DIALS, ANSWERS, hangs_up, &works(key, "")].join(",")));
        holds(&trio(&[DIALS, ANSWERS, alerts, &works(key, "'Alice'")].join(",")));
    }
}

#[test]
fn the_end_of_a_call_claims_no_transition_of_the_channels_floor() {
    let steps = r#"{ after = "1s", user = "Carol", do = "press" }, { after = "1s", user = "Bob", do = "hang-up" }"#;
    let effects = effects_of(0, Simulation::new(&trio(&[DIALS, ANSWERS, steps].join(","))));
    let change = |(at, effect): (crate::Time, Effect)| match effect {
        Effect::Event(Event::State { to, basis, .. }) if at.elapsed() > ms(7000) => {
            Some(format!("{to} {basis}"))
        }
        _ => None,
    };
    let changes: Vec<_> = effects.into_iter().filter_map(change).collect();
    assert_eq!(changes, ["start-stop 7.2.2", "has-no-permission resumed"]);
}

#[test]
fn either_side_upgrades_a_private_call_and_either_cancels_that() {
    let by = |user: &str, state: &str, then: &str| {
        format!(
            r#"{{ after = "3s", user = "{user}", do = "private-emergency {state}" }},
               {{ after = "3s", user = ["Alice", "Bob"], expect = {{ call = "connected", call_type = "{then}" }} }}"#
        )
    };
    let turns = [("Bob", "Alice"), ("Alice", "Bob"), ("Alice", "Alice")]
        .map(|(up, down)| [by(up, "on", "emergency"), by(down, "off", "normal")].join(","));
    let hangs_up = r#"{ user = "Bob", do = "hang-up" }"#;
    holds_under_loss(
        &[DIALS, ANSWERS, &turns.join(","), hangs_up, &ended("2s", "hung-up", "hung-up")].join(","),
    );
}

#[test]
fn words_after_an_answer_stay_off_the_channel_though_the_call_never_connects() {
    let is_quiet = r#"{ after = "500ms", expect = { talkers = [] } }"#;
    let too_late = r#"{ after = "2s", user = "Alice", do = "hang-up" },
        { after = "300ms", user = "Bob", do = ["answer", "hold"] }"#;
    let latched = r#"{ user = "Bob", do = "toggle" },
        { after = "2s", partition = [["Alice"]], user = "Bob", do = "answer" }"#;
    for steps in [too_late, latched] {
        holds(&trio(&[DIALS, steps, is_quiet].join(",")));
    }
}

#[test]
fn in_an_emergency_too_a_toggle_meant_to_stop_does_not_open_the_channel() {
    let alerts = r#"{ at = "2s", user = "Alice", do = "alert on" }"#;
    let steps = r#"{ after = "1s", user = "Alice", do = "toggle" }, { after = "1s", user = "Bob", do = "hang-up" },
        { after = "300ms", user = "Alice", do = "toggle" }, { after = "1s", expect = { talkers = [] } }"#;
    holds(&trio(&[alerts, DIALS, ANSWERS, steps].join(",")));
}

#[test]
fn a_caller_who_vanishes_leaves_a_missed_call() {
    let steps = r#"{ after = "2s", user = "Alice", do = "crash" },
        { after = "8s", user = "Bob", expect = { ending = "missed" } }"#;
    holds(&trio(&[DIALS, steps].join(",")));
}

#[test]
fn an_emergency_call_is_noticed_by_one_who_talks_or_is_in_another_call() {
    let calls = r#"{ after = "1s", user = "Carol", do = ["call-type emergency", "call Bob"] }"#;
    let at_bob = |steps: &[&str]| effects_of(1, Simulation::new(&trio(&steps.join(","))));
    let talking = at_bob(&[r#"{ at = "3s", user = "Bob", do = "press" }"#, calls]);
    assert!(talking.iter().any(|(_, it)| matches!(it, Effect::Cue { cue: Cue::Emergency, .. })));
    let is_told = |(_, effect): &(_, Effect)| matches!(effect, Effect::Event(Event::Warning { message, .. }) if message.contains("Carol has an emergency"));
    assert!(at_bob(&[DIALS, ANSWERS, calls]).iter().any(is_told));
}
