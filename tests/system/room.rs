//! A microphone that hears a speaker.

use crate::support::*;

#[test]
fn two_laptops_in_one_room_stop_howling_and_the_talker_is_told_why() {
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
    assert!(eventually(|| sound::loudness(&pulse.listen(|| sleep_ms(500))) < 0.02));
    assert!(talker.all(&json!({"event": "sending", "active": false})).is_empty());
}
