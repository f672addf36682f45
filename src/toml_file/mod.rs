//! Reads TOML as people really save it, and says exactly what is wrong with it.
//!
//! The config and scenarios both come through here.

mod floor_table;
mod values;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub use self::floor_table::{FloorTable, Places};
pub use self::values::{Count, OneOrMore, Percent, Span, Text, spell};
use crate::wire::printable;

/// After so many, the rest are likely to follow from those.
pub const MOST_MISTAKES: usize = 30;
const MAX_BYTES: u64 = 1 << 20;
/// The keys of this table are user IDs, whose case matters.
const VERBATIM: &str = "members";

/// What is wrong with a TOML file: its name, the line, the key and the fix.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct DocumentError {
    file: String,
    line: Option<usize>,
    key: String,
    message: String,
    /// The file's other mistakes.
    others: Vec<Self>,
}

impl DocumentError {
    /// All of `mistakes` as one, in the order of their lines.
    pub(crate) fn of_all(mut mistakes: Vec<Self>) -> Option<Self> {
        mistakes.sort_by_key(|mistake| mistake.line);
        mistakes.truncate(MOST_MISTAKES);
        let others = mistakes.split_off(mistakes.len().min(1));
        Some(Self { others, ..mistakes.pop()? })
    }

    /// Whether it is in the table at `key`, such as `step[2]`.
    pub(crate) fn is_in(&self, key: &str) -> bool {
        self.key.starts_with(key)
    }
}

impl fmt::Display for DocumentError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map_or(String::new(), |line| format!(", line {line}"));
        let key = if self.key.is_empty() { String::new() } else { format!("{}: ", self.key) };
        f.write_str(&printable(&format!("{}{line}: {key}{}", self.file, self.message)))?;
        self.others.iter().try_for_each(|other| write!(f, "\n{other}"))
    }
}

/// The text of a TOML file.
#[derive(Debug, Clone)]
pub struct TomlFile {
    name: String,
    text: String,
}

impl TomlFile {
    pub fn new(name: &str, text: &str) -> Self {
        // Old Macs end lines with a bare CR.
        Self { name: name.into(), text: text.replace("\r\n", "\n").replace('\r', "\n") }
    }

