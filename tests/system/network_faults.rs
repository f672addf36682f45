//! What goes wrong around a client on a real laptop: firewalls, docks, clocks and other programs.

use crate::support::*;

fn played(burst: &serde_json::Value) -> u64 {
    burst["played"].as_u64().unwrap()
}

#[test]
fn listed_peers_that_are_switched_off_cost_the_others_nothing() {
    let peers: Vec<_> = (1..=10).map(|host| format!("--peer 10.77.0.{host}")).collect();
    for mode in ["", "--strict"] {
        let (_lan, [here, there]) = Lan::of();
        there.drop_on_input("ip daddr 224.0.0.0/4");
        let (mut alice, mut bob) = meet(&here, &there, &format!("{mode} {}", peers.join(" ")));
        bob.expect(json!({"event": "peer"}));
        alice.talk_for(3000);
        let burst = bob.expect(json!({"event": "burst"}));
        assert!(played(&burst) > 145 && burst["lost"] == 0, "{mode}: {burst}");
    }
}

#[test]
fn a_docked_laptop_moves_to_the_interface_that_its_routes_prefer() {
    let (lan, [here, there]) = Lan::of();
    here.sh("echo 1 > /proc/sys/net/ipv4/conf/all/rp_filter; ip addr flush eth0; ip addr add 10.77.0.1/24 dev eth0 metric 600");
    let (mut alice, mut bob) = meet(&here, &there, "");
    lan.switch.sh(&format!(
        "ip link add dock type veth peer name eth1 netns {}; ip link set dock master br0 up",
        here.id()
    ));
    here.sh("ip addr add 10.77.0.11/24 dev eth1 metric 100; ip link set eth1 up");
    alice.is_told("notice", "now on eth1");
    alice.expect(json!({"event": "path", "user": "bob"}));
    is_heard(&mut bob, &mut alice);
}

#[test]
fn behind_firewalls_with_doctors_ports_a_call_carries_its_first_burst() {
    let (_lan, [here, there]) = Lan::of();
    for host in [&here, &there] {
        host.drop_on_input("ct state new udp dport != { 5004-5006, 8809, 5353, 24380 }");
    }
    for mode in ["", "--strict"] {
        let (mut alice, mut bob) = meet(&here, &there, mode);
        alice.say("call bob");
        bob.expect(json!({"event": "call", "status": "ringing"}));
        bob.say("answer");
        alice.expect(json!({"event": "call", "status": "connected"}));
        bob.expect(json!({"event": "call", "status": "connected"}));
        alice.talk_for(500);
        assert!(played(&bob.expect(json!({"event": "burst"}))) > 25, "{mode}");
    }
}

#[test]
fn a_step_of_the_time_of_day_is_not_taken_for_sleep() {
    let host = Host::alone();
    let mut bob = Client::start(&host, "bob", "");
    // The offset takes effect two seconds after the start.
    let faked = "FAKETIME_START_AFTER_SECONDS=2 faketime -m --exclude-monotonic -f +60s";
    let told = host.sh(&format!("(echo press; sleep 4; echo release; sleep 1) | {faked} {TALKBURST} --headless --input tone --output none"));
    let time = |line: &str| {
        serde_json::from_str::<serde_json::Value>(line).unwrap()["time_ms"].as_f64().unwrap()
    };
    assert!(
        time(told.lines().last().unwrap()) - time(told.lines().next().unwrap()) > 60_000.0,
        "the clock did not step"
    );
    assert!(
        played(&bob.expect(json!({"event": "burst"}))) > 150 && !told.contains("awake"),
        "{told}"
    );
}

#[test]
fn other_sound_with_our_payload_type_is_neither_played_nor_given_the_floor() {
    let host = Host::alone();
    let (mut alice, mut bob) = meet(&host, &host, "");
    let _aes67 = host.spawn(
        "gst-launch-1.0 audiotestsrc num-buffers=1400 is-live=true volume=0.01 ! audio/x-raw,format=S24BE,rate=48000,channels=1 \
         ! rtpL24pay pt=96 max-ptime=1000000 ! udpsink host=239.255.24.38 port=5004 multicast-iface=lo",
    );
    bob.expect(json!({"event": "dropped", "count": 512}));
    assert!(bob.all(&json!({"event": "talker"})).is_empty());
    is_heard(&mut alice, &mut bob);
}

#[test]
fn a_named_interface_is_waited_for_until_it_has_an_address() {
    let (_lan, [here, there]) = Lan::of();
    here.sh("ip addr flush eth0");
    let mut alice = Client::start(&here, "alice", "--interface eth0");
    let mut bob = Client::start(&there, "bob", "");
    here.sh("ip addr add 10.77.0.1/24 dev eth0");
    alice.is_told("notice", "now on eth0");
    is_heard(&mut alice, &mut bob);
    assert!(
        alice.all(&json!({"event": "warning"}))[0]["message"]
            .as_str()
            .unwrap()
            .contains("waiting for the network")
    );
}

#[test]
fn a_port_that_another_program_holds_is_named_with_the_cure() {
    let host = Host::alone();
    let _holder = host.spawn("gst-launch-1.0 udpsrc port=5006 reuse=false ! fakesink");
    assert!(eventually(|| host.sh("ss -uln").contains(":5006")));
    let (status, _, error) = host.talkburst("--headless --interface lo --input none --output none");
    assert!(
        status == 1 && error.contains("port 5006") && error.contains("another program has it"),
        "{error}"
    );
    let findings = host.talkburst("doctor --interface lo --input none --output none").1;
    assert!(findings.contains("port 5006") && findings.contains("End that program"), "{findings}");
}

#[test]
fn doctor_tells_of_alerts_that_would_be_ignored() {
    let (_lan, [here, there]) = Lan::of();
    there.write("crew.toml", "[[channel]]\ngroup_id = 'sip:crew@x'");
    let mut bob = Client::start(&there, "bob", "--config crew.toml");
    bob.say("alert on");
    let findings = here.talkburst("doctor --input none --output none").1;
    let tells = |line: &str| line.starts_with("check Network") && line.contains("sip:crew@x");
    assert!(findings.lines().any(tells), "{findings}");
}

#[test]
fn doctor_does_not_count_a_radio_on_its_own_machine() {
    let (_lan, [here]) = Lan::of();
    let _alice = Client::start(&here, "alice", "");
    let findings = here.talkburst("doctor --input none --output none").1;
    assert!(
        findings.contains("FAIL  We hear     nobody on channel main but alice, on this machine"),
        "{findings}"
    );
}
