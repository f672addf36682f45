use super::fixture::*;

fn in_emergency(settings: Settings) -> Alice {
    Alice::talking(settings).ranked(ALICE.calling(Emergency))
}

#[test]
fn r1_an_emergency_does_not_defer_to_a_higher_priority() {
    let alice = Alice::asking(recovering()).ranked(ALICE.calling(Emergency)).after_waiting(100);
    alice
        .after([ZOE.at(7).requests()])
        .in_ms(20, &["Taken emergency", "has-permission by 7.2.3.6.6"]);
}

#[test]
fn r1_a_more_urgent_call_goes_first_in_the_queue_even_a_full_one() {
    let mut alice = in_emergency(Settings { queue: 2, ..recovering() })
        .after([BOB.at(7).requests(), CAROL.requests()]);
    alice.on(
        DAVE.calling(ImminentPeril).requests(),
        &[
            "R1",
            "Info 1 p0 to dave as dave emergency",
            "Deny 7 to carol emergency",
            "rule on dave",
            "Info 2 p7 to bob as alice emergency",
        ],
    );
}

#[test]
fn r1_an_emergency_may_ask_during_a_broadcast() {
    let alice = Alice::silent(recovering()).after([BOB.calling(Broadcast).takes()]);
    alice
        .ranked(ALICE.calling(Emergency))
        .on(Input::Press, &["pending-request by R1", "Request p0 emergency"]);
}

#[test]
fn r1_an_emergency_wins_a_conflict_and_asks_a_rival_that_talks_on() {
    let mut alice = in_emergency(recovering()).after([ZOE.media()]);
    alice.on(ZOE.at(7).tells(ALICE, 254), &[]);
    alice.after_waiting(20).on(ZOE.media(), &["PositionRequest", "Request p0 emergency"]);
}

#[test]
fn r2_a_new_talker_is_followed_once_the_old_one_is_quiet() {
    let mut alice = Alice::listening(recovering()).after_waiting(99);
    alice.on(CAROL.media(), &[]);
    alice.after_waiting(1).on(CAROL.media(), &["R2", "hear #3", "play"]);
}

#[test]
fn r2_a_more_urgent_talker_is_followed_at_once() {
    let mut alice = Alice::listening(recovering());
    alice.on(DAVE.takes(), &[]);
    alice.on(CAROL.calling(Emergency).takes(), &["R2", "hear carol emergency"]);
}

#[test]
fn r2_any_talker_ends_a_hand_over() {
    Alice::handing_over(recovering(), &[])
        .on(BOB.takes(), &["has-no-permission by R2", "hear bob"]);
    Alice::handing_over(recovering(), &[])
        .on(CAROL.media(), &["has-no-permission by R2", "hear #3", "play"]);
    Alice::handing_over(recovering(), &[])
        .on(CAROL.takes(), &["has-no-permission by R2", "hear carol"]);
}

#[test]
fn r2_an_answer_from_an_unheard_arbitrator_counts_once_the_old_one_is_quiet() {
    let mut alice = Alice::asking_bob(recovering()).after_waiting(100);
    alice.on(CAROL.tells(ALICE, 1), &["R2", "queued by 7.2.3.6.3", "place 1", "hear nobody"]);
}

#[test]
fn r2_so_does_its_grant() {
    let mut alice = Alice::asking_bob(recovering()).after_waiting(100);
    alice.on(
        CAROL.grants(ALICE, &[]),
        &["R2", "has-permission by 7.2.3.6.7", "R4", "Taken", "hear nobody"],
    );
}

#[test]
fn r2_a_late_answer_from_the_grantor_does_not_bring_it_back() {
    let mut alice = Alice::queued(recovering()).after([BOB.grants(CAROL, &[ALICE]), CAROL.takes()]);
    alice.on(BOB.tells(ALICE, 1), &[]);
}

#[test]
fn r3_late_media_is_played_but_starts_no_burst() {
    let mut alice = Alice::listening(recovering()).after([BOB.releases()]).after_waiting(199);
    alice.on(BOB.media(), &["R3", "play"]);
    alice.on(BOB.media(), &["play"]);
    alice.after_waiting(1).on(BOB.media(), &["has-no-permission by 7.2.3.3.3", "hear bob", "play"]);
}

