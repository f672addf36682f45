//! One radio against what no well-behaved peer would send, and no sensible caller would set.

mod group_calls;
mod other_makers;
mod private_calls;
mod scripted;

use std::net::{Ipv4Addr, SocketAddrV4};

use self::scripted::Scripted;
use super::*;
use crate::floor;
use crate::testing::user;
use crate::time::ms;
use crate::wire::{AlertKind, Body, CallMessage, FloorMessage, Report};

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
fn a_snapshot_lists_no_more_members_than_a_screen_could_show() {
    let mut radio = alice();
    for ssrc in 0..300 {
        hear(&mut radio, Time::ZERO, ssrc, &format!("u{ssrc}"));
    }
    let snapshot = radio.snapshot(Time::ZERO);
    assert_eq!((snapshot.peer_count, snapshot.peers.len()), (300, 100));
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
    let alert = CallMessage::Alert {
        group,
        originator: user(originator),
        kind: AlertKind::Raise(crate::wire::AlertNumber::NONE),
    };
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
fn a_text_is_awaited_at_a_radio_but_not_at_one_that_only_watches() {
    for (presence, receipts) in [(Presence::Full, 1), (Presence::Watching, 0)] {
        let mut settings = Settings::new(user("hall"));
        settings.presence = presence;
        let (mut hall, mut effects) = Radio::join(Time::ZERO, settings, 2);
        effects.extend(hall.advance(Time::ZERO + ms(1000)));
        let mut alice = Scripted::new(Calls::Standing, false);
        for effect in effects {
            if let Effect::Send(sent) = effect
                && sent.port == Port::Report
            {
                let report = Report::parse(&sent.bytes).unwrap();
                let channel = Some("239.1.2.3:6000".into());
                alice.receive(Port::Report, &Report { channel, ..report }.emit());
            }
        }
        assert_eq!(alice.snapshot().peer_count, 1);
        alice.say("text Hello").wait(10_000);
        let told = alice.events().filter(|it| matches!(it, Event::TextReceipt { .. }));
        assert_eq!(told.count(), receipts);
    }
}

#[test]
fn a_second_radio_with_our_id_is_warned_of() {
    let mut radio = alice();
    let is_warning = |effect: &_| matches!(effect, Effect::Event(Event::Warning { .. }));
    assert!(hear(&mut radio, Time::ZERO, 2, "alice").iter().any(is_warning));
}

/// Alice's radio, with a real speaker, as Bob's loud burst ends and she presses. Gives for each
/// 10 ms from then whether she sent sound, played any, and heard the pip.
fn press_as_bob_ends(buffered_frames: usize) -> Vec<[bool; 3]> {
    let mut radio = alice();
    let tone = crate::testing::sine(400.0, 48_000, 0.02);
    let mut bob = crate::voice::Sender::new(
        Ssrc(2),
        VoiceSettings::default(),
        &mut fastrand::Rng::with_seed(1),
    );
    hear(&mut radio, Time::ZERO, 2, "bob");
    let start = Time::ZERO + ms(5000);
    bob.open(start, true);
    let mut runs_dry = start;
    let mut effects = Vec::new();
    radio.set_speaker(runs_dry, Duration::ZERO);
    for _ in 0..buffered_frames {
        bob.capture(start, &tone);
        effects.extend(radio.receive(
            start,
            origin(Port::Media),
            &bob.take_packet().unwrap().emit(),
        ));
    }
    effects.extend(radio.receive(
        start,
        origin(Port::Floor),
        &FloorMessage::new(Ssrc(2), user("bob"), Body::Release).emit(),
    ));
    effects.extend(radio.command(start, &Command::Press));
    let step = |count: u64| {
        let now = start + ms(10 * count);
        effects.extend(if count == 100 {
            radio.command(now, &Command::Release)
        } else {
            radio.advance(now)
        });
        // The room is silent, apart from her own speaker.
        effects.extend(
            radio.capture(now, if now < runs_dry + ms(50) { &tone[..480] } else { &[0.0; 480] }),
        );
        let mut seen = [radio.snapshot(now).input_level > 0.0, false, false];
        for effect in effects.drain(..) {
            if let Effect::Play(voice) = &effect {
                runs_dry = runs_dry.max(now) + ms(voice.len() as u64 / 48);
                seen[1] = true;
            }
            seen[2] |= matches!(effect, Effect::Cue { cue: Cue::GoAhead, .. });
        }
        seen
    };
    (0..200).map(step).collect()
}

#[test]
fn the_last_talkers_tail_is_not_sent_back_and_the_pip_waits_for_it() {
    let steps = press_as_bob_ends(10);
    let [sent, played, pip] = [0, 1, 2].map(|column| steps.iter().rposition(|step| step[column]));
    assert!(
        sent.is_none() && played > Some(12) && pip > played && pip < Some(45),
        "{sent:?} {played:?} {pip:?}"
    );
}

#[test]
fn a_backlog_waits_for_the_end_of_our_burst() {
    let steps = press_as_bob_ends(45);
    assert!(steps[..110].iter().all(|step| !step[0]) && steps[45..110].iter().all(|step| !step[1]));
    assert!(steps[45..70].iter().any(|step| step[2]) && steps[110..].iter().any(|step| step[1]));
}

#[test]
fn the_siren_or_else_the_last_cue_is_the_one_that_sounds() {
    let sounds = |is_muted, first: Cue| {
        let effects = alice().step(Time::ZERO, |_, step| {
            step.console.switchboard.is_muted = is_muted;
            step.cue(first);
            step.cue(Cue::Queued);
        });
        effects
            .iter()
            .find_map(|it| if let Effect::Cue { cue, .. } = it { Some(*cue) } else { None })
    };
    assert_eq!([sounds(false, Cue::Denied), sounds(true, Cue::Denied)], [Some(Cue::Queued), None]);
    assert_eq!(
        [sounds(false, Cue::Emergency), sounds(true, Cue::Emergency)],
        [Some(Cue::Emergency); 2]
    );
}

#[test]
fn a_howl_stays_held_down_on_the_next_channel() {
    let mut radio = alice();
    let howl: Vec<_> =
        crate::testing::sine(700.0, 48_000, 0.02).iter().map(|it| 1.8 * it).collect();
    let mut now = Time::ZERO;
    let mut talk = |radio: &mut Radio, frames| {
        drop(radio.command(now, &Command::Press));
        for _ in 0..frames {
            now += ms(20);
            drop((radio.advance(now), radio.capture(now, &howl)));
        }
        radio.snapshot(now).input_level
    };
    assert!(talk(&mut radio, 5) > 0.5 && talk(&mut radio, 25) < 0.2);
    let stage = Channel { id: "239.1.1.1:5004".into(), ..Channel::default() };
    drop(radio.tune(Time::ZERO + ms(600), stage, Purpose::Talk));
    assert!(talk(&mut radio, 2) < 0.2);
}
