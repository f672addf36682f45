//! What looks wrong from one place, and is not.

use super::air::*;
use crate::observer::CallSignal::{Accept, Announcement, End};
use crate::observer::{Departure, Level, Observation};
use crate::wire::CallType::{Broadcast, Emergency, Normal};
use crate::wire::{Body, Grant, Indicator, Ssrc};

#[test]
fn position_info_shows_a_cap() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 5, queueing(Normal)).queues(2001, BOB, 1, 2);
    assert_eq!(air.findings(), [(Level::Oddity, ALICE, "7.2.1.2")]);
    air.rules.floor.limit(party(BOB).user, "2".parse().unwrap());
    assert_eq!(air.findings(), []);
}

#[test]
fn an_emergency_that_the_config_does_not_permit_is_queued() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 0, queueing(Emergency)).queues(2001, BOB, 1, 0);
    assert_eq!(air.findings(), [(Level::Fault, ALICE, "7.2.1.2")]);
    air.rules.floor.emergency_users = Some([].into());
    assert_eq!(air.findings(), []);
}

#[test]
fn a_talker_lets_go_just_as_a_request_is_queued() {
    let mut air = Air::with_talker(Normal, 2020);
    air.asks(2000, BOB, 1, queueing(Normal)).grants(2020, (BOB, 1), &[]).talks(BOB, 2022, 3000);
    assert_eq!(air.queues(2200, BOB, 1, 1).findings(), [], "its Position Info was overtaken");
    assert_eq!(air.misses(2200, 2210).findings(), [], "it was lost, as was some voice");
}

#[test]
fn a_grantor_denies_an_emergency_during_a_hand_over() {
    let mut air = Air::with_talker(Normal, 2000);
    air.asks(2100, CAROL, 0, queueing(Emergency)).denies(2101, CAROL, 1);
    assert_eq!(
        air.findings(),
        [(Level::Doubt, ALICE, "7.2.1.2")],
        "its voice had ended, so a grant may have been missed"
    );
}

#[test]
fn the_talkers_priority_is_not_known() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(3000, BOB, 5, queueing(Normal)).queues(3001, BOB, 1, 5);
    assert_eq!(air.misses(0, 1100).findings(), []);
}

#[test]
fn voice_is_held_back_behind_the_grant() {
    let mut air = Air::with_talker(Normal, 2300);
    air.asks(2000, BOB, 5, queueing(Normal)).grants(2001, (BOB, 5), &[]).talks(BOB, 2300, 3000);
    assert_eq!(air.findings(), []);
}

#[test]
fn a_talker_that_is_capped_gives_way_to_a_lower_priority_than_it_asked_for() {
    let mut air = Air::with_talker(Normal, 2000);
    air.rules.floor.limit(party(ALICE).user, "1".parse().unwrap());
    air.asks(2000, BOB, 2, queueing(Normal)).grants(2001, (BOB, 2), &[]).talks(BOB, 2002, 3000);
    assert_eq!(air.findings(), []);
}

#[test]
fn call_control_changes_a_talkers_type_with_no_taken() {
    let mut air = Air::with_talker(Emergency, 3000);
    air.signals(2000, End(party(ALICE).user));
    air.asks(3000, BOB, 5, queueing(Normal)).grants(3001, (BOB, 5), &[]).talks(BOB, 3002, 4000);
    assert_eq!(air.findings(), []);
}

#[test]
fn an_old_request_says_nothing_of_a_call_that_a_radio_starts() {
    let mut air = Air::with_talker(Normal, 2000);
    air.asks(2000, BOB, 5, queueing(Normal))
        .grants(2001, (BOB, 5), &[])
        .talks(BOB, 2002, 3000)
        .releases(3000, BOB);
    let grant = Grant { ssrc: Some(Ssrc(ALICE)), ..Grant::default() };
    air.send(60_000, ALICE, ALICE, queueing(Emergency), Body::Granted(grant))
        .talks(ALICE, 60_000, 63_000);
    air.asks(61_000, BOB, 5, Indicator::of(Emergency)).denies(61_001, BOB, 1);
    assert_eq!(air.findings(), []);
}

#[test]
fn recovery_rules_are_no_departures() {
    let mut air = Air::with_talker(Broadcast, 2000);
    air.asks(2000, BOB, 0, queueing(Emergency)).grants(2001, (BOB, 0), &[]).talks(BOB, 2002, 3000);
    assert_eq!(air.findings(), [], "R1");
    let mut air = Air::with_talker(Normal, 3000);
    air.signals(2000, Announcement(Emergency, party(BOB).user));
    air.send(2001, ALICE, ALICE, queueing(Emergency), Body::Taken);
    air.asks(3000, BOB, 7, queueing(Emergency)).grants(3001, (BOB, 7), &[]).talks(BOB, 3002, 4000);
    assert_eq!(air.findings(), [], "R10");
}

#[test]
fn an_emergency_call_has_ended() {
    let mut air = Air::default();
    air.signals(0, Announcement(Emergency, party(ALICE).user))
        .signals(10, Accept(Emergency, party(BOB).user));
    air.signals(2200, End(party(ALICE).user)).takes(2000, BOB, 0, queueing(Normal));
    assert_eq!(air.findings(), []);
}

#[test]
fn odd_values_are_borne_with_and_each_is_mentioned_once() {
    let mut air = Air::default();
    let grant = Grant { ssrc: Some(Ssrc(0)), priority: "3".parse().ok(), ..Grant::default() };
    air.send(1000, ALICE, ALICE, queueing(Emergency), Body::Granted(grant))
        .talks(ALICE, 1000, 5000);
    air.asks(2000, BOB, 2, queueing(Normal)).queues(2001, BOB, 0, 2);
    air.asks(3000, CAROL, 1, Indicator::of(Normal)).denies(3001, CAROL, 1);
    air.grants(5000, (BOB, 0), &[]).talks(BOB, 5001, 6000);
    let found = air.observe_until(20_000).1.into_iter().filter_map(|it| match it {
        Observation::Finding(it) => Some((it.level, it.radio, it.departure)),
        _ => None,
    });
    let odd = [
        Departure::GranteeSsrcZero,
        Departure::PositionZero,
        Departure::BlankIndicator,
        Departure::HandOverPriorityZero,
    ];
    assert_eq!(found.collect::<Vec<_>>(), odd.map(|it| (Level::Oddity, party(ALICE), it)));
}
