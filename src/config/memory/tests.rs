use std::fs;

use clap::{Args, FromArgMatches};
use tempfile::TempDir;

use super::*;
use crate::audio::Endpoint;
use crate::client::{ChannelStatus, Settings};
use crate::config::{Options, Resolved, explain};
use crate::net;
use crate::testing::user;

struct Home(TempDir);

impl Home {
    fn new(config: &str) -> Self {
        let home = Self(tempfile::tempdir().unwrap());
        home.write("config.toml", config);
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn resolve(&self, options: &str) -> Resolved {
        let command = Options::augment_args(clap::Command::new("").no_binary_name(true));
        let options =
            Options::from_arg_matches(&command.get_matches_from(options.split_whitespace()));
        let document = TomlFile::read(&self.path("config.toml")).unwrap();
        options.unwrap().resolve_from(document, Memory::open(self.0.path(), true)).unwrap()
    }

    fn start(&self) -> Settings {
        self.resolve("").config.client()
    }

    /// A run that ends with `status`, and its warning.
    fn run(&self, options: &str, status: &Status) -> Option<String> {
        self.resolve(options).memory.note(status, PttSettings::default()).map(|it| it.to_string())
    }

    /// The name of each channel, whether it is listened to, and whether it awaits its passphrase.
    fn channels(&self) -> String {
        let describe = |it: crate::client::Channel| {
            let marks = [(it.is_listened, "+"), (it.lock() == Lock::AwaitsPassphrase, "?")];
            marks.iter().filter(|mark| mark.0).fold(it.address.name, |name, mark| name + mark.1)
        };
        self.start().channels.known.into_iter().map(describe).collect::<Vec<_>>().join(" ")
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
    assert_eq!(home.run("", &at_work()), None);
    let Settings { radio, volume, input, .. } = home.start();
    assert_eq!((radio.user, radio.name.as_str()), (user("alice"), "Zoë \"Z\""));
    assert_eq!((radio.rank.priority.level(), volume), (4, Some(30)));
    assert_eq!((input, home.channels()), (Endpoint::Device("Jabra".into()), "stage? main+".into()));
}

#[test]
fn a_choice_holds_until_the_config_says_something_else_of_it() {
    let home = Home::new("");
    home.run("", &at_work());
    home.write("config.toml", "[user]\nPriority = 1\n[[channel]]\nname = \"dock\"");
    let radio = home.start().radio;
    assert_eq!((radio.rank.priority.level(), radio.name.as_str()), (1, "Zoë \"Z\""));
    assert_eq!(home.channels(), "dock stage?");
}

#[test]
fn neither_the_config_nor_an_id_or_a_priority_from_an_option_is_kept() {
    for (config, options) in
        [("user = { id = 'alice', priority = 4 }", ""), ("", "--user alice --priority 4")]
    {
        let home = Home::new(config);
        home.run(options, &at_work());
        home.write("config.toml", "");
        let radio = home.start().radio;
        assert!(
            radio.rank.priority.level() == 0 && radio.user != user("alice"),
            "{config}{options}"
        );
    }
}

#[test]
fn check_says_where_each_value_came_from() {
    let home = Home::new("[user]\npriority = 1\n[floor]\nqueue = 8");
    home.run("", &at_work());
    let text = explain(&home.resolve("--strict --listen door")).unwrap();
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for line in [
        "priority = 4 # remembered, in place of 1",
        "strict = true # option queue = 8 # config file priority_levels = 7 # default",
        "# joined: remembered, in place of \"main\" name = \"stage\" # remembered",
        "name = \"door\" # option group = \"239.255.206.41\" # follows from the name",
    ] {
        assert!(text.contains(line), "{line}: {text}");
    }
}

#[test]
fn a_tone_is_for_one_run() {
    let home = Home::new("");
    home.run("", &at_work());
    home.run("", &Status { chosen_input: Endpoint::Tone, ..at_work() });
    assert_eq!(home.start().input, Endpoint::Device("Jabra".into()));
}

#[test]
fn a_file_that_cannot_be_kept_is_still_read() {
    let home = Home::new("");
    home.run("", &at_work());
    fs::remove_file(home.path("state.lock")).unwrap();
    fs::create_dir(home.path("state.lock")).unwrap();
    assert!(home.run("", &at_work()).unwrap().contains("cannot be kept"));
    assert_eq!(home.channels(), "stage? main+");
}

#[test]
fn a_damaged_file_costs_a_warning_and_a_newer_one_is_left_whole_and_opens_no_channel() {
    let home = Home::new("");
    let unicast = "format = 1\n[[channel]]\nname = \"x\"\naddress = \"10.0.0.1:5004\"";
    for damaged in ["", "\0\0\0", "format = 1\nvolume = 900", "format = 1\nname = \"Zo", unicast] {
        home.write("state.toml", damaged);
        assert!(home.run("", &at_work()).unwrap().contains("state.toml"), "{damaged:?}");
        assert_eq!(home.run("", &at_work()), None);
    }
    let newer = "format = 3\nname = 7\nkeyed = [{ name = 'main', address = '239.255.24.38:5004' }]";
    home.write("state.toml", newer);
    assert!(home.run("", &at_work()).unwrap().contains("newer"));
    assert_eq!(
        (fs::read_to_string(home.path("state.toml")).unwrap(), home.channels()),
        (newer.into(), "main?".into())
    );
}

#[test]
fn the_state_file_of_release_0_2_is_read_whole_unless_the_config_was_edited_since() {
    let stored = include_str!("../../../tests/compatibility/0.2/state.toml");
    let home = Home::new("user.priority = 1");
    let path = home.path("config.toml").canonicalize().unwrap();
    let then = std::time::UNIX_EPOCH + crate::time::ms(1_797_870_447_821);
    fs::File::options().write(true).open(&path).unwrap().set_modified(then).unwrap();
    home.write(
        "state.toml",
        &stored.replace(
            "\"config.toml at 1797870447821\"",
            &format!("'{} at 1797870447821'", path.display()),
        ),
    );
    let Settings { radio, volume, key, .. } = home.start();
    assert_eq!((radio.user, &*radio.name), (user("sip:alice@example.org"), "Alice"));
    assert_eq!((radio.rank.priority.level(), volume, key), (4, Some(90), "F9".parse().ok()));
    assert!(home.resolve("").config.ptt.latch && home.channels() == "stage? main door+");
    home.write("config.toml", "user.priority = 2");
    assert_eq!((home.start().radio.rank.priority.level(), home.start().volume), (2, Some(90)));
}

#[test]
fn the_state_file_of_release_0_3_is_read_whole() {
    let home = Home::new("user.priority = 1");
    home.write("state.toml", include_str!("../../../tests/compatibility/0.3/state.toml"));
    let Settings { radio, volume, .. } = home.start();
    assert_eq!(
        (radio.user, radio.rank.priority.level(), volume),
        (user("sip:radio-164f@laptop"), 4, Some(90))
    );
    assert!(home.resolve("").config.ptt.latch && home.channels() == "stage main door+");
}

#[test]
fn a_choice_gives_way_to_a_stated_default_and_a_channel_to_any_change_of_the_tables() {
    let home = Home::new("channel = [{ name = 'main' }, { name = 'stage' }]");
    home.run("", &at_work());
    home.write(
        "config.toml",
        "user.priority = 0\nchannel = [{ name = 'main' }, { name = 'left' }]",
    );
    assert_eq!(
        (home.start().radio.rank.priority.level(), home.channels()),
        (0, "main left stage?".into())
    );
}

#[test]
fn a_damaged_entry_opens_no_other_channel() {
    let home = Home::new("");
    let keyed =
        "{ name = 'x', address = 'bad' }, { name = 'main', address = '239.255.24.38:5004' }";
    home.write("state.toml", &format!("format = 1\nconfig = ''\nkeyed = [{keyed}]"));
    assert_eq!(home.channels(), "main?");
}
