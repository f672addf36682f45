use super::fixture::*;

/// §7.2.3.2.2
#[test]
fn the_originator_of_a_call_grants_itself_the_floor() {
    let mut alice = Alice::stopped(strict());
    alice.on(
        Input::CallOriginated(CallKind::Private),
        &["Granted to alice p0", "has-permission by 7.2.3.2.2", "offered"],
    );
    assert_eq!(alice.floor.speech(), Speech::Discard);
}

/// §7.2.3.2.3
#[test]
fn joining_a_group_call_enters_silence() {
    let mut alice = Alice::stopped(strict());
    alice.on(Input::CallJoined(CallKind::Group), &["silence by 7.2.3.2.3"]);
    alice.runs(&[(T230, 600_000)]);
}

/// §7.2.3.2.4
#[test]
fn the_callee_of_a_private_call_starts_without_permission() {
    let mut alice = Alice::stopped(strict());
    alice.on(Input::CallJoined(CallKind::Private), &["has-no-permission by 7.2.3.2.4"]);
    alice.runs(&[(T203, 4000)]);
}

/// §7.2.3.2.5
#[test]
fn a_press_asks_for_the_floor() {
    let mut alice = Alice::stopped(strict());
    alice.on(Input::Press, &["pending-request by 7.2.3.2.5", "Request p0"]);
    alice.runs(&[(T201, 40)]);
}

/// §7.2.3.2.6
#[test]
fn a_taken_names_the_talker() {
    Alice::stopped(strict()).on(BOB.takes(), &["has-no-permission by 7.2.3.2.6", "hear bob"]);
}

/// §7.2.3.2.7
#[test]
fn a_grant_to_another_names_the_candidate() {
    let mut alice = Alice::stopped(strict());
    alice.on(BOB.grants(CAROL, &[]), &["has-no-permission by 7.2.3.2.7"]);
    alice.on(CAROL.releases(), &["silence by 7.2.3.4.3"]);
}

/// §7.2.3.2.8
#[test]
fn media_is_played() {
    Alice::stopped(strict())
        .on(BOB.media(), &["has-no-permission by 7.2.3.2.8", "hear #2", "play"]);
}

/// §7.2.3.2.9
#[test]
fn a_broadcast_listener_is_refused_locally() {
    let mut alice = Alice::stopped(strict());
    alice.on(Input::CallJoined(CallKind::Broadcast), &["has-no-permission by 7.2.3.2.9"]);
    alice.on(Input::Press, &["denied 5"]);
}

/// §7.2.2
#[test]
fn releasing_the_call_gives_up_the_floor_or_the_place_and_stops_every_timer() {
    let stop = "start-stop by 7.2.2";
    let cases: [(Alice, &[&str]); 5] = [
        (Alice::talking(recovering()), &["Release", stop]),
        (
            Alice::talking(recovering()).after([BOB.requests(), CAROL.requests()]),
            &["Granted to bob p0 then carol", stop],
        ),
        (Alice::asking(recovering()), &["Release", stop]),
        (Alice::queued(recovering()), &["Release", stop, "hear nobody"]),
        (Alice::listening(recovering()), &[stop, "hear nobody"]),
    ];
    for (mut alice, expected) in cases {
        alice.on(Input::CallReleased, expected);
        assert_eq!((alice.floor.next_deadline(), alice.floor.speech()), (None, Speech::Discard));
    }
}
