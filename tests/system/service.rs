//! A client with nobody at it.

use crate::support::*;

fn start(host: &Host, command: &str) -> (Process, Client) {
    let mut bob = Client::start(host, "bob", "");
    let process = host.spawn(&format!("{command} --user wall --output none >events"));
    bob.expect(json!({"event": "peer", "user": "wall", "present": true}));
    (process, bob)
}

#[track_caller]
fn outlives_a_hang_up(host: &Host, process: &Process, bob: &mut Client) {
    process.signal("HUP");
    bob.talk();
    assert!(eventually(|| host.read("events").contains(r#""event":"sync""#)));
    bob.say("release");
    assert!(eventually(|| host.read("events").contains(r#""event":"burst""#)));
}

#[test]
fn the_units_command_finds_the_program_in_the_home_folder_and_outlives_its_input_and_a_hang_up() {
    let unit = include_str!("../../assets/talkburst.service");
    let value = |key| unit.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    let command =
        format!("env {} {}", value("Environment="), value("ExecStart=")).replace("%h", "$HOME");
    for way in ["TERM", "INT", "quit"] {
        let host = Host::alone();
        host.sh(&format!("mkdir -p .local/bin; ln -s {TALKBURST} .local/bin/talkburst"));
        let (mut wall, mut bob) = start(&host, &command);
        outlives_a_hang_up(&host, &wall, &mut bob);
        if way == "quit" {
            assert_eq!(host.talkburst(&format!("ctl --pid {} quit", wall.0.id())).0, 0);
        } else {
            wall.signal(way);
        }
        assert_eq!(wall.exit_code(), Some(0));
    }
}

#[test]
fn a_hang_up_ends_a_headless_client_unless_it_runs_under_nohup() {
    let host = Host::alone();
    host.sh("mkfifo commands");
    let headless = format!("{TALKBURST} --headless --input none <>commands");
    let (wall, mut bob) = start(&host, &format!("nohup {headless}"));
    outlives_a_hang_up(&host, &wall, &mut bob);
    drop((wall, bob));
    let (mut wall, _bob) = start(&host, &format!("env --default-signal=HUP {headless}"));
    wall.signal("HUP");
    assert_eq!(wall.exit_code(), Some(0));
}

#[test]
fn too_few_files_or_too_little_memory_is_an_error_and_no_panic() {
    let host = Host::alone();
    host.write("keyed.toml", "[[channel]]\nname = 'main'\npassphrase = 'secret'");
    let files = (4..=20).map(|count| (format!("-n {count}"), ""));
    let memory =
        (60..=100).step_by(8).map(|mib| (format!("-v {}", mib << 10), "--config keyed.toml"));
    let mut complaints = String::new();
    for (limit, options) in files.chain(memory) {
        let client = format!("{TALKBURST} --headless --input none --output none {options}");
        let said = host.sh(&format!(
            "(ulimit {limit}; exec {client}) </dev/null 2>&1 >events || echo status $?"
        ));
        assert!(
            said.is_empty() || said.starts_with("talkburst: ") && said.ends_with("\nstatus 1\n"),
            "{limit}: {said}"
        );
        complaints += &said;
    }
    assert!(
        complaints.contains("Too many open files") && complaints.contains("cannot get 64 MiB"),
        "{complaints}"
    );
}

#[test]
fn a_service_waits_for_an_interface_that_does_not_exist_yet() {
    for interface in ["eth0", "10.77.0.2"] {
        let (lan, [desk]) = Lan::of();
        let (wall, mut bob) = (lan.switch.neighbour(), Client::start(&desk, "bob", ""));
        let options = format!("--user wall --input none --output none --interface {interface}");
        assert_eq!(wall.talkburst(&format!("--headless {options}")).0, 2);
        let _service = wall.spawn(&format!("{TALKBURST} --service {options} >events"));
        assert!(eventually(|| wall.read("events").contains("waiting for the network")));
        lan.plug(&wall, 2);
        bob.expect(json!({"event": "peer", "user": "wall", "present": true}));
    }
}

#[test]
fn a_recorder_and_a_log_go_on_after_a_full_disk_and_a_rotated_log_can_be_read() {
    let host = Host::alone();
    let mut with_small_disk = host.command("unshare");
    let mount = "mkdir disk; mount -t tmpfs -o size=256k t disk; exec \"$@\"";
    with_small_disk.args(["-m", "sh", "-ec", mount, "-", TALKBURST]);
    let options = "--user wall --input none --output none --record disk/bursts --log disk/log";
    let (mut wall, mut bob) =
        (Client::run_by(with_small_disk, options), Client::start(&host, "bob", ""));
    let disk = format!("/proc/{}/cwd/disk", wall.process.0.id());
    let recordings = || host.sh(&format!("ls {disk}/bursts")).lines().count();

    host.sh(&format!("rmdir {disk}/bursts; cat /dev/zero >{disk}/filler || true"));
    bob.talk_for(300);
    wall.is_told("warning", "cannot write the recording in disk/bursts: No space left");
    wall.expect(json!({"event": "burst"}));
    assert_eq!(recordings(), 0);

    host.sh(&format!("rm {disk}/filler; : >{disk}/log"));
    bob.talk_for(300);
    wall.is_told("notice", "the recording in disk/bursts is written again");
    assert_eq!(recordings(), 1);
    assert!(eventually(|| host
        .sh(&format!("cp {disk}/log log; cat log"))
        .contains(r#""event":"burst""#)));
    assert!(host.read("log").starts_with(r#"{"event":"log","#));
    assert!(host.talkburst("report log").1.contains("wall"));
}

#[test]
fn ctl_reaches_a_sessions_client_from_cron_and_one_of_crons_from_a_session() {
    let (session, cron) = ("XDG_RUNTIME_DIR=/run/user/0", "-u XDG_RUNTIME_DIR");
    for (client, ctl) in [(session, cron), (cron, session)] {
        let host = Host::alone();
        host.write("script", &format!(
            "mount -t tmpfs t /run; mkdir -p /run/user/0
            env {client} timeout 20 {TALKBURST} --service --user wall --input none --output none >events &
            until env {ctl} {TALKBURST} ctl status; do kill -0 $!; sleep 0.1; done
            env {ctl} {TALKBURST} ctl --pid $(pgrep -P $!) quit; wait $!"
        ));
        assert!(host.sh("unshare -m sh -e script").contains(r#""user":"wall""#));
    }
}
