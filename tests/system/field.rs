//! The field-test kit.

use crate::support::*;

const ROLES: [&str; 3] = ["Alice", "Bob", "Carol"];

/// Plays a scenario on each host: the exit status and output of each.
fn play<const N: usize>(hosts: &[Host; N], scenario: &str) -> [(i32, String, String); N] {
    std::thread::scope(|scope| {
        let start = |index: usize| {
            let options = format!(
                "--role {} --wait 30s --output none --log test.log --pcap test.pcap",
                ROLES[index]
            );
            scope.spawn(move || hosts[index].talkburst(&format!("play {scenario} {options}")))
        };
        std::array::from_fn::<_, N, _>(start).map(|thread| thread.join().unwrap())
    })
}

#[test]
fn the_shipped_plan_passes_and_its_report_agrees_with_the_capture() {
    let (_lan, hosts) = Lan::of::<3>();
    for (status, output, _) in play(&hosts, "field-plan") {
        assert!(status == 0 && output.contains("PASS: "), "{output}");
    }
    let logs = hosts.each_ref().map(|host| host.path("test.log").display().to_string()).join(" ");
    let (status, summary, _) =
        hosts[0].talkburst(&format!("report {logs} --check --html test.html --csv test.csv"));
    assert!(status == 0 && summary.lines().count() < 12, "{summary}");
    let report = hosts[0].talkburst(&format!("report {logs}")).1;
    let section = |title: &str| {
        let rows = report
            .split("\n\n")
            .find(|section| section.starts_with(title))
            .unwrap()
            .lines()
            .skip(2);
        rows.map(|row| row.split_whitespace().collect::<Vec<_>>()).collect::<Vec<_>>()
    };
    // Eleven rows of the table pre-empt, and so do the six tests of the laptops' own tables.
    assert_eq!(section("Pre-emptions").len(), 17);
    assert_eq!(hosts[0].read("test.csv").lines().count(), 1 + 2 * 33 + 9);

    let tshark = |filter: &str| {
        hosts[2]
            .sh(&format!("tshark -r test.pcap -Y '{filter}' -T fields -e frame.number"))
            .lines()
            .count()
    };
    let alice_to_carol =
        section("Loss").into_iter().find(|row| row[..2] == ["Alice", "Carol"]).unwrap();
    assert_eq!(alice_to_carol[2], tshark("ip.src == 10.77.0.1 && udp.dstport == 5004").to_string());
    assert_eq!(
        tshark("rtcp.app.name == \"MCPT\""),
        hosts[2].read("test.log").matches("\"event\":\"floor\"").count()
    );
}

#[test]
fn the_shipped_plan_fails_at_the_step_that_meets_a_wrong_priority_table() {
    let (_lan, hosts) = Lan::of::<3>();
    hosts[2].sh("mkdir -p .config/talkburst; printf '[[channel]]\\nmembers = { Bob = 5 }\\n' >.config/talkburst/config.toml");
    let [_, _, (status, output, _)] = play(&hosts, "field-plan");
    let failed: Vec<_> = output
        .split("# ")
        .skip(1)
        .filter(|step| step.contains("FAIL  "))
        .map(|step| step.lines().next().unwrap())
        .collect();
    assert_eq!((status, failed), (1, vec!["Carol lets Bob pre-empt with priority 7"]), "{output}");
    let (status, report, _) = hosts[2].talkburst("report test.log --check");
    assert!(
        status == 1
            && report.contains("FAIL  33. Carol lets Bob")
            && report.contains("cause: Carol's laptop has caps"),
        "{report}"
    );
    assert_eq!(hosts[2].talkburst("report test.log").0, 0);
}

#[test]
fn the_plan_for_announced_calls_passes_strict_and_keyed_without_multicast() {
    for options in ["--strict", "--config keyed.toml"] {
        let (_lan, hosts) = Lan::of::<3>();
        for host in hosts.iter().filter(|_| options != "--strict") {
            host.write("keyed.toml", "[[channel]]\npassphrase = 'x'\ngroup_id = 'sip:crew@x'");
            host.drop_on_input("ip daddr 239.0.0.0/8");
        }
        for (status, output, _) in play(&hosts, &format!("announced-plan {options}")) {
            assert!(status == 0 && output.contains("PASS: "), "{options}: {output}");
        }
        assert!(hosts[0].talkburst("report test.log").1.contains("; announced calls"));
    }
}

#[test]
fn partitions_crashes_and_late_joiners_play_live_too() {
    for scenario in ["mixed", "crash"] {
        let (_lan, hosts) = Lan::of::<3>();
        for (status, output, _) in play(&hosts, scenario) {
            assert_eq!(status, 0, "{output}");
        }
    }
}

