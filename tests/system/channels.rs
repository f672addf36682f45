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
    alice.expect(json!({"event": "peer", "user": "carol", "present": true}));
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
