//! What a terminal can show. The panels draw for the best one, and a frame is then made plainer.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier};
use unicode_normalization::UnicodeNormalization;

use super::theme::{ALARM, INVITED, ON_AIR, PERIL, SELECTED};

#[derive(Debug, Clone, Copy)]
pub struct Abilities {
    pub has_colour: bool,
    pub has_unicode: bool,
}

impl Abilities {
    pub fn of_environment() -> Self {
        Self::of(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    }

    fn of(variable: impl Fn(&str) -> Option<String>) -> Self {
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(&variable);
        let is_utf8 = |locale: String| locale.to_lowercase().replace('-', "").contains("utf8");
        Self {
            has_colour: variable("NO_COLOR").is_none(),
            // Windows has no such variables, and its console takes Unicode.
            has_unicode: locale.map_or(cfg!(windows), is_utf8),
        }
    }

    /// Without colour, what shouted by its background is inverted instead.
    pub fn adapt(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if self.has_colour && cell.symbol() == "█" && cell.fg != Color::Reset {
                // Many fonts leave a seam around this glyph, and some lack it.
                cell.bg = cell.fg;
            } else if !self.has_colour {
                if [ON_AIR, INVITED, ALARM, PERIL, SELECTED]
                    .iter()
                    .any(|loud| loud.bg == Some(cell.bg))
                {
                    cell.modifier.insert(Modifier::REVERSED);
                }
                (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
            }
            if !self.has_unicode && !cell.symbol().is_ascii() {
                let plain = cell.symbol().chars().next().map_or('?', ascii);
                cell.set_char(plain);
            }
        }
    }

    pub fn adapt_text(self, text: &str) -> String {
        if self.has_unicode { text.into() } else { text.chars().map(ascii).collect() }
    }
}

fn ascii(symbol: char) -> char {
    match symbol {
        '─' | '·' | '░' => '-',
        '━' | '═' => '=',
        '│' | '┃' | '║' => '|',
        '╳' | '×' => 'x',
        '┌'..='╰' => '+',
        '▶' | '→' => '>',
        '◀' | '←' => '<',
        '▲' | '↑' => '^',
        '▼' | '↓' => 'v',
        '●' => '*',
        // The parts of large letters.
        '█' | '■' => '#',
        '▀' => '"',
        '▄' => 'm',
        _ => symbol.nfkd().next().filter(char::is_ascii).unwrap_or('?'),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_specific_locale_variable_says_whether_there_is_utf8() {
        let title = |variables: &[(&str, &str)]| {
            let find = |name: &str| variables.iter().find(|it| it.0 == name).map(|it| it.1.into());
            Abilities::of(find).adapt_text("Zoë · 山")
        };
        assert_eq!(title(&[("LANG", "de_DE.utf8")]), "Zoë · 山");
        assert_eq!(title(&[("LANG", "C"), ("LC_CTYPE", "UTF-8")]), "Zoë · 山");
        assert_eq!(title(&[("LANG", "C.UTF-8"), ("LC_ALL", "C")]), "Zoe - ?");
    }
}
