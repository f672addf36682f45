//! What the history keeps, and playing it again.

use super::crew_for_tests::*;
use crate::radio::history::{Burst, CutOff, Kind};
use crate::radio::{Missed, Origin, Port, Radio, Source};
use crate::testing::voice_packet;
use crate::voice::Codec;
use crate::wire::{MediaPacket, Party, Report, Ssrc};

fn origin(port: Port) -> Origin {
    Origin::multicast(port, "127.0.0.1:1".parse().unwrap())
}

fn describe(crew: &Crew) -> Vec<String> {
    let lines = crew.history().into_iter().map(|entry| match entry.kind {
        Kind::Burst(Burst { cut_off: Some(CutOff::By(by)), .. }) => {
            format!("{} by {}", entry.who.name, by.name)
        }
        Kind::Burst(Burst { cut_off: Some(limit), .. }) => format!("{} {limit:?}", entry.who.name),
        Kind::Burst(_) => entry.who.name.to_string(),
        other => format!("{} {other:?}", entry.who.name),
    });
    lines.collect()
}

#[test]
fn it_tells_who_was_cut_off_and_not_who_handed_over() {
    let mut crew = Crew::new(Codec::Soundless);
    for (who, commands) in [
        (ALICE, "press"),
        (BOB, "priority 1; press"),
        (CAROL, "priority 2; press"),
        (BOB, "release; press"),
        (CAROL, "release"),
        (BOB, "release"),
        (ALICE, "release; press"),
    ] {
        crew.say(who, commands);
        crew.wait(1000);
    }
    crew.wait(30_000);
    assert_eq!(
        describe(&crew),
        ["Alice by Bob", "Bob by Carol", "Carol", "Bob", "Alice TalkLimit"]
    );
}

#[test]
fn it_tells_of_alerts_and_missed_calls_by_name_after_their_sender_has_gone() {
    let mut crew = Crew::new(Codec::Soundless);
    for commands in ["call Alice", "hang-up", "alert on", "alert off", "alert on"] {
        crew.say(BOB, commands);
        crew.wait(300);
    }
    crew.with(BOB, Radio::leave);
    assert_eq!(crew.history()[0].missed, Some(Missed::Busy));
    crew.say(ALICE, "dismiss");
    let kinds =
        ["MissedCall", "AlertRaised", "AlertEnded", "AlertRaised", "AlertLost", "AlertEnded"];
    assert_eq!(describe(&crew), kinds.map(|kind| format!("Bob {kind}")));
    assert_eq!(crew.history()[0].missed, None);
}

#[test]
fn replay_steps_back_through_the_others_and_sounds_though_muted() {
    let mut crew = Crew::new(Codec::Opus);
    crew.say(ALICE, "mute on");
    for who in [BOB, ALICE, CAROL] {
        crew.talk(who, 2000);
    }
    let missed = crew.history().into_iter().map(|entry| entry.missed);
    assert_eq!(missed.collect::<Vec<_>>(), [Some(Missed::Muted), None, Some(Missed::Muted)]);
    crew.with(BOB, Radio::leave);
    for (who, name, bursts_ago) in [(CAROL, "Carol", 1), (BOB, "Bob", 2)] {
        crew.say(ALICE, "replay");
        assert_eq!(crew.heard_by(ALICE), Some(who));
        let replay = crew.snapshot(ALICE).replaying.unwrap();
        assert_eq!((replay.name.as_str(), replay.bursts_ago), (name, bursts_ago));
    }
}

#[test]
fn a_replay_gives_way_to_the_joined_channel_but_not_to_another() {
    let mut crew = Crew::new(Codec::Opus);
    crew.talk(BOB, 4000);
    crew.say(ALICE, "replay");
    crew.say(DAVE, "press");
    assert_eq!(crew.heard_by(ALICE), Some(BOB));
    crew.say(CAROL, "press");
    assert_eq!((crew.heard_by(ALICE), crew.snapshot(ALICE).replaying), (Some(CAROL), None));
}

/// A source that only sends voice, of this many bytes a packet.
fn stream(crew: &mut Crew, packets: std::ops::Range<u32>, bytes: usize) {
    for number in packets {
        let packet = MediaPacket {
            payload: vec![0xf8; bytes],
            timestamp: 960 * number,
            ..voice_packet(Ssrc(9), number as u16)
        };
        crew.with(ALICE, |radio, now| radio.receive(now, origin(Port::Media), &packet.emit()));
        crew.wait(15);
        crew.sound[ALICE].clear();
    }
}

#[test]
fn a_talker_that_is_named_late_is_named_in_what_it_said_before() {
    let mut crew = Crew::new(Codec::Soundless);
    stream(&mut crew, 0..50, 1);
    assert_eq!(describe(&crew), ["Radio 00000009"]);
    let party = Party { ssrc: Ssrc(9), user: crate::testing::user("x") };
    let report = Report { name: Some("Frank".into()), ..Report::new(party) };
    crew.with(ALICE, |radio, now| radio.receive(now, origin(Port::Report), &report.emit()));
    assert_eq!(describe(&crew), ["Frank"]);
}

#[test]
fn of_an_hour_at_our_highest_bitrate_the_last_half_and_more_is_kept() {
    let mut crew = Crew::new(Codec::Soundless);
    stream(&mut crew, 0..60 * 60 * 50, 40_000 / 8 / 50);
    crew.wait(5000);
    let kept = crew.history().into_iter().filter(|entry| entry.has_sound);
    let length = |kind| if let Kind::Burst(burst) = kind { burst.length } else { None };
    let minutes =
        kept.filter_map(|entry| length(entry.kind)).sum::<std::time::Duration>().as_secs() / 60;
    assert!((37..=41).contains(&minutes), "{minutes}");
    assert!(!crew.history()[0].has_sound);
}

#[test]
fn a_test_of_the_microphone_is_played_back_and_reaches_nobody() {
    let mut crew = Crew::new(Codec::Opus);
    crew.with(ALICE, Radio::test_microphone);
    assert_eq!([crew.heard_by(ALICE), crew.heard_by(BOB)], [None, None]);
    crew.wait(2400);
    assert_eq!([crew.heard_by(ALICE), crew.heard_by(BOB)], [Some(ALICE), None]);
    assert!(crew.sound[BOB].is_empty() && crew.snapshot(BOB).history.is_empty());
}

#[test]
fn ptt_ends_a_test_of_the_microphone_and_sends_none_of_it() {
    let mut crew = Crew::new(Codec::Opus);
    crew.with(ALICE, |radio, now| {
        radio.set_source(now, Source::Microphone);
        radio.test_microphone(now)
    });
    crew.with(ALICE, |radio, now| radio.capture(now, &crate::testing::sine(300.0, 48_000, 0.5)));
    crew.talk(ALICE, 1000);
    crew.wait(4000);
    assert!(!crew.sound[BOB].is_empty() && crate::voice::loudness(&crew.sound[BOB]) < 0.001);
    assert_eq!(describe(&crew), ["Alice"]);
}
