use super::fixture::*;

/// §7.2.3.3.2
#[test]
fn a_press_asks_at_the_chosen_rank_and_keeps_the_speech() {
    let mut alice = Alice::silent(strict()).ranked(ALICE.at(3).calling(Emergency));
    alice.on(Input::Press, &["pending-request by 7.2.3.3.2", "Request p3 emergency"]);
    alice.runs(&[(T201, 40)]);
    assert_eq!(alice.floor.speech(), Speech::Hold);
}

/// §7.2.3.3.3
#[test]
fn media_makes_its_sender_the_arbitrator() {
    let mut alice = Alice::silent(strict());
    alice.on(BOB.media(), &["has-no-permission by 7.2.3.3.3", "hear #2", "play"]);
    alice.runs(&[(T203, 4000)]);
}

/// §7.2.3.3.4
#[test]
fn a_grant_to_another_names_the_candidate() {
    let mut alice = Alice::silent(strict());
    alice.on(BOB.grants(CAROL.calling(Emergency), &[]), &["has-no-permission by 7.2.3.3.4"]);
    alice.on(CAROL.media(), &["hear carol emergency", "play"]);
}

/// §7.2.3.3.5
#[test]
fn in_a_private_call_a_request_is_granted_at_once() {
    let mut alice = Alice::stopped(strict()).after([
        Input::CallJoined(CallKind::Private),
        BOB.takes(),
        BOB.releases(),
    ]);
    alice.on(BOB.at(2).requests(), &["Granted to bob p2", "pending-granted by 7.2.3.3.5"]);
    alice.on(BOB.media(), &["has-no-permission by 7.2.3.7.2", "hear bob", "play"]);
}

/// §7.2.3.3.6
#[test]
fn a_taken_names_the_talker() {
    Alice::silent(strict()).on(BOB.takes(), &["has-no-permission by 7.2.3.3.6", "hear bob"]);
}

/// §7.2.3.3.7
#[test]
fn t230_ends_the_call() {
    Alice::silent(strict()).in_ms(600_000, &["inactive", "start-stop by 7.2.3.3.7"]);
}

#[test]
fn what_no_row_covers_is_discarded_and_so_is_our_own_ssrc() {
    let mut alice = Alice::silent(strict());
    for input in
        [BOB.requests(), BOB.grants(ALICE, &[]), BOB.denies(ALICE, 1), ALICE.media(), ALICE.takes()]
    {
        alice.on(input, &[]);
    }
}

#[test]
fn a_private_call_may_have_a_t230_of_its_own() {
    let settings = || Settings { t230_private: Some(crate::time::ms(9000)), ..strict() };
    Alice::silent(settings()).runs(&[(T230, 600_000)]);
    let private = [Input::CallJoined(CallKind::Private), BOB.releases()];
    Alice::stopped(settings()).after(private).runs(&[(T230, 9000)]);
}
