//! What release 0.3 added. Its state file and its new datagrams are not in the public library, so
//! `src/config/memory/tests.rs` and `src/wire/tests.rs` read those.

use std::process::Command;

use serde_json::Value;
use talkburst::radio;

use crate::includes;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/0.3");

/// Whatever the verdict.
#[track_caller]
fn output_of(arguments: &str) -> String {
    let mut program = Command::new(env!("CARGO_BIN_EXE_talkburst"));
    let output = program.current_dir(FOLDER).args(arguments.split(' ')).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{arguments}");
    String::from_utf8(output.stdout).unwrap()
}

/// Without what is worded for people, which may change.
fn facts(mut value: Value) -> Value {
    if let Some(object) = value.as_object_mut() {
        object.remove("message");
        object.values_mut().for_each(|it| *it = facts(it.take()));
    }
    value.as_array_mut().into_iter().flatten().for_each(|it| *it = facts(it.take()));
    value
}

#[test]
fn its_options_and_commands_are_still_there() {
    for (subcommand, options) in
        include_str!("0.3/options.txt").lines().filter_map(|it| it.split_once(": "))
    {
        let help = output_of(format!("{subcommand} --help").trim());
        assert!(options.split(' ').all(|option| help.contains(option)), "{options}: {help}");
    }
    for line in ["acknowledge", "acknowledge Bob", "text Gate 2", "mark Gate", "hold 700ms"] {
        assert_eq!(line.parse::<radio::Command>().unwrap().to_string(), line);
    }
}

#[test]
fn its_config_and_its_scenario_mean_what_they_did() {
    let now = toml::from_str(&output_of("config check --config config.toml")).unwrap();
    assert!(includes(&now, &toml::from_str(include_str!("0.3/config.toml")).unwrap()), "{now}");
    assert!(output_of("simulate scenario.toml").contains("4 of 4 hold"));
}

#[test]
fn its_events_keep_their_keys() {
    let lines =
        [include_str!("0.3/alice.log"), include_str!("0.3/bob.log")].map(|log| log.lines().skip(1));
    for line in lines.into_iter().flatten() {
        let mut now =
            serde_json::to_value(serde_json::from_str::<radio::Event>(line).unwrap()).unwrap();
        let old: Value = serde_json::from_str(line).unwrap();
        now["time_ms"] = old["time_ms"].clone();
        assert!(includes(&now, &old), "{line}");
    }
}

#[test]
fn its_logs_and_its_capture_give_their_reports() {
    let report = |json: &str| facts(serde_json::from_str(json).unwrap());
    let now = report(&output_of("report --json alice.log bob.log"));
    assert!(includes(&now, &report(include_str!("0.3/report.json"))), "{now}");
    let of_capture = report(&output_of("report --json alice.pcap"));
    assert!(
        of_capture["verdict"] == "pass"
            && of_capture["bursts"][0]["user"] == "sip:alice@example.org"
    );
}
