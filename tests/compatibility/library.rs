//! The library as another crate sees it.

use std::time::Duration;

use serde_json::Value;
use talkburst::Time;
use talkburst::floor::{self, CallKind, Input, Participant, Speech, StateName};
use talkburst::radio::{Command, Effect, Event, FrameLength, Port, Radio, Settings, Source};
use talkburst::sim::{Happening, Scenario, Simulation};
use talkburst::wire::{
    Body, CallType, FloorMessage, Grant, Indicator, Party, Position, PositionInfo, Priority, Ssrc,
};

use crate::{includes, text_of};

fn second(number: u64) -> Time {
    Time::ZERO + Duration::from_secs(number)
}

#[test]
fn events_keep_their_keys() {
    let logs = text_of("alice.log") + &text_of("bob.log");
    for line in logs.lines() {
        let mut old: Value = serde_json::from_str(line).unwrap();
        if old["event"] != "log" {
            old.as_object_mut().unwrap().remove("time_ms");
            let event: Event = serde_json::from_str(line).unwrap();
            assert!(includes(&serde_json::to_value(event).unwrap(), &old), "{line}");
        }
    }
}

#[test]
fn commands_keep_their_words() {
    let lines = "press, release, toggle, cancel, position, priority 7, call-type imminent-peril, \
                 volume 40, mute on, replay, alert off, dismiss, call Bob, answer, hang-up";
    for line in lines.split(", ") {
        assert_eq!(line.parse::<Command>().unwrap().to_string(), line);
    }
}

#[test]
fn a_participant_is_queued_and_granted_by_messages_made_outside() {
    let alice = Party { ssrc: Ssrc(1), user: "alice".parse().unwrap() };
    let from_bob = |body| {
        let mut message = FloorMessage::new(Ssrc(2), alice.user.clone(), body);
        message.indicator = Indicator::new(CallType::Normal, true);
        Input::Message(FloorMessage::parse(&message.emit()).unwrap().remove(0))
    };
    let place = PositionInfo::new(alice.clone(), Position(1), Priority::default());
    let mut grant = Grant::default();
    grant.ssrc = Some(alice.ssrc);
    let steps = [
        (Input::CallJoined(CallKind::Group), StateName::Silence),
        (Input::Press, StateName::PendingRequest),
        (from_bob(Body::PositionInfo(place)), StateName::Queued),
        (from_bob(Body::Granted(grant)), StateName::HasPermission),
    ];
    let mut settings = floor::Settings::default();
    settings.strict = true;
    let mut participant = Participant::new(alice.clone(), settings);
    for (input, state) in steps {
        let effects = participant.handle(Time::ZERO, &input);
        let enters =
            |effect: &_| matches!(effect, floor::Effect::Changed { to, .. } if *to == state);
        assert!(effects.iter().any(enters), "{effects:?}");
    }
    assert_eq!(participant.speech(), Speech::Send);
}

#[test]
fn a_radio_sends_what_its_driver_captures() {
    let mut settings = Settings::new("alice".parse().unwrap());
    settings.voice.frame = FrameLength::Ms10;
    let channel = settings.channel.clone();
    let (mut radio, _) = Radio::join(Time::ZERO, settings, 1);
    let mut now = Time::ZERO;
    drop(radio.command(now, &Command::Press));
    while radio.snapshot(now).sending.is_none() {
        now = radio.next_deadline();
        drop(radio.advance(now));
    }
    let is_voice =
        |effect: &Effect| matches!(effect, Effect::Send(sent) if sent.port == Port::Media);
    assert_eq!(radio.capture(now, &[0.1; 960]).into_iter().filter(is_voice).count(), 2);
    drop(radio.leave(now));
    drop(radio.rejoin(now, channel));
    assert_eq!(radio.snapshot(now).state, StateName::Silence);
}

#[test]
fn a_simulation_is_watched_and_steered() {
    let text = r#"duration = "3s"
        user = [{ name = "Alice" }, { name = "Bob" }]"#;
    let mut simulation =
        Simulation::new(&Scenario::parse("two", text).unwrap()).with_sound(|_| Source::Tone);
    simulation.command(0, Command::Press);
    let mut samples = 0;
    simulation.run_until(second(2), |_, happening| {
        if let Happening::Effect(1, Effect::Play(voice)) = happening {
            samples += voice.len();
        }
    });
    assert!(samples > 90_000);
    assert_eq!(simulation.snapshot(1).unwrap().holder.unwrap().name, "Alice");
    assert_eq!(simulation.finish(|_, _| {}).granted, 1);
}