#[test]
fn r3_late_media_keeps_the_candidate_and_is_no_conflict() {
    let mut alice = Alice::listening(recovering()).after([BOB.grants(CAROL, &[]), BOB.media()]);
    alice.on(CAROL.media(), &["hear carol", "play"]);
    Alice::asking_bob(recovering())
        .after([BOB.grants(ALICE, &[])])
        .on(BOB.media(), &["R3", "play"]);
}

#[test]
fn r4_release_is_sent_three_times_unless_ptt_is_pressed_again() {
    let released = || Alice::talking(recovering()).after([Input::Release, Input::Drained]);
    let mut alice = released();
    alice.in_ms(40, &["R4", "Release"]);
    alice.in_ms(40, &["Release"]);
    alice.in_ms(1000, &[]);
    released().after([Input::Press]).in_ms(40, &["Request p0"]);
}

#[test]
fn r4_taken_follows_a_grant_and_is_repeated_each_second() {
    let mut alice = Alice::offered(recovering());
    alice.on(Input::Press, &["has-permission by 7.2.3.8.8", "R4", "Taken"]);
    alice.in_ms(1000, &["Taken"]);
    alice.in_ms(1000, &["Taken"]);
    Alice::talking(recovering()).in_ms(1000, &["R4", "Taken"]);
}

#[test]
fn r5_a_second_talker_is_queried_at_once_and_leaves_the_queue() {
    let mut alice = Alice::talking(recovering()).after([ZOE.requests()]);
    alice.on(ZOE.media(), &["R5", "PositionRequest"]);
    alice.on(ZOE.media(), &[]);
    assert!(alice.queue().is_empty());
    alice.on(
        ZOE.tells(ALICE, 254),
        &["Granted to zoe p0", "cut off by zoe", "has-no-permission by 7.2.3.5.16"],
    );
}

#[test]
fn r5_a_rival_whose_request_was_heard_is_conceded_to_without_asking() {
    let collided = |rival: Peer| Alice::talking(recovering()).after([rival.requests()]);
    collided(ZOE)
        .on(ZOE.takes(), &["Granted to zoe p0", "cut off by zoe", "has-no-permission by R5"]);
    collided(BOB).on(BOB.takes(), &["R5", "PositionRequest"]);
    collided(ZOE).after_waiting(500).on(ZOE.takes(), &["R5", "PositionRequest"]);
}

#[test]
fn r5_only_a_fresh_254_settles_a_conflict() {
    let mut alice = Alice::talking(recovering());
    alice.on(ZOE.tells(ALICE, 254), &[]);
    alice = alice.after([ZOE.media()]);
    alice.on(ZOE.tells(ALICE, 1), &[]);
    alice.after_waiting(1000).on(ZOE.tells(ALICE, 254), &[]);
}

#[test]
fn r5_a_floor_held_in_silence_gives_way_to_a_voice() {
    let mut alice = Alice::queued(recovering()).after([BOB.releases()]).after_waiting(120);
    alice.on(CAROL.media(), &["pending-request by R5", "Request p0", "hear #3", "play"]);
}

#[test]
fn r6_an_unwanted_grant_is_declined() {
    Alice::silent(recovering()).on(BOB.grants(ALICE, &[]), &["R6", "Release"]);
    Alice::listening(recovering()).on(BOB.grants(ALICE, &[]), &["R6", "Release"]);
}

#[test]
fn r6_a_declined_grant_passes_on_at_once() {
    Alice::handing_over(recovering(), &[CAROL]).on(BOB.releases(), &["R6", "Granted to carol p0"]);
    Alice::handing_over(recovering(), &[])
        .on(BOB.releases(), &["R6", "Release", "silence by 7.2.3.7.6"]);
}

