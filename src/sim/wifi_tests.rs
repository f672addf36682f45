//! Whole radios behind an access point: finding each other, choosing paths, and repair.

use super::Simulation;
use super::tally_for_tests::{played, scenario, snapshots_at, tally, tally_of, with_seeds};
use super::tests::{TRIO, effects_of, holds};
use crate::radio::ReceiptStatus::{Heard, Lacking};
use crate::radio::{Effect, Event, Multicast, Outcome, Path, Source};
use crate::time::{Time, ms};

#[test]
fn a_newcomer_meets_everyone_within_three_seconds_by_broadcast_mdns_or_one_peer() {
    for (wifi, peers) in [("guest", "[]"), ("campus", "[]"), ("tunnel", "'Old1'")] {
        for key in ["", "passphrase = 'secret'"] {
            let users = format!(
                "user = [{{ name = 'Old', count = 4, peers = {peers} }}, {{ name = 'New', joins = '9s', peers = {peers} }}]"
            );
            let text = format!("wifi = '{wifi}'\nduration = '12s'\n{key}\n{users}");
            for run in with_seeds(&text).take(if key.is_empty() { 12 } else { 1 }) {
                for (at, others) in [(3000, 3), (12_000, 4)] {
                    let counts: Vec<_> = snapshots_at(at, &run)
                        .iter()
                        .map(|radio| (radio.peer_count, radio.dropped))
                        .collect();
                    assert_eq!(counts, vec![(others, 0); others + 1], "{wifi} {key} {}", run.seed);
                }
            }
        }
    }
}

#[test]
fn the_listener_asks_for_unicast_only_where_multicast_fails_it() {
    let cases = [
        ("", Path::Multicast, Multicast::Good),
        ("wifi = 'home'", Path::Unicast, Multicast::Late),
        ("wifi = 'guest'", Path::Unicast, Multicast::Absent),
    ];
    for (network, path, multicast) in cases {
        for run in with_seeds(&format!("{network}\nduration = '3s'\n{TRIO}")) {
            for peer in snapshots_at(2000, &run).iter().flat_map(|radio| &radio.peers) {
                let paths =
                    peer.paths.map(|paths| (paths.inbound, paths.outbound, paths.multicast));
                assert_eq!(paths, Some((path, path, multicast)), "{network} {}", run.seed);
            }
        }
    }
}

#[test]
fn no_voice_goes_by_unicast_on_a_wire_nor_with_plain_multicast_delivery() {
    let steps = "step = [{ at = '10ms', user = 'Alice', talk = '25s' }, { at = '60s', user = 'Alice', talk = '1s' }, { at = '63s', say = '' }]";
    for network in
        ["", "wifi = 'home'\ndelivery = 'multicast'", "wifi = 'home'\nfloor.strict = true"]
    {
        let alice = &tally(&scenario(&format!("{network}\n{TRIO}\n{steps}")))[0];
        assert!(alice.spoken > 1300 && alice.unicast_voice == 0, "{network}: {alice:?}");
    }
}

#[test]
fn on_home_wifi_preemption_is_prompt_and_two_who_press_together_do_not_both_talk() {
    let steps = "step = [{ at = '3s', user = ['Alice', 'Carol'], do = 'press' }, { at = '5s', user = 'Bob', do = 'press' }]";
    for run in with_seeds(&format!("wifi = 'home'\n{TRIO}\n{steps}\nexpect.double_talk = '0ms'")) {
        holds(&run);
        let is_prompt = |(_, effect): &(Time, Effect)| {
            matches!(
                effect,
                Effect::Event(Event::Press { outcome: Outcome::Granted, after_ms: ..30.0, .. })
            )
        };
        assert!(effects_of(1, Simulation::new(&run)).iter().any(is_prompt));
    }
}

#[test]
fn every_word_is_heard_in_order_after_three_seconds_out_of_range() {
    for network in
        ["", "wifi = 'home'", "wifi = 'crowded'", "wifi = 'guest'\npassphrase = 'secret'"]
    {
        // In mid-burst, over the burst's end, and over all of it.
        for (away, talk) in [("6s", "8s"), ("6s", "3s"), ("4500ms", "1s")] {
            for who in ["Alice", "Carol"] {
                let steps = format!(
                    "step = [{{ at = '5s', user = 'Alice', talk = '{talk}' }}, {{ at = '{away}', partition = [['{who}']] }},
                             {{ after = '3s', partition = [] }}, {{ at = '25s', say = '' }}]"
                );
                for run in with_seeds(&format!("{network}\n{TRIO}\n{steps}"))
                    .take(if network.contains("secret") { 1 } else { 4 })
                {
                    let [alice, _, carol] = &tally(&run)[..] else { unreachable!() };
                    let case = format!("{network} {away} {talk} {who} {}", run.seed);
                    assert_eq!(played(carol), [("Alice", alice.spoken)], "{case}");
                    assert!(
                        alice.receipts.contains(&("Carol".into(), Heard)) && !carol.dropped,
                        "{case}"
                    );
                }
            }
        }
    }
}

