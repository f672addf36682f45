//! Hearing several channels, while PTT goes to one.

use super::crew_for_tests::*;
use super::tests::{holds, trio};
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
    crew.with(ALICE, |radio, now| radio.replay(now, dave.number));
    assert_eq!([crew.heard_by(ALICE), crew.heard_by(ALICE)], [Some(DAVE); 2]);
    assert!(crew.history().iter().all(|entry| entry.missed.is_none()));
    assert_eq!(crew.snapshot(ALICE).reply_to.as_deref(), Some("stage"));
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
        ["talker stage", "sync null", "burst stage", "alert stage", "peer stage", "alert stage"]
    );
}

#[test]
fn ptt_goes_to_one_channel_and_moving_it_loses_nothing() {
    let mut crew = Crew::new(Codec::Opus);
    crew.say(ALICE, "press");
    assert_eq!([BOB, DAVE, ERIN].map(|who| crew.heard_by(who)), [Some(ALICE), None, None]);
    crew.say(ALICE, "channel Stage");
    assert_eq!([BOB, DAVE].map(|who| crew.heard_by(who)), [None, None]);
    crew.say(ALICE, "press");
    assert_eq!([BOB, DAVE, ERIN].map(|who| crew.heard_by(who)), [None, Some(ALICE), None]);
    crew.say(ALICE, "release");
    crew.say(BOB, "press");
    assert_eq!(crew.heard_by(ALICE), Some(BOB));
    assert_eq!(crew.snapshot(ALICE).reply_to.as_deref(), Some("main"));
}

#[test]
fn our_alert_follows_ptt_and_ends_wherever_it_was_raised() {
    let mut crew = Crew::new(Codec::Soundless);
    let alerts = |crew: &Crew| [BOB, DAVE, ERIN].map(|who| crew.snapshot(who).alerts.len());
    crew.say(ALICE, "alert on");
    assert_eq!(alerts(&crew), [1, 0, 0]);
    crew.say(ALICE, "channel Stage");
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
    assert!(
        matches!(refusal, Some(Event::Error { message, code }) if message.contains("listening") && code == "no-callee")
    );
    crew.say(ALICE, "channel Stage");
    crew.say(DAVE, "call Alice");
    crew.wait(1100);
    assert_eq!(crew.snapshot(ALICE).call.unwrap().name, "Dave");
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
    crew.say(ALICE, "unlisten stage");
    assert_eq!((crew.heard_by(ALICE), crew.snapshot(DAVE).peer_count), (None, 0));
}

#[test]
fn a_scenario_moves_between_channels_whose_talkers_are_no_double_talk() {
    let summary = holds(&trio(
        r#"{ at = "1s", user = "Bob", do = "channel stage" }, { user = "Alice", do = "listen stage" },
        { at = "3s", user = "Bob", talk = "3s" },
        { at = "4s", user = "Alice", expect = { hears = "Bob", channel = "main", state = "free" } },
        { user = "Carol", expect = { state = "free" }, talk = "1s" },
        { at = "7s", user = "Alice", do = "reply" },
        { at = "8s", user = "Alice", expect = { channel = "stage" }, do = "channel roof" },
        { at = "9s", user = "Carol", talk = "1s" },
        { at = "9.5s", user = "Alice", expect = { hears = "Carol", channel = "roof" } }"#,
    ));
    assert_eq!((summary.granted, summary.longest_double_talk_ms), (3, 0.0));
}

#[test]
fn a_ninth_channel_is_refused_and_changes_nothing() {
    let mut crew = Crew::new(Codec::Soundless);
    crew.say(ALICE, "listen main; listen 4; listen 5; listen 6; listen 7; listen 8; press");
    crew.wait(2000);
    crew.events[ALICE].clear();
    crew.say(ALICE, "channel 9");
    assert!(
        matches!(&crew.events[ALICE][..], [Event::Error { code, .. }] if code == "too-many-channels")
    );
    assert!(crew.snapshot(ALICE).sending.is_some());
}