#[test]
fn r7_an_emergency_takes_over_a_hand_over() {
    Alice::handing_over(recovering(), &[]).on(
        CAROL.calling(Emergency).requests(),
        &[
            "R7",
            "rule on carol",
            "Granted to carol p0 then bob emergency",
            "Info 1 p0 to bob as alice",
        ],
    );
}

#[test]
fn r7_so_does_our_own() {
    let mut alice = Alice::handing_over(recovering(), &[]).ranked(ALICE.calling(Emergency));
    alice.on(
        Input::Press,
        &[
            "R7",
            "rule on alice",
            "Request p0 emergency",
            "has-permission by R7",
            "R4",
            "Taken emergency",
            "Info 1 p0 to bob as alice emergency",
        ],
    );
}

#[test]
fn r7_other_requests_are_told_their_place_and_the_grantee_its_grant() {
    let mut alice = Alice::handing_over(recovering(), &[CAROL]);
    alice.on(CAROL.requests(), &["Info 1 p0 to carol as carol", "rule on carol"]);
    alice.on(DAVE.requests(), &["Info 2 p0 to dave as dave", "rule on dave"]);
    alice.on(BOB.requests(), &["Granted to bob p0 then carol then dave"]);
}

#[test]
fn r8_waiters_are_told_when_they_move() {
    let mut alice = Alice::talking(recovering()).after([BOB.requests(), CAROL.requests()]);
    alice.on(BOB.releases(), &["Info 1 p0 to carol as alice"]);
}

#[test]
fn r8_a_waiter_asks_again_when_the_arbitrator_releases_or_is_replaced() {
    let asks = ["pending-request by R8", "Request p0"];
    Alice::queued(recovering()).on(BOB.releases(), &[&asks[..], &["hear nobody"]].concat());
    let mut alice = Alice::queued(recovering()).after_waiting(100);
    alice.on(CAROL.media(), &[&asks[..], &["R2", "hear #3", "play"]].concat());
}

#[test]
fn r8_an_offer_is_dropped_when_another_gets_the_floor() {
    let mut alice = Alice::offered(recovering());
    alice.on(BOB.grants(DAVE, &[ALICE]), &["R8", "place 1"]);
    alice.on(Input::Press, &["Request p0"]);
    assert_eq!(alice.floor.speech(), Speech::Discard);
}

#[test]
fn r8_after_a_hand_over_a_waiter_repeats_its_request_until_it_is_answered() {
    let mut alice = Alice::queued(recovering()).after([BOB.grants(CAROL, &[ALICE])]);
    alice.on(CAROL.takes(), &["Request p0", "hear carol"]);
    alice.in_ms(40, &["Request p0"]);
    alice.after([CAROL.tells(ALICE, 1)]).in_ms(1000, &[]);
}

#[test]
fn r8_two_places_in_quick_succession_are_checked() {
    let mut alice = Alice::queued(recovering()).after([BOB.tells(ALICE, 3), BOB.tells(ALICE, 2)]);
    alice.in_ms(40, &["Request p0"]);
    alice.after([BOB.tells(ALICE, 3)]).in_ms(1000, &[]);
}

#[test]
fn r8_a_waiter_stops_asking_an_arbitrator_that_has_vanished() {
    let mut alice = Alice::queued(recovering()).after([Input::Press]).after_waiting(480);
    alice.in_ms(40, &["pending-request by 7.2.3.8.10", "Request p0", "hear nobody"]);
}

#[test]
fn r8_a_late_answer_does_not_leave_an_emergency_in_the_queue() {
    let alice = Alice::queued(recovering()).ranked(ALICE.calling(Emergency));
    alice.after([BOB.tells(ALICE, 1)]).in_ms(40, &["Request p0 emergency"]);
}

#[test]
fn r8_a_talker_that_steps_down_yields_to_its_queue() {
    let mut alice = in_emergency(recovering()).after([BOB.calling(Emergency).requests()]);
    alice.on(
        Input::Rank(ALICE.rank()),
        &["rule on bob", "cut off by bob", "Granted to bob p0 emergency", "pending-granted by R8"],
    );
}

