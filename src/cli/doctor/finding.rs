//! What one check has found.

use crate::fault::Fault;

pub enum Finding {
    Fine(String),
    /// What was found, and what to do about it.
    Doubt(String, String),
    Failure(String, String),
}

impl From<Fault> for Finding {
    fn from(fault: Fault) -> Self {
        Self::Failure(fault.to_string(), fault.advice().unwrap_or_default().into())
    }
}
