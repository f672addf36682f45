//! The scenarios that `talkburst demo` plays.

use super::Scenario;

macro_rules! built_in {
    ($($file:literal),+) => {
        [$(($file, include_str!(concat!("../../assets/scenarios/tour/", $file)))),+]
    };
}

pub fn tour() -> Vec<Scenario> {
    let files = built_in!(
        "1-grant.toml",
        "2-queue.toml",
        "3-priority.toml",
        "4-emergency.toml",
        "5-conflict.toml",
        "6-your-turn.toml"
    );
    files.map(|(name, text)| Scenario::parse(name, text).expect("a test runs each of them")).into()
}
