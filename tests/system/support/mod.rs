mod bus;
mod client;
mod lan;
mod process;
mod pulse;
pub mod sound;
mod stalls;
mod tmux;
mod wifi;

use std::time::{Duration, Instant};

pub use bus::Bus;
pub use client::{Client, is_heard, meet};
pub use lan::{Host, Lan};
pub use process::{Process, run};
pub use pulse::Pulse;
pub use serde_json::json;
pub use stalls::despite_stalls;
pub use tmux::Tmux;
pub use wifi::Wifi;

pub const TALKBURST: &str = env!("CARGO_BIN_EXE_talkburst");
/// Generous, since the tests judge what happens and never how fast.
pub const PATIENCE: Duration = Duration::from_secs(20);

pub fn sleep_ms(milliseconds: u64) {
    std::thread::sleep(Duration::from_millis(milliseconds));
}

/// Whether `condition` came true in time.
pub fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        sleep_ms(20);
    }
    true
}
