//! Field testing: the evidence that a client leaves behind, and the report made from it.

pub mod capture;
mod event_log;
mod files;
mod journal;
mod log_ear;
mod recorder;
pub mod reel;
pub mod rendezvous;
pub mod report;
pub mod wiretap;
mod yardstick;

pub use capture::Capture;
pub use event_log::EventLog;
pub use files::{create, create_seekable, file_stem, records_in};
pub use journal::Journal;
pub use log_ear::LogEar;
pub use recorder::Recorder;
pub use yardstick::Yardstick;
