use super::fixture::*;

/// §7.2.3.6.2
#[test]
fn known_media_is_played_and_restarts_the_count() {
    let mut alice = Alice::asking_bob(strict()).after_waiting(80);
    alice.on(CAROL.media(), &[]);
    alice.on(BOB.media(), &["play"]);
    alice.runs(&[(T201, 40), (T203, 4000)]);
    alice.in_ms(40, &["Request p0"]);
}

/// §7.2.3.6.3
#[test]
fn the_arbitrators_position_info_queues_us() {
    let mut alice = Alice::asking_bob(strict());
    for not_a_place_of_ours in [CAROL.tells(ALICE, 1), BOB.tells(CAROL, 1), BOB.tells(ALICE, 254)] {
        alice.on(not_a_place_of_ours, &[]);
    }
    alice.on(BOB.tells(ALICE, 2), &["queued by 7.2.3.6.3", "place 2"]);
    alice.runs(&[(T203, 4000)]);
    assert_eq!(alice.floor.speech(), Speech::Discard);
}

/// §7.2.3.6.4
#[test]
fn the_arbitrators_deny_ends_the_press() {
    let mut alice = Alice::asking_bob(strict());
    alice.on(CAROL.denies(ALICE, 1), &[]);
    alice.on(BOB.denies(ALICE, 7), &["denied 7", "has-no-permission by 7.2.3.6.4"]);
    alice.on(BOB.releases(), &["silence by 7.2.3.4.3", "hear nobody"]);
}

/// §7.2.3.6.5
#[test]
fn letting_go_withdraws_the_request() {
    Alice::asking(strict()).on(Input::Release, &["Release", "silence by 7.2.3.6.5"]);
}

/// §7.2.3.6.6
#[test]
fn the_floor_is_taken_after_three_unanswered_requests() {
    let mut alice = Alice::asking(strict()).after_waiting(80);
    alice.in_ms(40, &["Taken", "has-permission by 7.2.3.6.6"]);
    assert_eq!(alice.floor.speech(), Speech::Send);
}

/// §7.2.3.6.7
#[test]
fn a_grant_gives_us_the_floor_the_queue_and_a_priority() {
    let mut alice = Alice::asking_bob(strict());
    alice.on(DAVE.grants(ALICE, &[]), &[]);
    alice.on(BOB.grants(ALICE.at(3), &[CAROL]), &["has-permission by 7.2.3.6.7", "hear nobody"]);
    alice.on(DAVE.at(3).requests(), &["Info 1 p3 to dave as dave", "rule on dave"]);
    assert_eq!(alice.queue(), ["dave", "carol"]);
}

#[test]
fn a_grant_to_our_twin_is_not_ours() {
    Alice::asking_bob(strict()).on(BOB.grants(ALICE.with_ssrc(6), &[]), &["hear nobody"]);
}

/// §7.2.3.6.8
#[test]
fn a_grant_to_another_restarts_the_count_and_names_the_candidate() {
    let mut alice = Alice::asking_bob(strict()).after_waiting(100);
    alice.on(BOB.grants(CAROL, &[]), &["hear nobody"]);
    alice.in_ms(40, &["Request p0"]);
    alice.on(CAROL.tells(ALICE, 1), &["queued by 7.2.3.6.3", "place 1"]);
}

/// §7.2.3.6.9
#[test]
fn an_unanswered_request_is_repeated() {
    let mut alice = Alice::asking(strict());
    alice.in_ms(40, &["Request p0"]);
    alice.in_ms(40, &["Request p0"]);
}

/// §7.2.3.6.10
#[test]
fn only_a_higher_request_restarts_the_count() {
    let contested =
        |rival: Peer| Alice::asking(strict()).after_waiting(100).after([rival.requests()]);
    contested(BOB).in_ms(20, &["Taken", "has-permission by 7.2.3.6.6"]);
    contested(BOB.at(1)).in_ms(40, &["Request p0"]);
    contested(ZOE).in_ms(40, &["Request p0"]);
}

/// §7.2.3.6.11
#[test]
fn any_taken_names_the_arbitrator_and_restarts_the_count() {
    let mut alice = Alice::asking_bob(strict()).after_waiting(100);
    alice.on(CAROL.takes(), &["hear carol"]);
    alice.in_ms(40, &["Request p0"]);
}
