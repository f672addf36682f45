use super::fixture::*;

/// §7.2.3.4.2
#[test]
fn a_press_asks_for_the_floor() {
    Alice::listening(strict()).on(Input::Press, &["pending-request by 7.2.3.4.2", "Request p0"]);
}

/// §7.2.3.4.3
#[test]
fn only_a_stored_arbitrator_can_release_the_floor() {
    let mut alice = Alice::listening(strict());
    alice.on(CAROL.releases(), &[]);
    alice.on(BOB.releases(), &["silence by 7.2.3.4.3", "hear nobody"]);
    alice.runs(&[(T230, 600_000)]);
}

/// §7.2.3.4.4
#[test]
fn t203_ends_a_burst_whose_media_stopped() {
    Alice::listening(strict()).in_ms(4000, &["silence by 7.2.3.4.4", "hear nobody"]);
}

/// §7.2.3.4.5
#[test]
fn only_the_current_arbitrator_can_name_a_candidate() {
    let mut alice = Alice::listening(strict()).after_waiting(1000);
    alice.on(DAVE.grants(CAROL, &[]), &[]);
    alice.on(CAROL.media(), &[]);
    alice.on(BOB.grants(CAROL, &[]), &["hear nobody"]);
    alice.runs(&[(T203, 4000)]);
}

/// §7.2.3.4.6
#[test]
fn the_candidates_media_makes_it_current() {
    let mut alice = Alice::listening(strict()).after([BOB.grants(CAROL, &[])]).after_waiting(1000);
    alice.on(CAROL.media(), &["hear carol", "play"]);
    alice.runs(&[(T203, 4000)]);
    alice.on(BOB.media(), &[]);
}

/// §7.2.3.4.6
#[test]
fn the_current_arbitrators_media_clears_the_candidate() {
    let mut alice = Alice::listening(strict()).after([BOB.grants(CAROL, &[])]);
    alice.on(BOB.media(), &["hear bob", "play"]);
    alice.on(CAROL.media(), &[]);
}

#[test]
fn a_grantee_without_an_ssrc_is_learnt_from_its_request_or_its_media() {
    let grant = || BOB.grants_by_name_only(CAROL);
    let mut alice = Alice::listening(strict()).after([CAROL.requests(), grant()]);
    alice.on(DAVE.media(), &[]);
    alice.on(CAROL.media(), &["hear carol", "play"]);
    Alice::listening(strict()).after([grant()]).on(CAROL.media(), &["hear carol", "play"]);
}

#[test]
fn the_talkers_taken_updates_the_call_type() {
    let mut alice = Alice::listening(strict());
    alice.on(CAROL.calling(Emergency).takes(), &[]);
    alice.on(BOB.calling(Emergency).takes(), &["hear bob emergency"]);
}

/// §7.2.3.2.9
#[test]
fn a_broadcast_refuses_presses_until_its_talker_stops() {
    let mut alice = Alice::silent(strict()).after([BOB.calling(Broadcast).takes()]);
    alice.on(Input::Press, &["denied 5"]);
    alice.after([BOB.releases()]).on(Input::Press, &["pending-request by 7.2.3.3.2", "Request p0"]);
}

#[test]
fn a_flood_of_requests_does_not_make_us_forget_the_talker() {
    let flood = (100..1000).map(|ssrc| DAVE.with_ssrc(ssrc).requests());
    Alice::listening(strict()).after(flood).on(BOB.media(), &["play"]);
}
