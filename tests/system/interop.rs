//! Against independent implementations: Wireshark's dissectors, and GStreamer's RTP and Opus.

use std::collections::BTreeSet;

use crate::support::*;

const GROUP: &str = "239.255.24.38";

#[test]
fn tshark_decodes_all_seven_floor_messages_and_the_reports_without_complaint() {
    let host = Host::alone();
    // tshark remarks on any port that traceroute uses.
    host.sh("echo 40000 60000 > /proc/sys/net/ipv4/ip_local_port_range");
    let mut capture = host.spawn(
        "dumpcap -i lo -f 'udp portrange 5005-5006' -a duration:60 -w all.pcapng 2>dumpcap.log",
    );
    assert!(eventually(|| host.read("dumpcap.log").contains("File:")));
    host.write("small.toml", "[floor]\nqueue = 2\n");
    let [mut alice, mut bob, mut carol, mut dave] =
        ["sip:alice@x", "sip:bob@x", "sip:carol@x", "sip:dave@x"]
            .map(|user| Client::start(&host, user, "--config small.toml --priority 2"));
    alice.talk();
    for waiter in [&mut bob, &mut carol] {
        waiter.say("press");
        waiter.enters("queued");
    }
    carol.say("position");
    dave.say("press");
    dave.expect(json!({"event": "denied", "cause": 7}));
    alice.say("release");
    bob.enters("has-permission");
    bob.quit();
    carol.enters("has-permission");
    carol.quit();
    let goodbyes =
        "tshark -r all.pcapng -d udp.port==5005,rtcp -Y rtcp.pt==203 2>/dev/null || true";
    assert!(eventually(|| host.sh(goodbyes).lines().count() >= 2));
    capture.signal("INT");
    capture.exit_code();

    let fields = "-e rtcp.app.subtype -e rtcp.app_data.mcptt.user_id -e rtcp.sdes.text -e _ws.expert.message";
    let decoded =
        host.sh(&format!("tshark -r all.pcapng -d udp.port==5005,rtcp -T fields {fields}"));
    let rows: Vec<Vec<_>> = decoded.lines().map(|line| line.split('\t').collect()).collect();
    let subtypes: BTreeSet<_> = rows.iter().map(|row| row[0]).collect();
    assert_eq!(subtypes, ["0", "1", "2", "3", "4", "8", "9", "13"].into(), "13 ends each report");
    assert!(
        rows.iter().all(|row| row[1..3].concat().starts_with("sip:") && row[3].is_empty()),
        "{decoded}"
    );
}

#[test]
fn gstreamer_plays_our_rtp() {
    despite_stalls(|| {
        let host = Host::alone();
        let said = sound::speech(&host);
        let mut player = host.spawn(&format!(
        "gst-launch-1.0 -e udpsrc address={GROUP} port=5004 multicast-iface=lo \
         ! application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=96 ! rtpjitterbuffer \
         ! rtpopusdepay ! opusdec ! audioconvert ! audio/x-raw,format=S16LE,rate=48000,channels=1 \
         ! filesink location=heard.raw >gst.log"
    ));
        assert!(eventually(|| host.read("gst.log").contains("New clock")));
        let mut talker = Client::start(&host, "talker", "--input speech.wav");
        talker.talk();
        assert!(
            eventually(|| sound::read_raw(&host.path("heard.raw")).len() > said.len() + 12_000)
        );
        player.signal("INT");
        player.exit_code();
        let likeness = sound::likeness(&said, &sound::read_raw(&host.path("heard.raw")));
        assert!(likeness > 0.9, "{likeness}");
    });
}

#[test]
fn we_play_gstreamers_rtp_at_any_frame_size_across_the_wraps() {
    despite_stalls(|| {
        for frame in [10, 20, 60] {
            let host = Host::alone();
            host.write("short.toml", "[floor]\nt203 = \"1s\"\nt233 = \"200ms\"\n");
            let mut listener =
                Client::start(&host, "listener", "--config short.toml --output heard.wav");
            host.sh(&format!(
            "gst-launch-1.0 audiotestsrc freq=600 volume=0.4 samplesperbuffer=960 num-buffers=90 \
             ! audio/x-raw,rate=48000,channels=1 ! opusenc frame-size={frame} \
             ! rtpopuspay pt=96 seqnum-offset=65525 timestamp-offset=4294930000 \
             ! udpsink host={GROUP} port=5004 multicast-iface=lo"
        ));
            listener.expect(json!({"event": "talker", "user": null}));
            let burst = listener.expect(json!({"event": "burst", "lost": 0, "discarded": 0}));
            assert!(burst["played"].as_u64().unwrap() >= 1800 / frame, "{burst}");
            listener.quit();
            let heard = sound::seconds_of_tone(&sound::read(&host.path("heard.wav")), 600.0, 0.3);
            assert!(heard > 1.6, "{heard} s at {frame} ms");
        }
    });
}
