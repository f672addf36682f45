//! What a release wrote, read and offered must keep working. The folder named for it holds files
//! from that release, which never change. Nothing here opens a socket.
#![allow(clippy::unwrap_used, reason = "a helper that fails should fail its test")]

mod library;
mod program;
mod release_0_2;
mod release_0_3;
mod wire;

use std::path::{Path, PathBuf};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compatibility/0.1").join(name)
}

fn text_of(name: &str) -> String {
    std::fs::read_to_string(stored(name)).unwrap()
}

/// Whether `new` says all that `old` does. It may have more keys.
fn includes(new: &serde_json::Value, old: &serde_json::Value) -> bool {
    use serde_json::Value::{Array, Object};
    match (new, old) {
        (Object(new), Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| includes(new, old)))
        }
        (Array(new), Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| includes(new, old))
        }
        _ => new == old,
    }
}
