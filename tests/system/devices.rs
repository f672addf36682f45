//! Real sound, through cpal and a private PulseAudio.

use crate::support::*;

#[test]
fn speech_goes_from_one_hosts_microphone_to_anothers_speaker() {
    let (_lan, [here, there]) = Lan::of();
    let mouth = Pulse::start(&here, Pulse::PLAIN);
    let ear = Pulse::start(&there, Pulse::PLAIN);
    assert_eq!(here.sh("ip route show default"), "");
    let said = sound::speech(&here);
    let mut talker = Client::with(&here, "");
    let mut listener = Client::with(&there, "");
    let unpressed = ear.listen(|| mouth.speak("speech.wav"));
    assert!(sound::loudness(&unpressed) < 1e-6, "voice left the machine without PTT");
    let heard = ear.listen(|| {
        talker.talk();
        mouth.speak("speech.wav");
        talker.say("release");
        listener.expect(json!({"event": "burst"}));
    });
    let likeness = sound::likeness(&said, &heard);
    assert!(likeness > 0.85, "{likeness}");
}

#[test]
fn devices_of_any_rate_and_format_work_even_with_signal_on_one_channel() {
    for format in [
        "rate=8000 channels=2 format=u8",
        "rate=44100 channels=2 format=s24le",
        "rate=96000 channels=2 format=s32le",
    ] {
        let host = Host::alone();
        let pulse = Pulse::start(&host, format);
        host.sh("sox -n -r 48000 -c 2 right.wav synth 1.5 sine 700 gain -10 remix 0 1");
        let mut talker = Client::start(&host, "talker", "--input mic");
        let _listener = Client::start(&host, "listener", "--output pulseaudio:ear");
        talker.talk();
        let heard = sound::seconds_of_tone(&pulse.listen(|| pulse.speak("right.wav")), 700.0, 0.22);
        assert!(heard > 1.1, "{heard} s with {format}");
    }
}

#[test]
fn a_sound_server_that_dies_frees_the_floor_warns_once_and_is_used_again() {
    let host = Host::alone();
    let pulse = Pulse::start(&host, Pulse::PLAIN);
    let mut client = Client::with(&host, "");
    client.talk();
    drop(pulse);
    client.is_told("warning", "no microphone");
    client.enters("silence");
    sleep_ms(2500);
    let pulse = Pulse::start(&host, Pulse::PLAIN);
    assert!(eventually(|| client.all(&json!({"event": "notice"})).len() >= 2));
    let warnings = client.all(&json!({"event": "warning"}));
    assert_eq!(
        warnings.iter().filter(|it| it["message"].as_str().unwrap().starts_with("no ")).count(),
        2
    );
    let mut other = Client::start(&host, "other", "");
    other.talk();
    assert!(eventually(
        || sound::seconds_of_tone(&pulse.listen(|| sleep_ms(500)), 440.0, 0.2) > 0.4
    ));
}

#[test]
fn an_unplugged_microphone_is_not_replaced_by_the_speakers_monitor() {
    let host = Host::alone();
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    let mut client = Client::start(&host, "alice", "--input default");
    client.talk();
    host.sh("pactl unload-module module-remap-source");
    client.is_told("warning", "no microphone");
    client.enters("silence");
    host.sh("pactl load-module module-remap-source source_name=mic master=mouth.monitor; pactl set-default-source mic");
    client.is_told("notice", "the microphone is now");
}

#[test]
fn a_microphone_of_exact_zeros_gets_a_warning_about_permission() {
    let host = Host::alone();
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    Client::with(&host, "").is_told("warning", "permission");
}

#[test]
fn the_go_ahead_tone_sounds_here_and_is_not_sent_even_through_the_room() {
    let host = Host::alone();
    let pulse = Pulse::start(&host, Pulse::PLAIN);
    // This microphone hears the speaker at full strength.
    let mut talker = Client::start(&host, "talker", "--input ear.monitor --output ear");
    let mut listener = Client::start(&host, "listener", "--output heard.wav");
    let here = pulse.listen(|| {
        talker.talk();
        sleep_ms(600);
        talker.say("release");
        listener.expect(json!({"event": "burst"}));
    });
    listener.quit();
    assert!(sound::seconds_of_tone(&here, 2400.0, 0.1) >= 0.02);
    let loudest = sound::read(&host.path("heard.wav")).into_iter().fold(0.0, f32::max);
    assert!(loudest < 0.02, "{loudest}");
}
