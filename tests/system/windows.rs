//! The program as built for Windows, under Wine. `scripts/test-windows` runs these.

use crate::support::*;

const EXE: &str = "WINDOWS_EXE";

#[test]
#[ignore = "needs the build for Windows"]
fn the_unit_tests_pass() {
    let mut host = Host::alone();
    Wine::prepare(&mut host);
    let wine = Wine::start(&host);
    let checkout = env!("CARGO_MANIFEST_DIR");
    let mut tests = wine.command("WINDOWS_UNIT_TESTS");
    tests.current_dir(checkout).env("INSTA_WORKSPACE_ROOT", format!("Z:{checkout}"));
    let told = run(tests.env("INSTA_UPDATE", "no").arg("--quiet"));
    assert!(told.contains("test result: ok"), "{told}");
    println!("{}", told.trim_end().lines().last().unwrap());
}

#[test]
#[ignore = "needs the build for Windows"]
fn speech_goes_through_wasapi_to_and_from_linux_on_a_keyed_channel_and_in_a_private_call() {
    despite_stalls(|| {
        let (_lan, [mut windows, mut linux]) = Lan::of();
        Wine::prepare(&mut windows);
        for host in [&mut windows, &mut linux] {
            host.environment.push(("TALKBURST_PASSPHRASE", "secret".into()));
        }
        let [here, there] = [&windows, &linux].map(|host| Pulse::start(host, Pulse::PLAIN));
        let [said, _] = [&windows, &linux].map(sound::speech);
        let wine = Wine::start(&windows);
        let mut alice = Client::run_by(wine.command(EXE), "--user alice");
        let mut bob = Client::with(&linux, "--user bob");
        alice.expect(json!({"event": "peer", "user": "bob"}));
        let carries = |talker: &mut Client, mouth: &Pulse, listener: &mut Client, ear: &Pulse| {
            let heard = ear.listen(|| {
                talker.talk();
                mouth.speak("speech.wav");
                talker.say("release");
                listener.expect(json!({"event": "burst"}));
            });
            let likeness = sound::likeness(&said, &heard);
            println!("likeness {likeness:.2}");
            assert!(likeness > 0.85);
        };
        carries(&mut alice, &here, &mut bob, &there);
        carries(&mut bob, &there, &mut alice, &here);
        bob.say("call alice");
        alice.expect(json!({"event": "call", "status": "ringing"}));
        alice.say("answer");
        alice.expect(json!({"event": "call", "status": "connected"}));
        carries(&mut alice, &here, &mut bob, &there);
        alice.quit();
    });
}

#[test]
#[ignore = "needs the build for Windows"]
fn the_spacebar_is_held_in_its_console_and_the_global_key_in_another_window() {
    let (_lan, [mut windows, linux]) = Lan::of();
    Wine::prepare(&mut windows);
    let _display = start_display(&mut windows);
    let _wine = Wine::start(&windows);
    let mut bob = Client::start(&linux, "bob", "");
    let options = "--user alice --input tone --output none --key F9";
    let _alice = windows.spawn(&format!("wineconsole {} {options}", Wine::exe(EXE)));
    bob.expect(json!({"event": "peer", "user": "alice"}));
    for (window, key) in [("conhost", "space"), ("notepad", "F9")] {
        // With no window manager, Wine gives the keys to the program that was started last.
        let _other = (window == "notepad").then(|| windows.spawn("wine notepad"));
        let search = format!("timeout 20 xdotool search --sync --onlyvisible --class {window}");
        windows.sh(&format!("xdotool windowfocus --sync $({search} | tail -n 1)"));
        windows.sh(&format!("xdotool sleep 0.5 keydown {key}"));
        bob.expect(json!({"event": "talker", "user": "alice"}));
        hold_for(2000);
        windows.sh(&format!("xdotool keyup {key}"));
        let played = bob.expect(json!({"event": "burst"}))["played"].as_u64().unwrap();
        assert!((100..500).contains(&played), "{key}: {played}");
    }
}
