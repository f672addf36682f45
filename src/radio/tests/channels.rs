//! Hearing several channels, while PTT goes to one.

use super::crew::*;
use crate::radio::{Event, Missed};
use crate::voice::Codec;

#[test]
fn the_more_urgent_call_has_the_speaker_and_then_the_joined_channel() {
    let mut crew = Crew::new(Codec::Opus);
    for (who, commands, heard) in [
        (DAVE, "press", DAVE),
        (ERIN, "priority 7; press", DAVE),
        (BOB, "press", BOB),
        (ERIN, "call-type imminent-peril", ERIN),
        (DAVE, "call-type emergency", DAVE),
    ] {
        crew.say(who, commands);
        assert_eq!(crew.heard_by(ALICE), Some(heard), "after {commands}");
    }
}

#[test]
fn only_an_emergency_elsewhere_breaks_into_talking_a_private_call_or_mute() {
    for commands in ["press", "call Bob", "mute on"] {
        let mut crew = Crew::new(Codec::Opus);
        crew.say(ALICE, commands);
        crew.wait(100);
        crew.say(BOB, "answer");
        crew.say(DAVE, "press");
        assert_eq!(crew.heard_by(ALICE), None, "{commands}");
        crew.say(ERIN, "call-type emergency; press");
        assert_eq!(crew.heard_by(ALICE), Some(ERIN), "{commands}");
    }
}

#[test]
fn what_lost_the_speaker_waits_whole_in_the_history() {
    let mut crew = Crew::new(Codec::Opus);
    crew.say(BOB, "press");
    crew.talk(DAVE, 2000);
    crew.say(BOB, "release");
    crew.wait(1000);
    let dave = crew.history().into_iter().find(|entry| &*entry.who.name == "Dave").unwrap();
    assert_eq!((dave.channel.as_deref(), dave.missed), (Some("stage"), Some(Missed::Busy)));
    crew.with(ALICE, |radio, now| radio.replay(now, Some(dave.number)));
    assert_eq!([crew.heard_by(ALICE), crew.heard_by(ALICE)], [Some(DAVE); 2]);
    assert!(crew.history().iter().all(|entry| entry.missed.is_none()));
    assert_eq!(crew.alice().reply_to.as_deref(), Some("stage"));
}

#[test]
fn events_name_their_channel_and_floor_events_are_of_ptt_alone() {
    let mut crew = Crew::new(Codec::Soundless);
    crew.events[ALICE].clear();
    crew.talk(DAVE, 500);
    crew.say(DAVE, "alert on");
    crew.with(DAVE, crate::radio::Radio::leave);
    let told = crew.events[ALICE].iter().map(|event| {
        let json = serde_json::to_value(event).unwrap();
        format!("{} {}", json["event"], json["channel"]).replace('"', "")
    });
    assert_eq!(
        told.collect::<Vec<_>>(),
        ["talker stage", "burst stage", "alert stage", "peer stage", "alert stage"]
    );
}

#[test]
fn ptt_goes_to_one_channel_and_moving_it_loses_nothing() {
    let mut crew = Crew::new(Codec::Opus);
    crew.say(ALICE, "press");
    assert_eq!([BOB, DAVE, ERIN].map(|who| crew.heard_by(who)), [Some(ALICE), None, None]);
    crew.with(ALICE, |radio, now| radio.move_ptt(now, slot(1)));
    assert_eq!([BOB, DAVE].map(|who| crew.heard_by(who)), [None, None]);
    crew.say(ALICE, "press");
    assert_eq!([BOB, DAVE, ERIN].map(|who| crew.heard_by(who)), [None, Some(ALICE), None]);
    assert!(crew.alice().keyed);
    crew.say(ALICE, "release");
    crew.say(BOB, "press");
    assert_eq!(crew.heard_by(ALICE), Some(BOB));
    assert_eq!(crew.alice().reply_to.as_deref(), Some("main"));
}

#[test]
fn our_alert_follows_ptt_and_ends_wherever_it_was_raised() {
    let mut crew = Crew::new(Codec::Soundless);
    let alerts =
        |crew: &Crew| [BOB, DAVE, ERIN].map(|who| crew.radios[who].snapshot(crew.now).alerts.len());
    crew.say(ALICE, "alert on");
    assert_eq!(alerts(&crew), [1, 0, 0]);
    crew.with(ALICE, |radio, now| radio.move_ptt(now, slot(1)));
    assert_eq!(alerts(&crew), [1, 1, 0]);
    crew.say(ALICE, "alert off");
    assert_eq!(alerts(&crew), [0, 0, 0]);
}

#[test]
fn private_calls_are_taken_where_ptt_goes() {
    let mut crew = Crew::new(Codec::Soundless);
    crew.say(DAVE, "call Alice");
    crew.wait(1100);
    let refusal = crew.events[DAVE].last();
    assert!(matches!(refusal, Some(Event::Error { message }) if message.contains("listening")));
    crew.with(ALICE, |radio, now| radio.move_ptt(now, slot(1)));
    crew.say(DAVE, "call Alice");
    crew.wait(1100);
    assert_eq!(crew.alice().call.unwrap().name, "Dave");
}

#[test]
fn a_private_call_tells_of_no_other_voice_until_it_ends() {
    let mut crew = Crew::new(Codec::Soundless);
    crew.say(ALICE, "call Bob");
    crew.wait(100);
    crew.say(BOB, "answer");
    crew.talk(CAROL, 500);
    crew.say(CAROL, "press");
    crew.wait(500);
    let voices = |crew: &Crew| {
        let is_voice = |event: &&_| matches!(event, Event::Talker { .. } | Event::Burst { .. });
        crew.events[ALICE].iter().filter(is_voice).count()
    };
    assert_eq!((voices(&crew), crew.history()[0].missed), (0, Some(Missed::Busy)));
    crew.say(ALICE, "hang-up");
    assert_eq!(voices(&crew), 1);
}

#[test]
fn a_channel_that_is_left_is_told_and_no_longer_heard() {
    let mut crew = Crew::new(Codec::Opus);
    crew.say(DAVE, "press");
    crew.wait(500);
    crew.with(ALICE, |radio, now| radio.unlisten(now, slot(1), true));
    assert_eq!((crew.heard_by(ALICE), crew.radios[DAVE].snapshot(crew.now).peer_count), (None, 0));
}
