//! Letters that can be read from the back of a room.

use ratatui::Frame;
use ratatui::layout::{Rect, Size};
use tui_big_text::{BigText, PixelSize};

/// A size of letter.
#[derive(Debug, Clone, Copy)]
pub struct Large {
    pixels: PixelSize,
    columns: u16,
    pub rows: u16,
}

impl Large {
    const SIZES: [Self; 3] = [
        Self { pixels: PixelSize::Full, columns: 8, rows: 8 },
        Self { pixels: PixelSize::HalfHeight, columns: 8, rows: 4 },
        Self { pixels: PixelSize::Quadrant, columns: 4, rows: 4 },
    ];

    /// The largest in which so many letters fit.
    pub fn fitting(letters: usize, room: Size) -> Option<Self> {
        let fits = |size: &Self| {
            usize::from(size.columns) * letters <= room.width.into() && size.rows <= room.height
        };
        Self::SIZES.into_iter().find(fits)
    }

    /// The font has Latin-1, and little else.
    pub fn can_show(text: &str) -> bool {
        !text.trim().is_empty() && text.chars().all(|letter| letter <= 'ÿ')
    }

    pub fn draw(self, frame: &mut Frame, area: Rect, text: &str) {
        let text =
            BigText::builder().pixel_size(self.pixels).centered().lines([text.into()]).build();
        frame.render_widget(text, area);
    }
}
