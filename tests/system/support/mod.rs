mod bus;
mod client;
mod display;
mod lan;
mod process;
mod pulse;
pub mod sound;
mod stalls;
mod tmux;
mod wifi;
mod wine;

use std::time::{Duration, Instant};

pub use bus::Bus;
pub use client::{Client, is_heard, meet};
pub use display::start_display;
pub use lan::{Host, Lan};
pub use process::{Process, run};
pub use pulse::Pulse;
pub use serde_json::json;
pub use stalls::despite_stalls;
pub use tmux::Tmux;
pub use wifi::Wifi;
pub use wine::Wine;

pub const TALKBURST: &str = env!("CARGO_BIN_EXE_talkburst");
/// Generous, since the tests judge what happens and never how fast.
pub const PATIENCE: Duration = Duration::from_secs(20);

const BETWEEN_LOOKS: Duration = Duration::from_millis(20);

/// For the length of something that the user does, such as a burst. Never to wait for a result.
pub fn hold_for(milliseconds: u64) {
    std::thread::sleep(Duration::from_millis(milliseconds));
}

/// Whether `condition` stayed true for this long. A slow machine cannot make that fail.
pub fn throughout(milliseconds: u64, mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while condition() {
        if start.elapsed() > Duration::from_millis(milliseconds) {
            return true;
        }
        std::thread::sleep(BETWEEN_LOOKS);
    }
    false
}

/// Whether `condition` came true in time.
pub fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        std::thread::sleep(BETWEEN_LOOKS);
    }
    true
}
