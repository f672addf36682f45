//! What release 0.2 added. Its state file, beacons and link messages are not in the public library,
//! so `src/config/memory/tests.rs` and `src/wire/tests.rs` read those.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use talkburst::radio;

use crate::includes;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compatibility/0.2")
}

fn text_of(name: &str) -> String {
    std::fs::read_to_string(folder().join(name)).unwrap()
}

#[track_caller]
fn talkburst(arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_talkburst"));
    command.args(arguments.split_whitespace()).current_dir(folder());
    let output = command.env_remove("TALKBURST_PASSPHRASE").output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn its_options_and_commands_are_still_there() {
    for (subcommand, options) in text_of("options.txt").lines().filter_map(|it| it.split_once(':'))
    {
        let help = talkburst(&format!("{subcommand} --help"));
        let mut missing = options.split_whitespace().filter(|it| !help.contains(&format!(" {it}")));
        assert_eq!(missing.next(), None, "{subcommand}");
    }
    for line in ["hold", "private-emergency on", "private-emergency off"] {
        assert_eq!(line.parse::<radio::Command>().unwrap().to_string(), line);
    }
}

#[test]
fn its_config_means_what_it_did() {
    let now = toml::from_str(&talkburst("config check --config config.toml")).unwrap();
    assert!(includes(&now, &toml::from_str(&text_of("config.toml")).unwrap()), "{now}");
}

#[test]
fn its_scenario_still_holds() {
    assert!(talkburst("simulate scenario.toml").contains("4 of 4 hold"));
}

#[test]
fn its_events_keep_their_keys_and_its_logs_give_their_report() {
    for line in (text_of("alice.log") + &text_of("bob.log")).lines() {
        let mut old: Value = serde_json::from_str(line).unwrap();
        old.as_object_mut().unwrap().remove("time_ms");
        if old["event"] != "log" {
            let event: radio::Event = serde_json::from_str(line).unwrap();
            assert!(includes(&serde_json::to_value(event).unwrap(), &old), "{line}");
        }
    }
    let report = talkburst("report alice.log bob.log");
    for wanted in ["Bob upgrades", "3 of 3 expectations held", "upgraded: emergency"] {
        assert!(report.contains(wanted) && !report.contains("damaged"), "{wanted}: {report}");
    }
}
