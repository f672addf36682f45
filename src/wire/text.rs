//! Text from the network stays text, and names that look the same are the same.

use unicode_normalization::UnicodeNormalization;

/// Whether a terminal, or a reader's eye, would take `character` for an instruction: a control
/// code, a line break, or a change of writing direction.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200e}' | '\u{200f}')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with every such character replaced.
pub fn printable(text: &str) -> String {
    text.replace(is_unprintable, "\u{fffd}")
}

/// JSON or TOML on one line, with every such character escaped. Both let some through.
pub fn escaped(line: &str) -> String {
    let mut safe = String::with_capacity(line.len());
    for character in line.chars() {
        if is_unprintable(character) {
            safe.extend(format!("\\u{:04x}", u32::from(character)).chars());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// What is left of a name without its letter case, the way that its accents and spaces were typed,
/// and the marks that only guide a text's layout. A channel's address follows from it, so it must
/// never change.
pub fn folded(name: &str) -> String {
    // Joiners stay, since they change the look of emoji and of Persian.
    let is_invisible = |character: char| {
        matches!(
            character,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}'
        ) || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let visible = name.chars().filter(|&character| !is_invisible(character));
    let spaced = visible.map(|it| if it.is_whitespace() && !it.is_control() { ' ' } else { it });
    spaced.nfc().collect::<String>().trim().to_lowercase()
}

pub fn is_same_name(one: &str, other: &str) -> bool {
    folded(one) == folded(other)
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_that_look_the_same_fold_to_the_composed_one() {
        for name in ["RÉGIE 2", "Re\u{301}gie\u{a0}2", "\u{feff}Régie\u{202f}2\u{200b} "] {
            assert_eq!(super::folded(name), "régie 2");
        }
        assert_eq!(super::folded("a  b²"), "a  b²");
    }

    #[test]
    fn escape_sequences_and_direction_overrides_are_disarmed() {
        assert_eq!(super::printable("\x1b[2J\u{9b}é\n漢\u{202e}"), "�[2J�é�漢�");
    }
}
