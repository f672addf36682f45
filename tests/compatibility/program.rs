//! The options, and the files that users keep.

use std::process::Command;

use serde_json::Value;

use crate::{includes, stored, text_of};

#[track_caller]
fn talkburst(arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_talkburst"));
    command.args(arguments).current_dir(stored("")).env_remove("TALKBURST_PASSPHRASE");
    let output = command.output().unwrap();
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_option_is_still_there() {
    for line in text_of("options.txt").lines() {
        let (subcommand, options) = line.split_once(':').unwrap();
        let arguments: Vec<_> = subcommand.split_whitespace().chain(["--help"]).collect();
        let help = talkburst(&arguments);
        for option in options.split_whitespace() {
            assert!(help.split_whitespace().any(|word| word == option), "{subcommand} {option}");
        }
    }
}

#[test]
fn a_config_means_what_it_did() {
    let values = |text: &str| toml::from_str::<Value>(text).unwrap();
    let checked = talkburst(&["config", "check", "--config", "config.toml"]);
    assert!(includes(&values(&checked), &values(&text_of("config-check.toml"))), "{checked}");
    assert_eq!(checked.matches("is keyed").count(), 2);
}

#[test]
fn a_scenario_still_holds() {
    let run: Value =
        serde_json::from_str(&talkburst(&["simulate", "--json", "scenario.toml"])).unwrap();
    assert_eq!(run["summary"]["checks"].as_array().unwrap().len(), 10);
}

#[test]
fn logs_give_the_presses_that_they_did() {
    let folder = tempfile::tempdir().unwrap();
    let csv = folder.path().join("presses.csv");
    let report = talkburst(&["report", "alice.log", "bob.log", "--csv", csv.to_str().unwrap()]);
    assert!(report.contains("1 of 1 expectations held") && !report.contains("damaged"), "{report}");
    assert_eq!(std::fs::read_to_string(csv).unwrap(), text_of("presses.csv"));
}
