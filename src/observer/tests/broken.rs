//! A radio that is broken in each way is caught, with the clause.

use super::air::*;
use crate::observer::CallSignal::{Accept, Announcement};
use crate::observer::Level::{Doubt, Fault};
use crate::wire::CallType::{Broadcast, Emergency, ImminentPeril, Normal};
use crate::wire::{Body, Indicator};

#[test]
fn a_request_that_preempts_is_queued() {
    for (priority, call_type) in [(5, Normal), (0, ImminentPeril), (0, Emergency)] {
        let mut air = Air::with_talker(Normal, 4000);
        air.asks(2000, BOB, priority, queueing(call_type)).queues(2001, BOB, 1, priority);
        assert_eq!(air.findings(), [(Fault, ALICE, "7.2.1.2")]);
    }
}

#[test]
fn a_wrong_answer_is_proof_however_much_else_is_lost() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 0, queueing(Emergency)).denies(2001, BOB, 1);
    air.misses(1500, 1560).misses(1900, 1950).misses(2100, 2200);
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.1.2")]);
}

#[test]
fn a_higher_priority_that_is_denied_is_a_fault_once_the_caps_are_known() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 5, Indicator::of(Normal)).denies(2001, BOB, 1);
    assert_eq!(air.findings(), [(Doubt, ALICE, "7.2.1.2")]);
    air.rules.knows_caps = true;
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.1.2")]);
}

#[test]
fn a_request_that_does_not_preempt_is_granted_at_once() {
    for (held, priority, asked) in
        [(Normal, 3, Normal), (Emergency, 5, Emergency), (ImminentPeril, 7, Normal)]
    {
        let mut air = Air::with_talker(held, 2000);
        air.asks(2000, BOB, priority, queueing(asked))
            .grants(2001, (BOB, priority), &[])
            .talks(BOB, 2002, 3000);
        assert_eq!(air.findings(), [(Fault, ALICE, "7.2.1.2")]);
    }
}

#[test]
fn a_cap_is_not_applied() {
    let mut air = Air::with_talker(Normal, 2000);
    air.rules.floor.limit(party(BOB).user, "2".parse().unwrap());
    air.asks(2000, BOB, 5, queueing(Normal)).grants(2001, (BOB, 5), &[]).talks(BOB, 2002, 3000);
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.1.2")]);
}

#[test]
fn a_request_without_the_f_bit_is_queued() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 1, Indicator::of(Normal)).queues(2001, BOB, 1, 1);
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.3.5.4")]);
}

#[test]
fn a_deny_has_the_wrong_cause() {
    for (bits, cause) in
        [(Indicator::of(Normal), 7), (queueing(Normal), 7), (queueing(Normal), 255)]
    {
        let mut air = Air::with_talker(Normal, 4000);
        air.asks(2000, BOB, 1, bits).denies(2001, BOB, cause);
        assert_eq!(air.findings(), [(Fault, ALICE, "7.2.3.5.4")]);
    }
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 1, queueing(Normal)).queues(2001, BOB, 1, 1);
    air.asks(3000, CAROL, 1, queueing(Normal)).denies(3001, CAROL, 1);
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.3.5.4")]);
}

#[test]
fn the_floor_is_handed_to_the_second_in_the_queue() {
    let out_of_turn = |carried: &[_]| {
        let mut air = Air::with_talker(Normal, 4000);
        air.asks(2000, BOB, 1, queueing(Normal)).queues(2001, BOB, 1, 1);
        air.asks(3000, CAROL, 1, queueing(Normal)).queues(3001, CAROL, 2, 1);
        air.grants(4000, (CAROL, 1), carried).talks(CAROL, 4002, 5000).findings()
    };
    assert_eq!(out_of_turn(&[(BOB, 1)]), [(Fault, ALICE, "7.2.3.5.6")]);
    // Bob may have left the queue out of the observer's hearing.
    assert_eq!(out_of_turn(&[]), [(Doubt, ALICE, "7.2.3.5.6")]);
}

#[test]
fn a_talker_goes_on_after_its_own_grant() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 5, queueing(Normal)).grants(2001, (BOB, 5), &[]).talks(BOB, 2002, 5000);
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.3.5.7")]);
}

