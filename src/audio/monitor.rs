//! The inputs that carry a machine's own sound, which PTT must not send by accident.

/// How they are named, in lower case.
const NAMES: [&str; 3] = ["monitor of ", "stereo mix", "what u hear"];

pub fn is_monitor_id(id: &str) -> bool {
    id.split('.').skip(1).any(|part| part == "monitor")
}

pub fn is_monitor_name(name: &str) -> bool {
    NAMES.iter().any(|start| name.to_lowercase().starts_with(start))
}
