//! The checks of the network, made by joining the channel as a silent client.

use std::sync::mpsc;
use std::time::Instant;

use anyhow::Result;

use super::Finding::{self, Fault, Fine};
use super::LISTEN;
use crate::audio::Endpoint;
use crate::client::{self, Client, Clock, Forward, Record, Request, Stamped, Status};
use crate::net::Interface;
use crate::wire::CALL_PORT;

pub fn check(settings: &client::Settings) -> Vec<(&'static str, Finding)> {
    let (latest, outcome) = listen(settings.clone());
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
    let multicast = match &status.send_error {
        Some(error) => Fault(error.clone(), allow),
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

/// The client's last status, and how it ended.
fn listen(mut settings: client::Settings) -> (Option<Status>, Result<()>) {
    settings.input = Endpoint::None;
    settings.output = Endpoint::None;
    settings.radio.name += " (doctor)";
    let (sender, records) = mpsc::sync_channel::<Option<Stamped>>(256);
    let tap = Box::new(Forward::new("the doctor", sender));
    let client = Client::start(settings, Clock::start(), vec![tap]);
    let end = Instant::now() + LISTEN;
    let mut latest = None;
    while let Some(left) = end.checked_duration_since(Instant::now())
        && let Ok(Some(stamped)) = records.recv_timeout(left)
    {
        if let Record::Status(status) = stamped.record {
            latest = Some(*status);
        }
    }
    drop(records);
    client.remote().send(Request::Quit);
    (latest, client.wait())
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
