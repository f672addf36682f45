//! The checks of the network, made by joining the channel as a silent client.

use std::sync::mpsc;
use std::time::Instant;

use anyhow::Result;

use super::Finding::{self, Fault, Fine};
use super::LISTEN;
use crate::audio::Endpoint;
use crate::client::{self, Client, Clock, Forward, Record, Request, Stamped, Status};
use crate::net::{Delivery, Interface, SocketError};
use crate::radio::{Event, Multicast, Path, Peer};
use crate::wire::{CALL_PORT, DISCOVERY_PORT, MDNS};

/// What a client heard while it ran.
#[derive(Default)]
struct Heard {
    /// Its last.
    status: Option<Status>,
    /// The other channels in use, in words.
    nearby: Vec<String>,
}

pub fn check(settings: &client::Settings) -> Vec<(&'static str, Finding)> {
    let (heard, outcome) = listen(settings.clone());
    let Some(status @ Status { interface: Some(chosen), .. }) = &heard.status else {
        return vec![failure_to_join(outcome)];
    };
    let is_auto = settings.delivery() == Delivery::Auto;
    let discovery =
        if is_auto { format!(", {} and {DISCOVERY_PORT}", MDNS.port()) } else { String::new() };
    let ports = format!(
        "UDP ports {} to {}, {CALL_PORT}{discovery}",
        status.channel.port,
        status.channel.port + 2
    );
    let allow = format!("Allow {ports} in this machine's firewall.");
    let has_peers = settings.network.has_peers();
    let multicast = match &status.send_error {
        Some(error) => Fault(error.clone(), allow),
        None if status.has_echo => {
            Fine(format!("{} gets out and back in on this machine", status.channel.group))
        }
        None if has_peers || status.radio.peers.iter().any(|peer| peer.paths.is_some()) => {
            Fine("not needed, since unicast is used".into())
        }
        None => Fault("our own packets do not come back".into(), allow),
    };
    let mut findings = vec![("Interface", interface(chosen, settings)), ("Multicast", multicast)];
    findings.extend(members(status, chosen, &ports));
    findings.extend(
        (!heard.nearby.is_empty()).then(|| {
            ("Nearby", Fine(format!("other channels in use: {}", heard.nearby.join(", "))))
        }),
    );
    findings
}

fn failure_to_join(outcome: Result<()>) -> (&'static str, Finding) {
    let connect = "Connect to the network, or choose with --interface.";
    match outcome {
        Err(error) if error.downcast_ref().is_some_and(SocketError::is_in_use) => {
            let advice = "End that program, or give the channel another port in everyone's config.";
            ("Ports", Fault(error.to_string(), advice.into()))
        }
        Err(error) => ("Interface", Fault(format!("{error:#}"), connect.into())),
        Ok(()) => ("Interface", Fault("none is up".into(), connect.into())),
    }
}

/// What the client heard, and how it ended.
fn listen(mut settings: client::Settings) -> (Heard, Result<()>) {
    settings.input = Endpoint::None;
    settings.output = Endpoint::None;
    settings.radio.name += " (doctor)";
    let (sender, records) = mpsc::sync_channel::<Option<Stamped>>(256);
    let tap = Box::new(Forward::new("the doctor", sender));
    let client = Client::start(settings, Clock::start(), vec![tap]);
    let end = Instant::now() + LISTEN;
    let mut heard = Heard::default();
    while let Some(left) = end.checked_duration_since(Instant::now())
        && let Ok(Some(stamped)) = records.recv_timeout(left)
    {
        match stamped.record {
            Record::Status(status) => heard.status = Some(*status),
            Record::Event(Event::Nearby { channel, keyed, .. }) => {
                heard.nearby.push(channel + if keyed { " (keyed)" } else { "" })
            }
            _ => {}
        }
    }
    drop(records);
    client.remote().send(Request::Quit);
    (heard, client.wait())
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
            if settings.network.interface.is_none() && !settings.network.has_peers() =>
        {
            Fault(
                format!("{chosen}: {shortcoming}"),
                "Connect to the LAN, or choose with --interface.".into(),
            )
        }
        _ => Fine(found),
    }
}

fn members(status: &Status, here: &Interface, ports: &str) -> Vec<(&'static str, Finding)> {
    let names = |peers: &[&Peer]| {
        peers.iter().map(|peer| peer.name.as_str()).collect::<Vec<_>>().join(", ")
    };
    if status.radio.undecryptable {
        let advice = "Everyone needs the same passphrase, or none.";
        return vec![("We hear", Fault("traffic that I cannot decrypt".into(), advice.into()))];
    }
    // A radio on this machine is heard without the network, so it shows nothing of it.
    let is_remote = |peer: &&Peer| peer.address != here.address || here.address.is_loopback();
    let (remote, local): (Vec<_>, Vec<_>) = status.radio.peers.iter().partition(is_remote);
    if remote.is_empty() {
        let but = if local.is_empty() {
            String::new()
        } else {
            format!(" but {}, on this machine", names(&local))
        };
        let advice = format!(
            "Start talkburst on another machine. If it runs there, allow {ports} in here; \
             on a VPN, give that machine's address with --peer."
        );
        return vec![(
            "We hear",
            Fault(format!("nobody on channel {}{but}", status.channel.name), advice),
        )];
    }
    let deaf: Vec<_> = remote.iter().copied().filter(|peer| !peer.hears_us).collect();
    let outbound = if deaf.is_empty() {
        Fine("all of them hear us".into())
    } else {
        Fault(
            format!("no sign that {} can hear us", names(&deaf)),
            format!("Allow {ports} in there, and out here."),
        )
    };
    let paths = remote.iter().map(|peer| ("Path", Fine(format!("{}: {}", peer.name, path(peer)))));
    [("We hear", Fine(names(&remote))), ("They hear", outbound)].into_iter().chain(paths).collect()
}

fn path(peer: &Peer) -> String {
    let Some(paths) = peer.paths else { return "as release 0.1 does it, with no repair".into() };
    match (paths.inbound, paths.outbound, paths.multicast) {
        (Path::Multicast, Path::Multicast, Multicast::Good) => {
            "multicast both ways, with repair".into()
        }
        (inbound, outbound, multicast) => format!(
            "{inbound} to us and {outbound} from us, with repair; its multicast is {multicast}"
        ),
    }
}
