//! The source against what the manual says of it.
#![allow(clippy::unwrap_used, reason = "a helper that fails should fail its test")]

use std::fs;
use std::path::{Path, PathBuf};

/// Every Rust file at or under `path`, with its text.
fn sources(path: &Path) -> Vec<(PathBuf, String)> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension() == Some("rs".as_ref()) => {
            vec![(path.into(), fs::read_to_string(path).unwrap())]
        }
        Err(_) => Vec::new(),
    }
}

fn is_test(path: &Path) -> bool {
    path.to_string_lossy().contains("tests")
}

/// The first cell of each row of the first table after `heading`.
fn first_cells<'a>(page: &'a str, heading: &str) -> Vec<&'a str> {
    let lines = page.split_once(heading).unwrap().1.lines();
    let rows =
        lines.skip_while(|line| !line.starts_with('|')).map_while(|line| line.strip_prefix('|'));
    rows.skip(2).map(|row| row.split('|').next().unwrap().trim()).collect()
}

/// The modules that `text` names after `crate::`, alone or in braces.
fn imports(text: &str) -> impl Iterator<Item = &str> {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    text.split("crate::").skip(1).flat_map(move |path| {
        let list =
            path.strip_prefix('{').map_or(path.split(',').next(), |list| list.split('}').next());
        list.unwrap()
            .split(',')
            .filter_map(move |item| item.trim().split(|letter| !is_word(letter)).next())
    })
}

#[test]
fn no_module_imports_from_one_listed_after_it() {
    let rows = first_cells(include_str!("../docs/architecture.md"), "## Modules");
    let modules: Vec<_> = rows.iter().flat_map(|row| row.split('`').skip(1).step_by(2)).collect();
    for (index, module) in modules.iter().enumerate() {
        let folder = Path::new("src").join(module);
        let files = sources(&if folder.is_dir() { folder } else { folder.with_extension("rs") });
        assert!(!files.is_empty(), "there is no {module}");
        for (path, text) in files {
            let upward = imports(&text).find(|name| modules[index + 1..].contains(name));
            assert_eq!(upward, None, "in {}", path.display());
        }
    }
}

#[test]
fn no_two_files_of_a_folder_import_from_each_other() {
    let files = sources(Path::new("src"));
    let stem = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    let names = |text: &str, sibling: &Path| text.contains(&format!("super::{}::", stem(sibling)));
    for (path, text) in &files {
        for (other, other_text) in files.iter().filter(|(other, _)| other.parent() == path.parent())
        {
            let is_circle = path != other && names(text, other) && names(other_text, path);
            assert!(!is_circle, "{} and {}", path.display(), other.display());
        }
    }
}

/// This keeps the numbers searchable. It does not show that a test drives the clause.
#[test]
fn each_clause_of_the_manual_can_be_searched_for_in_the_code_and_in_the_tests() {
    let files = sources(Path::new("src"));
    let cells = first_cells(include_str!("../docs/protocol.md"), "## Clauses");
    let clauses: Vec<_> = cells.iter().filter_map(|cell| cell.split_whitespace().next()).collect();
    assert!(clauses.contains(&"7.2.3.5.7"));
    for clause in clauses {
        let cites = |text: &str| {
            let numbers = text.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
            numbers.map(|number| number.trim_end_matches('.')).any(|number| number == clause)
        };
        for in_test in [false, true] {
            let found = files.iter().any(|(path, text)| is_test(path) == in_test && cites(text));
            assert!(found, "{clause}, in a test: {in_test}");
        }
    }
}
