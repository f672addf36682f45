//! What the engineer adds to a report.

use crate::wire::printable;

#[derive(Debug, Default)]
pub struct Cover {
    pub site: Option<String>,
    pub engineer: Option<String>,
    pub notes: Vec<String>,
}

impl Cover {
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let named = [("Site", &self.site), ("Engineer", &self.engineer)];
        let named = named.into_iter().filter_map(|(what, text)| Some((what, text.as_ref()?)));
        let notes = self.notes.iter().map(|note| ("Note", note));
        named.chain(notes).map(|(what, text)| (what, printable(text))).collect()
    }
}
