//! What the lower panel shows, where there is no room for everything.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    History,
    Messages,
    Machine,
}

impl View {
    /// It adds what only an engineer needs to the rest of the screen too.
    pub fn is_technical(self) -> bool {
        self != Self::History
    }

    pub fn next(self) -> Self {
        match self {
            Self::History => Self::Messages,
            Self::Messages => Self::Machine,
            Self::Machine => Self::History,
        }
    }
}