#[test]
fn the_log_the_capture_and_the_recordings_survive_a_kill() {
    let host = Host::alone();
    // Or a second path and repair would make up for the loss.
    host.write("plain.toml", "network.delivery = 'multicast'");
    let mut talker = Client::start(&host, "talker", "--name ../Zoë");
    let mut listener = Client::start(
        &host,
        "listener",
        "--config plain.toml --log a.log --pcap a.pcap --record bursts --loss 20%",
    );
    listener.expect(json!({"event": "peer"}));
    for is_last in [false, true] {
        talker.talk();
        hold_for(2000);
        if !is_last {
            talker.say("release");
            assert!(listener.expect(json!({"event": "burst"}))["lost"].as_u64().unwrap() > 3);
        }
    }
    drop(listener);

    let header: serde_json::Value =
        serde_json::from_str(host.read("a.log").lines().next().unwrap()).unwrap();
    assert_eq!(
        (&header["format"], &header["settings"]["floor"]["t203"]),
        (&json!(1), &json!("4s"))
    );
    assert!(host.talkburst("report a.log").1.contains("Injected       20% loss"));
    assert!(host.sh("tshark -r a.pcap").contains("Floor Taken"));
    assert_eq!(
        host.sh("tshark -r a.pcap -o ip.check_checksum:TRUE -Y '_ws.expert.severity >= warning'"),
        ""
    );
    let lengths = host.sh("for file in bursts/*Z-___Zoë.opus; do ffprobe -v warning -show_entries format=duration -of csv=p=0 $file 2>&1; done");
    let lengths: Vec<f32> = lengths.lines().map(|line| line.parse().expect(&lengths)).collect();
    assert!(lengths.len() == 2 && lengths[0] > 1.9 && lengths[1] > 1.0, "{lengths:?}");
}

#[test]
fn a_full_disk_gives_one_warning_and_talking_goes_on() {
    let host = Host::alone();
    let mut client = Client::start(&host, "alice", "--log /dev/full");
    client.is_told("warning", "No space left");
    client.talk();
    let warnings = client.all(&json!({"event": "warning"}));
    assert_eq!(
        warnings.iter().filter(|it| it["message"].as_str().unwrap().contains("/dev/full")).count(),
        1
    );
}

#[test]
fn report_refuses_what_is_no_log_and_overwrites_only_its_own_output() {
    let host = Host::alone();
    Client::start(&host, "alice", "--log a.log").quit();
    host.write("notes.txt", "site walk\n");
    let (status, _, error) = host.talkburst("report a.log notes.txt");
    assert!(status == 2 && error.contains("notes.txt: this is not a talkburst log"), "{error}");
    let statuses = ["--html a.html", "--html a.html", "--csv a.log"]
        .map(|option| host.talkburst(&format!("report a.log {option}")).0);
    assert_eq!(statuses, [0, 0, 2]);
}

#[test]
fn a_scenarios_caps_find_a_laptop_that_has_an_id_of_its_own() {
    let (_lan, hosts) = Lan::of::<2>();
    for (index, host) in hosts.iter().enumerate() {
        host.write("id.toml", &format!("user.id = 'sip:laptop{index}@example.org'"));
        host.write(
            "capped.toml",
            r#"user = [{ name = "Alice", members = { Bob = 0 } }, { name = "Bob", priority = 5 }]
            step = [
                { at = "200ms", user = "Alice", do = "press" },
                { at = "1s", user = "Bob", do = "press" },
                { at = "2s", expect = { talkers = "Alice" } },
            ]"#,
        );
    }
    for (status, output, _) in play(&hosts, "capped.toml --config id.toml") {
        assert_eq!(status, 0, "{output}");
    }
}

#[test]
fn a_walk_is_logged_in_a_folder_twice_and_its_runs_are_told_apart() {
    let (_lan, [walker, gate]) = Lan::of::<2>();
    for place in ["Cellar", "Attic"] {
        let mut still = Client::start(&gate, "gate", "--strict");
        let mut alice = Client::start(&walker, "alice", "--walk --log walks/ --pcap walks/");
        alice.expect(json!({ "event": "probe", "user": "gate", "answered": true }));
        alice.say("press");
        still.expect(json!({ "event": "talker", "user": "alice" }));
        alice.say("release");
        still.say("press");
        alice.expect(json!({ "event": "talker", "user": "gate" }));
        alice.say(&format!("mark {place}"));
        drop(still);
        alice.expect(json!({ "event": "probe", "user": "gate", "lost": true }));
        alice.quit();
    }
    let (status, _, error) = walker.talkburst("report walks");
    let runs: Vec<_> = error.lines().skip(1).filter_map(|line| line.split_once(": ")).collect();
    assert!(status == 2 && runs.len() == 2 && runs[0].1.contains("-alice.pcap"), "{error}");
    let (status, report, _) =
        walker.talkburst(&format!("report {} --against {} --check", runs[1].1, runs[0].1));
    assert!(
        status == 1 && report.contains("What changed") && report.contains("alice lost gate"),
        "{report}"
    );
    assert!(report.contains("Attic") && !report.contains("Cellar"), "{report}");
}
