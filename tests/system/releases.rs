//! Today's program with that of an earlier release. `scripts/check-releases` runs these.

use crate::support::*;

fn old_and_new(hosts: &[Host; 2], options: &str) -> [Client; 2] {
    let program = std::env::var("EARLIER_RELEASE").expect("scripts/check-releases runs this");
    let silent = format!("--user old --input tone --output none {options}");
    let mut old = Client::run_by(hosts[0].command(&program), &silent);
    let mut new = Client::start(&hosts[1], "new", options);
    old.expect(json!({"event": "peer", "user": "new"}));
    new.expect(json!({"event": "peer", "user": "old"}));
    [old, new]
}

fn share_the_floor(first: &mut Client, second: &mut Client) {
    let burst = is_heard(first, second);
    assert!(burst["played"].as_u64() > Some(20) && burst["lost"] == 0, "{burst}");
    first.talk();
    second.say("press");
    second.expect(json!({"event": "queued", "position": 1}));
    first.say("release");
    second.enters("has-permission");
    first.say("alert on; press");
    second.expect(json!({"event": "preempted", "call_type": "emergency"}));
    assert!(eventually(|| !first.all(&json!({"event": "alert-ack"})).is_empty()));
    first.say("release; alert off");
    second.say("release");
    second.expect(json!({"event": "alert", "active": false}));
    first.enters("silence");
}

/// The earlier release must pass over all of this.
fn take_an_alert_and_write(old: &mut Client, new: &mut Client) {
    old.say("alert on");
    new.expect(json!({"event": "alert", "user": "old", "active": true}));
    new.say("acknowledge; text hello");
    new.expect(json!({"event": "alert-taken", "user": "old", "by": "new"}));
    new.expect(json!({"event": "text-receipt", "user": "old", "delivered": false}));
    old.say("alert off");
    new.expect(json!({"event": "alert", "user": "old", "active": false}));
}

fn call(dialler: &mut Client, callee: &mut Client) {
    let name = callee.all(&json!({"event": "ready"}))[0]["name"].clone();
    dialler.say(&format!("call {}", name.as_str().unwrap()));
    callee.expect(json!({"event": "call", "status": "ringing"}));
    callee.say("answer");
    for side in [&mut *dialler, &mut *callee] {
        side.expect(json!({"event": "call", "status": "connected"}));
    }
    let is_played = |talker: &mut Client, listener: &mut Client| {
        talker.talk_for(1000);
        // The short bursts from before the call may still be ending.
        while listener.expect(json!({"event": "burst"}))["played"].as_u64() < Some(50) {}
    };
    is_played(callee, dialler);
    is_played(dialler, callee);
    dialler.say("hang-up");
    callee.expect(json!({"event": "call", "status": "ended", "reason": "hung-up"}));
}

#[test]
#[ignore = "needs the program of an earlier release"]
fn they_share_a_channel_a_key_and_a_private_call_by_multicast_or_as_listed_peers() {
    for options in ["", "--config keyed.toml", "--peer 10.77.0.1 --peer 10.77.0.2"] {
        let (_lan, hosts) = Lan::of();
        for host in &hosts {
            host.write("keyed.toml", "[[channel]]\npassphrase = 'correct horse'");
            if options.contains("--peer") {
                host.drop_on_input("ip daddr 224.0.0.0/4");
            }
        }
        let [mut old, mut new] = old_and_new(&hosts, options);
        share_the_floor(&mut old, &mut new);
        share_the_floor(&mut new, &mut old);
        take_an_alert_and_write(&mut old, &mut new);
        call(&mut old, &mut new);
        call(&mut new, &mut old);
        for client in [&old, &new] {
            assert_eq!(json!(client.all(&json!({"event": "dropped"}))), json!([]), "{options}");
        }
    }
}
