//! Keyed channels, seen from the network.

use argon2::{Algorithm, Argon2, Params, Version};
use pcap_file::pcap::PcapReader;

use crate::support::*;

const SECRET: &str = "correct horse battery";

fn keyed_host() -> Host {
    let host = Host::alone();
    host.write("keyed.toml", &format!("[[channel]]\npassphrase = \"{SECRET}\"\n"));
    host
}

/// The destination port and payload of each datagram in a capture.
fn datagrams(host: &Host, capture: &str) -> Vec<(u16, Vec<u8>)> {
    let mut reader = PcapReader::new(std::fs::File::open(host.path(capture)).unwrap()).unwrap();
    let mut found = Vec::new();
    // One that is still being written may end in mid-packet.
    while let Some(Ok(packet)) = reader.next_packet() {
        let data = packet.into_data();
        found.push((u16::from_be_bytes([data[22], data[23]]), data[28..].to_vec()));
    }
    found
}

/// Alice talks and raises an alert, which Bob hears. Her datagrams are in `a.pcap`.
fn record_alice(host: &Host) {
    let mut alice =
        Client::start(host, "sip:alice@x", "--config keyed.toml --pcap a.pcap --log a.log");
    let mut bob = Client::start(host, "sip:bob@x", "--config keyed.toml");
    bob.expect(json!({"event": "peer"}));
    alice.say("alert on");
    alice.talk_for(600);
    assert!(
        bob.expect(json!({"event": "burst", "user": "sip:alice@x"}))["played"].as_u64().unwrap()
            > 25
    );
    alice.quit();
}

#[test]
fn no_secret_or_id_is_in_the_clear_and_a_recording_means_nothing_to_a_restarted_client() {
    let host = keyed_host();
    record_alice(&host);
    let capture =
        String::from_utf8_lossy(&std::fs::read(host.path("a.pcap")).unwrap()).into_owned();
    assert!(["alice", "bob", "MCPT", SECRET].iter().all(|word| !capture.contains(word)));
    let checked = host.talkburst("config check --config keyed.toml").1;
    assert!(checked.contains("is keyed") && !(checked + &host.read("a.log")).contains(SECRET));

    let bob = Client::start(&host, "sip:bob@x", "--config keyed.toml --pcap b.pcap");
    let ports = [5005, 5006, 5004, 8809];
    for port in ports {
        let recorded = datagrams(&host, "a.pcap").into_iter().filter(|(to, _)| *to == port);
        for (index, (_, payload)) in recorded.enumerate() {
            std::fs::write(host.path(&format!("{port}-{index}")), payload).unwrap();
        }
        host.sh(&format!("gst-launch-1.0 multifilesrc location={port}-%d ! udpsink host=239.255.24.38 port={port} multicast-iface=lo"));
    }
    let count = |file| datagrams(&host, file).iter().filter(|(to, _)| ports.contains(to)).count();
    assert!(eventually(|| count("b.pcap") > count("a.pcap")), "the recording did not arrive");
    for kind in ["peer", "floor", "talker", "alert"] {
        assert!(throughout(100, || bob.all(&json!({"event": kind})).is_empty()), "{kind}");
    }
}

#[test]
fn a_wrong_or_missing_passphrase_is_told_and_a_file_or_the_environment_will_do() {
    let host = keyed_host();
    host.write("wrong.toml", "[[channel]]\npassphrase = \"wrong\"\n");
    host.write("file.toml", "[[channel]]\npassphrase_file = \"secret.txt\"\n");
    host.write("secret.txt", &format!("\u{feff}{SECRET}\r\n"));
    let mut alice = Client::start(&host, "alice", "--config keyed.toml");
    alice.talk();
    for options in ["--config wrong.toml", ""] {
        let mut outsider = Client::start(&host, "outsider", options);
        outsider.is_told("warning", "traffic that I cannot decrypt");
        assert!(outsider.all(&json!({"event": "talker"})).is_empty());
    }
    Client::start(&host, "bob", "--config file.toml")
        .expect(json!({"event": "talker", "user": "alice"}));
    let from_environment = format!(
        "sleep 2 | TALKBURST_PASSPHRASE='{SECRET}' {TALKBURST} --headless --input none --output none"
    );
    assert!(host.sh(&from_environment).contains("\"event\":\"talker\""));
}

/// The keys are derived here as `docs/security.md` describes, and libsrtp does the rest.
#[test]
fn libsrtp_decrypts_our_media_and_floor_control() {
    let host = keyed_host();
    record_alice(&host);
    let mut key = [0; 32];
    let argon2 =
        Argon2::new(Algorithm::Argon2id, Version::V0x13, Params::new(65_536, 3, 4, None).unwrap());
    argon2
        .hash_password_into(SECRET.as_bytes(), b"talkburst 239.255.24.38:5004", &mut key)
        .unwrap();
    let hex =
        |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().concat();
    let decrypt = |port: u16, kind: &str, ssrc_at: usize, trailer: usize| {
        let (_, sealed) =
            datagrams(&host, "a.pcap").into_iter().find(|(to, _)| *to == port).unwrap();
        let (packet, mki) = sealed.split_at(sealed.len() - trailer);
        let mut master = [0; 28];
        hkdf::Hkdf::<sha2::Sha256>::new(Some(&mki[4..16]), &key)
            .expand(b"channel", &mut master)
            .unwrap();
        std::fs::write(host.path("sealed"), packet).unwrap();
        let ssrc = u32::from_be_bytes(packet[ssrc_at..][..4].try_into().unwrap());
        host.sh(&format!(
            "gst-launch-1.0 filesrc location=sealed ! 'application/x-s{kind},ssrc=(uint){ssrc},srtp-key=(buffer){},\
             srtp-cipher=aes-128-gcm,srtcp-cipher=aes-128-gcm,srtp-auth=(string)null,srtcp-auth=(string)null' \
             ! d.{kind}_sink srtpdec name=d d.{kind}_src ! filesink location=opened",
            hex(&master)
        ));
        let opened = std::fs::read(host.path("opened")).unwrap();
        (packet.len() - opened.len(), opened)
    };
    assert_eq!(decrypt(5004, "rtp", 8, 20).0, 16);
    let (overhead, request) = decrypt(5006, "rtcp", 4, 16);
    let parsed = talkburst::wire::FloorMessage::parse(&request).unwrap();
    assert_eq!((overhead, parsed[0].user.as_str()), (20, "sip:alice@x"));
}
