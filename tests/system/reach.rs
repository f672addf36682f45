//! Real clients that lose their network, change it, or have two.

use crate::support::*;

fn played(client: &Client) -> u64 {
    client.all(&json!({"event": "burst"})).iter().map(|it| it["played"].as_u64().unwrap()).sum()
}

/// Gives `host` an `eth1` on another network, and gives the other machine there.
fn second_network(host: &Host) -> Host {
    let other = host.neighbour();
    host.sh(&format!("ip link add eth1 type veth peer name eth0 netns {}", other.id()));
    other.sh("ip addr add 192.168.50.3/24 dev eth0; ip link set eth0 up");
    host.sh("ip addr add 192.168.50.2/24 dev eth1; ip link set eth1 up");
    assert!(eventually(|| other.sh("ip link show eth0").contains("state UP")));
    other
}

#[test]
fn a_burst_and_a_private_call_outlast_a_change_of_access_point() {
    let (lan, [here, there]) = Lan::of();
    let (mut alice, mut bob) = meet(&here, &there, "");
    alice.say("call bob");
    bob.expect(json!({"event": "call", "status": "ringing"}));
    bob.say("answer");
    alice.expect(json!({"event": "call", "status": "connected"}));
    alice.talk();
    lan.switch.sh("sleep 0.5; ip link set v1 down; sleep 1.5; ip link set v1 up");
    alice.is_told("notice", "now on eth0");
    alice.say("release");
    let spoken = alice.expect(json!({"event": "sending", "active": false}))["packets"].clone();
    alice.expect(json!({"event": "receipt", "status": "heard"}));
    assert!(eventually(|| played(&bob) == spoken), "{} of {spoken}", played(&bob));
    assert!(alice.all(&json!({"event": "call", "status": "ended"})).is_empty());
}

#[test]
fn a_listener_that_returns_with_another_address_is_told_and_records_what_it_missed() {
    let (_lan, [here, there]) = Lan::of();
    let mut alice = Client::start(&here, "alice", "");
    let mut bob = Client::start(&there, "bob", "--record heard");
    alice.expect(json!({"event": "path", "user": "bob"}));
    there.sh("ip link set eth0 down; ip addr flush dev eth0");
    alice.talk_for(2000);
    bob.expect(json!({"event": "range", "in_range": false}));
    alice.expect(json!({"event": "receipt", "status": "lacking", "whole": false}));
    there.sh("ip addr add 10.77.0.99/24 dev eth0; ip link set eth0 up");
    bob.expect(json!({"event": "range", "in_range": true}));
    let seconds =
        bob.expect(json!({"event": "caught-up", "user": "alice"}))["seconds"].as_f64().unwrap();
    let spoken = &alice.all(&json!({"event": "sending", "active": false}))[0]["packets"];
    assert_eq!((50.0 * seconds).round() as u64, *spoken);
    alice.expect(json!({"event": "receipt", "status": "waiting", "whole": true}));

    alice.talk_for(500);
    alice.expect(json!({"event": "receipt", "status": "heard"}));
    bob.quit();
    let length = there
        .sh("ffprobe -v error -show_entries format=duration -of csv=p=0 $(ls heard/* | head -n 1)");
    assert!(
        (length.trim().parse::<f64>().unwrap() - seconds).abs() < 0.03,
        "{length} and {seconds}"
    );
    assert_eq!(alice.all(&json!({"event": "receipt"})).len(), 3);
}

#[test]
fn a_second_radio_on_the_laptop_does_not_hide_that_it_is_out_of_range() {
    let (lan, [here, there]) = Lan::of();
    let (mut alice, _bob) = meet(&here, &there, "");
    let _recorder = Client::start(&here, "recorder", "");
    alice.expect(json!({"event": "path", "user": "recorder"}));
    lan.switch.sh("ip link set v1 nomaster");
    assert!(
        alice.expect(json!({"event": "range", "in_range": false}))["silent_ms"].as_f64()
            > Some(4000.0)
    );
    lan.switch.sh("ip link set v1 master br0");
    alice.expect(json!({"event": "range", "in_range": true}));
}

#[test]
fn a_listener_that_slept_fetches_what_was_said_meanwhile() {
    let (_lan, [here, there]) = Lan::of();
    let (mut alice, mut bob) = meet(&here, &there, "");
    alice.expect(json!({"event": "path", "user": "bob"}));
    bob.process.signal("STOP");
    alice.talk_for(1000);
    alice.expect(json!({"event": "range", "in_range": false}));
    hold_for(1000);
    bob.process.signal("CONT");
    bob.is_told("notice", "awake again");
    assert!(
        bob.expect(json!({"event": "caught-up", "user": "alice"}))["seconds"].as_f64() > Some(1.0)
    );
}

#[test]
fn a_laptop_on_two_networks_goes_where_the_members_are_and_says_if_both_have_some() {
    let (_lan, [here, there]) = Lan::of();
    let on_cable = second_network(&here);
    here.sh("ip route add default via 192.168.50.1");
    let mut alice = Client::start(&here, "alice", "");
    assert_eq!(alice.all(&json!({"event": "ready"}))[0]["address"], "192.168.50.2");
    let mut bob = Client::start(&there, "bob", "");
    alice.is_told("notice", "now on eth0");
    is_heard(&mut bob, &mut alice);
    let _carol = Client::start(&on_cable, "carol", "");
    alice.expect(json!({"event": "warning", "code": "two-networks"}));
    is_heard(&mut bob, &mut alice);
}
