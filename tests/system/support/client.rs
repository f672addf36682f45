//! A headless client, and its events.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{Host, Process, TALKBURST, eventually, hold_for};

pub struct Client {
    pub process: Process,
    events: Arc<Mutex<Vec<Value>>>,
    /// How many events `expect` has gone past.
    seen: usize,
}

impl Client {
    /// One with no sound devices, whose voice is a tone.
    pub fn start(host: &Host, user: &str, options: &str) -> Self {
        let unless_given = |option: &'static str| {
            if options.contains(option.split(' ').next().unwrap()) { "" } else { option }
        };
        Self::with(
            host,
            &format!(
                "--user {user} {} {} {options}",
                unless_given("--input tone"),
                unless_given("--output none")
            ),
        )
    }

    pub fn with(host: &Host, options: &str) -> Self {
        Self::run_by(host.command(TALKBURST), options)
    }

    /// Another build of the program.
    pub fn run_by(mut command: Command, options: &str) -> Self {
        command.arg("--headless").args(options.split_whitespace());
        let mut process = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()));
        let lines = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let events = Arc::new(Mutex::new(Vec::new()));
        let sink = Arc::clone(&events);
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                sink.lock().unwrap().push(serde_json::from_str(&line).unwrap());
            }
        });
        let mut client = Self { process, events, seen: 0 };
        client.expect(json!({"event": "ready"}));
        client
    }

    pub fn say(&mut self, commands: &str) {
        writeln!(self.process.0.stdin.as_mut().unwrap(), "{}", commands.replace("; ", "\n"))
            .unwrap();
    }

    /// The next event that has all the keys and values of `wanted`.
    #[track_caller]
    #[expect(clippy::needless_pass_by_value, reason = "reads better in tests")]
    pub fn expect(&mut self, wanted: Value) -> Value {
        let find = || {
            self.events
                .lock()
                .unwrap()
                .iter()
                .skip(self.seen)
                .position(|event| matches(event, &wanted))
        };
        assert!(
            eventually(|| find().is_some()),
            "no {wanted} in {:#}",
            json!(self.all(&json!({}))[self.seen..])
        );
        self.seen += find().unwrap() + 1;
        self.events.lock().unwrap()[self.seen - 1].clone()
    }

    #[track_caller]
    pub fn enters(&mut self, state: &str) {
        self.expect(json!({"event": "state", "to": state}));
    }

    #[track_caller]
    pub fn talk(&mut self) {
        self.say("press");
        self.enters("has-permission");
    }

    /// Holds PTT for this long once the voice is going out, and lets go.
    #[track_caller]
    pub fn talk_for(&mut self, milliseconds: u64) {
        self.say("press");
        self.expect(json!({"event": "sending", "active": true}));
        hold_for(milliseconds);
        self.say("release");
        self.expect(json!({"event": "sending", "active": false}));
    }

    /// Waits for the next warning or error that holds `words`.
    #[track_caller]
    pub fn is_told(&mut self, kind: &str, words: &str) {
        while !self.expect(json!({"event": kind}))["message"].as_str().unwrap().contains(words) {}
    }

    /// Every such event so far.
    pub fn all(&self, wanted: &Value) -> Vec<Value> {
        self.events.lock().unwrap().iter().filter(|event| matches(event, wanted)).cloned().collect()
    }

    pub fn quit(mut self) {
        self.say("quit");
        assert_eq!(self.process.exit_code(), Some(0));
    }
}

fn matches(event: &Value, wanted: &Value) -> bool {
    wanted.as_object().unwrap().iter().all(|(key, value)| event.get(key) == Some(value))
}

pub fn meet(here: &Host, there: &Host, options: &str) -> (Client, Client) {
    let mut alice = Client::start(here, "alice", options);
    let bob = Client::start(there, "bob", options);
    alice.expect(json!({"event": "peer", "user": "bob", "present": true}));
    (alice, bob)
}

#[track_caller]
pub fn is_heard(talker: &mut Client, listener: &mut Client) -> Value {
    talker.talk();
    listener.expect(
        json!({"event": "talker", "user": talker.all(&json!({"event": "ready"}))[0]["user"]}),
    );
    hold_for(500);
    talker.say("release");
    listener.expect(json!({"event": "burst"}))
}