    pub fn read(path: &Path) -> Result<Self, DocumentError> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        let empty = Self::new(&name, "");
        match read {
            Err(error) => Err(empty.error_at(None, "", error.to_string())),
            Ok(length) if length as u64 > MAX_BYTES => {
                Err(empty.error_at(None, "", "it is larger than 1 MiB"))
            }
            Ok(_) => Self::decode(&name, &bytes),
        }
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, DocumentError> {
        // A byte order mark overrides this guess. TOML begins with ASCII, so a zero gives UTF-16
        // away.
        let guess: &'static Encoding = match bytes {
            [0, _, ..] => UTF_16BE,
            [_, 0, ..] => UTF_16LE,
            _ => UTF_8,
        };
        let (text, _, damaged) = guess.decode(bytes);
        let document = Self::new(name, text.trim_start_matches('\u{feff}'));
        match document.text.find(['\u{fffd}', '\0']).filter(|_| damaged || text.contains('\0')) {
            Some(at) => Err(document.error_at(
                Some(at),
                "",
                "this is not UTF-8 or UTF-16; save the file as UTF-8",
            )),
            None => Ok(document),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.name)
    }

    /// What a relative path in the file is relative to.
    pub fn folder(&self) -> &Path {
        self.path().parent().unwrap_or(Path::new(""))
    }

    /// Keys may be in any letter case, and may have `-` for `_`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, DocumentError> {
        deserialize(self.table()?).map_err(|error| self.explained(&error))
    }

    /// Leaves out each value that is wrong and tries again, so as to find the other mistakes too.
    /// There is no result if what is left makes no sense.
    pub fn parse_around_mistakes<T: DeserializeOwned>(&self) -> (Option<T>, Vec<DocumentError>) {
        let mut table = match self.table() {
            Ok(table) => table,
            Err(mistake) => return (None, vec![mistake]),
        };
        let mut mistakes = Vec::<DocumentError>::new();
        while mistakes.len() < MOST_MISTAKES {
            let error = match deserialize(table.clone()) {
                Ok(parsed) => return (Some(parsed), mistakes),
                Err(error) => error,
            };
            let mistake = self.explained(&error);
            // A key that was left out may be missed.
            if !mistakes.iter().any(|earlier| earlier.is_in(&format!("{}.", mistake.key))) {
                mistakes.push(mistake);
            }
            if !leave_out(table.get_mut(), &error.path().iter().collect::<Vec<_>>()) {
                break;
            }
        }
        (None, mistakes)
    }

    /// An error about the value at `key`, such as `floor.t230` or `step[2].user`.
    pub fn error(&self, key: &str, message: impl Into<String>) -> DocumentError {
        let root = self.table().map(|table| DeValue::Table(table.into_inner())).ok();
        let mut at = None;
        let mut value = root.as_ref();
        for part in key.split(['.', '[', ']']).filter(|part| !part.is_empty()) {
            let found = match (value, part.parse::<usize>()) {
                (Some(DeValue::Array(items)), Ok(index)) => items.get(index),
                (Some(DeValue::Table(table)), _) => table.get(part),
                _ => None,
            };
            at = found.map(|found| found.span().start).or(at);
            value = found.map(Spanned::get_ref);
        }
        self.error_at(at, key, message)
    }

    /// The line of each item of the top-level array `key`.
    pub fn lines_of(&self, key: &str) -> Vec<usize> {
        let table = self.table().ok();
        let breaks = self.text.match_indices('\n').map(|(at, _)| at).collect::<Vec<_>>();
        let items = table.as_ref().and_then(|table| table.get_ref().get(key)?.get_ref().as_array());
        let line =
            |item: &Spanned<DeValue>| breaks.partition_point(|&at| at < item.span().start) + 1;
        items.map(|items| items.iter().map(line).collect()).unwrap_or_default()
    }

    fn table(&self) -> Result<Spanned<DeTable<'_>>, DocumentError> {
        let mut table = DeTable::parse(&self.text).map_err(|error| {
            let at = error.span().map(|span| span.start);
            let line = at.and_then(|at| self.text.lines().nth(self.line_of(at) - 1)).unwrap_or("");
            // Only the key is quoted, since the value may be a secret.
            let is_bare = |key: &&str| {
                key.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-.".contains(letter))
            };
            let key =
                line.split_once(" =").map(|(key, _)| key.trim()).filter(is_bare).unwrap_or("");
            let hint = if line.contains(['“', '”', '‘', '’']) {
                "; use straight quotes (\")"
            } else {
                ""
            };
            self.error_at(at, key, format!("{}{hint}", error.message()))
        })?;
        self.fold_keys(table.get_mut())?;
        Ok(table)
    }

    fn explained(&self, error: &Misfit) -> DocumentError {
        let (key, at) = (error.path().to_string(), error.inner().span().map(|span| span.start));
        self.error_at(at, key.trim_matches('.'), explain(error.inner().message()))
    }

    fn fold_keys(&self, table: &mut DeTable) -> Result<(), DocumentError> {
        for (key, mut value) in std::mem::take(table) {
            let folded = key.get_ref().to_lowercase().replace('-', "_");
            let inner: Vec<_> = match value.get_mut() {
                DeValue::Array(items) => items.iter_mut().map(Spanned::get_mut).collect(),
                other => vec![other],
            };
            for inner in inner {
                if let DeValue::Table(inner) = inner
                    && folded != VERBATIM
                {
                    self.fold_keys(inner)?;
                }
            }
            if table.insert(Spanned::new(key.span(), folded.clone().into()), value).is_some() {
                return Err(self.error_at(
                    Some(key.span().start),
                    &folded,
                    "it is given twice; remove one",
                ));
            }
        }
        Ok(())
    }

    fn line_of(&self, at: usize) -> usize {
        self.text.bytes().take(at).filter(|&byte| byte == b'\n').count() + 1
    }

    fn error_at(&self, at: Option<usize>, key: &str, message: impl Into<String>) -> DocumentError {
        let line = at.map(|at| self.line_of(at));
        DocumentError {
            file: self.name.clone(),
            line,
            key: key.into(),
            message: message.into(),
            others: Vec::new(),
        }
    }
}

type Misfit = serde_path_to_error::Error<toml::de::Error>;

fn deserialize<T: DeserializeOwned>(table: Spanned<DeTable>) -> Result<T, Misfit> {
    serde_path_to_error::deserialize(toml::Deserializer::from(table))
}

/// Removes the innermost key of `path`. An item of a list of tables stays, or the next would get its number.
fn leave_out(table: &mut DeTable, path: &[&Segment]) -> bool {
    let [Segment::Map { key }, rest @ ..] = path else { return false };
    match (table.get_mut(key.as_str()).map(Spanned::get_mut), rest) {
        (Some(DeValue::Table(inner)), [_, ..]) => leave_out(inner, rest),
        (Some(DeValue::Array(items)), [Segment::Seq { index }, rest @ ..]) => {
            match items.get_mut(*index).map(Spanned::get_mut) {
                Some(DeValue::Table(inner)) => leave_out(inner, rest),
                _ => table.remove(key.as_str()).is_some(),
            }
        }
        _ => table.remove(key.as_str()).is_some(),
    }
}

/// Puts serde's complaints in a user's terms, with the likeliest fix.
fn explain(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    if message.starts_with("unknown field") {
        let (unknown, known): (_, Vec<_>) = (quoted.next().unwrap_or(""), quoted.collect());
        let distance = |key: &&&str| strsim::damerau_levenshtein(unknown, key);
        return match known.iter().min_by_key(distance).filter(|key| distance(key) <= 2) {
            Some(near) => {
                format!("unknown key; did you mean {near}? The keys here are {}", known.join(", "))
            }
            None => format!("unknown key; the keys here are {}", known.join(", ")),
        };
    }
    if message == "invalid type: map, expected a sequence" {
        return "write its heading with double brackets, as [[name]]".into();
    }
    let message = message.replace("expected i64", "expected a whole number without quotes");
    message.replace("expected a boolean", "expected true or false without quotes")
}