#[test]
fn r9_nor_from_under_a_better_request() {
    let asked_after = |rival: Peer| {
        Alice::silent(recovering()).after([rival.requests(), Input::Press]).after_waiting(80)
    };
    asked_after(ZOE).in_ms(40, &["R9", "Request p0"]);
    asked_after(BOB).in_ms(40, &["Taken", "has-permission by 7.2.3.6.6"]);
}

#[test]
fn r9_nor_from_one_whose_taken_came_without_its_media() {
    let mut alice =
        Alice::silent(recovering()).after([BOB.takes(), Input::Press]).after_waiting(80);
    alice.in_ms(40, &["R9", "Request p0"]);
    alice.in_ms(40, &["Request p0"]);
}

#[test]
fn r9_the_floor_is_not_taken_from_a_talker_that_was_just_heard() {
    let mut alice = Alice::asking_bob(recovering()).after_waiting(440);
    alice.in_ms(40, &["Request p0"]);
    alice.in_ms(40, &["Taken", "has-permission by 7.2.3.6.6", "hear nobody"]);
}

/// Bob's voice goes on for this many packets, and nothing else comes.
fn talked_over(mut alice: Alice, packets: u32) -> Alice {
    for _ in 0..packets {
        alice = alice.after_waiting(20).after([BOB.media()]);
    }
    alice
}

#[test]
fn r11_a_more_urgent_call_that_gets_no_answer_takes_the_floor() {
    let emergency = ALICE.calling(Emergency);
    let asking = Alice::listening(recovering()).ranked(emergency).after([Input::Press]);
    let upgraded_in_queue = Alice::queued(recovering()).after([Input::Press]).ranked(emergency);
    for alice in [asking, upgraded_in_queue] {
        let taken = ["Taken emergency", "has-permission by R11", "hear nobody"];
        talked_over(alice, 37).after_waiting(20).on(BOB.media(), &taken);
    }
}

#[test]
fn r11_spares_a_talker_that_answers_or_is_as_urgent_and_is_not_for_priority_or_strict_mode() {
    let asking = |settings, rank| Alice::listening(settings).ranked(rank).after([Input::Press]);
    let emergency = ALICE.calling(Emergency);
    let answered = talked_over(asking(recovering(), emergency), 20).after([BOB.tells(ALICE, 1)]);
    let equal = asking(recovering(), emergency).after([BOB.calling(Emergency).takes()]);
    let others = [equal, asking(recovering(), ALICE.at(7)), asking(strict(), emergency)];
    for alice in
        others.map(|it| talked_over(it, 100)).into_iter().chain([talked_over(answered, 30)])
    {
        assert!(alice.floor.talker().is_some(), "{:?}", alice.floor.state());
    }
}

#[test]
fn r4_an_urgent_call_repeats_its_taken_sooner_at_first() {
    let mut alice = Alice::talking_as(ALICE.calling(Emergency), recovering());
    alice.in_ms(125, &["R4", "Taken emergency"]);
    for pause in [125, 250, 500, 1000, 1000] {
        alice.in_ms(pause, &["Taken emergency"]);
    }
}

#[test]
fn r5_a_rival_that_never_answers_is_asked_less_often() {
    let mut alice = talked_over(Alice::talking(recovering()), 60).after_waiting(20);
    alice.on(BOB.media(), &[]);
    alice.after_waiting(300).on(BOB.media(), &["PositionRequest"]);
}

#[test]
fn r8_the_queue_is_told_again_in_order_when_someone_joins() {
    let mut alice = Alice::talking(recovering()).after([BOB.requests(), CAROL.requests()]);
    alice.floor.greet(crate::Time::ZERO + crate::time::ms(120));
    alice.in_ms(300, &["Info 1 p0 to bob as alice", "Info 2 p0 to carol as alice"]);
}

#[test]
fn r8_places_that_may_have_overtaken_each_other_are_confirmed_though_the_last_two_agree() {
    let places = [3, 2, 2].map(|place| BOB.tells(ALICE, place));
    Alice::queued(recovering()).after(places).in_ms(40, &["Request p0"]);
}
