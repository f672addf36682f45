//! Real clients behind a model of an access point.

use crate::support::*;

fn is_served_by_unicast(client: &Client, user: &str) -> bool {
    let wanted =
        json!({"event": "path", "user": user, "inbound": "unicast", "outbound": "unicast"});
    eventually(|| !client.all(&wanted).is_empty())
}

#[test]
fn radios_meet_and_learn_of_other_channels_by_broadcast_or_mdns_alone() {
    for (profile, options) in [("guest", ""), ("campus", "--config keyed.toml")] {
        let (_wifi, [here, there]) = Wifi::of(profile);
        for host in [&here, &there] {
            host.write("keyed.toml", "[[channel]]\npassphrase = 'secret'");
        }
        let (mut alice, mut bob) = meet(&here, &there, options);
        assert!(is_served_by_unicast(&alice, "bob"));
        assert_eq!(is_heard(&mut alice, &mut bob)["lost"], 0);
        alice.expect(json!({"event": "receipt", "user": "bob", "whole": true}));
        let _carol = Client::start(&there, "carol", "--channel Stage");
        alice.expect(json!({"event": "nearby", "channel": "Stage", "keyed": false}));
        assert!(alice.all(&json!({"event": "dropped"})).is_empty());
    }
}

#[test]
fn one_peer_introduces_everyone_though_it_lists_nobody_and_shares_its_machine() {
    let (_wifi, [first, second, third]) = Wifi::of("tunnel");
    let _alice = Client::start(&first, "alice", "");
    // The last client to start is the one that gets the machine's unicast beacons.
    let _dave = Client::start(&first, "dave", "--channel other");
    let mut bob = Client::start(&second, "bob", "--peer 10.77.0.1");
    // A host name that the resolver knows without a name server.
    let mut carol = Client::start(&third, "carol", "--peer 0x0a4d0001");
    assert!(is_served_by_unicast(&bob, "carol") && is_served_by_unicast(&carol, "alice"));
    is_heard(&mut carol, &mut bob);
}

#[test]
fn a_listener_that_was_out_of_range_hears_the_whole_burst_and_the_evidence_shows_how() {
    let (mut wifi, [here, there]) = Wifi::of("home");
    let mut alice = Client::start(&here, "alice", "--pcap a.pcap");
    let mut bob = Client::start(&there, "bob", "--log b.log");
    assert!(is_served_by_unicast(&bob, "alice"));
    let findings = there.talkburst("doctor --input none --output none").1;
    assert!(
        findings.contains(
            "alice: unicast to us and unicast from us, with repair; its multicast is late"
        ),
        "{findings}"
    );
    alice.talk();
    bob.expect(json!({"event": "talker"}));
    wifi.take_out_of_range(2, 3);
    hold_for(1000);
    alice.say("release");
    let burst = bob.expect(json!({"event": "burst"}));
    alice.expect(json!({"event": "receipt", "user": "bob", "whole": true}));
    alice.quit();
    bob.quit();

    let count = |filter: &str| {
        here.sh(&format!("tshark -r a.pcap -Y '{filter}' 2>/dev/null")).lines().count()
    };
    assert_eq!(burst["played"], count("udp.dstport == 5004"));
    assert!(burst["repaired"].as_u64().unwrap() > 30, "{burst}");
    assert!(
        count("rtcp.rtpfb.nack_pid") > 0
            && count("dns.srv.port && dns.txt") > 0
            && count("_ws.malformed") == 0
    );
    let report = there.talkburst("report b.log").1;
    let rows: Vec<Vec<_>> = report.lines().map(|row| row.split_whitespace().collect()).collect();
    let is_alices =
        |row: &Vec<_>| matches!(row[..], ["bob", "alice", _, "unicast", "unicast", "late", _]);
    assert!(rows.iter().any(is_alices), "{report}");
}
