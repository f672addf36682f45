//! `talkburst watch`

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Usage;
use super::client_options::ClientOptions;
use super::report::records_at;
use crate::audio::QuietStderr;
use crate::client::Lock;
use crate::config::Recall;
use crate::field::capture::is_capture;
use crate::field::reel::Reel;
use crate::ui;

/// The options of a client that mean nothing to one which cannot talk.
const FOR_TALKING: [&str; 6] = ["user", "priority", "listen", "key", "latch", "input"];

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_args = |option| {
    let is_for_talking = FOR_TALKING.contains(&option.get_id().as_str());
    option.hide(is_for_talking)
})]
pub struct Arguments {
    /// A capture, or the logs of one run or their folder, to play back. Without any, the channel is watched live
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    client: ClientOptions,
}

pub fn run(Arguments { files, client }: &Arguments) -> Result<()> {
    ensure!(
        files.is_empty() || !client.names_a_file_to_write(),
        Usage(
            "--log, --pcap, --record and --trace are for a live channel, not for a recording"
                .into()
        )
    );
    let recall = if files.is_empty() { Recall::Read } else { Recall::Ignore };
    let mut config = client.options.resolve(recall)?.config;
    let yardstick = config.yardstick(client.options.names_config());
    let files = &files.iter().map(|it| contents(it)).collect::<Result<Vec<_>, _>>()?.concat();
    let reel = match &files[..] {
        [] => None,
        [path] if holds_capture(path)? => {
            let wanted =
                client.options.names_channel().then(|| yardstick.channels.known[0].address.id());
            Some(
                Reel::of_capture(path, &yardstick, wanted)
                    .map_err(|error| Usage::of(path.display(), error))?,
            )
        }
        _ => {
            for path in files {
                ensure!(
                    !holds_capture(path)?,
                    Usage(format!("{}: a capture is played back alone", path.display()))
                );
            }
            Some(Reel::of_logs(files, &yardstick).map_err(|error| Usage(format!("{error:#}")))?)
        }
    };
    ensure!(
        io::stdout().is_terminal(),
        Usage("watch needs a terminal; use report in a script".into())
    );
    if let Some(reel) = reel {
        return ui::watch::play_back(reel);
    }
    let channel = &yardstick.channels.known[0];
    ensure!(
        channel.lock() != Lock::AwaitsPassphrase,
        Usage(format!(
            "{} has a passphrase: set TALKBURST_PASSPHRASE, or name another with --channel",
            channel.address.name
        ))
    );
    let settings = config.bystander("watching");
    let (settings, taps) = client.prepare(&config, settings)?;
    let (_trace, _quiet) = (client.trace()?, QuietStderr::begin());
    ui::watch::live(settings.watching(), taps, &yardstick)
}

/// Of a folder, its logs; or else its captures.
fn contents(path: &Path) -> Result<Vec<PathBuf>, Usage> {
    let (captures, logs): (Vec<_>, Vec<_>) =
        records_at(path)?.into_iter().partition(|it| holds_capture(it).is_ok_and(|is| is));
    Ok(if logs.is_empty() { captures } else { logs })
}

fn holds_capture(path: &Path) -> Result<bool, Usage> {
    let start = File::open(path).and_then(|file| Ok(is_capture(BufReader::new(file).fill_buf()?)));
    start.map_err(|error| Usage::of(path.display(), error))
}
