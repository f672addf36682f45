//! Private calls with a peer that follows TS 24.379 §11.2 and sends nothing more.

use super::scripted::{BOB, PEER, Scripted};
use crate::floor::StateName;
use crate::radio::*;
use crate::testing::user;
use crate::wire::{Body, CallKey, CallMessage, CallType, Grant, Report, Signal, Streams};

const STREAMS: Streams = Streams {
    address: *PEER.ip(),
    media: 2,
    floor: 4,
    payload_type: Some(111),
    takes_keepalives: false,
};

fn setup(is_emergency: bool, is_automatic: bool) -> Signal {
    Signal::Setup { offer: Some(STREAMS), is_emergency, is_automatic }
}

impl Scripted {
    fn signal(&mut self, key: &CallKey, signal: Signal) -> &mut Self {
        self.receive(Port::Call, &CallMessage::Private(key.clone(), signal).emit())
    }

    fn last_signal(&self) -> (CallKey, Signal) {
        let Some((_, CallMessage::Private(key, signal))) = self.call_control().last() else {
            panic!()
        };
        (key, signal)
    }

    fn call(&self) -> Option<(CallStatus, bool)> {
        self.snapshot().call.map(|call| (call.status, call.emergency))
    }
}

fn rung(is_emergency: bool) -> (Scripted, CallKey) {
    let key = CallKey { id: 7, caller: user("bob"), callee: user("alice") };
    let mut alice = Scripted::new(Calls::Standing, false);
    for _ in 0..3 {
        alice.signal(&key, setup(is_emergency, false)).wait(40);
    }
    (alice, key)
}

fn answered() -> (Scripted, CallKey) {
    let (mut alice, key) = rung(false);
    alice.say("answer").signal(&key, Signal::AcceptAck).wait(6000).clear();
    (alice, key)
}

fn placed(strict: bool) -> Scripted {
    let mut alice = Scripted::new(Calls::Standing, strict);
    alice.receive(Port::Report, &Report::new(Party { ssrc: BOB, user: user("bob") }).emit());
    let (key, _) = alice.say("call bob").wait(10).last_signal();
    alice.signal(&key, Signal::Ringing).wait(20_000).signal(&key, Signal::Accept(Some(STREAMS)));
    alice
}

#[test]
fn it_rings_for_tfp2_and_a_silent_call_stands() {
    let (mut alice, _) = rung(false);
    assert_eq!(alice.wait(29_000).call(), Some((CallStatus::Ringing, false)));
    assert_eq!(alice.wait(1000).call(), None);
    for mut alice in [answered().0, placed(false)] {
        assert_eq!(alice.wait(60_000).call(), Some((CallStatus::Connected, false)));
    }
}

#[test]
fn media_is_a_sign_of_life_from_a_peer_whose_repeats_are_lost() {
    let (mut alice, key) = answered();
    alice.signal(&key, Signal::AcceptAck).voice(Port::PrivateMedia, 111, 8000);
    assert!(alice.call().is_some() && alice.wait(6000).call().is_none());
}

#[test]
fn opus_keeps_the_payload_type_of_the_offer_in_both_directions() {
    let (mut alice, key) = rung(false);
    let (_, answer) = alice.say("answer").last_signal();
    assert!(matches!(answer, Signal::Accept(Some(Streams { payload_type: Some(111), .. }))));
    alice.signal(&key, Signal::AcceptAck).voice(Port::PrivateMedia, 111, 200);
    assert_eq!(alice.snapshot().holder.unwrap().ssrc, BOB);
    let (_, voice) =
        alice.wait(5000).say("press").wait(300).sent(Port::PrivateMedia).last().unwrap();
    assert_eq!(voice[1], 111);
}

/// TS 24.380 §7.2.3.3.5 step 1b
#[test]
fn a_grant_may_come_with_our_own_ssrc() {
    let (mut alice, _) = answered();
    let ours = alice.say("press").radio.party().ssrc;
    alice.floor(
        Port::PrivateFloor,
        ours,
        "alice",
        CallType::Normal,
        Body::Granted(Grant::default()),
    );
    assert_eq!(alice.clauses(), ["7.2.3.3.2", "7.2.3.6.7"]);
}

#[test]
fn a_strict_caller_keeps_the_floor_until_t233() {
    assert_eq!(placed(false).snapshot().state, StateName::Silence);
    let mut alice = placed(true);
    assert!(alice.wait(2999).snapshot().offered);
    assert_eq!(alice.wait(1).snapshot().state, StateName::Silence);
}

#[test]
fn an_emergency_call_rings_with_the_siren_though_muted_and_lapses_at_tfp8() {
    let (mut alice, key) = rung(true);
    assert!(alice.say("mute on").clear().wait(2500).has_sounded(Cue::Emergency));
    alice.say("answer").signal(&key, Signal::AcceptAck).wait(179_000);
    assert_eq!(alice.snapshot().rank.call_type, CallType::Emergency);
    assert_eq!(alice.wait(1000).call(), Some((CallStatus::Connected, false)));
    assert_eq!(alice.wait(10_000).snapshot().rank.call_type, CallType::Normal);
    assert!(alice.call().is_some());
}

#[test]
fn the_peer_upgrades_and_cancels() {
    let (mut alice, key) = answered();
    assert!(matches!(alice.signal(&key, setup(true, true)).last_signal().1, Signal::Accept(_)));
    assert_eq!(alice.signal(&key, Signal::AcceptAck).call(), Some((CallStatus::Connected, true)));
    assert_eq!(
        alice.signal(&key, Signal::EmergencyCancel).last_signal().1,
        Signal::EmergencyCancelAck
    );
    assert_eq!(alice.wait(10_000).call(), Some((CallStatus::Connected, false)));
}

#[test]
fn whoever_upgrades_becomes_the_caller_and_may_be_refused() {
    let (mut alice, key) = answered();
    let (swapped, upgrade) = alice.say("private-emergency on").last_signal();
    assert!(matches!(upgrade, Signal::Setup { is_emergency: true, is_automatic: true, .. }));
    assert_eq!(swapped, key.swapped());
    assert_eq!(
        alice.signal(&swapped, Signal::Accept(Some(STREAMS))).last_signal().1,
        Signal::AcceptAck
    );
    assert_eq!(
        alice.say("private-emergency off").last_signal(),
        (swapped.clone(), Signal::EmergencyCancel)
    );
    alice.signal(&swapped, Signal::EmergencyCancelAck).say("private-emergency on");
    alice.signal(&swapped, Signal::Reject(crate::wire::Refusal::Declined));
    assert_eq!(alice.wait(10_000).call(), Some((CallStatus::Connected, false)));
}

#[test]
fn an_emergency_call_that_gives_way_to_a_crossing_call_upgrades_that_one() {
    let theirs = CallKey { id: 7, caller: user("bob"), callee: user("alice") };
    let mut alice = Scripted::new(Calls::Standing, false);
    alice.receive(Port::Report, &Report::new(Party { ssrc: BOB, user: user("bob") }).emit());
    alice.say("call-type emergency").say("call bob").wait(10);
    alice.signal(&theirs, setup(false, false)).wait(3000).signal(&theirs, Signal::AcceptAck);
    let (key, upgrade) = alice.wait(100).last_signal();
    assert_eq!(key, theirs.swapped());
    assert!(matches!(upgrade, Signal::Setup { is_emergency: true, is_automatic: true, .. }));
    assert_eq!(alice.call(), Some((CallStatus::Connected, true)));
}