#[test]
fn bursts_that_were_missed_are_played_in_the_order_spoken() {
    let steps = "step = [{ at = '5s', partition = [['Carol']] }, { at = '5200ms', user = 'Alice', talk = '500ms' },
        { at = '6s', user = 'Bob', talk = '500ms' }, { at = '7s', user = 'Alice', talk = '3s' },
        { at = '7900ms', partition = [] }, { at = '20s', say = '' }]";
    for run in with_seeds(&format!("wifi = 'home'\n{TRIO}\n{steps}")) {
        assert_eq!(
            played(&tally(&run)[2]),
            [("Alice", 31), ("Bob", 31), ("Alice", 156)],
            "{}",
            run.seed
        );
    }
}

#[test]
fn an_emergency_does_not_wait_behind_a_backlog_and_the_backlog_is_kept() {
    let steps = "step = [{ at = '5s', user = 'Alice', do = 'press' }, { at = '6s', partition = [['Carol']] }, { at = '9s', partition = [] },
        { at = '9300ms', user = 'Bob', do = 'call-type emergency', talk = '1s' }, { at = '20s', say = '' }]";
    let run = scenario(&format!("wifi = 'home'\n{TRIO}\n{steps}"));
    // Silence would be caught up at once.
    let tones = Simulation::new(&run).with_sound(|_| Source::Tone);
    let [alice, bob, carol] = &tally_of(tones, 3)[..] else { unreachable!() };
    assert_eq!(played(carol), [("Bob", bob.spoken), ("Alice", alice.spoken)]);
    assert!(carol.bursts[0].1 < Time::ZERO + ms(10_600), "{:?}", carol.bursts);
}

#[test]
fn a_private_call_is_repaired_too_and_for_nobody_else() {
    let steps = "step = [{ at = '3s', user = 'Alice', do = 'call Bob' }, { at = '4s', user = 'Bob', do = 'answer' },
        { at = '6s', user = 'Alice', talk = '10s' }, { at = '20s', say = '' }]";
    for key in ["", "passphrase = 'secret'"] {
        let run = scenario(&format!("wifi = 'crowded'\n{key}\n{TRIO}\n{steps}"));
        let [alice, bob, carol] = &tally(&run)[..] else { unreachable!() };
        assert!(played(bob) == [("Alice", 506)] && bob.bursts[0].2.repaired > 10, "{bob:?}");
        assert!(carol.bursts.is_empty() && alice.receipts == [("Bob".into(), Heard)]);
    }
}

#[test]
fn the_talker_learns_who_did_not_get_all_and_stops_sending_to_one_who_has_gone() {
    let steps = "step = [{ at = '5s', user = 'Alice', talk = '14s' }, { at = '6s', user = 'Carol', do = 'crash' }, { at = '40s', say = '' }]";
    let alice = &tally(&scenario(&format!("wifi = 'home'\n{TRIO}\n{steps}")))[0];
    assert_eq!(alice.receipts, [("Bob".into(), Heard), ("Carol".into(), Lacking)]);
    assert!(alice.unicast_voice - alice.spoken < 11 * 50, "{alice:?}");
}

#[test]
fn a_radio_without_links_shares_the_channel_and_counts_nothing_as_damaged() {
    let text = "link.loss = '10%'\nuser = [{ name = 'New', count = 2 }, { name = 'Old', strict = true }]
        step = [{ at = '3s', user = 'New1', talk = '5s' }, { at = '15s', user = 'Old', talk = '5s' }, { at = '25s', say = '' }]";
    for key in ["", "passphrase = 'secret'"] {
        let tallies = tally(&scenario(&format!("{key}\n{text}")));
        assert!(tallies.iter().all(|user| !user.dropped && played(user).iter().any(|&(_, packets)| packets > 200)), "{tallies:?}");
    }
}
