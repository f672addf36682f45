//! What the fuzz targets in `fuzz/` call. None of these may panic, whatever the bytes.

use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::LazyLock;

use crate::audio;
use crate::client::Request;
use crate::config::Config;
use crate::effect::Line;
use crate::field::Yardstick;
use crate::field::rendezvous::Rendezvous;
use crate::field::report::{self, Log, Report};
use crate::observer::Rules;
use crate::radio::{Calls, Command, Contact, Effect, Origin, Port, Radio, Settings, Subnet};
use crate::secure::{Content, Key, Keyring, Opened, Passphrase, Scope};
use crate::sim::Scenario;
use crate::time::{Time, ms};
use crate::toml_file::TomlFile;
use crate::wire::{
    self, Beacon, Bundle, CallMessage, Envelope, FloorMessage, Handshake, LinkMessage, MDNS, Mdns,
    MediaPacket, Records, Ssrc,
};

const PORTS: [Port; 6] =
    [Port::Media, Port::Report, Port::Floor, Port::Call, Port::PrivateMedia, Port::PrivateFloor];
/// After the commands, so that older inputs keep their meaning.
const DIRECT_PORTS: [Port; 3] = [Port::Direct, Port::Discovery, Port::Mdns];
const LATER_COMMANDS: [&str; 3] = ["acknowledge", "dismiss", "text a"];
const COMMANDS: [&str; 12] = [
    "press",
    "release",
    "cancel",
    "position",
    "priority 5",
    "call-type broadcast",
    "alert on",
    "alert off",
    "call b",
    "answer",
    "hang-up",
    "replay",
];

static KEY: LazyLock<Option<Key>> = LazyLock::new(|| Some(Passphrase::new("fuzz")?.key_for("")));

/// Every parser of datagrams.
///
/// # Panics
/// If something that was parsed means anything else once it has been sent on, or if a keyed
/// channel takes it.
pub fn wire(bytes: &[u8]) {
    for message in FloorMessage::parse(bytes).unwrap_or_default() {
        assert_eq!(FloorMessage::parse(&message.emit()), Ok(vec![message]));
    }
    if let Ok((packet, payload_type)) = MediaPacket::parse(bytes) {
        assert_eq!(MediaPacket::parse(&packet.emit_as(payload_type)), Ok((packet, payload_type)));
    }
    if let Ok(report) = wire::Report::parse(bytes) {
        assert_eq!(wire::Report::parse(&report.emit()).map(|again| again.user), Ok(report.user));
    }
    if let Ok(Some(message)) = CallMessage::parse(bytes) {
        assert_eq!(CallMessage::parse(&message.emit()), Ok(Some(message)));
    }
    if let Some(handshake) = Handshake::parse(bytes) {
        assert_eq!(Handshake::parse(&handshake.emit(Ssrc(0))), Some(handshake));
    }
    if let Some(Ok(message)) = LinkMessage::parse(bytes) {
        assert_eq!(LinkMessage::parse(&message.emit()), Some(Ok(message)));
    }
    if let Some(Ok(bundle)) = Bundle::parse(bytes) {
        assert_eq!(Bundle::parse(&bundle.emit(Ssrc(0))), Some(Ok(bundle)));
    }
    let announced = Mdns::parse(bytes).unwrap_or_default().beacons;
    for beacon in announced.into_iter().chain(Beacon::parse(bytes)) {
        assert_eq!(Beacon::parse(&beacon.emit()).as_ref(), Ok(&beacon));
        assert!(
            beacon.emit_mdns(Records::Instance, Mdns::TTL).is_some_and(
                |again| Mdns::parse(&again).is_ok_and(|again| again.beacons == [beacon])
            )
        );
    }
    assert!(wire::stamp_of(bytes).is_none() || bytes.len() >= 16);
    for envelope in
        [true, false].into_iter().filter_map(|is_media| Envelope::parse(bytes, is_media))
    {
        assert_eq!(envelope.emit(), bytes);
    }
    assert!(wire::unwrap_call(bytes).is_none_or(|message| message.len() < bytes.len()));
    if let Some(mut keyring) = KEY.clone().map(Keyring::new) {
        for content in [Content::Rtp, Content::Rtcp, Content::CallControl] {
            let opened = keyring.open(content, Scope::Channel, bytes);
            assert!(!matches!(opened, Ok(Opened::Plain(_) | Opened::Proved)));
        }
    }
    let mut rendezvous = Rendezvous::new("0".into(), ["a", "b"].into_iter(), "a");
    drop(rendezvous.hear(Time::ZERO, "b", &String::from_utf8_lossy(bytes)));
}

