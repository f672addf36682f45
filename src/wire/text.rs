//! Text from the network stays text.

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

#[cfg(test)]
mod tests {
    #[test]
    fn escape_sequences_and_direction_overrides_are_disarmed() {
        assert_eq!(super::printable("\x1b[2J\u{9b}é\n漢\u{202e}"), "�[2J�é�漢�");
    }
}
