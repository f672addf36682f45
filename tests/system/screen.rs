//! The terminal UI, driven in tmux.

use crate::support::*;

const ALICE: &str = "--user alice --name Alice --input tone --output none";

fn with_bob(host: &Host) -> (Tmux<'_>, Client) {
    let tmux = Tmux::start(host, ALICE);
    let bob = Client::start(host, "bob", "--name Bob");
    tmux.shows("On this channel: 2");
    (tmux, bob)
}

#[test]
fn an_auto_repeating_spacebar_is_one_burst_that_ends_with_the_repeats() {
    let host = Host::alone();
    let (tmux, mut bob) = with_bob(&host);
    tmux.hold_space_until("27.");
    tmux.shows("FREE");
    tmux.keys("Tab");
    tmux.shows("PTT by auto-repeat");
    assert!(
        bob.expect(json!({"event": "burst", "user": "alice"}))["played"].as_u64().unwrap() > 50
    );
}

#[test]
fn reported_releases_the_mouse_and_the_latch_all_talk_and_losing_focus_stops() {
    let host = Host::alone();
    let (tmux, mut bob) = with_bob(&host);
    tmux.bytes("\x1b[120;1:3u");
    tmux.keys("Tab");
    tmux.shows("PTT by key release");
    let key_down = "\x1b[32u";
    let key_up = "\x1b[32;1:3u";
    let focus_lost = "\x1b[O";
    for (start, stop) in [
        (key_down, key_up),
        (key_down, focus_lost),
        ("\x1b[<0;10;6M", "\x1b[<0;70;20m"),
        ("l ", " "),
    ] {
        tmux.bytes(start);
        bob.enters("has-no-permission");
        tmux.shows("TALKING");
        assert!(throughout(1000, || tmux.screen().contains("TALKING")), "{start:?}");
        tmux.bytes(stop);
        bob.expect(json!({"event": "state", "to": "silence", "basis": "7.2.3.4.3"}));
        assert!(!tmux.screen().contains("TIME UP"));
    }
}

#[test]
fn keys_queue_leave_the_queue_preempt_and_declare_an_emergency() {
    let host = Host::alone();
    let (tmux, mut bob) = with_bob(&host);
    bob.say("priority 2");
    bob.talk();
    tmux.shows("Bob is talking");
    tmux.hold_space_until("QUEUED #1");
    tmux.shows("Bob has priority 2, yours is 0");
    tmux.keys("Escape");
    tmux.shows("LISTENING");
    tmux.keys("3");
    tmux.shows("priority 3");
    tmux.hold_space_until("TALKING");
    bob.expect(json!({"event": "preempted", "priority": 3}));
    tmux.shows("FREE");
    tmux.keys("C-e y");
    tmux.hold_space_until("TALKING");
    bob.expect(json!({"event": "talker", "call_type": "emergency"}));
}

#[test]
fn quitting_and_signals_restore_the_terminal_and_give_up_the_floor() {
    for way in ["F10", "C-c", "TERM", "INT"] {
        let host = Host::alone();
        let (tmux, mut bob) = with_bob(&host);
        tmux.keys("l Space");
        bob.enters("has-no-permission");
        if way.chars().all(char::is_uppercase) {
            host.sh(&format!("kill -s {way} $(cat pid)"));
        } else {
            tmux.keys(way);
        }
        tmux.shows("status 0\nmodes restored");
        assert_eq!(
            tmux.run(&["display", "-p", "#{alternate_on}#{cursor_flag}#{mouse_any_flag}"]),
            "010\n"
        );
        bob.expect(json!({"event": "state", "to": "silence", "basis": "7.2.3.4.3"}));
    }
}

