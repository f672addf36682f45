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
    let tmux = Tmux::start(&host, &format!("{SILENT} --listen door"));
    tmux.shows("FREE");
    host.talkburst("ctl priority 4");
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
    assert!(kept.contains("format = 2") && !kept.contains("curtain"), "{kept}");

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

#[test]
fn doctor_and_config_check_go_by_what_is_remembered_and_an_id_or_a_priority_is_for_one_run() {
    let host = Host::alone();
    let tmux = Tmux::start(&host, &format!("{SILENT} --channel dock --user zed --priority 6"));
    tmux.shows("zed · priority 6");
    quit(tmux);
    let findings = host.talkburst(&format!("doctor {SILENT}")).1;
    assert!(findings.contains("nobody on channel dock"), "{findings}");
    let checked = host.talkburst("config check").1;
    assert!(checked.contains("name = \"dock\"") && checked.contains("priority = 0"), "{checked}");
    assert!(!host.read(STATE).contains("zed"));
}

#[test]
fn laptops_that_were_cloned_from_one_image_part_their_ids_and_can_call_each_other() {
    let (_lan, hosts) = Lan::of::<2>();
    let screens = [(&hosts[0], "Alice"), (&hosts[1], "Bob")].map(|(host, name)| {
        host.sh("mkdir -p .local/state/talkburst");
        host.write(STATE, &format!("format = 2\nid = 'sip:crew-0001@image'\nname = '{name}'"));
        Tmux::start(host, SILENT)
    });
    assert!(eventually(|| hosts.iter().any(|host| !host.read(STATE).contains("crew-0001"))));
    hosts[0].talkburst("ctl call Bob");
    screens[1].shows("a answers");
}
