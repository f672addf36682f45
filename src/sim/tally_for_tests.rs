//! Runs a scenario, and counts what each user sent, played and was told.

use super::{Happening, Scenario, Simulation};
use crate::radio::{BurstStats, Effect, Event, Port, ReceiptStatus, Snapshot};
use crate::time::{Time, ms};

pub fn scenario(text: &str) -> Scenario {
    Scenario::parse("test", text).unwrap()
}

pub fn with_seeds(text: &str) -> impl Iterator<Item = Scenario> + use<> {
    let scenario = scenario(text);
    (0..12).map(move |seed| Scenario { seed, ..scenario.clone() })
}

pub fn snapshots_at(milliseconds: u64, scenario: &Scenario) -> Vec<Snapshot> {
    let mut simulation = Simulation::new(scenario);
    simulation.run_until(Time::ZERO + ms(milliseconds), |_, _| {});
    (0..scenario.users().len()).filter_map(|user| simulation.snapshot(user)).collect()
}

/// What each user sent and played in a run.
#[derive(Debug, Default, Clone)]
pub struct Tally {
    pub spoken: u32,
    pub unicast_voice: u32,
    /// Each burst's talker, when it was over, and what became of it.
    pub bursts: Vec<(String, Time, BurstStats)>,
    pub receipts: Vec<(String, ReceiptStatus)>,
    /// The rest, with when each was told.
    pub events: Vec<(Time, Event)>,
    pub dropped: bool,
}

pub fn tally(scenario: &Scenario) -> Vec<Tally> {
    tally_of(Simulation::new(scenario), scenario.users().len())
}

pub fn tally_of(simulation: Simulation, users: usize) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); users];
    simulation.finish(|at, happening| {
        let Happening::Effect(user, effect) = happening else { return };
        let tally = &mut tallies[user];
        match effect {
            Effect::Send(sent) if sent.port == Port::Media && sent.to.is_none() => {
                tally.spoken += 1
            }
            Effect::Send(sent) if sent.port.holds_voice(&sent.bytes) => tally.unicast_voice += 1,
            Effect::Event(Event::Burst { user: Some(talker), stats, .. }) => {
                tally.bursts.push((talker.to_string(), at, stats.clone()))
            }
            Effect::Event(Event::Receipt { user, status: Some(status), .. }) => {
                tally.receipts.push((user.to_string(), *status))
            }
            Effect::Event(Event::Dropped { .. }) => tally.dropped = true,
            Effect::Event(event) => tally.events.push((at, event.clone())),
            _ => {}
        }
    });
    tallies
}

pub fn played(tally: &Tally) -> Vec<(&str, u32)> {
    tally.bursts.iter().map(|(talker, _, stats)| (talker.as_str(), stats.played)).collect()
}
