//! The scenarios in `assets/scenarios` that the program carries with it.

use std::path::Path;

use super::Scenario;
use crate::toml_file::{DocumentError, TomlFile};

macro_rules! built_in {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../assets/scenarios/", $name, ".toml")))),+]
    };
}

const TOUR: [(&str, &str); 8] = built_in!(
    "tour/1-grant",
    "tour/2-queue",
    "tour/3-priority",
    "tour/4-emergency",
    "tour/5-conflict",
    "tour/6-lost-message",
    "tour/7-upgrade",
    "tour/8-your-turn"
);
const NAMED: &[(&str, &str)] = &built_in!(
    "field-plan",
    "partition",
    "hidden-node",
    "crash",
    "mixed",
    "announced-plan",
    "radio-plan",
    "private-call",
    "alert",
    "keyed",
    "peers",
    "stampede",
    "loss-5",
    "loss-20",
    "batches",
    "home-wifi",
    "crowded-wifi",
    "walkabout",
    "class"
);

/// What `talkburst demo` plays.
pub fn tour() -> Vec<Scenario> {
    TOUR.map(|(name, text)| Scenario::parse(name, text).expect("a test runs each of them")).into()
}

/// The scenario in the file `wanted`; or, if there is no such file, the built-in one of that name.
pub fn find(wanted: &Path) -> Result<Scenario, DocumentError> {
    if wanted.exists() || wanted.extension().is_some() {
        return Scenario::load(wanted);
    }
    let Some((name, text)) = NAMED.iter().find(|(name, _)| Path::new(name) == wanted) else {
        let names: Vec<_> = NAMED.iter().map(|&(name, _)| name).collect();
        let problem = format!("there is no such file; built in are {}", names.join(", "));
        return Err(TomlFile::new(&wanted.to_string_lossy(), "").error("", problem));
    };
    Scenario::parse(name, text)
}