/// A radio, given a series of steps: an octet for what, one for how much later, one for the
/// datagram's length, and the datagram.
///
/// # Panics
/// If the radio asks to be woken in the past, which would spin its driver.
pub fn radio(mut bytes: &[u8]) {
    let Ok(mut settings) = "a".parse().map(Settings::new) else { return };
    let address = SocketAddrV4::new(Ipv4Addr::LOCALHOST, 1);
    settings.channel.contact = Some(Contact::new(*address.ip(), 1, 2, 3));
    settings.channel.subnet = Some(Subnet::new(SocketAddrV4::new(*address.ip(), 4), 8));
    settings.channel.floor.strict = bytes.len() % 2 == 1;
    settings.channel.calls = if bytes.len() % 4 < 2 { Calls::Standing } else { Calls::Announced };
    settings.voice.source = crate::radio::Source::Silence;
    settings.voice.codec = crate::voice::Codec::Soundless;
    let mut radio = Radio::join(Time::ZERO, settings, 0).0;
    let mut now = Time::ZERO;
    let (mut channel, mut cookie) = Default::default();
    while let [what, later, length, rest @ ..] = bytes {
        let datagram;
        (datagram, bytes) = rest.split_at(rest.len().min((*length).into()));
        now += ms(u64::from(*later).pow(2) / 8);
        let mut effects = radio.advance(now);
        assert!(radio.next_deadline() > now, "{now:?}: {radio:?}");
        let earlier = PORTS.len() + COMMANDS.len() + DIRECT_PORTS.len();
        let what = usize::from(*what) % (earlier + LATER_COMMANDS.len());
        let direct = what
            .checked_sub(PORTS.len() + COMMANDS.len())
            .and_then(|index| DIRECT_PORTS.get(index));
        effects.extend(if let Some(&port) = PORTS.get(what).or(direct) {
            // No fuzzer could guess the cookie, so it is quoted on its behalf.
            let quoting = |message| LinkMessage { channel, echo: cookie, ..message }.emit();
            let link = LinkMessage::parse(datagram).and_then(Result::ok).map(quoting);
            // mDNS from any other port is answered in another way.
            let is_full_mdns = port == Port::Mdns && datagram.len().is_multiple_of(2);
            let address =
                if is_full_mdns { SocketAddrV4::new(*address.ip(), MDNS.port()) } else { address };
            let is_unicast = port.line() == Line::Private || port == Port::Direct;
            radio.receive(
                now,
                Origin { is_unicast, ..Origin::multicast(port, address) },
                link.as_deref().unwrap_or(datagram),
            )
        } else {
            let command = COMMANDS.get(what - PORTS.len());
            let command = command.unwrap_or_else(|| &LATER_COMMANDS[what - earlier]);
            radio.command(now, &command.parse().unwrap_or(Command::Press))
        });
        for effect in effects {
            if let Effect::Send(sent) = effect
                && sent.to == Some(address)
                && let Some(Ok(message)) = LinkMessage::parse(&sent.bytes)
            {
                (channel, cookie) = (message.channel, message.cookie);
            }
        }
    }
    drop(radio.snapshot(now));
}

/// What users write: the config, scenarios and commands.
pub fn documents(bytes: &[u8]) {
    if let Ok(document) = TomlFile::decode("fuzz", bytes) {
        drop(Config::parse(&document).map(|config| (config.client(), toml::to_string(&config))));
        drop(Scenario::from_document(&document));
        drop(document.text().parse::<Request>());
    }
}

/// A sound file as the input.
///
/// # Panics
/// If a sample comes out that is no number.
pub fn wav(bytes: &[u8]) {
    if let Ok(clip) = audio::clip::decode(bytes.to_vec()) {
        assert!(clip.iter().all(|sample| sample.is_finite()));
    }
}

/// Two logs, parted by a zero octet, and every form of their report.
pub fn logs(bytes: &[u8]) {
    let logs = bytes
        .split(|&octet| octet == 0)
        .take(2)
        .filter_map(|log| Log::read("fuzz", log, Rules::default()).ok());
    write_all(logs.collect());
}

/// A capture, and every form of its report.
pub fn capture(bytes: &[u8]) {
    if let Ok(logs) = report::read_capture("fuzz", bytes, &Yardstick::default()) {
        write_all(logs);
    }
}

fn write_all(logs: Vec<Log>) {
    let report = Report::merge(logs);
    for write in [report::write_text, report::write_html, report::write_json, report::write_csv] {
        drop(write(&mut io::sink(), &report));
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    /// The seeds, and every input that once found a fault.
    #[test]
    fn the_corpus_passes() {
        type Target = fn(&[u8]);
        let targets: [(_, Target); 6] = [
            ("wire", super::wire),
            ("radio", super::radio),
            ("documents", super::documents),
            ("logs", super::logs),
            ("capture", super::capture),
            ("wav", super::wav),
        ];
        for (name, target) in targets {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus").join(name);
            let inputs: Vec<_> = folder
                .read_dir()
                .unwrap()
                .map(|file| std::fs::read(file.unwrap().path()).unwrap())
                .collect();
            assert!(!inputs.is_empty(), "{name}");
            inputs.iter().map(Vec::as_slice).for_each(target);
        }
    }
}
