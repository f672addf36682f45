//! What the lower panel shows, where there is no room for everything.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    History,
    Messages,
    Machine,
}

impl View {
    pub fn next(self) -> Self {
        match self {
            Self::History => Self::Messages,
            Self::Messages => Self::Machine,
            Self::Machine => Self::History,
        }
    }
}
