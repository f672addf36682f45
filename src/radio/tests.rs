//! One radio against what no well-behaved peer would send, and no sensible caller would set.

use std::net::{Ipv4Addr, SocketAddrV4};

use super::*;
use crate::testing::user;
use crate::time::ms;
use crate::wire::{AlertKind, Body, CallMessage, FloorMessage, Priority, Report};

fn alice() -> Radio {
    Radio::join(Time::ZERO, Settings::new(user("alice")), 1).0
}

fn hear(radio: &mut Radio, now: Time, sender: u32, name: &str) -> Vec<Effect> {
    let report = Report::new(Party { ssrc: Ssrc(sender), user: user(name) });
    radio.receive(now, origin(Port::Report), &report.emit())
}

fn origin(port: Port) -> Origin {
    Origin::multicast(port, SocketAddrV4::new(Ipv4Addr::LOCALHOST, 1))
}

#[test]
fn a_collision_gives_us_a_new_ssrc_but_not_again_and_again() {
    let mut radio = alice();
    let mut collide = |at, name| {
        let before = radio.party().ssrc;
        hear(&mut radio, Time::ZERO + ms(at), before.0, name);
        radio.party().ssrc != before
    };
    assert_eq!(
        [collide(0, "alice"), collide(1, "bob"), collide(2, "bob"), collide(6000, "bob")],
        [false, true, false, true]
    );
}

#[test]
fn a_flood_of_made_up_members_is_bounded_displaces_nobody_real_and_drains_away() {
    let mut radio = alice();
    for _ in 0..2 {
        hear(&mut radio, Time::ZERO, 0, "bob");
    }
    for ssrc in 1..20_000 {
        hear(&mut radio, Time::ZERO, ssrc, &format!("fake{ssrc}"));
    }
    let snapshot = radio.snapshot(Time::ZERO);
    assert_eq!(
        (snapshot.peer_count, snapshot.peers.len(), snapshot.peers[0].name.as_str()),
        (4096, 100, "bob")
    );
    for now in (1..=35).map(|seconds| Time::ZERO + ms(1000 * seconds)) {
        hear(&mut radio, now, 0, "bob");
        drop(radio.advance(now));
    }
    assert_eq!(radio.snapshot(Time::ZERO).peer_count, 1);
}

#[test]
fn nor_does_a_flood_that_reports_twice_keep_a_later_newcomer_out() {
    let mut radio = alice();
    for ssrc in (2..12_000).map(|twice| twice / 2) {
        hear(&mut radio, Time::ZERO, ssrc, &format!("fake{ssrc}"));
    }
    hear(&mut radio, Time::ZERO + ms(30_000), 0, "bob");
    assert_eq!(radio.snapshot(Time::ZERO).peers[0].name, "bob");
}

#[test]
fn no_floor_setting_makes_a_radio_spin_or_panic() {
    for length in [Duration::ZERO, Duration::MAX] {
        let mut settings = Settings::new(user("alice"));
        let floor = &mut settings.channel.floor;
        floor.t201 = Duration::ZERO;
        floor.t206 = length;
        floor.t207 = length;
        let mut radio = Radio::join(Time::ZERO, settings, 1).0;
        let hear_bob = |radio: &mut Radio, now, body| {
            let message = FloorMessage::new(Ssrc(2), user("bob"), body);
            radio.receive(now, origin(Port::Floor), &message.emit())
        };
        // R9 asks again for as long as the floor is busy.
        hear_bob(&mut radio, Time::ZERO, Body::Taken);
        drop(radio.command(Time::ZERO, &Command::Press));
        let mut now = Time::ZERO;
        while radio.snapshot(now).sending.is_none() {
            now = radio.next_deadline();
            drop(radio.advance(now));
        }
        assert_eq!(now, Time::ZERO + ms(500));
        hear_bob(&mut radio, now, Body::Request { priority: Priority::MAX });
        assert_eq!(radio.snapshot(now).state, floor::StateName::PendingGranted);
    }
}

fn hear_alert(radio: &mut Radio, originator: &str) -> Vec<Effect> {
    let group = "talkburst:".into();
    let alert = CallMessage::Alert { group, originator: user(originator), kind: AlertKind::Raise };
    radio.receive(Time::ZERO, origin(Port::Call), &alert.emit())
}

#[test]
fn our_own_rejoining_does_not_mark_an_alert_as_lost() {
    let mut radio = alice();
    hear(&mut radio, Time::ZERO, 2, "bob");
    hear_alert(&mut radio, "bob");
    drop(radio.leave(Time::ZERO));
    drop(radio.rejoin(Time::ZERO, Channel::default()));
    let alerts = radio.snapshot(Time::ZERO).alerts;
    assert!(matches!(alerts[..], [Alert { lost: false, .. }]), "{alerts:?}");
}

#[test]
fn an_alert_keeps_the_name_of_a_sender_that_has_gone() {
    let mut radio = alice();
    hear_alert(&mut radio, "b-17");
    for bye in [false, true] {
        let bob = Report::new(Party { ssrc: Ssrc(2), user: user("b-17") });
        let report = Report { name: Some("Bob".into()), bye, ..bob };
        drop(radio.receive(Time::ZERO, origin(Port::Report), &report.emit()));
    }
    let alert = &radio.snapshot(Time::ZERO).alerts[0];
    assert_eq!((alert.name.as_str(), alert.lost), ("Bob", true));
}

#[test]
fn a_second_radio_with_our_id_is_warned_of_and_its_alert_sounds_but_our_echo_does_not() {
    let mut radio = alice();
    let is_warning = |effect: &_| matches!(effect, Effect::Event(Event::Warning { .. }));
    assert!(hear(&mut radio, Time::ZERO, 2, "alice").iter().any(is_warning));
    let is_siren = |effect: &_| matches!(effect, Effect::Cue { cue: Cue::Emergency, .. });
    assert!(hear_alert(&mut radio, "alice").iter().any(is_siren));

    let mut radio = alice();
    drop(radio.command(Time::ZERO, &Command::Alert(true)));
    assert_eq!(hear_alert(&mut radio, "alice"), []);
}
