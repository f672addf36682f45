//! `talkburst doctor`: checks each thing that talking needs, and says how to mend it.

mod finding;
mod network;
mod sound;

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use anyhow::{Result, ensure};

use self::finding::Finding::{self, Doubt, Failure, Fine};
use super::pipe;
use crate::audio::QuietStderr;
use crate::config::{Options, Recall, Resolved};
use crate::resources;
use crate::time::ms;
use crate::wire::printable;

const LISTEN: Duration = ms(3000);

/// It tests what the client with the screen would use.
pub fn run(options: &Options) -> Result<()> {
    let Resolved { mut config, memory, .. } = options.resolve(Recall::Read)?;
    let mut out = pipe::stdout();
    writeln!(
        out,
        "Listening for {} s. Say something; you should hear three rising notes.\n",
        LISTEN.as_secs()
    )?;
    let _quiet = QuietStderr::begin();
    let (input, output) = (config.audio.input.clone(), config.audio.output.clone());
    let devices = [
        ("Microphone", resources::spawn(move || sound::microphone(&input, LISTEN))?),
        ("Speaker", resources::spawn(move || sound::speaker(&output, LISTEN))?),
    ];
    let settings = config.bystander("doctor");
    let mut findings = network::check(&settings, LISTEN);
    let stopped = |_| Failure("the check stopped because of a bug".into(), String::new());
    findings.extend(devices.map(|(name, check)| (name, check.join().unwrap_or_else(stopped))));
    findings.push(("Terminal", terminal()));
    let doubts = settings.warnings.iter().chain(&memory.warnings);
    findings.extend(doubts.map(|doubt| ("Settings", Doubt(doubt.to_string(), String::new()))));
    for (name, finding) in &findings {
        let (verdict, found, advice) = match finding {
            Fine(found) => ("ok", found, None),
            Doubt(found, advice) => ("check", found, Some(advice)),
            Failure(found, advice) => ("FAIL", found, Some(advice)),
        };
        writeln!(out, "{verdict:6}{name:12}{}", printable(found))?;
        advice
            .filter(|advice| !advice.is_empty())
            .map_or(Ok(()), |advice| writeln!(out, "{:18}→ {advice}", ""))?;
    }
    let faults = findings.iter().filter(|(_, finding)| matches!(finding, Failure(..))).count();
    ensure!(faults == 0, "{faults} of {} checks failed", findings.len());
    Ok(())
}

fn terminal() -> Finding {
    let Some((columns, rows)) =
        crossterm::terminal::size().ok().filter(|_| io::stdout().is_terminal())
    else {
        return Doubt(
            "the output is not a terminal".into(),
            "The screen needs one; scripts use --headless.".into(),
        );
    };
    if columns < 80 || rows < 24 {
        Doubt(
            format!("{columns}×{rows} hides some panels"),
            "Make the window at least 80×24.".into(),
        )
    } else if cfg!(windows) || crossterm::terminal::supports_keyboard_enhancement().unwrap_or(false)
    {
        Fine(format!("{columns}×{rows}, and reports key releases"))
    } else {
        let advice = "PTT goes by auto-repeat, and ends a moment late. \
                      For exact timing hold the mouse, or use kitty.";
        Doubt(format!("{columns}×{rows}, and reports no key releases"), advice.into())
    }
}
