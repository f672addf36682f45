//! `talkburst doctor`: checks each thing that talking needs, and says how to mend it.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::options::Options;
use crate::audio::{self, Captured, Conditioning, Endpoint, News, QuietStderr};
use crate::client::{self, Client, Clock, Forward, Record, Request, Status};
use crate::net::Interface;
use crate::radio::{Cue, Event};
use crate::time::ms;
use crate::voice::loudness;
use crate::wire::{CALL_PORT, printable};

const LISTEN: Duration = ms(3000);
/// Speech at a laptop peaks above this, and a quiet room stays below.
const AUDIBLE_DB: f32 = -50.0;

enum Finding {
    Fine(String),
    /// What was found, and what to do about it.
    Doubt(String, String),
    Fault(String, String),
}

use Finding::{Doubt, Fault, Fine};

pub fn run(options: &Options) -> Result<()> {
    let (settings, mut out) = (options.config()?.client(), io::stdout());
    writeln!(
        out,
        "Listening for {} s. Say something; you should hear three rising notes.\n",
        LISTEN.as_secs()
    )?;
    let _quiet = QuietStderr::begin();
    let mut findings = thread::scope(|scope| {
        let devices = [
            ("Microphone", scope.spawn(|| microphone(&settings.input))),
            ("Speaker", scope.spawn(|| speaker(&settings.output))),
        ];
        let mut findings = network(&settings);
        findings.extend(
            devices.into_iter().filter_map(|(name, check)| Some((name, check.join().ok()?))),
        );
        findings
    });
    findings.push(("Terminal", terminal()));
    for (name, finding) in &findings {
        let (verdict, found, advice) = match finding {
            Fine(found) => ("ok", found, None),
            Doubt(found, advice) => ("check", found, Some(advice)),
            Fault(found, advice) => ("FAIL", found, Some(advice)),
        };
        writeln!(out, "{verdict:6}{name:12}{}", printable(found))?;
        advice.map_or(Ok(()), |advice| writeln!(out, "{:18}→ {advice}", ""))?;
    }
    let faults = findings.iter().filter(|(_, finding)| matches!(finding, Fault(..))).count();
    ensure!(faults == 0, "{faults} of {} checks failed", findings.len());
    Ok(())
}

fn network(settings: &client::Settings) -> Vec<(&'static str, Finding)> {
    let ((sender, records), mut silent) =
        (mpsc::sync_channel::<Option<(f64, Record)>>(256), settings.clone());
    (silent.input, silent.output) = (Endpoint::None, Endpoint::None);
    silent.radio.name += " (doctor)";
    let client =
        Client::start(silent, Clock::start(), vec![Box::new(Forward::new("the doctor", sender))]);
    let (end, mut latest, mut send_error) = (Instant::now() + LISTEN, None, None);
    while let Some(left) = end.checked_duration_since(Instant::now())
        && let Ok(Some((_, record))) = records.recv_timeout(left)
    {
        match record {
            Record::Status(status) => latest = Some(*status),
            Record::Event(Event::Warning { message }) if message.starts_with("cannot send") => {
                send_error = Some(message);
            }
            _ => {}
        }
    }
    drop(records);
    client.remote().send(Request::Quit);
    let outcome = client.wait();
    let Some(status @ Status { interface: Some(chosen), .. }) = &latest else {
        let found = outcome.map_or_else(|error| format!("{error:#}"), |()| "none is up".into());
        return vec![(
            "Interface",
            Fault(found, "Connect to the network, or choose with --interface.".into()),
        )];
    };
    let ports =
        format!("UDP ports {} to {} and {CALL_PORT}", status.channel.port, status.channel.port + 2);
    let allow = format!("Allow {ports} to {} in this machine's firewall.", status.channel.group);
    let multicast = match send_error {
        Some(error) => Fault(error, allow),
        None if status.has_echo => {
            Fine(format!("{} gets out and back in on this machine", status.channel.group))
        }
        None if !settings.network.peers.is_empty() => {
            Fine("not needed, since peers are listed".into())
        }
        None => Fault("our own packets do not come back".into(), allow),
    };
    let (inbound, outbound) = peers(status, &ports);
    let findings = [
        ("Interface", interface(chosen, settings)),
        ("Multicast", multicast),
        ("We hear", inbound),
    ];
    findings.into_iter().chain(outbound.map(|finding| ("They hear", finding))).collect()
}

