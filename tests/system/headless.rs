//! Headless clients on one machine.

use std::io::Write;

use crate::support::*;

#[test]
fn two_clients_with_no_config_and_no_sound_device_share_the_floor() {
    let host = Host::alone();
    let mut first = Client::with(&host, "");
    let mut second = Client::with(&host, "");
    let user = |client: &Client| client.all(&json!({"event": "ready"}))[0]["user"].clone();
    assert_ne!(user(&first), user(&second));
    first.talk();
    second.expect(json!({"event": "talker", "user": user(&first), "call_type": "normal"}));
    let warned = |device: &str| {
        let warnings = first.all(&json!({"event": "warning"}));
        warnings.iter().filter(|it| it["message"].as_str().unwrap().starts_with(device)).count()
    };
    // The devices are tried again each second.
    let is_once = || ["no microphone", "no speaker"].map(warned) == [1, 1];
    assert!(eventually(is_once) && throughout(2500, is_once));
}

#[test]
fn a_third_client_queues_and_then_cuts_in_with_an_emergency() {
    let host = Host::alone();
    let [mut alice, mut bob, mut carol] =
        ["alice", "bob", "carol"].map(|user| Client::start(&host, user, ""));
    alice.talk();
    carol.say("press");
    carol.expect(json!({"event": "queued", "position": 1}));
    bob.say("priority 5; press");
    alice.expect(json!({"event": "preempted", "reason": "bob has priority 5, yours is 0"}));
    carol.expect(json!({"event": "talker", "user": "bob"}));
    carol.say("call-type emergency");
    for listener in [&mut alice, &mut bob] {
        listener.expect(json!({"event": "talker", "user": "carol", "call_type": "emergency"}));
    }
}

#[test]
fn a_wav_file_goes_in_and_comes_out_once_for_each_press() {
    let host = Host::alone();
    host.sh("sox -n -r 22050 -c 2 -b 24 in.wav synth 0.6 sine 700 gain -10 remix 0 1");
    let mut talker = Client::start(&host, "talker", "--input in.wav");
    let mut listener = Client::start(&host, "listener", "--output out.wav");
    for _ in 0..2 {
        talker.talk_for(1000);
        listener.expect(json!({"event": "burst", "user": "talker", "lost": 0}));
    }
    listener.quit();
    let heard = sound::seconds_of_tone(&sound::read(&host.path("out.wav")), 700.0, 0.25);
    assert!((1.1..1.25).contains(&heard), "{heard} s");
}

#[test]
fn the_sound_files_that_people_have_are_played_and_the_others_are_named() {
    let host = Host::alone();
    let make = |file: &str, options: &str| {
        host.sh(&format!(
            "ffmpeg -v error -f lavfi -i sine=700:d=0.6 -af volume=2.5 {options} {file}"
        ))
    };
    let files = [
        ("a.flac", ""),
        ("a.mp3", ""),
        ("a.m4a", ""),
        ("a.ogg", ""),
        ("a.opus", ""),
        ("surround.opus", "-ac 6"),
        ("a.aiff", ""),
        ("mu.wav", "-c:a pcm_mulaw"),
        ("double.wav", "-c:a pcm_f64le"),
        ("odd.wav", "-bitexact"),
    ];
    for (file, options) in files {
        make(file, options);
    }
    let mut odd = std::fs::read(host.path("odd.wav")).unwrap();
    odd.splice(36..36, *b"note\x03\0\0\0abc\0");
    std::fs::write(host.path("odd.wav"), odd).unwrap();
    for (file, _) in files {
        let mut listener = Client::start(&host, "listener", &format!("--output {file}.out.wav"));
        let mut talker = Client::start(&host, "talker", &format!("--input {file}"));
        talker.talk_for(600);
        listener.expect(json!({"event": "burst"}));
        listener.quit();
        let heard = sound::seconds_of_tone(
            &sound::read(&host.path(&format!("{file}.out.wav"))),
            700.0,
            0.25,
        );
        assert!(heard > 0.5, "{file}: {heard}");
    }
    for (file, options, format) in
        [("a.wma", "", "WMA"), ("a.webm", "", "WebM"), ("mp3.wav", "-c:a mp3", "MP3 in a WAV file")]
    {
        make(file, options);
        let (status, _, error) = host.talkburst(&format!("--headless --input {file}"));
        assert!(status == 2 && error.contains(&format!("it is {format}")), "{error}");
    }
}

#[test]
fn a_wav_file_that_was_written_to_a_pipe_is_played_whole() {
    let host = Host::alone();
    host.sh("ffmpeg -v error -f lavfi -i sine=700:d=0.6 -af volume=2.5 -f wav - > in.wav");
    let mut talker = Client::start(&host, "talker", "--input in.wav");
    let mut listener = Client::start(&host, "listener", "--output out.wav");
    talker.talk_for(1000);
    listener.expect(json!({"event": "burst", "user": "talker"}));
    listener.quit();
    let heard = sound::seconds_of_tone(&sound::read(&host.path("out.wav")), 700.0, 0.25);
    assert!((0.5..0.65).contains(&heard), "{heard} s");
}