#[test]
fn a_taken_lacks_the_call_type_of_its_request() {
    for bits in [queueing(Normal), Indicator::default()] {
        let mut air = Air::default();
        air.takes(1000, BOB, 0, queueing(Emergency)).misses(1120, 1121);
        air.send(1120, BOB, BOB, bits, Body::Taken).talks(BOB, 1120, 2000);
        assert_eq!(air.findings(), [(Fault, BOB, "7.2.3.6.6")]);
    }
}

#[test]
fn the_floor_is_taken_over_a_talker_who_answered() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 1, queueing(Normal)).queues(2001, BOB, 1, 1);
    air.send(2120, BOB, BOB, queueing(Normal), Body::Taken).talks(BOB, 2120, 3000);
    assert_eq!(air.findings(), [(Fault, BOB, "7.2.3.6")]);
    // One that goes on asking looks just like one that is deaf.
    air.asks(2040, BOB, 1, queueing(Normal)).asks(2080, BOB, 1, queueing(Normal));
    assert_eq!(air.findings(), [(Doubt, BOB, "7.2.3.6")]);
}

#[test]
fn voice_comes_with_no_floor() {
    assert_eq!(
        Air::with_talker(Normal, 4000).releases(2000, ALICE).findings(),
        [(Fault, ALICE, "7.2.3.6")]
    );
    assert_eq!(Air::default().talks(BOB, 1000, 2000).findings(), [(Doubt, BOB, "7.2.3.6")]);
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 1, Indicator::of(Normal)).denies(2001, BOB, 1).talks(BOB, 2600, 3500);
    assert_eq!(air.findings(), [(Fault, BOB, "7.2.3.6")]);
}

#[test]
fn a_broadcasts_listener_asks() {
    let mut air = Air::with_talker(Broadcast, 4000);
    air.asks(2000, BOB, 1, Indicator::of(Normal)).denies(2001, BOB, 1);
    assert_eq!(air.findings(), [(Doubt, BOB, "7.2.3.2.9")]);
}

#[test]
fn a_member_of_an_emergency_call_asks_without_the_emergency_bit() {
    let mut air = Air::default();
    air.signals(0, Announcement(Emergency, party(ALICE).user));
    air.takes(2000, BOB, 0, queueing(Normal)).talks(BOB, 2120, 3000);
    assert_eq!(air.findings(), [(Doubt, BOB, "7.2.3.3.2")]);
    air.signals(10, Accept(Emergency, party(BOB).user));
    assert_eq!(air.findings(), [(Fault, BOB, "7.2.3.3.2")]);
}

#[test]
fn a_codec_that_marks_each_spurt_of_speech_hides_nothing() {
    let in_spurts = || {
        let mut air = Air::with_talker(Normal, 2000);
        air.talks(ALICE, 2200, 2600).talks(ALICE, 2800, 4000);
        air
    };
    let mut air = in_spurts();
    air.asks(2100, BOB, 0, queueing(Emergency)).queues(2101, BOB, 1, 0);
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.1.2")]);
    let mut air = in_spurts();
    air.asks(2100, BOB, 5, queueing(Normal)).grants(2101, (BOB, 5), &[]).talks(BOB, 2102, 5000);
    assert_eq!(air.findings(), [(Fault, ALICE, "7.2.3.5.7")]);
}

#[test]
fn the_queue_is_out_of_order_or_is_dropped() {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 1, queueing(Normal)).queues(2001, BOB, 0, 1);
    air.asks(3000, CAROL, 2, queueing(Normal)).queues(3001, CAROL, 1, 2).releases(4000, ALICE);
    assert_eq!(air.findings(), [(Doubt, ALICE, "7.2.3.5.4"), (Doubt, ALICE, "7.2.3.5.6")]);
}

#[test]
fn a_talker_does_not_answer() {
    let mut air = Air::with_talker(Normal, 4000);
    for at in (2000..3000).step_by(40) {
        air.asks(at, BOB, 0, queueing(Emergency));
    }
    assert_eq!(air.findings(), [(Doubt, ALICE, "7.2.3.5.4")]);
    let mut air = Air::with_talker(Normal, 4000);
    air.takes(2000, BOB, 5, queueing(Normal)).talks(BOB, 2120, 3000);
    assert_eq!(air.findings(), [(Doubt, ALICE, "7.2.3.5.4")]);
}
