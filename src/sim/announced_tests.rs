//! Announced calls between whole radios, on bad networks and with wrong clocks.

use std::fmt::Write;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::tests::holds;
use super::{Happening, Scenario, Simulation};
use crate::radio::{Effect, GroupCallStatus, Port};
use crate::testing::seeded;
use crate::time::{Time, ms};
use crate::wire::{CallMessage, CallType, GroupSignal};

const USERS: usize = 5;
const PLAN: &str = include_str!("../../assets/scenarios/announced-plan.toml");
const PARTITIONS: [&str; 4] =
    ["[]", r#"[["U0"]]"#, r#"[["U0", "U1"]]"#, r#"[["U1", "U3"], ["U4"]]"#];

#[test]
fn the_plan_holds_strict_or_not_keyed_and_without_multicast() {
    for top in
        ["", "floor = { strict = true }", "passphrase = 'x'", "wifi = 'guest'", "wifi = 'home'"]
    {
        let mut plan = Scenario::parse("plan", &format!("{top}\n{PLAN}")).unwrap();
        plan.title = top.into();
        holds(&plan);
    }
}

/// Clocks up to ten minutes apart, 20 % loss throughout, these `steps`, and then a whole network for
/// a minute. Gives the call's type, which must be one for all, as must the call.
fn settled_type(seed: u32, minutes: &[u8], steps: &str) -> CallType {
    let user = |(user, minutes)| format!("{{ name = 'U{user}', clock_ahead = '{minutes}min' }}");
    let users = minutes.iter().enumerate().map(user).collect::<Vec<_>>().join(", ");
    let text = format!(
        "seed = {seed}\ncalls = 'announced'\nlink = {{ loss = '20%', jitter = '8ms' }}\nuser = [{users}]\n\
         step = [{steps} {{ partition = [], user = 'U0', talk = '300ms' }}, {{ after = '90s', say = '' }}]"
    );
    let scenario = Scenario::parse("test", &text).unwrap();
    let end = Time::ZERO + scenario.duration;
    let mut simulation = Simulation::new(&scenario);
    let mut calls = Vec::new();
    simulation.run_until(end, |at, happening| {
        if let Happening::Effect(_, Effect::Send(sent)) = happening
            && sent.port == Port::Call
            && end - at < ms(30_000)
            && let Ok(Some(CallMessage::Group(_, GroupSignal::Announcement { call, .. }))) =
                CallMessage::parse(&sent.bytes)
        {
            calls.push(call);
        }
    });
    assert!(calls.len() < 30 && calls.iter().all(|call| *call == calls[0]), "{text}\n{calls:?}");
    for user in 0..USERS {
        let call = simulation.snapshot(user).unwrap().group_call.unwrap();
        assert_eq!(
            (call.status, call.call_type),
            (GroupCallStatus::Active, calls[0].change.call_type),
            "{text}"
        );
    }
    calls[0].change.call_type
}

fn clocks() -> impl Strategy<Value = Vec<u8>> {
    vec(0..10_u8, USERS)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn all_end_in_one_call_that_is_an_emergency_exactly_if_an_alert_stands(
        seed: u32,
        minutes in clocks(),
        steps in vec((0..3000_u32, 0..USERS, 0..4_usize, select(&PARTITIONS[..])), 1..30),
    ) {
        let (mut text, mut alerts) = (String::new(), [false; USERS]);
        for (after, user, what, sides) in steps {
            let step = match what {
                0 => format!("partition = {sides}"),
                1 => format!("user = 'U{user}', talk = '700ms'"),
                _ => {
                    alerts[user] = what == 2 && !alerts[user];
                    format!("user = 'U{user}', do = 'alert {}'", if alerts[user] { "on" } else { "off" })
                }
            };
            writeln!(text, "{{ after = '{after}ms', {step} }},").unwrap();
        }
        let expected = if alerts.contains(&true) { CallType::Emergency } else { CallType::Normal };
        prop_assert_eq!(settled_type(seed, &minutes, &text), expected, "{}", text);
    }

    #[test]
    fn an_upgrade_on_one_side_outlasts_whatever_the_other_side_did_and_undid(
        seed: u32,
        minutes in clocks(),
        shares_a_call: bool,
        ours in select(&["normal", "imminent-peril", "emergency"][..]),
        theirs in select(&["imminent-peril", "emergency"][..]),
        ended_by in 2..USERS,
    ) {
        let opening = if shares_a_call { "{ at = '1s', user = 'U3', talk = '1s' }," } else { "" };
        let steps = format!(
            "{opening} {{ at = '20s', partition = [['U0', 'U1']], user = ['U1', 'U2'], talk = '1s' }},
             {{ after = '20s', user = 'U1', do = 'call-type {ours}' }}, {{ user = 'U2', do = 'call-type {theirs}' }},
             {{ after = '20s', user = 'U{ended_by}', do = 'call-type normal' }}, {{ after = '6s', say = '' }},"
        );
        prop_assert_eq!(settled_type(seed, &minutes, &steps).to_string(), ours);
    }
}

#[test]
fn one_who_left_a_broadcast_hears_its_talkers_emergency() {
    let text = r#"calls = "announced"
        user = [{ name = "Alice" }, { name = "Bob" }]
        step = [
            { at = "1s", user = "Bob", talk = "500ms" },
            { at = "3s", user = "Bob", do = ["call-type broadcast", "press"] },
            { at = "4s", user = "Alice", do = "hang-up" },
            { at = "5s", user = "Bob", do = "alert on" },
            { at = "6s", user = "Alice", expect = { hears = "Bob" } },
        ]"#;
    holds(&Scenario::parse("test", text).unwrap());
}