#[test]
fn every_way_of_leaving_gives_up_the_floor_and_exits_0() {
    let host = Host::alone();
    let mut listener = Client::start(&host, "listener", "");
    for way in ["quit", "end of input", "INT", "TERM"] {
        let mut talker = Client::start(&host, "talker", "");
        talker.talk();
        listener.enters("has-no-permission");
        match way {
            "quit" => talker.say("quit"),
            "end of input" => drop(talker.process.0.stdin.take()),
            signal => talker.process.signal(signal),
        }
        assert_eq!(talker.process.exit_code(), Some(0), "{way}");
        listener.expect(json!({"event": "state", "to": "silence", "basis": "7.2.3.4.3"}));
    }
    assert!(eventually(|| listener.all(&json!({"event": "peer", "present": false})).len() == 4));
}

#[test]
fn bad_lines_and_bad_datagrams_are_reported_and_the_client_goes_on() {
    let host = Host::alone();
    let mut client = Client::start(&host, "alice", "");
    client.say(&format!("shout; priority 9; {}", "x".repeat(10_000)));
    client.process.0.stdin.as_mut().unwrap().write_all(b"\xff\xfe\n").unwrap();
    for words in
        ["unknown command \"shout\"", "from 0 to 7", "shorter than 4096 bytes", "unknown command"]
    {
        client.is_told("error", words);
    }
    for port in [5004, 5005, 5006, 5006] {
        host.sh(&format!(
            "gst-launch-1.0 fakesrc num-buffers=1 sizetype=fixed filltype=pattern ! \
             udpsink host=239.255.24.38 port={port} multicast-iface=lo"
        ));
    }
    client.expect(json!({"event": "dropped", "count": 4}));
    client.talk();
}

#[test]
fn changing_channel_gives_up_the_floor_and_meets_those_who_typed_the_same_name() {
    let host = Host::alone();
    let [mut alice, mut bob] = ["alice", "bob"].map(|user| Client::start(&host, user, ""));
    let mut carol = Client::start(&host, "carol", "--channel Stage");
    alice.talk();
    bob.enters("has-no-permission");
    assert!(carol.all(&json!({"event": "floor"})).is_empty());
    alice.say("channel stage");
    bob.expect(json!({"event": "state", "to": "silence", "basis": "7.2.3.4.3"}));
    alice.talk();
    carol.expect(json!({"event": "talker", "user": "alice"}));
}

#[test]
fn ctl_reaches_the_client_through_a_private_folder() {
    let host = Host::alone();
    assert_eq!(
        host.talkburst("ctl press"),
        (1, String::new(), "talkburst: no talkburst of yours is running\n".into())
    );
    drop(Client::start(&host, "killed", ""));
    let mut client = Client::start(&host, "alice", "");
    assert_eq!(host.talkburst("ctl toggle").0, 0);
    client.enters("has-permission");
    assert_eq!(host.talkburst("ctl priority 9").0, 2);
    assert_eq!(host.sh("stat -c %a talkburst-*"), "700\n");
    let _second = Client::start(&host, "bob", "");
    assert!(host.talkburst("ctl quit").2.contains("--pid"));
    assert_eq!(host.talkburst(&format!("ctl --pid {} quit", client.process.0.id())).0, 0);
    assert_eq!(client.process.exit_code(), Some(0));
    host.sh("chmod 755 talkburst-*");
    assert!(host.talkburst("ctl quit").2.contains("is not private to you"));
}

#[test]
fn a_wav_file_gets_no_more_voice_once_the_output_is_changed() {
    let host = Host::alone();
    let mut talker = Client::start(&host, "talker", "");
    let mut listener = Client::start(&host, "listener", "--output out.wav");
    listener.say("output none; answer");
    listener.is_told("error", "nobody is calling");
    talker.talk();
    talker.say("release");
    listener.expect(json!({"event": "burst", "user": "talker"}));
    listener.quit();
    assert_eq!(sound::read(&host.path("out.wav")).len(), 0);
}

#[test]
fn a_ctl_command_that_failed_is_not_obeyed_later() {
    let host = Host::alone();
    let mut client = Client::start(&host, "alice", "");
    client.process.signal("STOP");
    assert!(host.talkburst("ctl toggle").2.contains("does not answer"));
    client.process.signal("CONT");
    assert_eq!(host.talkburst("ctl answer").0, 0);
    client.is_told("error", "nobody is calling");
    assert!(client.all(&json!({"event": "floor"})).is_empty());
}

#[test]
fn standard_output_that_is_full_or_stalls_is_told_of_where_that_can_be_read() {
    let host = Host::alone();
    let client = format!("{TALKBURST} --headless --interface lo --input none --output none");
    let full = host.sh(&format!("sleep 1 | {client} 2>&1 >/dev/full"));
    assert!(full.contains("cannot write standard output: No space left"), "{full}");

    let stalls = "until grep -q 'cannot keep up' said; do sleep 0.1; done";
    let goes_on = "until grep -q 'were left out' said; do sleep 0.1; done";
    let commands = format!("yes answer | head -20000; timeout 20 sh -c \"{goes_on}\"");
    host.sh(&format!(
        "({commands}) | {client} 2>said | (timeout 20 sh -c \"{stalls}\"; cat >events)"
    ));
    let events = host.read("events");
    let lost = events.lines().filter_map(|line| line.split_once(" records were left out"));
    let lost: usize =
        lost.map(|(start, _)| start.rsplit('"').next().unwrap().parse::<usize>().unwrap()).sum();
    assert!(lost > 0 && events.contains("standard output cannot keep up"));
    assert_eq!(events.matches("nobody is calling").count() + lost, 20_000);
}