fn interface(chosen: &Interface, settings: &client::Settings) -> Finding {
    let others: Vec<_> = Interface::all()
        .iter()
        .filter(|other| *other != chosen)
        .map(Interface::to_string)
        .collect();
    let found = if others.is_empty() {
        chosen.to_string()
    } else {
        format!("{chosen}, rather than {}", others.join(", "))
    };
    match chosen.shortcoming() {
        Some(shortcoming)
            if settings.network.interface.is_none() && settings.network.peers.is_empty() =>
        {
            Fault(
                format!("{chosen}: {shortcoming}"),
                "Connect to the LAN, or choose with --interface.".into(),
            )
        }
        _ => Fine(found),
    }
}

fn peers(status: &Status, ports: &str) -> (Finding, Option<Finding>) {
    let names = |hears_us: Option<bool>| {
        let matching = status
            .radio
            .peers
            .iter()
            .filter(|peer| hears_us.is_none_or(|wanted| peer.hears_us == wanted));
        matching.map(|peer| peer.name.as_str()).collect::<Vec<_>>().join(", ")
    };
    if status.radio.undecryptable {
        return (
            Fault(
                "traffic that I cannot decrypt".into(),
                "Everyone needs the same passphrase, or none.".into(),
            ),
            None,
        );
    }
    if status.radio.peers.is_empty() {
        let advice = format!(
            "Start talkburst on another machine. If it runs there, allow {ports} in here; \
             on guest Wi-Fi or a VPN, give each the other's address with --peer."
        );
        return (Fault(format!("nobody on channel {}", status.channel.name), advice), None);
    }
    let outbound = match names(Some(false)) {
        deaf if deaf.is_empty() => Fine("all of them hear us".into()),
        deaf => Fault(
            format!("no sign that {deaf} can hear us"),
            format!("Allow {ports} in there, and out here."),
        ),
    };
    (Fine(names(None)), Some(outbound))
}

fn microphone(wanted: &Endpoint) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the input is {wanted}"));
    }
    let raw = Conditioning { gain_control: false, noise_suppression: false, limiter: false };
    let (mut device, mut state, mut loudest) =
        (audio::open_microphone(wanted.clone(), raw), Err("no answer".into()), 0_f32);
    listen(
        || device.try_news(),
        &mut state,
        |captured| {
            if let Captured::Sound(samples) = captured {
                loudest = loudest.max(loudness(&samples));
            }
        },
    );
    let decibels = 20.0 * loudest.log10();
    match state {
        Err(reason) => Fault(
            reason,
            "Plug one in, or choose one from `talkburst devices` with --input.".into(),
        ),
        Ok(name) if loudest == 0.0 => Fault(
            format!("{name} gives pure silence"),
            "Unmute it, or give this terminal permission in the system's privacy settings.".into(),
        ),
        Ok(name) if decibels < AUDIBLE_DB => Doubt(
            format!("{name} reached only {decibels:.0} dB"),
            "If you spoke, raise its level in the sound settings.".into(),
        ),
        Ok(name) => Fine(format!("{name} reached {decibels:.0} dB")),
    }
}

fn speaker(wanted: &Endpoint) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the output is {wanted}"));
    }
    let (mut device, mut state) = (audio::open_speaker(wanted.clone()), Err("no answer".into()));
    listen(|| device.try_news(), &mut state, |mut speaker| speaker.cue(Cue::YourTurn, 1.0));
    match state {
        Ok(name) => Fine(format!("{name} played the notes; if you heard none, raise its volume")),
        Err(reason) => Fault(
            reason,
            "Plug one in, or choose one from `talkburst devices` with --output.".into(),
        ),
    }
}

/// Follows a device for a while. `state` is its name, or why it does not work.
fn listen<T>(
    mut news: impl FnMut() -> Option<News<T>>,
    state: &mut Result<String, String>,
    mut take: impl FnMut(T),
) {
    let start = Instant::now();
    while start.elapsed() < LISTEN {
        match news() {
            Some(News::Opened(name)) => *state = Ok(name),
            Some(News::Lost(reason)) => *state = Err(reason),
            Some(News::Item(item)) => take(item),
            None => thread::sleep(ms(20)),
        }
    }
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
        let advice = "PTT goes by auto-repeat, and ends a moment late. For exact timing hold the mouse, or use kitty.";
        Doubt(format!("{columns}×{rows}, and reports no key releases"), advice.into())
    }
}
