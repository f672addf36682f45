//! Private calls and alerts between real clients.

use crate::support::*;

fn private_call(hosts: [&Host; 3], options: &str) {
    let mut alice = Client::start(hosts[0], "sip:alice@x", options);
    let mut bob = Client::start(hosts[1], "sip:bob@x", options);
    let mut carol = Client::start(hosts[2], "sip:carol@x", options);
    bob.say("call sip:alice@x");
    alice.expect(json!({"event": "call", "user": "sip:bob@x", "status": "ringing"}));
    alice.say("answer");
    for side in [&mut alice, &mut bob] {
        side.expect(json!({"event": "call", "status": "connected"}));
    }
    assert!(eventually(|| alice.all(&json!({"event": "state"})).pop().unwrap()["to"] == "silence"));
    alice.say("press");
    alice.expect(json!({"event": "state", "to": "has-permission", "basis": "7.2.3.6.7"}));
    bob.expect(json!({"event": "talker", "user": "sip:alice@x"}));
    carol.say("alert on; press");
    bob.expect(json!({"event": "talker", "user": "sip:carol@x", "call_type": "emergency"}));
    assert!(eventually(|| carol.all(&json!({"event": "alert-ack"})).len() == 2));
    assert!(carol.all(&json!({"event": "talker"})).is_empty());
    carol.quit();
    bob.expect(json!({"event": "alert", "user": "sip:carol@x", "active": true, "lost": true}));
    drop(alice);
    bob.expect(json!({"event": "call", "status": "ended", "reason": "lost"}));
}

#[test]
fn a_private_call_works_on_one_machine() {
    let host = Host::alone();
    private_call([&host; 3], "");
}

#[test]
fn a_private_call_works_between_machines_on_a_keyed_channel() {
    let (_lan, hosts) = Lan::of::<3>();
    for host in &hosts {
        host.write("keyed.toml", "[[channel]]\npassphrase = \"correct horse\"\n");
    }
    private_call(hosts.each_ref(), "--config keyed.toml");
}

#[test]
fn calls_and_alerts_are_worked_from_the_screen() {
    let host = Host::alone();
    let tmux = Tmux::start(&host, "--user alice --input tone --output none");
    let mut bob = Client::start(&host, "bob", "");
    tmux.shows("On this channel: 2");
    tmux.keys("u Enter");
    bob.expect(json!({"event": "call", "status": "ringing"}));
    bob.say("hang-up");
    tmux.shows("The call with bob was declined");
    bob.say("call alice");
    tmux.shows("bob is calling you in private");
    tmux.keys("a");
    tmux.shows("PRIVATE CALL with bob");
    tmux.keys("x C-e y");
    bob.expect(json!({"event": "alert", "user": "alice", "active": true}));
    tmux.shows("YOUR ALERT: no answer yet · on 1 of 1 radios: bob");
}
