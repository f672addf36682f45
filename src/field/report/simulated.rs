//! The logs that the radios of a simulation would have kept.

use super::align::Alignment;
use super::digest::Digest;
use super::log::Log;
use super::merge::Report;
use crate::Time;
use crate::radio::{Effect, Event};
use crate::sim::{Check, Happening, Scenario};
use crate::time::millis;
use crate::wire::CallType;

/// The others are known from what these heard.
const MAX_LOGS: usize = 40;

pub struct SimulatedLogs<'a> {
    scenario: &'a Scenario,
    digests: Vec<Digest>,
}

impl<'a> SimulatedLogs<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let digests =
            scenario.users().take(MAX_LOGS).map(|_| Digest::new(scenario.rules())).collect();
        let mut logs = Self { scenario, digests };
        logs.tell_all(
            Time::ZERO,
            &Event::Scenario { title: scenario.title.clone(), running: false },
        );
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
            Happening::Crash(user) => (
                user,
                Event::Sending { active: false, call_type: CallType::Normal, private: false, packets: None },
            ),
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
