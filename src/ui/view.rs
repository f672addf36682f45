//! What the lower panel shows, where there is no room for everything.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    Messages,
    Timeline,
    Machine,
}

#[derive(Debug, Default)]
pub struct LowerPanel {
    pub view: View,
    /// Turns scrolled past, from the newest.
    pub scroll: usize,
}

impl LowerPanel {
    pub fn next_view(&mut self) {
        self.view = match self.view {
            View::Messages => View::Timeline,
            View::Timeline => View::Machine,
            View::Machine => View::Messages,
        };
    }

    pub fn scroll_by(&mut self, rows: isize, turns: usize) {
        self.view = View::Timeline;
        self.scroll = self.scroll.saturating_add_signed(rows).min(turns.saturating_sub(1));
    }
}
