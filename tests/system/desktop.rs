//! A client behind other windows: the global key, the title, notifications and the bell.

use crate::support::*;

const ALICE: &str = "--user alice --name Alice --input tone --output none";

fn keyed_by_f9(host: &Host) -> (Client, Client) {
    let mut alice = Client::start(host, "alice", "--key F9");
    alice.is_told("notice", "hold F9 to talk");
    (alice, Client::start(host, "bob", ""))
}

#[track_caller]
fn talks_between(bob: &mut Client, down: impl FnOnce(), up: impl FnOnce()) {
    down();
    bob.expect(json!({"event": "talker", "user": "alice"}));
    up();
    bob.expect(json!({"event": "state", "to": "silence", "basis": "7.2.3.4.3"}));
}

#[test]
fn on_x11_the_key_talks_from_another_window_steals_nothing_and_ends_with_the_server() {
    let mut host = Host::alone();
    let server = start_display(&mut host);
    let _window = host.spawn("stdbuf -oL xev -event keyboard >typed");
    host.sh(
        "timeout 20 xdotool search --sync --onlyvisible --name 'Event Tester' windowfocus --sync",
    );
    let (mut alice, mut bob) = keyed_by_f9(&host);
    let xdotool = |keys: &str| drop(host.sh(&format!("xdotool {keys}")));

    xdotool("key F8 a");
    talks_between(&mut bob, || xdotool("keydown F9 key shift+z"), || xdotool("keyup F9"));
    assert!(eventually(|| [", F9)", ", Z)"].iter().all(|key| host.read("typed").contains(key))));
    talks_between(&mut bob, || xdotool("keydown F9"), || drop(server));
    alice.is_told("warning", "talkburst ctl toggle");
    assert_eq!(alice.all(&json!({"event": "press"})).len(), 2);
    assert!(alice.all(&json!({"event": "time-up"})).is_empty());
}

#[test]
fn on_x11_the_key_of_that_name_talks_in_any_map_unless_it_types_letters() {
    let mut host = Host::alone();
    let _server = start_display(&mut host);
    let mut bob = Client::start(&host, "bob", "");
    let xdotool = |words: String| drop(host.sh(&format!("xdotool {words}")));
    let set_map = |map: &str| host.sh(&format!("xdotool key 50; setxkbmap -option '' {map}"));
    for (map, key, device, code, other) in [
        ("-rules base", "RightCtrl", "key", 109, 105),
        ("-rules evdev -option caps:menu", "Menu", "key", 66, 105),
        ("-rules evdev", "F14", "key", 192, 191),
        ("-rules evdev", "Mouse4", "mouse", 8, 9),
    ] {
        set_map(&format!("-layout us {map}"));
        let mut alice = Client::start(&host, "alice", &format!("--key {key}"));
        alice.is_told("notice", "to talk from any window");
        let work = |code, way| xdotool(format!("{device}{way} {code}"));
        work(other, "down");
        work(other, "up");
        let hold = || {
            work(code, "down");
            hold_for(600);
            assert!(
                host.talkburst("ctl --name alice status").1.contains("has-permission"),
                "{key}"
            );
        };
        talks_between(&mut bob, hold, || work(code, "up"));
        assert_eq!(alice.all(&json!({"event": "press"})).len(), 1, "{key}");
        alice.quit();
    }
    let mut alice = Client::start(&host, "alice", "--key RightAlt");
    alice.is_told("notice", "hold RightAlt");
    set_map("-layout us,de");
    alice.is_told("warning", "types accents");
    xdotool("keydown 108 sleep 0.3 keyup 108".into());
    set_map("-layout us");
    alice.is_told("notice", "hold RightAlt");
    assert!(alice.all(&json!({"event": "floor"})).is_empty());
}

fn wayland(desktop: &str) -> (Host, Bus) {
    let mut host = Host::alone();
    host.environment.push(("WAYLAND_DISPLAY", "wayland-0".into()));
    host.environment.push(("XDG_CURRENT_DESKTOP", desktop.into()));
    let bus = Bus::start(&mut host);
    (host, bus)
}

