use super::fixture::*;

/// §7.2.3.7.2
#[test]
fn the_grantees_media_ends_the_hand_over() {
    let mut alice = Alice::handing_over(strict(), &[CAROL]);
    alice.on(CAROL.media(), &[]);
    alice.on(BOB.media(), &["has-no-permission by 7.2.3.7.2", "hear bob", "play"]);
    alice.runs(&[(T203, 4000)]);
    assert!(alice.queue().is_empty());
}

/// §7.2.3.7.3
#[test]
fn an_unanswered_grant_is_repeated() {
    let mut alice = Alice::handing_over(strict(), &[CAROL]);
    for _ in 0..3 {
        alice.in_ms(80, &["Granted to bob p0 then carol"]);
    }
}

/// §7.2.3.7.4
#[test]
fn at_c205_with_waiters_the_grantee_has_until_t233() {
    let mut alice = Alice::handing_over(strict(), &[CAROL]).after_waiting(240);
    alice.in_ms(80, &[]);
    alice.runs(&[(T233, 3000)]);
}

/// §7.2.3.7.5
#[test]
fn at_c205_without_waiters_the_floor_falls_silent() {
    Alice::handing_over(strict(), &[]).after_waiting(240).in_ms(80, &["silence by 7.2.3.7.5"]);
}

/// §7.2.3.7.6
#[test]
fn t233_without_waiters_releases_the_floor() {
    let mut alice =
        Alice::handing_over(strict(), &[CAROL]).after_waiting(320).after([CAROL.releases()]);
    alice.in_ms(3000, &["Release", "silence by 7.2.3.7.6"]);
}

/// §7.2.3.7.7
#[test]
fn t233_with_waiters_grants_the_next() {
    let mut alice = Alice::handing_over(strict(), &[CAROL, DAVE]).after_waiting(320);
    alice.in_ms(3000, &["Granted to carol p0 then dave"]);
    alice.on(BOB.media(), &[]);
    alice.on(CAROL.media(), &["has-no-permission by 7.2.3.7.2", "hear carol", "play"]);
}

/// §7.2.3.7
#[test]
fn a_waiters_release_drops_it_from_the_queue() {
    let mut alice = Alice::handing_over(strict(), &[CAROL, DAVE]).after([CAROL.releases()]);
    alice.in_ms(80, &["Granted to bob p0 then dave"]);
}

/// §7.2.3.7
#[test]
fn every_request_but_the_grantees_is_denied() {
    let mut alice = Alice::handing_over(strict(), &[]);
    alice.on(BOB.requests(), &[]);
    alice.on(CAROL.calling(Emergency).requests(), &["Deny 1 to carol"]);
}

#[test]
fn a_new_press_acts_when_the_hand_over_ends() {
    let pressed = || Alice::handing_over(strict(), &[]).after([Input::Press]);
    let heard = ["has-no-permission by 7.2.3.7.2", "hear bob", "play"];
    pressed()
        .on(BOB.media(), &[&heard[..], &["pending-request by 7.2.3.4.2", "Request p0"]].concat());
    pressed().after([Input::Release]).on(BOB.media(), &heard);
}
