//! A microphone that hears a speaker, or hardly hears its user.

use crate::support::*;

#[test]
fn two_laptops_in_one_room_stop_howling_and_the_talker_is_told_why() {
    despite_stalls(|| {
        let host = Host::alone();
        let pulse = Pulse::start(&host, Pulse::PLAIN);
        sound::speech(&host);
        // What the listener plays reaches the talker's microphone 4 dB louder than it was sent.
        host.sh("pactl load-module module-loopback source=ear.monitor sink=mouth latency_msec=30 adjust_time=0; pactl set-source-volume mic 4.0dB");
        let mut talker = Client::start(&host, "talker", "--input mic");
        let _listener = Client::start(&host, "listener", "--output ear");
        talker.talk();
        pulse.speak("speech.wav");
        talker.is_told("warning", "a howl");
        assert!(eventually(|| sound::loudness(&pulse.listen(|| ())) < 0.02));
        assert!(talker.all(&json!({"event": "sending", "active": false})).is_empty());
    });
}

#[test]
fn a_very_quiet_microphone_is_brought_up_within_its_first_burst() {
    despite_stalls(|| {
        let host = Host::alone();
        let pulse = Pulse::start(&host, "rate=48000 channels=1 format=float32le");
        let said = sound::speech(&host);
        host.sh("sox speech.wav -b 24 quiet.wav gain -35");
        let mut talker = Client::start(&host, "talker", "--input mic");
        let mut listener = Client::start(&host, "listener", "--output heard.wav");
        talker.talk();
        pulse.speak("quiet.wav");
        talker.say("release");
        listener.expect(json!({"event": "burst"}));
        listener.quit();
        let loudest = |sound: &[f32]| sound.chunks(4800).map(sound::loudness).fold(0.0, f32::max);
        let (said, heard) = (loudest(&said), loudest(&sound::read(&host.path("heard.wav"))));
        assert!(heard > said / 3.0, "{heard} of {said}");
    });
}
