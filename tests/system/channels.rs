//! Hearing several channels.

use crate::support::*;

const CONFIG: &str = "[[channel]]\nname = 'main'\n\
    [[channel]]\nname = 'stage'\nlisten = true\npassphrase = 'curtain up'\n";

/// Alice on `main` with Bob, listening to Carol on the keyed `stage` and to Dave on `door`.
fn crew(hosts: &[Host; 2], options: &str) -> [Client; 4] {
    for host in hosts {
        host.write("crew.toml", CONFIG);
    }
    let mut alice =
        Client::start(&hosts[0], "alice", &format!("--config crew.toml --listen door {options}"));
    let others =
        [("bob", "main", ""), ("carol", "stage", "--config crew.toml"), ("dave", "door", "")];
    let [bob, carol, dave] = others.map(|(user, channel, config)| {
        let mut other = Client::start(&hosts[1], user, &format!("--channel {channel} {config}"));
        alice.expect(json!({"event": "peer", "user": user, "channel": channel, "present": true}));
        other.expect(json!({"event": "peer", "user": "alice", "present": true}));
        other
    });
    [alice, bob, carol, dave]
}

#[test]
fn listened_channels_are_heard_under_their_own_keys_and_ptt_moves_by_reply() {
    let (_lan, hosts) = Lan::of();
    let [mut alice, mut bob, mut carol, mut dave] = crew(&hosts, "--record heard");
    assert_eq!(is_heard(&mut dave, &mut alice)["channel"], "door");
    assert_eq!(is_heard(&mut carol, &mut alice)["channel"], "stage");
    assert!(alice.all(&json!({"event": "state", "to": "has-no-permission"})).is_empty());
    is_heard(&mut alice, &mut bob);
    alice.say("reply");
    alice.expect(json!({"event": "ready", "channel": "stage", "keyed": true}));
    is_heard(&mut alice, &mut carol);
    assert_eq!(is_heard(&mut bob, &mut alice)["channel"], "main");
    let bursts = [&bob, &carol, &dave].map(|client| client.all(&json!({"event": "burst"})).len());
    assert_eq!(bursts, [1, 1, 0]);
    assert!(hosts[0].sh("ls heard").contains("carol_on_stage.opus"));
}

#[test]
fn listening_begins_and_ends_by_command_and_outlasts_a_change_of_channel() {
    let (_lan, hosts) = Lan::of();
    let [mut alice, mut bob, mut carol, mut dave] = crew(&hosts, "");
    alice.say("unlisten door; channel roof; unlisten nowhere");
    dave.expect(json!({"event": "peer", "user": "alice", "present": false}));
    bob.expect(json!({"event": "peer", "user": "alice", "present": false}));
    alice.is_told("error", "nowhere");
    is_heard(&mut carol, &mut alice);
    alice.say("listen DOOR");
    dave.expect(json!({"event": "peer", "user": "alice", "present": true}));
    dave.say("alert on");
    alice.expect(json!({"event": "alert", "user": "dave", "channel": "door", "active": true}));
    alice.say("listen 1; listen 2; listen 3; listen 4; listen 5; listen 6");
    alice.is_told("error", "at most 8");
}

#[test]
fn listened_channels_are_found_without_multicast_and_again_at_a_new_address() {
    let (_lan, hosts) = Lan::of();
    for host in &hosts {
        host.drop_on_input("ip daddr 239.0.0.0/8");
    }
    let [mut alice, _bob, mut carol, _dave] = crew(&hosts, "");
    is_heard(&mut carol, &mut alice);
    hosts[0].sh("ip addr flush dev eth0; ip addr add 10.77.0.9/24 dev eth0");
    alice.is_told("notice", "10.77.0.9");
    alice.expect(json!({"event": "path", "user": "bob"}));
    assert_eq!(is_heard(&mut carol, &mut alice)["channel"], "stage");
}

#[test]
fn ctl_finds_a_client_by_name_and_gives_its_status() {
    let (_lan, hosts) = Lan::of();
    let [_alice, mut bob, mut carol, _dave] = crew(&hosts, "");
    let status = |host: &Host, options: &str| {
        let (code, json, error) = host.talkburst(&format!("ctl {options} status"));
        assert_eq!((code, json.lines().count()), (0, 1), "{error}");
        let status: serde_json::Value = serde_json::from_str(&json).unwrap();
        json!(["user", "channel", "state", "talker", "talker_channel"].map(|key| &status[key]))
    };
    assert_eq!(status(&hosts[0], ""), json!(["alice", "main", "silence", null, null]));
    carol.talk();
    let heard = json!(["alice", "main", "silence", "carol", "stage"]);
    assert!(eventually(|| status(&hosts[0], "") == heard));
    assert_eq!(hosts[1].talkburst("ctl --name BOB press").0, 0);
    bob.enters("has-permission");
    assert_eq!(
        status(&hosts[1], "--name bob"),
        json!(["bob", "main", "has-permission", "bob", "main"])
    );
    for options in ["", "--name zed"] {
        let (code, _, error) = hosts[1].talkburst(&format!("ctl {options} status"));
        assert!(code == 2 && error.contains("carol (carol) on stage, pid "), "{error}");
    }
}

