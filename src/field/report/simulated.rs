//! The logs that the radios of a simulation would have kept.

use serde_json::json;

use super::account::Report;
use super::align::Alignment;
use super::digest::Digest;
use super::header::Header;
use super::log::Log;
use crate::Time;
use crate::radio::{Effect, Event};
use crate::sim::{Check, Happening, Scenario};
use crate::time::millis;
use crate::toml_file::FloorTable;

/// The others are known from what these heard.
const MAX_LOGS: usize = 40;

pub struct SimulatedLogs<'a> {
    scenario: &'a Scenario,
    digests: Vec<Digest>,
}

impl<'a> SimulatedLogs<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let digest = |user| {
            let mut digest = Digest::new(scenario.rules());
            digest.set_header(header(scenario, user));
            digest
        };
        let digests = (0..scenario.users().len().min(MAX_LOGS)).map(digest).collect();
        let mut logs = Self { scenario, digests };
        logs.tell_all(
            Time::ZERO,
            &Event::Scenario { title: scenario.title.clone(), running: false },
        );
        for what in scenario.troubles() {
            logs.tell_all(Time::ZERO, &Event::Injected { what });
        }
        logs
    }

    pub fn note(&mut self, at: Time, happening: Happening) {
        let (user, event) = match happening {
            Happening::Effect(user, Effect::Event(event)) => (user, event.clone()),
            Happening::Caption(text) => {
                return self.tell_all(at, &Event::Caption { text: text.into() });
            }
            Happening::Check(Check { line, expected, failure }) => {
                let is_about =
                    |name| expected.strip_prefix(name).is_some_and(|it| it.starts_with(':'));
                let user = self.scenario.users().take(MAX_LOGS).position(is_about).unwrap_or(0);
                (
                    user,
                    Event::Check {
                        line: *line,
                        expected: expected.clone(),
                        failure: failure.clone(),
                    },
                )
            }
            Happening::Crash(user) => {
                return self
                    .digests
                    .get_mut(user)
                    .into_iter()
                    .for_each(|it| it.cut_off(millis(at.elapsed())));
            }
            _ => return,
        };
        if let Some(digest) = self.digests.get_mut(user) {
            digest.take(millis(at.elapsed()), event);
        }
    }

    pub fn report(mut self) -> Report {
        let title = self.scenario.title.clone();
        self.tell_all(
            Time::ZERO + self.scenario.duration,
            &Event::Scenario { title, running: false },
        );
        let log = |digest: Digest| Log { file: "simulated".into(), ..digest.finish() };
        let logs: Vec<_> = self.digests.into_iter().map(log).collect();
        let alignments = vec![Alignment { reference: 0, offset_ms: 0.0 }; logs.len()];
        let mut report = Report::of_aligned(logs, alignments);
        report.seed = Some(self.scenario.seed);
        report
    }

    fn tell_all(&mut self, at: Time, event: &Event) {
        for digest in &mut self.digests {
            digest.take(millis(at.elapsed()), event.clone());
        }
    }
}

/// What the first line of that user's log would say.
fn header(scenario: &Scenario, user: usize) -> Header {
    let channel = &scenario.roles[user].radio.channel;
    let header = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "settings": {
            "floor": FloorTable::from(&channel.floor),
            "network": { "delivery": channel.delivery },
            "channel": [{ "name": channel.name, "members": channel.floor.members, "calls": channel.calls }],
        },
    });
    serde_json::from_value(header).unwrap_or_default()
}
