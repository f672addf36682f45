//! Real sound, through a private PulseAudio or PipeWire.

use crate::support::*;

#[test]
fn speech_goes_from_one_hosts_microphone_to_anothers_speaker() {
    despite_stalls(|| {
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
    });
}

#[test]
fn devices_of_any_rate_and_format_work_even_with_signal_on_one_channel() {
    despite_stalls(|| {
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
            let heard =
                sound::seconds_of_tone(&pulse.listen(|| pulse.speak("right.wav")), 700.0, 0.22);
            assert!(heard > 1.1, "{heard} s with {format}");
        }
    });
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
    assert!(throughout(2500, || client.all(&json!({"event": "notice"})).is_empty()));
    let pulse = Pulse::start(&host, Pulse::PLAIN);
    assert!(eventually(|| client.all(&json!({"event": "notice"})).len() >= 2));
    let warnings = client.all(&json!({"event": "warning"}));
    assert_eq!(
        warnings.iter().filter(|it| it["message"].as_str().unwrap().starts_with("no ")).count(),
        2
    );
    let mut other = Client::start(&host, "other", "");
    other.talk();
    assert!(eventually(|| sound::seconds_of_tone(&pulse.listen(|| ()), 440.0, 0.2) > 0.4));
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
fn a_monitor_is_used_only_by_its_exact_id() {
    let host = Host::alone();
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    host.sh("pactl load-module module-null-sink sink_name=headset sink_properties=device.description=Jabra; pactl set-default-source ear.monitor");
    let opened = |input: &str| {
        let findings =
            host.talkburst(&format!("doctor --interface lo --output none --input {input}")).1;
        findings.lines().find(|line| line.contains("Microphone")).unwrap().to_owned()
    };
    assert!(opened("default").contains("this machine's own sound"));
    assert!(opened("jabra").contains("none is called"));
    assert!(opened("headset.monitor").contains("Monitor of Jabra: the microphone gives"));
    host.sh("pactl load-module module-remap-source master=mouth.monitor source_properties=device.description=Jabra");
    assert!(!opened("jabra").contains("Monitor"));
}

#[test]
fn a_change_of_the_default_microphone_is_no_failure_and_keeps_the_floor() {
    let host = Host::alone();
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    let mut client = Client::start(&host, "alice", "--input default");
    client.talk();
    host.sh("pactl load-module module-remap-source source_name=usb master=mouth.monitor source_properties=device.description=USB; pactl set-default-source usb");
    client.is_told("notice", "the microphone is now USB");
    assert!(client.all(&json!({"event": "sending", "active": false})).is_empty());
}

