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

#[test]
fn one_key_takes_an_alert_and_its_sender_has_it_again_after_a_crash() {
    let host = Host::alone();
    let tmux = Tmux::start(&host, "--user alice --input tone --output none");
    let mut bob = Client::start(&host, "bob", "");
    bob.say("alert on");
    tmux.shows("Press a if you will deal with it");
    tmux.keys("a");
    bob.expect(json!({"event": "alert-taken", "user": "bob", "by": "alice", "channel": "main"}));
    drop(bob);
    let mut bob = Client::start(&host, "bob", "");
    bob.expect(json!({"event": "warning", "code": "alert-resumed"}));
    bob.expect(json!({"event": "alert-taken", "user": "bob", "by": "alice"}));
    bob.say("alert off");
    tmux.shows("Alert cleared: bob");
}

#[test]
fn a_text_goes_from_the_screen_and_comes_to_it_and_stays_text_in_the_report() {
    let host = Host::alone();
    let tmux = Tmux::start(&host, "--user alice --input tone --output none");
    let mut bob = Client::start(&host, "bob", "--log bob.log");
    tmux.shows("On this channel: 2");
    tmux.keys("C-t");
    tmux.shows("To all on main");
    tmux.bytes("<script> a  b\r");
    bob.expect(
        json!({"event": "text", "user": "alice", "text": "<script> a  b", "channel": "main"}),
    );
    tmux.shows("You wrote: bob got it");
    assert_eq!(json!(bob.all(&json!({"event": "talker"}))), json!([]), "no space was PTT");
    bob.say("text \x1b[2Jok");
    tmux.shows("\u{fffd}[2Jok");
    bob.expect(json!({"event": "text-receipt", "user": "alice", "delivered": true}));
    bob.say("quit");
    assert!(eventually(|| host.read("bob.log").contains("text-receipt")));
    host.sh(&format!("{TALKBURST} report bob.log --html report.html"));
    assert!(host.read("report.html").contains("&lt;script&gt; a  b"));
}
