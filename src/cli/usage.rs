//! A mistake in what the user asked for, as opposed to a failure in doing it.

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

impl Usage {
    pub fn of(what: impl std::fmt::Display, error: impl Into<anyhow::Error>) -> Self {
        Self(format!("{what}: {:#}", error.into()))
    }
}
