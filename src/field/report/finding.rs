//! One thing that a reader should know, and how it bears on the verdict.

use super::account::Report;
use super::stamp::Stamp;
use crate::observer::{self, Level};
use crate::wire::UserId;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// Worth knowing, and neither evidence for a pass nor against one.
    Note,
    Good,
    /// Something may be wrong, and the evidence cannot say.
    Doubt,
    Bad,
}

pub struct Finding {
    pub grade: Grade,
    pub text: String,
    /// The radio at fault.
    pub user: Option<UserId>,
    pub clause: Option<&'static str>,
    pub at: Option<Stamp>,
    /// What most likely brought it about, as part of a sentence.
    pub cause: Option<String>,
    /// The case of the scenario that it is a failure of.
    pub case: Option<usize>,
}

impl Finding {
    pub fn new(grade: Grade, text: String) -> Self {
        Self { grade, text, user: None, clause: None, at: None, cause: None, case: None }
    }

    pub fn good_if(is_good: bool, text: String) -> Self {
        Self::new(if is_good { Grade::Good } else { Grade::Bad }, text)
    }

    pub fn bad(at: Stamp, text: String, cause: Option<String>) -> Self {
        Self { at: Some(at), cause, ..Self::new(Grade::Bad, text) }
    }

    pub fn of_departure(report: &Report, (at, found): &(Stamp, observer::Finding)) -> Self {
        let grade = match found.level {
            Level::Oddity => Grade::Note,
            Level::Doubt => Grade::Doubt,
            Level::Fault => Grade::Bad,
        };
        let text = found.words(|party| report.name(&report.user_of(party)));
        let user = Some(report.user_of(&found.radio));
        Self { user, clause: found.clause(), at: Some(*at), ..Self::new(grade, text) }
    }

    /// With its time and its clause, for people.
    pub fn sentence(&self, report: &Report) -> String {
        let at = self.at.map_or(String::new(), |at| report.clock(at) + " ");
        let clause = self.clause.map_or(String::new(), |clause| format!(" [{clause}]"));
        format!("{at}{}{clause}", self.text)
    }

    pub fn explanation(&self) -> Option<String> {
        self.cause.as_ref().map(|cause| format!("Likely cause: {cause}."))
    }
}

/// "1 burst", or "2 bursts".
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// "Alice, Bob and Carol"
pub fn listed(items: &[impl AsRef<str>]) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
