use super::fixture::*;

/// §7.2.3.5.2
#[test]
fn the_first_media_starts_the_talk_limit() {
    let mut alice = Alice::asking(strict()).after_waiting(120);
    alice.runs(&[]);
    alice = alice.after([Input::MediaSent]).after_waiting(1000).after([Input::MediaSent]);
    alice.runs(&[(T206, 26_000)]);
}

/// §7.2.3.5.3
#[test]
fn a_waiters_release_drops_it_from_the_queue() {
    let mut alice = Alice::talking(strict()).after([BOB.requests(), CAROL.requests()]);
    alice.on(BOB.releases(), &[]);
    assert_eq!(alice.queue(), ["carol"]);
}

/// §7.2.3.5.4
#[test]
fn requests_are_queued_by_priority_then_arrival() {
    let mut alice = Alice::talking_as(ALICE.at(5), strict());
    alice.on(BOB.at(1).requests(), &["Info 1 p1 to bob as bob", "rule on bob"]);
    alice.on(CAROL.at(4).requests(), &["Info 1 p4 to carol as carol", "rule on carol"]);
    alice.on(DAVE.at(1).requests(), &["Info 3 p1 to dave as dave", "rule on dave"]);
    assert_eq!(alice.queue(), ["carol", "bob", "dave"]);
}

/// §7.2.3.5.4
#[test]
fn a_waiters_repeat_keeps_its_place_unless_its_rank_changed() {
    let mut alice =
        Alice::talking_as(ALICE.at(5), strict()).after([BOB.requests(), CAROL.requests()]);
    alice.on(BOB.requests(), &["Info 1 p0 to bob as bob", "rule on bob"]);
    alice.on(CAROL.at(2).requests(), &["Info 1 p2 to carol as carol", "rule on carol"]);
    assert_eq!(alice.queue(), ["carol", "bob"]);
}

/// §7.2.3.5.4
#[test]
fn a_request_is_denied_unless_both_sides_queue() {
    let denied = ["Deny 1 to bob", "rule on bob"];
    Alice::talking(strict()).on(BOB.without_queueing().requests(), &denied);
    Alice::talking(Settings { queue: 0, ..strict() }).on(BOB.requests(), &denied);
}

/// §7.2.3.5.4
#[test]
fn a_full_queue_denies_with_cause_7() {
    let mut alice =
        Alice::talking_as(ALICE.at(5), Settings { queue: 1, ..strict() }).after([BOB.requests()]);
    alice.on(CAROL.at(4).requests(), &["Deny 7 to carol", "rule on carol"]);
}

/// §7.2.3.5.5
#[test]
fn the_floor_is_released_once_the_speech_has_drained() {
    let mut alice = Alice::talking(strict());
    alice.on(Input::Release, &[]);
    assert_eq!(alice.floor.speech(), Speech::Send);
    alice.on(Input::Drained, &["Release", "silence by 7.2.3.5.5"]);
    alice.runs(&[(T230, 600_000)]);
}

/// §7.2.3.5.5
#[test]
fn the_release_of_a_broadcast_has_no_indicator() {
    let mut alice = Alice::talking_as(ALICE.calling(Broadcast), strict()).after([Input::Release]);
    alice.on(Input::Drained, &["Release without Indicator", "silence by 7.2.3.5.5"]);
}

/// §7.2.3.5.6
#[test]
fn the_first_waiter_is_granted_the_floor_and_the_rest_of_the_queue() {
    let mut alice =
        Alice::talking(strict()).after([BOB.requests(), CAROL.requests(), Input::Release]);
    alice.on(Input::Drained, &["Granted to bob p0 then carol", "pending-granted by 7.2.3.5.6"]);
    alice.runs(&[(T205, 80)]);
}

/// §7.2.3.5.7
#[test]
fn a_request_that_preempts_cuts_the_burst_and_takes_the_queue() {
    let mut alice = Alice::talking(strict()).after([CAROL.requests(), BOB.requests()]);
    alice.on(
        BOB.at(1).requests(),
        &[
            "rule on bob",
            "cut off by bob",
            "Granted to bob p1 then carol",
            "pending-granted by 7.2.3.5.7",
        ],
    );
    alice.runs(&[(T205, 80)]);
    assert_eq!(alice.floor.speech(), Speech::Discard);
}

/// §7.2.3.5.8
#[test]
fn a_position_request_is_told_its_place_or_else_our_priority() {
    let mut alice = Alice::talking_as(ALICE.at(5), strict()).after([BOB.at(2).requests()]);
    alice.on(BOB.asks_position(), &["Info 1 p2 to bob as alice"]);
    alice.on(CAROL.asks_position(), &["Info 254 p5 to carol as alice"]);
}

/// §7.2.3.5.9, §7.2.3.5.11
#[test]
fn t206_warns_and_t207_ends_the_burst_for_good() {
    let mut alice = Alice::talking(strict());
    alice.in_ms(27_000, &["timenearlyup"]);
    alice.in_ms(3000, &["timeup", "Release", "silence by 7.2.3.5.11"]);
    assert!(!alice.floor.is_pressed());
}

/// §7.2.3.5.10
#[test]
fn t207_hands_over_to_a_waiter() {
    let mut alice = Alice::talking(strict()).after([BOB.requests()]).after_waiting(27_000);
    alice.in_ms(3000, &["timeup", "Granted to bob p0", "pending-granted by 7.2.3.5.10"]);
}

#[test]
fn a_talkers_change_of_rank_is_announced_and_counts() {
    let mut alice = Alice::talking(strict());
    alice.on(Input::Rank(ALICE.calling(Emergency).rank()), &["Taken emergency"]);
    alice.on(BOB.at(7).requests(), &["Info 1 p7 to bob as bob emergency", "rule on bob"]);
}

#[test]
fn a_floor_won_with_ptt_up_is_muted_until_a_press_or_t233() {
    let muted = || Alice::queued(strict()).after_waiting(4120);
    let mut alice = muted();
    assert_eq!(alice.floor.speech(), Speech::Discard);
    alice.on(Input::Press, &[]);
    alice.runs(&[]);
    assert_eq!(alice.floor.speech(), Speech::Send);
    muted().in_ms(3000, &["Release", "silence by 7.2.3.5.5"]);
    muted().on(Input::Cancel, &["Release", "silence by 7.2.3.5.5"]);
}

/// §7.2.1.2 step 2
#[test]
fn a_talker_keeps_the_priority_that_it_had_at_the_grant() {
    for settings in [strict(), recovering()] {
        let mut alice = Alice::talking_as(ALICE.at(2), settings);
        alice.on(Input::Rank(ALICE.at(7).rank()), &[]);
        let cut_off =
            ["rule on bob", "cut off by bob", "Granted to bob p3", "pending-granted by 7.2.3.5.7"];
        alice.on(BOB.at(3).requests(), &cut_off);
    }
}

#[test]
fn only_a_more_urgent_call_cuts_off_a_broadcast() {
    let mut alice = Alice::talking_as(ALICE.calling(Broadcast), strict());
    alice.on(BOB.at(7).requests(), &["Info 1 p7 to bob as bob broadcast", "rule on bob"]);
    assert_eq!(
        alice.after([CAROL.calling(ImminentPeril).requests()]).floor.speech(),
        Speech::Discard
    );
}
