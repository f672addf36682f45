//! `talkburst completions` and `talkburst man`, both made from the command line's own definition.

use std::io::Write;

use anyhow::Result;
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::pipe;
use crate::ui::KEYS;

pub fn completions(mut command: Command, shell: Shell) -> Result<()> {
    // Through a buffer, since the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "talkburst", &mut script);
    Ok(pipe::stdout().write_all(&script)?)
}

/// One page, with the subcommands in it.
pub fn page(command: Command) -> Result<()> {
    let mut command = command.disable_help_subcommand(true);
    let out = &mut pipe::stdout();
    command.build();
    let man = Man::new(command.clone());
    man.render_title(out)?;
    man.render_name_section(out)?;
    man.render_synopsis_section(out)?;
    man.render_options_section(out)?;
    let mut roff = Roff::new();
    roff.control("SH", ["KEYS"]);
    for (key, action, _) in KEYS {
        roff.control("TP", []).text([bold(key)]).text([roman(action)]);
    }
    roff.control("SH", ["COMMANDS"]);
    for subcommand in command.get_subcommands_mut() {
        roff.control("SS", [format!("talkburst {}", subcommand.get_name()).as_str()])
            .control("nf", []);
        for line in subcommand.render_help().to_string().lines() {
            roff.text([roman(line)]);
        }
        roff.control("fi", []);
    }
    roff.control("SH", ["ENVIRONMENT"]).text([
        bold("TALKBURST_PASSPHRASE"),
        roman(" keys the channel. "),
        bold("NO_COLOR"),
        roman(" turns colour off."),
    ]);
    roff.control("SH", ["EXIT STATUS"])
        .text([roman("0 on success, 2 for a bad option or file, 1 for any other failure.")]);
    Ok(roff.to_writer(out)?)
}
