//! `talkburst devices`

use std::io::Write;

use anyhow::Result;

use super::pipe;
use crate::audio::{self, Direction, Listing, QuietStderr};
use crate::wire::printable;

pub fn run() -> Result<()> {
    let _quiet = QuietStderr::begin();
    let mut out = pipe::stdout();
    for (direction, heading) in
        [(Direction::Input, "Microphones (--input)"), (Direction::Output, "Speakers (--output)")]
    {
        writeln!(out, "{heading}")?;
        let (devices, why_none) = match audio::list(direction) {
            Ok(devices) => (devices, String::new()),
            Err(error) => (Vec::new(), format!(": {}", printable(&error.to_string()))),
        };
        let width = devices.iter().map(|device| device.id.len()).max().unwrap_or(0);
        if devices.is_empty() {
            writeln!(out, "  none found{why_none}")?;
        }
        for Listing { id, name, is_default } in devices {
            let default = if is_default { "  (default)" } else { "" };
            writeln!(out, "{}", printable(&format!("  {id:width$}  {name}{default}")))?;
        }
    }
    Ok(())
}
