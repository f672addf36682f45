//! Who talks, who waits, and why.

use super::air::*;
use crate::observer::Observation;
use crate::time::{Time, ms};
use crate::wire::CallType::{Emergency, Normal};
use crate::wire::{Body, CallType};

fn busy() -> Air {
    let mut air = Air::with_talker(Normal, 4000);
    air.asks(2000, BOB, 1, queueing(Normal)).queues(2001, BOB, 1, 1);
    air.asks(4000, CAROL, 0, queueing(Emergency)).grants(4001, (CAROL, 0), &[(BOB, 1)]);
    air.talks(CAROL, 4002, 5000);
    air
}

fn bursts(air: &mut Air) -> Vec<(u32, CallType, u128, u128)> {
    let millis = |at: Time| at.elapsed().as_millis();
    let burst = |observation| match observation {
        Observation::Burst(it) => {
            Some((it.talker.ssrc.0, it.call_type, millis(it.from), millis(it.to)))
        }
        _ => None,
    };
    air.observe_until(60_000).1.into_iter().filter_map(burst).collect()
}

#[test]
fn the_queue_passes_to_the_next_talker_and_ends_with_it() {
    let state = |at| {
        let (observer, _) = busy().observe_until(at);
        let picture = observer.picture();
        let talkers = picture.holds.iter().map(|hold| (hold.ssrc.0, hold.ends_by()));
        (talkers.collect::<Vec<_>>(), picture.queue.position(&party(BOB)).map(|it| it.0))
    };
    assert_eq!(state(1500), (vec![(ALICE, Time::ZERO + ms(31_120))], None));
    assert_eq!(state(4500), (vec![(CAROL, Time::ZERO + ms(34_002))], Some(1)));
    assert_eq!(state(9100), (vec![], None));
}

#[test]
fn each_ruling_has_its_reason() {
    let reason = |observation| match observation {
        Observation::Message(seen) => Some(seen.ruling?.reason(|it| it.user.to_string())),
        _ => None,
    };
    assert_eq!(
        busy().observe_until(9000).1.into_iter().filter_map(reason).collect::<Vec<_>>(),
        [
            "bob's priority 1 does not beat alice's 3, so bob is number 1 in the queue",
            "carol's emergency beats alice's normal call, so alice is cut off"
        ]
    );
}

#[test]
fn a_burst_ends_with_its_voice_even_if_its_talker_vanishes() {
    assert_eq!(bursts(&mut busy()), [(ALICE, Normal, 1120, 3980), (CAROL, Emergency, 4002, 4982)]);
}

#[test]
fn a_change_of_call_type_begins_a_burst_but_learning_it_does_not() {
    let mut air = Air::with_talker(Normal, 4000);
    air.send(3000, ALICE, ALICE, queueing(Emergency), Body::Taken);
    assert_eq!(bursts(&mut air), [(ALICE, Normal, 1120, 3000), (ALICE, Emergency, 3000, 3980)]);
    assert_eq!(bursts(air.misses(0, 2000)), [(ALICE, Emergency, 2000, 3980)]);
}
