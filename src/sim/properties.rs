//! Whatever happened before, a channel is in good order soon after its network has calmed.

use std::fmt::Write;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{Happening, Scenario, Simulation};
use crate::floor::StateName;
use crate::radio::{Command, Effect, Event, Port};
use crate::testing::seeded;
use crate::time::{Time, ms};
use crate::wire::CallType;

const USERS: usize = 6;
const TAIL: u64 = 120;
const ACTIONS: &[&str] = &[
    "press",
    "press",
    "press",
    "press",
    "release",
    "release",
    "cancel",
    "position",
    "priority 0",
    "priority 5",
    "call-type normal",
    "call-type broadcast",
    "call-type imminent-peril",
    "call-type emergency",
    "crash",
    "join",
];
const NETWORKS: &[&str] = &["", "delivery = 'multicast'", "wifi = 'home'", "wifi = 'guest'"];
const TROUBLES: &[&str] = &[
    r#"link = { loss = "30%", jitter = "30ms" }"#,
    r#"link = { loss = "20%", loss_run = 5, reorder = "20%", duplicate = "10%" }"#,
    r#"link = { loss = "5%", batch = "205ms" }"#,
    r#"partition = [["U1", "U2", "U3"]]"#,
    "partition = []",
];

/// A scenario of users' actions and the network's troubles, after which all is calm for a second.
fn turmoil() -> impl Strategy<Value = String> {
    let action = (1..=USERS, select(ACTIONS))
        .prop_map(|(user, action)| format!(r#"user = "U{user}", do = "{action}""#));
    let step = (0..150_u32, prop_oneof![8 => action, 1 => select(TROUBLES).prop_map(String::from)]);
    (any::<u32>(), select(NETWORKS), vec(step, 1..60)).prop_map(|(seed, network, steps)| {
        let mut text = format!(
            "seed = {seed}\n{network}\nuser = [{{ name = \"U\", count = {USERS} }}]\nstep = [\n"
        );
        for (after, step) in steps {
            writeln!(text, "{{ after = \"{after}ms\", {step} }},").unwrap();
        }
        text + "{ link = {}, partition = [] }, { after = \"1s\", say = \"\" }]"
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn order_returns(text in turmoil()) {
        ends_in_order(&Scenario::parse("turmoil", &text).unwrap());
    }
}

fn ends_in_order(scenario: &Scenario) {
    let mut simulation = Simulation::new(scenario);
    let mut may_send_until = [Some(Time::ZERO); USERS];
    let mut changed = [Time::ZERO; USERS];
    simulation.run_until(Time::ZERO + scenario.duration, |at, happening| match happening {
        Happening::Command(user, Command::Press) => may_send_until[user] = None,
        Happening::Command(user, Command::Release) => {
            may_send_until[user].get_or_insert(at + ms(TAIL));
        }
        Happening::Effect(user, Effect::Send(sent)) if sent.port == Port::Media => {
            assert!(may_send_until[user].is_none_or(|end| at <= end), "voice without PTT");
        }
        Happening::Effect(user, Effect::Event(Event::State { .. })) => changed[user] = at,
        _ => {}
    });
    let radios: Vec<_> =
        (0..USERS).filter_map(|user| Some((simulation.snapshot(user)?, changed[user]))).collect();
    let talkers: Vec<_> =
        radios.iter().map(|(radio, _)| radio).filter(|radio| radio.sending.is_some()).collect();
    assert!(talkers.len() <= 1, "two talk");
    for (radio, since) in &radios {
        let name = &radio.name;
        // T203 may just have expired, and then asking takes 120 ms.
        let hangs = radio.state == StateName::PendingRequest && simulation.now() - *since > ms(120);
        assert!(!radio.timers.is_empty() && !hangs, "{name} is stuck in {}", radio.state);
        let Some(talker) = talkers.first().filter(|talker| talker.me != radio.me) else { continue };
        let heard = radio.holder.as_ref().map(|holder| holder.ssrc);
        assert_eq!(heard, Some(talker.me.ssrc), "{name} is deaf");
        let outranks =
            radio.rank.call_type == CallType::Emergency && radio.rank.preempts(talker.rank);
        assert!(!(outranks && radio.state == StateName::Queued), "{name}'s emergency waits");
    }
}
