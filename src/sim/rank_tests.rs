//! Whole radios on a channel that does not let everyone make urgent calls.

use super::Scenario;
use super::tally_for_tests::{scenario, tally};
use super::tests::{TRIO, holds};
use crate::radio::Event;
use crate::testing::user;

const CAROL: usize = 2;

/// Bob talks, and Carol tries to cut in. The first so many radios permit that to Alice alone.
fn carol_tries(calls: &str, command: &str, radios_with_lists: usize, then: &str) -> Scenario {
    let mut scenario = scenario(&format!(
        "calls = '{calls}'\n{TRIO}\nstep = [
            {{ at = '3s', user = 'Bob', do = 'press' }},
            {{ at = '5s', user = 'Carol', do = ['{command}', 'press'] }},
            {{ at = '8s', user = 'Carol', expect = {{ position = 1, talkers = ['Bob'] }} }}, {then}]"
    ));
    for role in &mut scenario.roles[..radios_with_lists] {
        let (floor, alice) = (&mut role.radio.channel.floor, Some([user("Alice")].into()));
        (floor.emergency_users, floor.imminent_peril_users) = (alice.clone(), alice);
    }
    scenario
}

fn refusals(scenario: &Scenario) -> Vec<String> {
    let refusal = |(_, event)| match event {
        Event::Warning { message, code } if code == "not-permitted" => Some(message),
        _ => None,
    };
    tally(scenario).remove(CAROL).events.into_iter().filter_map(refusal).collect()
}

#[test]
fn a_user_without_permission_waits_and_is_told_why_and_can_still_raise_an_alert() {
    let then = "{ user = 'Bob', expect = { alerts = ['Carol'] } },
        { user = 'Alice', do = ['call-type imminent-peril', 'press'] },
        { after = '1s', expect = { talkers = ['Alice'] } }";
    for calls in ["standing", "announced"] {
        let scenario = carol_tries(calls, "alert on", 3, then);
        holds(&scenario);
        assert_eq!(
            refusals(&scenario),
            ["you may not make emergency calls on this channel, so yours count as normal"]
        );
    }
}

#[test]
fn a_radio_that_lacks_the_lists_is_held_back_by_the_talker_and_says_so_once() {
    let scenario = carol_tries("standing", "call-type imminent-peril", 2, "");
    holds(&scenario);
    assert_eq!(
        refusals(&scenario),
        [
            "Bob's radio weighed your imminent-peril call as normal: its config may not allow you one"
        ]
    );
}