#[test]
fn a_channel_whose_port_is_taken_costs_no_other_and_is_heard_once_that_is_free() {
    let host = Host::alone();
    host.write("crew.toml", "channel = [{ name = 'main' }, { name = 'b', port = 6000 }]");
    let holder = host.spawn("gst-launch-1.0 udpsrc port=6000 reuse=false ! fakesink");
    assert!(eventually(|| host.sh("ss -uln").contains(":6000")));
    let [mut alice, mut bob] = [("alice", "--listen b"), ("bob", "")].map(|(user, options)| {
        Client::start(&host, user, &format!("--config crew.toml {options}"))
    });
    alice.expect(json!({"event": "warning", "code": "port"}));
    for client in [&mut alice, &mut bob] {
        client.say("channel b");
        client.expect(json!({"event": "error", "code": "port"}));
    }
    assert_eq!(is_heard(&mut bob, &mut alice)["channel"], "main");
    assert_eq!(bob.all(&json!({"event": "ready"})).len(), 1);
    drop(holder);
    alice.expect(json!({"event": "notice", "code": "port"}));
    bob.say("channel b");
    bob.expect(json!({"event": "ready", "channel": "b"}));
    assert_eq!(is_heard(&mut bob, &mut alice)["channel"], "b");
}

#[test]
fn calls_and_a_listed_peers_copies_come_to_the_standard_ports_wherever_ptt_has_moved() {
    let (_lan, hosts) = Lan::of::<2>();
    hosts[0].drop_on_input("ct state new udp dport != { 5004-5006, 8809 }");
    hosts[0].drop_on_input("ip daddr 239.0.0.0/8");
    let mut alice = Client::start(&hosts[0], "alice", "--strict --peer 10.77.0.2 --listen stage");
    let mut bob = Client::start(&hosts[1], "bob", "--strict --peer 10.77.0.1 --channel stage");
    alice.say("channel stage");
    alice.expect(json!({"event": "peer", "user": "bob", "present": true}));
    assert_eq!(is_heard(&mut bob, &mut alice)["channel"], "stage");
    bob.say("call alice");
    alice.expect(json!({"event": "call", "status": "ringing"}));
}

#[test]
fn a_channel_gets_the_ports_of_the_one_that_it_replaces_and_never_displaces_a_listened_one() {
    let (_lan, hosts) = Lan::of::<2>();
    let config = "channel = [{ name = 'a' }, { name = 'b', port = 5006 }, \
        { name = 'crew', group = '239.255.24.38', listen = false }]";
    for host in &hosts {
        host.write("crew.toml", config);
        host.drop_on_input("ip daddr 239.0.0.0/8");
    }
    let mut alice =
        Client::start(&hosts[0], "alice", "--config crew.toml --strict --peer 10.77.0.2");
    alice.say("channel b");
    alice.expect(json!({"event": "ready", "channel": "b"}));
    let mut bob =
        Client::start(&hosts[1], "bob", "--config crew.toml --strict --peer 10.77.0.1 --channel b");
    alice.expect(json!({"event": "peer", "user": "bob", "channel": "b"}));
    is_heard(&mut bob, &mut alice);
    alice.say("listen crew; channel main");
    alice.expect(json!({"event": "error", "code": "shared-address"}));
}

#[test]
fn floor_control_goes_to_the_port_that_the_config_gives_it() {
    let (_lan, hosts) = Lan::of::<2>();
    for host in &hosts {
        host.write("crew.toml", "channel = [{ floor_port = 9000 }]");
        host.drop_on_input("udp dport 5006");
    }
    let (mut alice, mut bob) = meet(&hosts[0], &hosts[1], "--config crew.toml --strict");
    alice.talk();
    bob.say("priority 5; press");
    alice.expect(json!({"event": "preempted", "user": "bob"}));
    assert!(hosts[0].sh("ss -uln").contains("239.255.24.38:9000"));
}
