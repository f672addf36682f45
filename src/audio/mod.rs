//! Sound devices and files, to and from mono at 48 kHz.
//!
//! A device's callback only moves samples through a ring and touches atomics. A thread for each
//! device opens it, watches it, lets it go at rest, and opens it again when it comes back.

pub mod clip;
mod contained;
mod devices;
mod health;
mod host;
mod microphone;
mod monitor;
mod mono;
#[cfg(target_os = "linux")]
mod pulse;
mod resampler;
mod speaker;
mod stderr;
mod supervisor;
pub mod wav;

use std::fmt;
use std::path::{Path, PathBuf};

pub use devices::{Direction, Listing, list};
pub use microphone::{Captured, open_microphone};
use serde::{Deserialize, Serialize};
pub use speaker::{Speaker, open_speaker};
pub use stderr::QuietStderr;
pub use supervisor::{Device, DeviceEvent};

/// A name that ends so is meant as a file, even if there is none.
const ENDINGS: [&str; 7] = ["wav", "aiff", "flac", "mp3", "m4a", "ogg", "opus"];

/// Where speech comes from, or where the voices go.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub enum Endpoint {
    #[default]
    Default,
    /// By its id, or a part of its name.
    Device(String),
    /// For input, any sound file. For output, a WAV file.
    File(PathBuf),
    /// For input only.
    Tone,
    None,
}

impl Endpoint {
    pub fn is_device(&self) -> bool {
        matches!(self, Self::Default | Self::Device(_))
    }
}

impl From<Endpoint> for String {
    fn from(endpoint: Endpoint) -> Self {
        endpoint.to_string()
    }
}

impl From<String> for Endpoint {
    fn from(text: String) -> Self {
        let path = Path::new(&text);
        match text.trim().to_lowercase().as_str() {
            "default" | "" => Self::Default,
            "tone" => Self::Tone,
            "none" => Self::None,
            _ if ENDINGS.iter().any(|&known| {
                path.extension().is_some_and(|it| it.eq_ignore_ascii_case(known))
            }) || path.is_file() =>
            {
                Self::File(path.into())
            }
            _ => Self::Device(text),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Default => f.write_str("default"),
            Self::Device(name) => f.write_str(name),
            Self::File(path) => path.display().fmt(f),
            Self::Tone => f.write_str("tone"),
            Self::None => f.write_str("none"),
        }
    }
}