#[test]
fn a_television_that_offers_an_unknown_encoding_hides_no_speaker() {
    let host = Host::alone();
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    host.sh(r#"pactl load-module module-null-sink sink_name=tv 'formats="pcm;truehd-iec61937"'"#);
    let listed = host.talkburst("devices").1;
    assert!(listed.contains("pulseaudio:ear ") && listed.contains("pulseaudio:tv "), "{listed}");
}

#[test]
fn streams_stay_where_the_mixer_moved_them_through_a_rest_but_never_on_a_monitor() {
    let host = Host::alone();
    let pulse = Pulse::start(&host, Pulse::PLAIN);
    host.sh("pactl load-module module-stream-restore; pactl load-module module-null-sink sink_name=headset
             pactl load-module module-remap-source source_name=usb master=mouth.monitor
             pactl set-default-sink ear; pactl set-default-source mic
             echo 'audio.standby = \"2s\"' >short.toml");
    let mut client =
        Client::start(&host, "alice", "--config short.toml --input default --output default");
    let column = |kind: &str, number| {
        host.sh(&format!("pactl list short {kind} | tail -1 | cut -f{number}")).trim().to_owned()
    };
    let is_on = |streams: &str, devices: &str, name: &str| {
        let listed = host.sh(&format!("pactl list short {devices}"));
        pulse.streams(streams) == 1 && listed.contains(&format!("{}\t{name}\t", column(streams, 2)))
    };
    let move_to = |kind: &str, name: &str| {
        host.sh(&format!("pactl move-{kind} {} {name}", column(&format!("{kind}s"), 1)))
    };
    client.talk();
    move_to("sink-input", "headset");
    move_to("source-output", "usb");
    client.say("release");
    assert!(eventually(|| pulse.streams("sink-inputs") + pulse.streams("source-outputs") == 0));
    client.say("press");
    assert!(eventually(
        || is_on("sink-inputs", "sinks", "headset") && is_on("source-outputs", "sources", "usb")
    ));
    move_to("source-output", "ear.monitor");
    assert!(eventually(|| is_on("source-outputs", "sources", "mic")));
}

#[test]
fn the_sound_server_is_found_in_a_list_on_the_display_and_in_its_clients_config() {
    let mut host = Host::alone();
    let _display = start_display(&mut host);
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    host.sh("xprop -root -format PULSE_SERVER 8s -set PULSE_SERVER $PULSE_SERVER");
    host.sh("echo \"default-server = $PULSE_SERVER ; ours\" >client.conf");
    for setting in [
        "PULSE_SERVER=\"{elsewhere}unix:/x /gone $PULSE_SERVER\"",
        "PULSE_SERVER=",
        "PULSE_SERVER= DISPLAY= PULSE_CLIENTCONFIG=client.conf",
    ] {
        let listed = host.sh(&format!("{setting} {} devices", env!("CARGO_BIN_EXE_talkburst")));
        assert!(listed.contains("pulseaudio:mic"), "{setting}: {listed}");
    }
}

#[test]
fn devices_with_a_fixed_latency_carry_all_their_sound() {
    despite_stalls(|| {
        let host = Host::alone();
        let pulse = Pulse::start(&host, Pulse::PLAIN);
        // A pipe passes 43 ms at a time, whatever is asked of it.
        let format = "format=s16le rate=48000 channels=1";
        host.sh(&format!(
        "pactl load-module module-pipe-source source_name=in file=$PWD/in.fifo {format}
         pactl load-module module-pipe-sink sink_name=out file=$PWD/out.fifo use_system_clock_for_timing=yes {format}
         sox -n -r 48000 tone.wav synth 2 sine 700 gain -10"
    ));
        let _feed = host.spawn("parec -d mouth.monitor --latency-msec=43 --format=s16le --rate=48000 --channels=1 >in.fifo");
        let _drain = host.spawn("cat out.fifo >out.raw");
        let mut talker = Client::start(&host, "talker", "--input in");
        let mut listener = Client::start(&host, "listener", "--output out");
        talker.talk();
        pulse.speak("tone.wav");
        talker.say("release");
        listener.expect(json!({"event": "burst"}));
        let heard = sound::seconds_of_tone(&sound::read_raw(&host.path("out.raw")), 700.0, 0.22);
        assert!(heard > 1.6, "{heard}");
    });
}

#[test]
fn pipewire_is_used_without_a_cookie_and_its_mixer_knows_our_name() {
    despite_stalls(|| {
        let host = Host::alone();
        let server = Pulse::pipewire(&host);
        let mut talker = Client::start(&host, "talker", "--input default");
        let mut listener = Client::start(&host, "listener", "--output default");
        assert_eq!(["source-outputs", "sink-inputs"].map(|kind| server.streams(kind)), [1, 1]);
        host.sh("sox -n -r 48000 tone.wav synth 2 sine 700 gain -10");
        let heard = server.listen(|| {
            talker.talk();
            server.speak("tone.wav");
            talker.say("release");
            listener.expect(json!({"event": "burst"}));
        });
        let heard = sound::seconds_of_tone(&heard, 700.0, 0.22);
        assert!(heard > 1.4, "{heard}");
    });
}

#[test]
fn whoever_talks_into_a_microphone_that_was_muted_later_is_told_until_it_is_live() {
    let host = Host::alone();
    let pulse = Pulse::start(&host, Pulse::PLAIN);
    let _hiss = pulse.hiss();
    let tmux = Tmux::start(&host, "--output none");
    tmux.shows("mic on");
    tmux.keys("l Space");
    tmux.shows("TALKING");
    host.sh("pactl set-source-mute mic 1");
    tmux.shows("NO SOUND");
    host.sh("pactl set-source-mute mic 0");
    tmux.shows("TALKING");
}

#[test]
fn a_microphone_of_exact_zeros_gets_a_warning_about_permission() {
    let host = Host::alone();
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    Client::with(&host, "").is_told("warning", "permission");
}

#[test]
fn the_go_ahead_tone_sounds_here_and_is_not_sent_even_through_the_room() {
    despite_stalls(|| {
        let host = Host::alone();
        let pulse = Pulse::start(&host, Pulse::PLAIN);
        // This microphone hears the speaker at full strength.
        let mut talker = Client::start(&host, "talker", "--input ear.monitor --output ear");
        let mut listener = Client::start(&host, "listener", "--output heard.wav");
        let here = pulse.listen(|| {
            talker.talk_for(600);
            listener.expect(json!({"event": "burst"}));
        });
        listener.quit();
        assert!(sound::seconds_of_tone(&here, 2400.0, 0.1) >= 0.02);
        let loudest = sound::read(&host.path("heard.wav")).into_iter().fold(0.0, f32::max);
        assert!(loudest < 0.02, "{loudest}");
    });
}
