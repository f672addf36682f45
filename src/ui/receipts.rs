//! What became of one of our bursts or texts, in words.

use super::text::{SHORT_NAME_WIDTH, clip};
use crate::radio::ReceiptStatus::{self, Heard, Lacking, Reached, Waiting};
use crate::radio::history::Receipt;

/// The worst first, each with its words for one listener, for several, and after a count.
const WORDS: [(ReceiptStatus, [&str; 3]); 4] = [
    (Lacking, ["lacks it", "lack it", "lacking"]),
    (Waiting, ["has it waiting", "have it waiting", "waiting"]),
    (Heard, ["heard it", "heard it", "heard"]),
    (Reached, ["got it", "got it", "got it"]),
];
/// So few who lack it are named, even if that leaves no room for the rest.
const ALWAYS_NAMED: usize = 2;

/// Someone has not heard it.
pub fn fall_short(receipts: &[Receipt]) -> bool {
    receipts.iter().any(|receipt| matches!(receipt.status, Lacking | Waiting))
}

/// With as many names as fit in `width`. The others are counted, those who heard it first.
pub fn words(receipts: &[Receipt], width: usize) -> String {
    let with_names_for = |groups: usize| {
        let part = |(index, &(status, [one, several, counted])): (usize, &(_, [&str; 3]))| {
            let theirs = receipts.iter().filter(|receipt| receipt.status == status);
            let mut names: Vec<_> =
                theirs.map(|receipt| clip(&receipt.name, SHORT_NAME_WIDTH)).collect();
            names.sort();
            match names.len() {
                0 => None,
                count if index >= groups => Some(format!("{count} {counted}")),
                count => {
                    Some(format!("{} {}", names.join(", "), if count == 1 { one } else { several }))
                }
            }
        };
        WORDS.iter().enumerate().filter_map(part).collect::<Vec<_>>().join(" · ")
    };
    let lacking = receipts.iter().filter(|receipt| receipt.status == Lacking).count();
    let mut tries = [WORDS.len(), 2, 1].into_iter().map(with_names_for);
    let fitting = tries.find(|words| clip(words, width) == *words);
    fitting.unwrap_or_else(|| with_names_for((lacking <= ALWAYS_NAMED).into()))
}
