//! Many real radios on a virtual clock and network. The same scenario and seed always give the
//! same run. `docs/simulation.md` describes scenario files.
//!
//! ```
//! use talkburst::sim::{Scenario, Simulation};
//!
//! let scenario = Scenario::parse("example", r#"
//!     user = [{ name = "Alice" }, { name = "Bob", priority = 5 }]
//!     step = [
//!         { at = "1s", user = "Alice", do = "press" },
//!         { at = "2s", user = "Bob", do = "press" },
//!         { at = "2010ms", expect = { talkers = ["Bob"] } },
//!     ]
//! "#)?;
//! let summary = Simulation::new(&scenario).finish(|_, _| {});
//! assert!(summary.checks.iter().all(|check| check.failure.is_none()));
//! # Ok::<(), talkburst::DocumentError>(())
//! ```

#[cfg(test)]
mod alert_tests;
#[cfg(test)]
mod announced_tests;
mod built_in;
#[cfg(test)]
mod call_tests;
#[cfg(test)]
mod channel_tests;
#[cfg(test)]
mod class_tests;
#[cfg(test)]
mod crew_for_tests;
mod expect;
mod happening;
#[cfg(test)]
mod history_tests;
mod limits;
mod live;
mod measure;
mod network;
#[cfg(test)]
mod properties;
mod random_talker;
#[cfg(test)]
mod range_tests;
#[cfg(test)]
mod rank_tests;
mod scenario;
mod simulation;
mod summary;
#[cfg(test)]
mod tally_for_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod text_tests;
mod unheard;
mod walks;
mod wifi;
#[cfg(test)]
mod wifi_tests;

pub(crate) use built_in::{find, tour};
pub use expect::Check;
pub use happening::Happening;
pub(crate) use live::{Instruction, LivePlay, LiveRole};
pub use scenario::Scenario;
pub use simulation::Simulation;
pub use summary::{Emergency, Fate, Percentiles, Summary};
