//! Watching and judging a real channel, with another maker's radio on it too.

use serde_json::Value;

use crate::support::*;

const OTHER_RADIO: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/system/support/other_radio.py");

fn judged(host: &Host, arguments: &str) -> Value {
    let (status, output, error) = host.talkburst(&format!("report --json {arguments}"));
    assert_eq!(status, 0, "{error}");
    serde_json::from_str(&output).unwrap()
}

fn talkers(report: &Value) -> Vec<&str> {
    report["bursts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|burst| burst["user"].as_str().unwrap())
        .collect()
}

/// Bob cuts Alice off, and then talks for a second.
fn cut_in(alice: &mut Client, bob: &mut Client) {
    alice.talk();
    bob.expect(json!({"event": "talker", "user": "alice"}));
    hold_for(500);
    bob.say("priority 5");
    bob.talk_for(1000);
    alice.say("release");
}

#[test]
fn strict_watch_shows_and_plays_a_keyed_channel_and_sends_nothing() {
    let (_lan, mut hosts) = Lan::of::<3>();
    for host in &mut hosts {
        host.environment.push(("TALKBURST_PASSPHRASE", "open sesame".into()));
    }
    let [here, there, projector] = &hosts;
    projector.sh("nft 'add table inet t; add chain inet t o { type filter hook output priority 0; }; add rule inet t o meta l4proto udp counter'");
    let tmux = Tmux::start(projector, "watch --strict --output heard.wav --pcap seen.pcap");
    tmux.shows("No radio has been heard yet");
    let (mut alice, mut bob) = meet(here, there, "");
    tmux.shows("2 radios");
    cut_in(&mut alice, &mut bob);
    tmux.shows("bob's priority 5 beats alice's 0, so alice is cut off");
    tmux.shows("the floor is free");
    tmux.keys("Home");
    tmux.shows("alice asks for the floor");
    assert_ne!(projector.talkburst("ctl press").0, 0);
    tmux.keys("q");
    tmux.shows("status 0\nmodes restored");
    assert!(projector.sh("nft list ruleset").contains("packets 0 "));
    let seconds: f32 = projector.sh("soxi -D heard.wav").trim().parse().unwrap();
    assert!(seconds > 1.2, "{seconds}");

    let report = judged(projector, "seen.pcap");
    assert_eq!((&report["verdict"], talkers(&report)), (&json!("pass"), vec!["alice", "bob"]));
    let locked = projector.sh(&format!("env -u TALKBURST_PASSPHRASE {TALKBURST} report seen.pcap"));
    assert!(locked.contains("INCONCLUSIVE") && locked.contains("give the passphrase"), "{locked}");
}

#[test]
fn watch_hears_where_multicast_is_blocked_and_never_asks_for_the_floor() {
    // Copies leave in order of address. If Bob had his grant first, his Taken could overtake it.
    let (_lan, [projector, here, there]) = Lan::of::<3>();
    for host in [&projector, &here, &there] {
        host.drop_on_input("ip daddr 239.0.0.0/8");
    }
    let (mut alice, mut bob) = meet(&here, &there, "");
    let tmux = Tmux::start(&projector, "watch --name Hall --output none");
    alice.expect(json!({"event": "peer", "name": "Hall (watching)"}));
    tmux.shows("2 radios");
    tmux.keys("Space Space");
    cut_in(&mut alice, &mut bob);
    tmux.shows("so alice is cut off");
    let asked = alice.all(&json!({"event": "floor", "direction": "received"}));
    assert!(asked.iter().all(|it| it["user"] == "bob"), "{asked:?}");
}

#[test]
fn wiresharks_captures_give_the_same_report_and_play_back() {
    let (lan, [here, there]) = Lan::of::<2>();
    let switch = &lan.switch;
    // On the switch, `any` sees each frame on two ports and on the bridge.
    let files =
        [("-i br0", "a.pcapng"), ("-i any -P", "b.pcap"), ("-i any -y LINUX_SLL2", "c.pcapng")];
    let captures =
        files.map(|(options, file)| switch.spawn(&format!("dumpcap -q {options} -w {file}")));
    assert!(eventually(|| files.iter().all(|(_, file)| switch.path(file).exists())));
    let (mut alice, mut bob) = meet(&here, &there, "");
    cut_in(&mut alice, &mut bob);
    let has_all = |file| switch.talkburst(&format!("report {file}")).1.contains("Floor Release");
    assert!(eventually(|| files.iter().all(|(_, file)| has_all(file))));
    drop(captures);
    for (_, file) in files {
        let report = judged(switch, file);
        assert_eq!(
            (&report["verdict"], talkers(&report)),
            (&json!("pass"), vec!["alice", "bob"]),
            "{file}"
        );
    }
    let tmux = Tmux::start(switch, "watch b.pcap");
    tmux.shows("b.pcap");
    tmux.keys("End");
    tmux.shows("THE END");
    tmux.shows("so alice is cut off");
}

/// What `play` printed, and the report of its capture.
fn test_other_radio(how: &str) -> (String, Value) {
    let (_lan, [laptop, radio]) = Lan::of::<2>();
    radio.sh("ip route add 224.0.0.0/4 dev eth0");
    let operator = format!("nsenter -t {} -n python3 {OTHER_RADIO} {how}", radio.id());
    let play = format!(
        "timeout 200 {TALKBURST} play radio-plan --wait 30s --output none --pcap test.pcap"
    );
    (laptop.sh(&format!("{play} | {operator}")), judged(&laptop, "test.pcap"))
}

#[test]
fn the_plan_passes_a_radio_that_is_right() {
    despite_stalls(|| {
        let (output, report) = test_other_radio("right");
        assert!(
            output.contains("Radio is sip:other@example.org") && output.contains("\nPASS: "),
            "{output}"
        );
        assert_eq!(report["verdict"], "pass", "{}", report["findings"]);
    });
}

#[test]
fn the_plan_fails_a_radio_that_goes_by_priority_alone_in_just_those_cases() {
    despite_stalls(|| {
        let (output, report) = test_other_radio("wrong");
        let failed = output.split("# ").filter(|case| case.contains("found 7.2.1.2: Radio"));
        let failed: Vec<_> = failed.map(|case| case.split(" (").next().unwrap()).collect();
        let wanted = [
            "It gives way to imminent peril of a lower priority",
            "It gives way to an emergency of a lower priority",
            "Its emergency holds against the highest priority",
            "Its emergency holds against an emergency of a higher priority",
        ];
        assert!(failed == wanted && output.contains("\nFAIL: "), "{output}");
        let faults =
            report["findings"].as_array().unwrap().iter().filter(|it| it["level"] == "fail");
        let blamed: Vec<_> = faults.map(|it| it["user"].as_str()).collect();
        assert_eq!(blamed, [Some("sip:other@example.org"); 4]);
    });
}
