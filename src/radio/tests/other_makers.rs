//! A channel that is shared with a radio which sends AMR-WB, no reports, and some odd values.

use super::scripted::{BOB, Scripted};
use crate::floor::StateName;
use crate::radio::*;
use crate::testing::{user, voice_packet};
use crate::wire::{
    Body, CallType, FloorMessage, Grant, Indicator, MediaPacket, Position, PositionInfo,
};

impl Scripted {
    fn amr_wb(&mut self, payload_type: u8, numbers: std::ops::Range<u16>) -> &mut Self {
        for number in numbers {
            let (timestamp, payload) = (320 * u32::from(number), vec![0xf1; 33]);
            let packet = MediaPacket { timestamp, payload, ..voice_packet(BOB, number) };
            self.receive(Port::Media, &packet.emit_as(payload_type)).wait(20);
        }
        self
    }
}

#[test]
fn its_voice_holds_the_floor_and_is_never_played() {
    for (payload_type, strict) in [(96, false), (96, true), (97, false), (97, true)] {
        let mut alice = Scripted::new(Calls::Standing, strict);
        alice.floor(Port::Floor, BOB, "bob", CallType::Emergency, Body::Taken);
        let snapshot = alice.amr_wb(payload_type, 0..500).snapshot();
        let holder = snapshot.holder.unwrap();
        assert_eq!(
            (snapshot.state, holder.call_type, holder.playable),
            (StateName::HasNoPermission, CallType::Emergency, false)
        );
        let told = alice.events().filter_map(|it| {
            if let Event::Talker { playable, .. } = it { Some(*playable) } else { None }
        });
        assert_eq!(
            (told.collect::<Vec<_>>(), alice.radio.packets_played(), snapshot.dropped),
            (vec![true, false], 0, 0)
        );
    }
}

#[test]
fn the_same_sound_from_a_source_with_no_floor_control_is_ignored() {
    for payload_type in [96, 97] {
        let snapshot = Scripted::new(Calls::Standing, false).amr_wb(payload_type, 0..50).snapshot();
        assert!(snapshot.state == StateName::Silence && snapshot.dropped >= 48);
    }
}

#[test]
fn it_is_listed_by_its_floor_messages_until_it_has_long_been_silent() {
    let mut alice = Scripted::new(Calls::Standing, false);
    alice.floor(
        Port::Floor,
        BOB,
        "sip:bob@x",
        CallType::Normal,
        Body::Request { priority: Priority::MAX },
    );
    let peers = alice.wait(200_000).snapshot().peers;
    assert_eq!((&*peers[0].name, peers[0].priority), ("bob", Some(Priority::MAX)));
    assert_eq!(alice.wait(110_000).snapshot().peer_count, 0);
}

#[test]
fn position_0_is_the_first_and_a_grant_with_ssrc_0_goes_by_its_user() {
    let mut alice = Scripted::new(Calls::Standing, true);
    let place = PositionInfo::new(alice.radio.party().clone(), Position(0), Priority::default());
    alice.say("press").floor(
        Port::Floor,
        BOB,
        "alice",
        CallType::Normal,
        Body::PositionInfo(place),
    );
    assert_eq!(alice.snapshot().position, Some(Position(1)));
    let grant = Grant { ssrc: Some(Ssrc(0)), ..Grant::default() };
    alice.floor(Port::Floor, BOB, "alice", CallType::Normal, Body::Granted(grant));
    assert_eq!(alice.snapshot().state, StateName::HasPermission);
}

#[test]
fn a_hand_over_that_says_priority_0_leaves_us_the_priority_that_we_were_told() {
    let (mut alice, level) = (Scripted::new(Calls::Standing, true), Priority::saturating);
    let place = PositionInfo::new(alice.radio.party().clone(), Position(0), level(3));
    let grant = Grant { priority: Some(level(0)), ..Grant::default() };
    alice.say("priority 3").say("press");
    for body in [Body::PositionInfo(place), Body::Granted(grant)] {
        alice.floor(Port::Floor, BOB, "alice", CallType::Normal, body);
    }
    alice.floor(Port::Floor, BOB, "bob", CallType::Normal, Body::Request { priority: level(3) });
    assert_eq!(alice.snapshot().state, StateName::HasPermission);
}

#[test]
fn the_history_has_a_burst_that_could_not_be_played() {
    let mut alice = Scripted::new(Calls::Standing, false);
    alice.floor(Port::Floor, BOB, "bob", CallType::Normal, Body::Taken).amr_wb(97, 0..101);
    let history =
        alice.floor(Port::Floor, BOB, "bob", CallType::Normal, Body::Release).snapshot().history;
    let length = Some(Duration::from_secs(2));
    let mut burst = history::Burst::new(CallType::Normal);
    (burst.length, burst.is_playable) = (length, false);
    let lines: Vec<_> = history.iter().map(|it| (&*it.who.name, &it.kind, it.has_sound)).collect();
    assert_eq!(lines, [("bob", &history::Kind::Burst(burst), false)]);
}

#[test]
fn such_a_burst_ends_though_another_radio_has_since_been_heard_in_that_codec() {
    let (mut alice, carol) = (Scripted::new(Calls::Standing, true), Ssrc(3));
    alice.floor(Port::Floor, BOB, "bob", CallType::Normal, Body::Taken).amr_wb(97, 0..51);
    alice.floor(Port::Floor, carol, "carol", CallType::Normal, Body::Release);
    alice.receive(Port::Media, &voice_packet(carol, 0).emit_as(97));
    alice.floor(Port::Floor, BOB, "bob", CallType::Normal, Body::Release);
    let history = alice.snapshot().history;
    assert_eq!(history[0].burst().unwrap().length, Some(Duration::from_secs(1)));
}

#[test]
fn a_grant_with_an_empty_indicator_leaves_an_emergency_one() {
    let (mut alice, carol) = (Scripted::new(Calls::Standing, true), Ssrc(3));
    alice.floor(Port::Floor, carol, "carol", CallType::Normal, Body::Taken);
    alice.floor(
        Port::Floor,
        BOB,
        "bob",
        CallType::Emergency,
        Body::Request { priority: Priority::MAX },
    );
    let grant = Body::Granted(Grant { ssrc: Some(BOB), ..Grant::default() });
    let blank = FloorMessage {
        indicator: Indicator::default(),
        ..FloorMessage::new(carol, user("bob"), grant)
    };
    let holder =
        alice.receive(Port::Floor, &blank.emit()).amr_wb(97, 0..5).snapshot().holder.unwrap();
    assert_eq!((holder.ssrc, holder.call_type), (BOB, CallType::Emergency));
}
