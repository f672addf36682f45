//! Hosts on a bridge, with what real networks do to them.

use crate::support::*;

#[test]
fn the_lan_is_chosen_over_a_container_bridge_and_a_vpn_with_the_default_route() {
    let (_lan, [here, there]) = Lan::of();
    here.sh("ip link add docker0 index 900 type veth peer name wg0; ip link set docker0 up; ip link set wg0 up
             ip addr add 172.17.0.1/16 dev docker0; ip addr add 10.8.0.2/24 dev wg0; ip route add default dev wg0");
    let (mut alice, mut bob) = meet(&here, &there, "");
    is_heard(&mut alice, &mut bob);
}

#[test]
fn without_repair_speech_gets_through_and_the_loss_is_measured() {
    let (_lan, [here, there]) = Lan::of();
    here.write("plain.toml", "network.delivery = 'multicast'");
    let mut alice = Client::start(&here, "alice", "--config plain.toml");
    let mut bob = Client::start(&there, "bob", "");
    there.drop_on_input("udp dport 5004 numgen inc mod 5 == 3");
    let burst = is_heard(&mut alice, &mut bob);
    let [played, lost] = ["played", "lost"].map(|key| burst[key].as_f64().unwrap());
    assert!((0.15..0.25).contains(&(lost / (played + lost))), "{burst}");
}

#[test]
fn a_healed_partition_leaves_the_higher_ranked_talker() {
    let (lan, [here, there]) = Lan::of();
    let (mut alice, mut bob) = meet(&here, &there, "");
    lan.switch.sh("ip link set v2 nomaster");
    alice.say("priority 7");
    bob.say("call-type emergency");
    alice.talk();
    bob.talk();
    lan.switch.sh("ip link set v2 master br0");
    alice.expect(json!({"event": "state", "to": "has-no-permission", "basis": "7.2.3.5.16"}));
    alice.expect(json!({"event": "talker", "user": "bob", "call_type": "emergency"}));
}

#[test]
fn a_burst_goes_on_over_a_link_that_drops_vanishes_or_changes_address() {
    let (lan, [here, there]) = Lan::of();
    let (mut alice, mut bob) = meet(&here, &there, "");
    let changes: [(&str, &dyn Fn()); 3] = [
        ("ip link set eth0 down", &|| drop(here.sh("ip link set eth0 up"))),
        ("ip link del eth0", &|| lan.plug(&here, 1)),
        ("ip addr flush dev eth0", &|| drop(here.sh("ip addr add 10.77.0.99/24 dev eth0"))),
    ];
    for (breaks, mends) in changes {
        alice.talk();
        bob.expect(json!({"event": "talker"}));
        here.sh(breaks);
        alice.is_told("warning", "eth0 has lost its link");
        mends();
        alice.is_told("notice", "now on eth0");
        alice.say("release");
        alice.expect(json!({"event": "receipt", "user": "bob", "whole": true}));
        bob.enters("silence");
        is_heard(&mut bob, &mut alice);
    }
}

#[test]
fn a_talker_that_wakes_from_sleep_has_no_floor() {
    let host = Host::alone();
    let (mut alice, mut bob) = meet(&host, &host, "");
    alice.talk();
    bob.enters("has-no-permission");
    alice.process.signal("STOP");
    bob.enters("silence");
    alice.process.signal("CONT");
    alice.is_told("notice", "awake again");
    is_heard(&mut bob, &mut alice);
    let heard = bob.all(&json!({"event": "state", "to": "has-no-permission"}));
    assert_eq!(heard.len(), 1, "{heard:?}");
}

#[test]
fn a_switch_that_forgets_the_group_is_told_again() {
    let (lan, [here, there]) = Lan::of();
    lan.switch.sh("ip link set br0 type bridge mcast_query_response_interval 10 mcast_startup_query_count 1 mcast_snooping 1 mcast_querier 1
                   bridge link set dev v1 mcast_flood off");
    let (mut alice, mut bob) = meet(&here, &there, "");
    let knows = || lan.switch.sh("bridge mdb show").contains("port v1 grp 239.255.24.38");
    // The kernel's own reports, which follow the first join, must have ended.
    let forgets = || {
        lan.switch.sh("bridge mdb del dev br0 port v1 grp 239.255.24.38 || true");
        throughout(2500, || !knows())
    };
    assert!(eventually(forgets) && eventually(knows));
    is_heard(&mut bob, &mut alice);
}

#[test]
fn where_multicast_is_blocked_peers_talk_by_unicast_but_only_on_one_channel() {
    let (_lan, [here, there]) = Lan::of();
    for host in [&here, &there] {
        host.drop_on_input("ip daddr 224.0.0.0/4");
    }
    let (mut alice, mut bob) = meet(&here, &there, "--peer 10.77.0.1 --peer 10.77.0.2");
    bob.expect(json!({"event": "peer", "user": "alice"}));
    assert_eq!(is_heard(&mut alice, &mut bob)["discarded"], 0);
    alice.say("channel other");
    alice.talk_for(500);
    assert_eq!(bob.all(&json!({"event": "talker"})).len(), 1);
}

#[test]
fn a_peers_alert_arrives_though_another_client_has_the_port_of_call_control() {
    let (_lan, [here, there]) = Lan::of();
    for host in [&here, &there] {
        host.drop_on_input("ip daddr 224.0.0.0/4");
    }
    let _first = Client::start(&there, "carol", "--channel other");
    let (mut alice, mut bob) = meet(&here, &there, "--strict --peer 10.77.0.1 --peer 10.77.0.2");
    alice.say("alert on");
    bob.expect(json!({"event": "alert", "user": "alice", "active": true}));
    alice.expect(json!({"event": "alert-ack", "user": "bob"}));
}

#[test]
fn a_keyed_peer_that_changes_channel_is_not_blamed_and_the_trace_says_why_it_is_ignored() {
    let (_lan, [here, there]) = Lan::of();
    for host in [&here, &there] {
        host.write(
            "keys.toml",
            "channel = [{ passphrase = 'one' }, { name = 'b', passphrase = 'one' }]",
        );
    }
    let options = "--config keys.toml --trace trace --peer 10.77.0.1 --peer 10.77.0.2";
    let (alice, mut bob) = meet(&here, &there, options);
    // The press waits for the new channel's key, which another thread derives.
    bob.say("channel b; press");
    bob.expect(json!({"event": "ready", "channel": "b"}));
    bob.enters("has-permission");
    assert!(eventually(|| here.read("trace").contains("its sender is not on this channel")));
    for kind in ["warning", "dropped", "floor"] {
        assert_eq!(json!(alice.all(&json!({"event": kind}))), json!([]));
    }
}

#[test]
fn packets_carry_the_ttl_and_dscp_that_are_set_and_a_firewall_gets_a_hint() {
    let (_lan, [here, there]) = Lan::of();
    there.drop_on_input("ip protocol udp ip ttl != 5");
    there.drop_on_input("ip protocol udp ip dscp != 34");
    here.write("marks.toml", "[network]\nttl = 5\ndscp = 34\n");
    let mut alice = Client::start(&here, "alice", "--config marks.toml");
    let mut bob = Client::start(&there, "bob", "");
    is_heard(&mut alice, &mut bob);
    here.sh("nft 'add table inet t; add chain inet t o { type filter hook output priority 0; policy drop; }'");
    alice.say("press");
    alice.is_told("warning", "firewall");
}

#[test]
fn doctor_tells_which_direction_is_blocked() {
    let (_lan, [here, there]) = Lan::of();
    let doctor = || here.talkburst("doctor --input none --output none");
    assert!(doctor().1.contains("FAIL  We hear     nobody on channel main"));
    let _bob = Client::start(&there, "bob", "");
    let (status, findings, _) = doctor();
    assert!(status == 0 && findings.contains("ok    Interface   eth0 (10.77.0.1)"), "{findings}");
    there.drop_on_input("ip saddr 10.77.0.1");
    // Bob no longer answers the greeting, so only a regular report of his can be heard.
    assert!(eventually(|| doctor().1.contains("FAIL  They hear   no sign that bob can hear us")));
}

#[test]
fn fifty_clients_share_one_channel() {
    let (_lan, hosts) = Lan::of::<5>();
    // Silent ones, since to encode fifty voices at once takes more cores than a test may count on.
    let start =
        |index: usize| Client::start(&hosts[index % 5], &format!("u{index}"), "--input none");
    let mut clients: Vec<_> = (0..50).map(start).collect();
    assert!(eventually(|| clients
        .iter()
        .all(|client| client.all(&json!({"event": "peer", "present": true})).len() == 49)));
    clients[7].say("priority 1");
    for client in &mut clients {
        client.say("press");
    }
    let state =
        |client: &Client| client.all(&json!({"event": "state"})).pop().unwrap()["to"].clone();
    let count = |wanted: &str| clients.iter().filter(|client| state(client) == wanted).count();
    assert!(eventually(|| state(&clients[7]) == "has-permission"
        && (count("queued"), count("has-no-permission")) == (8, 41)));
}

#[test]
fn a_peer_that_is_our_own_name_or_a_second_channel_does_not_keep_us_off_the_lan() {
    let (_lan, [here, there]) = Lan::of();
    // The resolver reads this name as 127.0.1.1, which Debian gives a machine's own.
    let options = "--strict --peer 0x7f000101 --peer 10.77.0.1 --peer 10.77.0.2 --listen stage";
    let (mut alice, mut bob) = meet(&here, &there, options);
    is_heard(&mut alice, &mut bob);
    is_heard(&mut bob, &mut alice);
    assert_eq!(alice.all(&json!({"event": "ready"})).len(), 1);
}
