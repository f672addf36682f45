use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use tempfile::TempDir;

use super::*;
use crate::audio::Endpoint;
use crate::client::{ChannelStatus, Lock, Settings};
use crate::net;
use crate::testing::user;
use crate::wire::Priority;

struct Home(TempDir);

impl Home {
    fn new(config: &str) -> Self {
        let home = Self(tempfile::tempdir().unwrap());
        home.edit(config, 0);
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn edit(&self, config: &str, second: u64) {
        fs::write(self.path("config.toml"), config).unwrap();
        let file = File::options().write(true).open(self.path("config.toml")).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(second)).unwrap();
    }

    fn start(&self) -> (Settings, Memory) {
        let document = TomlFile::read(&self.path("config.toml")).unwrap();
        let mut config = Config::parse(&document).unwrap();
        let mut memory = Memory::open(self.0.path(), Some(&self.path("config.toml")));
        memory.lay_over(&mut config, &document);
        (config.client(), memory)
    }

    /// A run that ends with `status`, and its warning.
    fn run(&self, status: &Status) -> Option<String> {
        self.start().1.note(status, PttSettings::default())
    }
}

fn at_work() -> Status {
    let channel = |name, lock, is_listened| ChannelStatus {
        address: net::Channel::named(name),
        lock,
        is_listened,
    };
    let mut status = Status::example();
    (status.radio.name, status.radio.volume) = ("Zoë \"Z\"".into(), 30);
    status.radio.asked.priority = Priority::saturating(4);
    status.chosen_input = Endpoint::Device("Jabra".into());
    status.channel = net::Channel::named("stage");
    status.channels = vec![
        channel("main", Lock::Open, true),
        channel("unused", Lock::Open, false),
        channel("stage", Lock::Keyed, false),
    ];
    status
}

#[test]
fn the_next_run_begins_where_the_last_ended_and_a_keyed_channel_is_never_open() {
    let home = Home::new("[user]\nname = \"Old\"");
    assert_eq!(home.run(&at_work()), None);
    let Settings { radio, channels, volume, input, .. } = home.start().0;
    assert_eq!((radio.user, radio.name.as_str()), (user("alice"), "Zoë \"Z\""));
    assert_eq!((radio.rank.priority.level(), volume), (4, Some(30)));
    assert_eq!(input, Endpoint::Device("Jabra".into()));
    let channels: Vec<_> =
        channels.iter().map(|it| (&*it.address.name, it.is_listened, it.was_keyed)).collect();
    assert_eq!(channels, [("stage", false, true), ("main", true, false)]);
}

#[test]
fn a_config_edited_since_wins_for_the_keys_that_it_states() {
    let home = Home::new("");
    home.run(&at_work());
    home.edit("[user]\nPriority = 1\n[[channel]]\nname = \"dock\"", 1);
    let Settings { radio, channels, .. } = home.start().0;
    assert_eq!((radio.rank.priority.level(), radio.name.as_str()), (1, "Zoë \"Z\""));
    let channels: Vec<_> = channels.iter().map(|it| (&*it.address.name, it.was_keyed)).collect();
    assert_eq!(channels, [("dock", false), ("stage", true)]);
}

#[test]
fn a_keyed_channel_that_was_left_stays_closed() {
    let home = Home::new("");
    home.run(&Status { channel: net::Channel::named("main"), ..at_work() });
    assert!(home.start().0.channels.iter().any(|it| it.address.name == "stage" && it.was_keyed));
}

#[test]
fn a_tone_is_for_one_run() {
    let home = Home::new("");
    home.run(&at_work());
    home.run(&Status { chosen_input: Endpoint::Tone, ..at_work() });
    assert_eq!(home.start().0.input, Endpoint::Device("Jabra".into()));
}

#[test]
fn two_clients_get_different_ids_even_from_equal_files() {
    let home = Home::new("");
    home.run(&at_work());
    fs::copy(home.path("state.toml"), home.path("state-2.toml")).unwrap();
    let (first, second) = (home.start(), home.start());
    assert_eq!(first.0.radio.user, user("alice"));
    assert_ne!(second.0.radio.user, user("alice"));
}

#[test]
fn a_damaged_file_costs_a_warning_and_a_newer_one_is_left_whole() {
    let home = Home::new("");
    let unicast =
        "format = 1\n[[channel]]\nname = \"x\"\naddress = \"10.0.0.1:5004\"\nlisten = false";
    for damaged in ["", "\0\0\0", "format = 1\nvolume = 900", "format = 1\nname = \"Zo", unicast] {
        fs::write(home.path("state.toml"), damaged).unwrap();
        assert!(home.run(&at_work()).unwrap().contains("state.toml"), "{damaged:?}");
        assert_eq!(home.run(&at_work()), None);
    }
    fs::write(home.path("state.toml"), "format = 2\nname = 7").unwrap();
    assert!(home.run(&at_work()).unwrap().contains("newer"));
    assert_eq!(fs::read_to_string(home.path("state.toml")).unwrap(), "format = 2\nname = 7");
}

#[test]
fn the_state_file_of_release_0_2_is_read_whole() {
    let home = Home::new("");
    let stored = include_str!("../../../tests/compatibility/0.2/state.toml");
    fs::write(home.path("state.toml"), stored).unwrap();
    let Settings { radio, channels, volume, key, .. } = home.start().0;
    assert_eq!((radio.user, &*radio.name), (user("sip:alice@example.org"), "Alice"));
    assert_eq!((radio.rank.priority.level(), volume, key), (4, Some(90), "F9".parse().ok()));
    let channels: Vec<_> =
        channels.iter().map(|it| (&*it.address.name, it.is_listened, it.was_keyed)).collect();
    assert_eq!(channels, [("stage", false, true), ("main", false, false), ("door", true, false)]);
}