#[test]
fn ctrl_z_gives_up_the_floor_and_the_terminal_until_the_shell_continues() {
    let host = Host::alone();
    let tmux = Tmux::start(&host, "--version");
    tmux.run(&["new-window", "sh", "-i"]);
    tmux.bytes(&format!("{TALKBURST} {ALICE}\n"));
    let mut bob = Client::start(&host, "bob", "");
    tmux.shows("On this channel: 2");
    tmux.keys("l Space");
    bob.enters("has-no-permission");
    tmux.keys("C-z");
    bob.expect(json!({"event": "state", "to": "silence", "basis": "7.2.3.4.3"}));
    tmux.shows("Stopped");
    tmux.bytes("fg\n");
    tmux.shows("Tap SPACE to talk");
    tmux.keys("C-c");
    bob.expect(json!({"event": "peer", "present": false}));
}

#[test]
fn without_sound_devices_the_screen_says_so_and_nothing_from_alsa_lands_on_it() {
    let host = Host::alone();
    let tmux = Tmux::start(&host, "");
    tmux.shows("no device");
    let is_clean = |screen: String| screen.starts_with(" talkburst") && !screen.contains("ALSA");
    assert!(throughout(1500, || is_clean(tmux.screen())), "{}", tmux.screen());
}

#[test]
fn the_demo_runs_with_no_network_and_a_radio_can_be_taken_over() {
    let host = Host::alone();
    host.sh("ip link set lo down");
    let tmux = Tmux::start(&host, "demo");
    tmux.shows("Four radios share a channel");
    tmux.keys("4 Space");
    tmux.shows("hears Dave");
    tmux.keys("q");
    tmux.shows("status 0\nmodes restored");
}

#[test]
fn the_microphone_test_and_a_burst_missed_while_muted_come_out_of_the_speaker() {
    despite_stalls(|| {
        let host = Host::alone();
        let pulse = Pulse::start(&host, Pulse::PLAIN);
        let said = sound::speech(&host);
        let tmux = Tmux::start(&host, "--name Alice");
        let mut bob = Client::start(&host, "bob", "--input speech.wav");
        tmux.shows("On this channel: 2");
        let comes_back = |start: &dyn Fn()| {
            let heard = pulse.listen(|| {
                start();
                tmux.shows("REPLAY");
                tmux.shows("FREE");
            });
            let likeness = sound::likeness(&said[..120_000], &heard);
            assert!(likeness > 0.85, "{likeness}");
        };
        tmux.keys("s Down Enter");
        tmux.shows("MIC TEST");
        comes_back(&|| pulse.speak("speech.wav"));
        assert!(bob.all(&json!({"event": "floor"})).is_empty());

        tmux.keys("m");
        tmux.shows("muted");
        bob.talk();
        tmux.shows("bob is talking · 0:03");
        bob.say("release");
        tmux.shows("● muted");
        comes_back(&|| tmux.keys("Enter"));
    });
}

#[test]
fn a_terminal_that_takes_no_output_does_not_keep_the_microphone_on_the_air() {
    let host = Host::alone();
    let (tmux, mut bob) = with_bob(&host);
    let line = tmux.run(&["display", "-p", "#{pane_tty}"]);
    let flow = |way| {
        host.sh(&format!("python3 -c 'import termios; termios.tcflow(0, termios.{way})' <{line}"))
    };
    tmux.hold_space_until("TALKING");
    flow("TCOOFF");
    for _ in 0..20 {
        tmux.keys("Space");
        hold_for(50);
    }
    // Sooner than the talk limit.
    assert!(eventually(|| host.talkburst("ctl --name Alice status").1.contains("silence")));
    bob.talk();
    assert!(tmux.screen().contains("TALKING"));
    flow("TCOON");
    tmux.shows("Bob is talking");
}

#[test]
fn a_terminal_that_gives_no_size_is_drawn_at_the_usual_one() {
    let host = Host::alone();
    let (tmux, mut bob) = with_bob(&host);
    host.sh(&format!("stty rows 0 cols 0 <{}", tmux.run(&["display", "-p", "#{pane_tty}"])));
    bob.talk();
    tmux.shows("Bob is talking");
}