#[test]
fn a_portal_that_wants_an_id_gets_one_and_its_refusal_is_shown() {
    let (host, _bus) = wayland("GNOME");
    let _portal = Bus::strict_portal(&host);
    host.sh("touch .local");
    Client::start(&host, "alice", "--key F9").is_told("warning", "An app id is required");
    host.sh("rm .local");
    keyed_by_f9(&host);
    assert!(host.path(".local/share/applications/org.talkburst.Talkburst.desktop").exists());
}

#[test]
fn a_desktops_refusal_is_not_taken_for_the_lack_of_a_portal() {
    let (host, _bus) = wayland("GNOME");
    Client::start(&host, "alice", "--key F9").is_told("warning", "no GlobalShortcuts portal");
    let _portal = Bus::portal(&host, "GNOME");
    Client::start(&host, "alice", "--key F9").is_told("warning", "the desktop refused it");
    assert!(!host.path(".local/share/applications").exists());
}

#[test]
fn on_hyprland_which_names_no_key_the_first_press_talks() {
    let (host, _bus) = wayland("Hyprland");
    let _portal = Bus::portal(&host, "Hyprland");
    let (mut alice, mut bob) =
        (Client::start(&host, "alice", "--key F9"), Client::start(&host, "bob", ""));
    alice.is_told("warning", "`bind = , F9, global, org.talkburst.Talkburst:ptt`");
    talks_between(
        &mut bob,
        || Bus::shortcut(&host, "Activated"),
        || Bus::shortcut(&host, "Deactivated"),
    );
    alice.is_told("notice", "to talk from any window");
}

#[test]
fn on_wayland_the_key_comes_through_the_portal_and_ends_with_it() {
    let (host, _bus) = wayland("KDE");
    let [_desktop, portal] = Bus::portal(&host, "KDE");
    let (mut alice, mut bob) = keyed_by_f9(&host);
    let down = || Bus::shortcut(&host, "Activated");
    talks_between(&mut bob, down, || Bus::shortcut(&host, "Deactivated"));
    talks_between(&mut bob, down, || drop(portal));
    alice.is_told("warning", "portal has ended");
    assert!(alice.all(&json!({"event": "time-up"})).is_empty());
}

#[test]
fn where_no_key_can_be_followed_the_screen_gives_the_whole_recipe() {
    let mut host = Host::alone();
    host.environment.push(("XDG_CURRENT_DESKTOP", "sway".into()));
    let tmux = Tmux::start(&host, &format!("{ALICE} --key F9"));
    tmux.shows("F9 cannot be a global key");
    let words = tmux.screen().split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("bindsym --release F9 exec talkburst ctl release"), "{words}");
}

#[test]
fn a_timed_hold_ends_by_itself() {
    let host = Host::alone();
    let (mut alice, mut bob) = meet(&host, &host, "");
    talks_between(
        &mut bob,
        || {
            assert_eq!(
                host.talkburst(&format!("ctl --pid {} hold 700ms", alice.process.0.id())).0,
                0
            )
        },
        || {},
    );
    alice.expect(json!({"event": "sending", "active": false}));
    assert!(alice.all(&json!({"event": "time-up"})).is_empty());
}

#[test]
fn the_title_names_the_talker_and_an_alert_notifies_in_plain_text_or_rings_the_bell() {
    let mut host = Host::alone();
    let _bus = Bus::start(&mut host);
    let service = Bus::notification_service(&host);
    let tmux = Tmux::start(&host, ALICE);
    let says = |format, text| eventually(|| tmux.run(&["display", "-p", format]).trim() == text);
    let mut bob = Client::start(&host, "bob", "--name <b>\x07Bob");
    tmux.shows("On this channel: 2");
    bob.talk();
    assert!(says("#{pane_title}", "LISTENING: <b>\u{fffd}Bob · main · talkburst"));
    bob.say("release; alert on");
    let body = "&lt;b&gt;\u{fffd}Bob has an emergency on main";
    assert!(eventually(|| host.read("notifications").contains(body)));
    assert!(says("#{window_bell_flag}", "0"));
    bob.say("alert off");
    let sequel =
        |line: &str| line.contains(r#""talkburst" 1 "#) && line.contains("raised an alert earlier");
    assert!(
        eventually(|| host.read("notifications").lines().any(sequel)),
        "{}",
        host.read("notifications")
    );

    drop(service);
    bob.say("call Alice");
    assert!(says("#{window_bell_flag}", "1"));
}
