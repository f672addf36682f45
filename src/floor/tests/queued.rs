use super::fixture::*;

/// §7.2.3.8.2
#[test]
fn the_arbitrators_media_is_played() {
    let mut alice = Alice::queued(strict()).after_waiting(1000);
    alice.on(CAROL.media(), &[]);
    alice.on(BOB.media(), &["play"]);
    alice.runs(&[(T203, 4000)]);
}

/// §7.2.3.8.3
#[test]
fn a_new_position_is_shown_and_stops_t204() {
    let mut alice = Alice::queued(strict()).after([Input::AskPosition]);
    alice.on(BOB.tells(ALICE, 3), &["place 3"]);
    alice.runs(&[(T203, 4000)]);
    alice.on(BOB.tells(ALICE, 3), &["place 3"]);
}

/// §7.2.3.8.3
#[test]
fn being_told_that_we_are_not_queued_asks_again() {
    Alice::queued(strict())
        .on(BOB.tells(ALICE, 254), &["pending-request by 7.2.3.8.3", "Request p0"]);
}

/// §7.2.3.8.4
#[test]
fn a_deny_ends_the_wait() {
    Alice::queued(strict())
        .on(BOB.denies(ALICE, 7), &["denied 7", "has-no-permission by 7.2.3.8.4"]);
}

/// §7.2.3.8.5
#[test]
fn cancelling_gives_up_the_place() {
    Alice::queued(strict()).on(Input::Cancel, &["Release", "has-no-permission by 7.2.3.8.5"]);
}

/// §7.2.3.8.6
#[test]
fn a_grant_is_offered_once_and_sends_no_voice() {
    let mut alice = Alice::queued(strict());
    alice.on(BOB.grants(ALICE, &[]), &["offered", "hear nobody"]);
    alice = alice.after_waiting(80);
    alice.on(BOB.grants(ALICE, &[]), &[]);
    alice.runs(&[(T233, 2920)]);
    assert_eq!(alice.floor.speech(), Speech::Discard);
}

/// §7.2.3.8.7
#[test]
fn an_offer_lapses_at_t233() {
    Alice::offered(strict()).in_ms(3000, &["silence by 7.2.3.8.7"]);
}

/// §7.2.3.8.8
#[test]
fn a_press_accepts_the_offer_and_its_queue() {
    let mut alice = Alice::offered(strict());
    alice.on(Input::Press, &["has-permission by 7.2.3.8.8"]);
    alice.runs(&[]);
    assert_eq!(alice.queue(), ["carol"]);
}

/// §7.2.3.8.8
#[test]
fn a_key_that_is_still_down_accepts_the_offer() {
    let mut alice = Alice::asking_bob(strict()).after([BOB.tells(ALICE, 1)]);
    alice.on(BOB.grants(ALICE, &[]), &["offered", "has-permission by 7.2.3.8.8", "hear nobody"]);
}

/// §7.2.3.8.9
#[test]
fn a_grant_to_another_names_the_candidate() {
    let mut alice = Alice::queued(strict()).after_waiting(1000);
    alice.on(BOB.grants(CAROL, &[ALICE]), &["hear nobody"]);
    alice.runs(&[(T203, 4000)]);
    alice.on(CAROL.media(), &["hear carol", "play"]);
}

/// §7.2.3.8.10
#[test]
fn t203_asks_again_of_whoever_answers() {
    let mut alice = Alice::queued(strict());
    alice.in_ms(4000, &["pending-request by 7.2.3.8.10", "Request p0", "hear nobody"]);
    alice.on(CAROL.tells(ALICE, 1), &["queued by 7.2.3.6.3", "place 1"]);
}

/// §7.2.3.8.11, §7.2.3.8.12
#[test]
fn the_position_is_asked_for_until_it_is_told() {
    let mut alice = Alice::queued(strict());
    alice.on(Input::AskPosition, &["PositionRequest"]);
    alice.in_ms(80, &["PositionRequest"]);
    alice.in_ms(80, &["PositionRequest"]);
}

/// §7.2.3.8.13
#[test]
fn at_c204_the_arbitrator_is_taken_to_be_gone() {
    let mut alice = Alice::queued(strict()).after([Input::AskPosition]).after_waiting(160);
    alice.in_ms(80, &["silence by 7.2.3.8.13", "hear nobody"]);
}

#[test]
fn a_waiters_change_of_rank_is_sent() {
    Alice::queued(strict())
        .on(Input::Rank(ALICE.at(2).calling(Emergency).rank()), &["Request p2 emergency"]);
}

/// §7.2.3.8.3
#[test]
fn the_place_is_told_each_time_that_it_is_asked_for() {
    for settings in [strict(), recovering()] {
        Alice::queued(settings).after([Input::AskPosition]).on(BOB.tells(ALICE, 1), &["place 1"]);
    }
    Alice::queued(recovering()).on(BOB.tells(ALICE, 1), &[]);
}

/// §7.2.3.8.6 step 4, and §7.2.3.6.7 step 5
#[test]
fn the_user_is_told_of_the_b_bit_in_a_grant() {
    let grant = || BOB.grants(ALICE.calling(Broadcast), &[]);
    Alice::queued(strict()).on(grant(), &["offered", "broadcast by alice", "hear nobody"]);
    Alice::asking(strict()).on(grant(), &["broadcast by alice", "has-permission by 7.2.3.6.7"]);
}

/// §7.2.3.4.2 and §7.2.3.6.3 leave T203 as it is.
#[test]
fn t203_runs_on_from_the_last_media() {
    let asking = Alice::listening(strict()).after_waiting(1000).after([Input::Press]);
    asking.runs(&[(T201, 40), (T203, 3000)]);
    let counter = asking.floor.timers().next().unwrap().counter.unwrap();
    assert_eq!((counter.name, counter.count, counter.limit), ("C201", 1, 3));
    asking.after([BOB.tells(ALICE, 1)]).runs(&[(T203, 3000)]);
}
