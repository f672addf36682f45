//! Subcommands, options and exit statuses.

use crate::support::*;

#[test]
fn config_init_writes_a_file_that_is_then_used_and_never_overwritten() {
    let host = Host::alone();
    let values = || toml::from_str::<toml::Table>(&host.talkburst("config check").1).unwrap();
    let defaults = values();
    assert_eq!(host.talkburst("config init").0, 0);
    assert_eq!(values(), defaults);
    host.write(".config/talkburst/config.toml", "[user]\npriority = 4\n");
    assert_eq!(host.talkburst("config init").0, 2);
    assert!(host.talkburst("config check").1.contains("priority = 4"));
    assert!(host.talkburst("config check --priority 6").1.contains("priority = 6"));
}

#[test]
fn a_bad_option_or_file_exits_2_and_names_the_cause() {
    let host = Host::alone();
    host.write("bad.toml", "[floor]\nt203 = \"9s\"\n");
    host.write("text.wav", "not sound, whatever its name says");
    let cases = [
        (
            "--headless --config bad.toml",
            "bad.toml, line 2: floor.t203: \"9s\" is out of range; use 1ms to 6s",
        ),
        ("config check --config absent.toml", "absent.toml: No such file"),
        ("--headless --priority 8", "from 0 to 7"),
        ("--headless --interface eth9", "there is only lo (127.0.0.1)"),
        ("--headless --input absent.wav", "absent.wav: No such file"),
        ("--headless --input text.wav", "text.wav: not a WAV file"),
        ("--headless --output text.wav", "never overwrites"),
        ("--headless --log bad.toml", "never overwrites"),
        ("--headless --log both --pcap ./both", "named for two outputs"),
        ("--input none", "use --headless"),
    ];
    refuses(&host, &cases);
    assert!(
        host.read("bad.toml").starts_with("[floor]")
            && host.read("text.wav").starts_with("not sound")
    );
}

#[test]
fn devices_lists_what_the_sound_server_has() {
    let host = Host::alone();
    let (status, listing, errors) = host.talkburst("devices");
    assert_eq!(
        (status, listing.matches("none found").count(), errors.as_str()),
        (0, 2, ""),
        "{listing}"
    );
    let _pulse = Pulse::start(&host, Pulse::PLAIN);
    let listing = host.talkburst("devices").1;
    let defaults: Vec<_> = listing.lines().filter(|line| line.ends_with("(default)")).collect();
    assert!(
        defaults[0].contains("pulseaudio:mic") && defaults[1].contains("pulseaudio:ear"),
        "{listing}"
    );
}

#[test]
fn completions_the_man_page_and_the_version_are_printed() {
    let host = Host::alone();
    host.write("talkburst.bash", &host.talkburst("completions bash").1);
    assert!(host.sh("bash -c '. ./talkburst.bash; complete -p talkburst'").contains("_talkburst"));
    let page = host.talkburst("man").1;
    assert!(
        page.contains(".TH talkburst 1")
            && page.contains("talkburst simulate")
            && page.contains("SPACE")
    );
    assert_eq!(
        host.talkburst("--version").1.trim(),
        concat!("talkburst ", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn simulate_exits_1_if_an_expectation_fails_and_2_if_the_scenario_is_wrong() {
    let host = Host::alone();
    let (status, json, _) = host.talkburst("simulate partition --json");
    let run: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert!(status == 0 && run["summary"]["longest_double_talk_ms"].as_f64().unwrap() < 300.0);
    let (status, text, _) = host.talkburst("simulate partition --strict");
    assert!(status == 1 && text.contains("FAIL"), "{text}");
    host.write("wrong.toml", "duraton = \"1s\"");
    assert_eq!(host.talkburst("simulate wrong.toml").0, 2);
}

#[test]
fn a_reader_that_stops_early_changes_no_exit_status() {
    let host = Host::alone();
    for (arguments, status) in [
        ("man", 0),
        ("simulate partition --strict --html /dev/stdout", 1),
        ("doctor --interface lo --input none --output none", 1),
    ] {
        host.sh(&format!("(set +e; {TALKBURST} {arguments} 2>error; echo $? >status) | true"));
        assert_eq!(host.read("status"), format!("{status}\n"), "{arguments}");
        assert!(!host.read("error").contains("pipe"), "{}", host.read("error"));
    }
}

#[test]
fn input_past_a_size_limit_is_refused() {
    let host = Host::alone();
    host.sh("sox -n -r 8000 -b 8 long.wav trim 0 301");
    host.write("crowd.toml", "duration = \"1s\"\nuser = [{ name = \"U\", count = 2001 }]");
    let cases = [
        ("config check --config /dev/zero", "larger than 1 MiB"),
        ("simulate crowd.toml", "use 1 to 2000"),
        ("report /dev/zero", "not a talkburst log"),
        ("--headless --input long.wav", "longer than 300 s"),
    ];
    refuses(&host, &cases);
}

#[test]
fn a_near_miss_on_the_command_line_is_told_the_way() {
    let host = Host::alone();
    let cases = [
        ("--interface lo doctor", "options go after it"),
        ("simulate partitions", "built in are field-plan, partition,"),
        ("simulate partition --duration 1s", "an expectation comes later"),
        ("watch run.pcap --pcap copy.pcap", "are for a live channel"),
    ];
    refuses(&host, &cases);
}

/// Each command line exits with status 2, and its error holds the words beside it.
#[track_caller]
fn refuses(host: &Host, cases: &[(&str, &str)]) {
    for (arguments, cause) in cases {
        let (status, _, error) = host.talkburst(arguments);
        assert!(status == 2 && error.contains(cause), "{arguments}: {status}, {error}");
    }
}
