//! Sound devices are let go at rest, and woken in time.

use crate::support::*;

const RESTING: &str = "--config standby.toml";

fn host() -> Host {
    let host = Host::alone();
    host.write("standby.toml", "audio.standby = '1s'");
    host
}

#[test]
fn both_devices_are_let_go_and_the_speaker_wakes_for_the_whole_of_a_burst() {
    despite_stalls(|| {
        let host = host();
        let pulse = Pulse::start(&host, Pulse::PLAIN);
        host.sh("sox -n -r 48000 tone.wav synth 0.6 sine 700 gain -10");
        let mut listener = Client::with(&host, RESTING);
        let mut talker = Client::start(&host, "talker", "--input tone.wav");
        assert!(eventually(|| pulse.streams("source-outputs") + pulse.streams("sink-inputs") == 0));
        let heard = pulse.listen(|| {
            talker.talk();
            hold_for(800);
            assert_eq!(["source-outputs", "sink-inputs"].map(|kind| pulse.streams(kind)), [0, 1]);
            talker.say("release");
            listener.expect(json!({"event": "burst", "lost": 0}));
        });
        let heard = sound::seconds_of_tone(&heard, 700.0, 0.22);
        assert!(heard > 0.5, "{heard}");
    });
}

#[test]
fn the_go_ahead_waits_for_a_microphone_that_is_slow_to_wake() {
    despite_stalls(|| {
        let host = host();
        let pulse = Pulse::start(&host, Pulse::PLAIN);
        let _hiss = pulse.hiss();
        let mut talker = Client::with(&host, RESTING);
        assert!(eventually(|| pulse.streams("source-outputs") == 0));
        host.sh("pactl set-source-mute mic 1");
        let pip = |heard: Vec<f32>| sound::seconds_of_tone(&heard, 2400.0, 0.1);
        let waking = pulse.listen(|| {
            talker.talk();
            talker.is_told("warning", "no sound yet");
        });
        let live = pulse.listen(|| {
            host.sh("pactl set-source-mute mic 0");
            talker.is_told("notice", "is live");
        });
        assert!(pip(waking) == 0.0 && pip(live) >= 0.02);
    });
}

#[test]
fn with_standby_off_the_devices_are_held() {
    let host = host();
    host.write("held.toml", "audio.standby = 'off'");
    let pulse = Pulse::start(&host, Pulse::PLAIN);
    let _clients = [Client::with(&host, "--config held.toml"), Client::with(&host, RESTING)];
    let one_holds = || ["source-outputs", "sink-inputs"].map(|kind| pulse.streams(kind)) == [1, 1];
    assert!(eventually(one_holds) && throughout(1000, one_holds));
}
