//! Call control (TS 24.379): emergency alerts, and setting up and releasing private calls.

mod alerts;
mod dialler;
mod private;

pub use alerts::Alerts;
pub use private::{Call, Calls};
