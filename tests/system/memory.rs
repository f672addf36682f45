//! What the screen's client remembers.

use crate::support::*;

const STATE: &str = ".local/state/talkburst/state.toml";
const SILENT: &str = "--input tone --output none";

fn status(host: &Host) -> serde_json::Value {
    serde_json::from_str(&host.talkburst("ctl --name Alice status").1).unwrap()
}

fn quit(tmux: Tmux) {
    tmux.keys("C-c");
    tmux.shows("status 0");
    tmux.stop();
}

#[test]
fn the_next_run_has_the_same_name_id_and_channels_and_asks_for_the_passphrase() {
    let host = Host::alone();
    host.write("keyed.toml", "[[channel]]\nname = 'stage'\npassphrase = 'curtain up'");
    let tmux = Tmux::start(&host, &format!("{SILENT} --priority 4 --listen door"));
    tmux.shows("FREE");
    tmux.keys("s Enter");
    tmux.shows("Your name is tester");
    tmux.bytes("Alice\r");
    tmux.keys("Left c");
    tmux.shows("or type any name");
    tmux.bytes("stage");
    tmux.keys("Right");
    tmux.shows("Passphrase for stage");
    tmux.bytes("curtain up\r");
    tmux.shows("stage · keyed");
    tmux.keys("C-e y");
    tmux.shows("YOUR ALERT");
    let before = status(&host);
    host.sh("kill $(cat pid)");
    tmux.shows("status 0");
    tmux.stop();
    let kept = host.read(STATE);
    assert!(kept.contains("format = 1") && !kept.contains("curtain"), "{kept}");

    let mut bob = Client::start(&host, "bob", "--config keyed.toml");
    let tmux = Tmux::start(&host, SILENT);
    tmux.shows("Passphrase for stage");
    tmux.bytes("curtain up\r");
    bob.expect(json!({"event": "peer", "name": "Alice", "user": before["user"]}));
    tmux.shows("Alice · priority 4 · normal");
    for key in ["channel", "listening", "volume"] {
        assert_eq!(status(&host)[key], before[key]);
    }
    quit(tmux);
}

#[test]
fn options_beat_the_memory_and_a_headless_client_leaves_it_alone() {
    let host = Host::alone();
    for (options, header) in [("--name Alice --channel dock", "Alice"), ("--name Zoe", "Zoe")] {
        let tmux = Tmux::start(&host, &format!("{SILENT} {options}"));
        tmux.shows(&format!("{header} · priority"));
        tmux.shows("dock · open");
        quit(tmux);
    }
    let kept = host.read(STATE);
    let headless = Client::with(&host, SILENT);
    assert_eq!(
        headless.all(&json!({"event": "ready", "name": "tester", "channel": "main"})).len(),
        1
    );
    headless.quit();
    assert_eq!(host.read(STATE), kept);
}
