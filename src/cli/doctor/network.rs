//! The checks of the network, made by joining the channel as a silent client.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::finding::Finding::{self, Doubt, Failure, Fine};
use crate::audio::Endpoint;
use crate::client::{self, Client, Clock, Forward, Record, Request, Stamped, Status};
use crate::fault::Fault;
use crate::net::Interface;
use crate::radio::{Event, Multicast, Path, Peer, Port};
use crate::wire::{DISCOVERY_PORT, MDNS};

/// What a client heard while it ran.
#[derive(Default)]
struct Heard {
    /// Its last.
    status: Option<Status>,
    /// The other channels in use, in words.
    nearby: Vec<String>,
    /// The latest of each code.
    warnings: BTreeMap<String, String>,
}

pub fn check(settings: &client::Settings, length: Duration) -> Vec<(&'static str, Finding)> {
    let (heard, outcome) = listen(settings.clone(), length);
    let Some(status @ Status { interface: Some(chosen), .. }) = &heard.status else {
        let standing = heard.status.into_iter().flat_map(|status| status.faults).next();
        let ended = outcome.err().map(|error| {
            error.downcast().unwrap_or_else(|other| Fault::NoNetwork(format!("{other:#}")))
        });
        return vec![(
            "Network",
            ended.or(standing).unwrap_or(Fault::NoNetwork("no answer".into())).into(),
        )];
    };
    let mut untold = status.faults.clone();
    let mut fault = |code| untold.extract_if(.., |fault| fault.code() == code).next();
    let is_auto = settings.radio.channel.is_direct();
    let discovery =
        if is_auto { format!(", {} and {DISCOVERY_PORT}", MDNS.port()) } else { String::new() };
    let numbers = [Port::Media, Port::Report, Port::Floor, Port::Call].map(|port| {
        settings.channels.known[0].ports().number(port).unwrap_or_default().to_string()
    });
    let ports = format!("UDP ports {}{discovery}", numbers.join(", "));
    let allow = format!("Allow {ports} in this machine's firewall.");
    let has_peers = settings.network.has_peers();
    let multicast = match fault("send") {
        Some(fault) => Failure(fault.to_string(), allow),
        None if status.radio.has_echo => {
            Fine(format!("{} gets out and back in on this machine", status.channel.group))
        }
        None if has_peers || status.radio.peers.iter().any(|peer| peer.paths.is_some()) => {
            Fine("not needed, since unicast is used".into())
        }
        None => Failure("our own packets do not come back".into(), allow),
    };
    let interface = fault("network").map_or_else(|| interface(chosen), Finding::from);
    let channel = fault("passphrase").map_or(Fine(status.channel.name.clone()), Finding::from);
    let mut findings =
        vec![("Interface", interface), ("Channel", channel), ("Multicast", multicast)];
    match fault("undecryptable") {
        Some(fault) => findings.push(("We hear", fault.into())),
        None => findings.extend(members(status, chosen, &ports)),
    }
    let standing = untold.iter().map(|it| (it.to_string(), it.advice().unwrap_or_default()));
    let passing =
        heard.warnings.iter().filter(|(code, _)| status.faults.iter().all(|it| it.code() != *code));
    let doubts = standing.chain(passing.map(|(_, message)| (message.clone(), "")));
    findings.extend(doubts.map(|(found, advice)| ("Network", Doubt(found, advice.into()))));
    findings.extend(
        (!heard.nearby.is_empty()).then(|| {
            ("Nearby", Fine(format!("other channels in use: {}", heard.nearby.join(", "))))
        }),
    );
    findings
}

/// What the client heard, and how it ended.
fn listen(mut settings: client::Settings, length: Duration) -> (Heard, Result<()>) {
    (settings.output, settings.warnings) = (Endpoint::None, Vec::new());
    let (sender, records) = mpsc::sync_channel::<Option<Stamped>>(256);
    let tap = Box::new(Forward::new("the doctor", sender));
    let client = match Client::start(settings, Clock::start(), vec![tap]) {
        Ok(client) => client,
        Err(error) => return (Heard::default(), Err(error)),
    };
    let end = Instant::now() + length;
    let mut heard = Heard::default();
    while let Some(left) = end.checked_duration_since(Instant::now())
        && let Ok(Some(stamped)) = records.recv_timeout(left)
    {
        match stamped.record {
            Record::Status(status) => heard.status = Some(*status),
            Record::Event(Event::Nearby { channel, keyed, .. }) => {
                heard.nearby.push(channel + if keyed { " (keyed)" } else { "" })
            }
            Record::Event(Event::Warning { code, message, .. }) => {
                drop(heard.warnings.insert(code, message))
            }
            _ => {}
        }
    }
    drop(records);
    client.remote().send(Request::Quit);
    (heard, client.wait())
}

fn interface(chosen: &Interface) -> Finding {
    let others: Vec<_> = Interface::all()
        .iter()
        .filter(|other| *other != chosen)
        .map(Interface::to_string)
        .collect();
    Fine(if others.is_empty() {
        chosen.to_string()
    } else {
        format!("{chosen}, rather than {}", others.join(", "))
    })
}

fn members(status: &Status, here: &Interface, ports: &str) -> Vec<(&'static str, Finding)> {
    let names = |peers: &[&Peer]| {
        peers.iter().map(|peer| peer.name.as_str()).collect::<Vec<_>>().join(", ")
    };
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
            Failure(format!("nobody on channel {}{but}", status.channel.name), advice),
        )];
    }
    let deaf: Vec<_> = remote.iter().copied().filter(|peer| !peer.hears_us).collect();
    let outbound = if deaf.is_empty() {
        Fine("all of them hear us".into())
    } else {
        Failure(
            format!("no sign that {} can hear us", names(&deaf)),
            format!("Allow {ports} in there, and out here."),
        )
    };
    let paths = remote.iter().map(|peer| ("Path", Fine(format!("{}: {}", peer.name, path(peer)))));
    [("We hear", Fine(names(&remote))), ("They hear", outbound)].into_iter().chain(paths).collect()
}

fn path(peer: &Peer) -> String {
    let Some(paths) = peer.paths else { return "by multicast alone, with no repair".into() };
    match (paths.inbound, paths.outbound, paths.multicast) {
        (Path::Multicast, Path::Multicast, Multicast::Good) => {
            "multicast both ways, with repair".into()
        }
        (inbound, outbound, multicast) => format!(
            "{inbound} to us and {outbound} from us, with repair; its multicast is {multicast}"
        ),
    }
}
