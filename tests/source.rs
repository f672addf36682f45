//! The source against what the manual says of it.
#![allow(clippy::unwrap_used, reason = "a helper that fails should fail its test")]

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{ItemMod, ItemUse, UseTree, Visibility};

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
    ["tests", "testing", "properties"].iter().any(|it| path.to_string_lossy().contains(it))
}

/// The first cell of each row of the first table after `heading`.
fn first_cells<'a>(page: &'a str, heading: &str) -> Vec<&'a str> {
    let lines = page.split_once(heading).unwrap().1.lines();
    let rows =
        lines.skip_while(|line| !line.starts_with('|')).map_while(|line| line.strip_prefix('|'));
    rows.skip(2).map(|row| row.split('|').next().unwrap().trim()).collect()
}

/// A module's or an item's path from the crate's root.
type ItemPath = Vec<String>;

/// The paths that one file names, apart from its tests.
#[derive(Default)]
struct Names {
    /// What each `use` brings in, by the name that it gets.
    imports: BTreeMap<String, ItemPath>,
    /// What its code needs. To pass a name on is not to need it.
    needs: Vec<ItemPath>,
}

impl Names {
    fn import(&mut self, mut path: ItemPath, tree: &UseTree, is_passed_on: bool) {
        let (item, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree, is_passed_on);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|it| self.import(path.clone(), it, is_passed_on));
            }
            UseTree::Name(it) => (it.ident.to_string(), it.ident.to_string()),
            UseTree::Rename(it) => (it.ident.to_string(), it.rename.to_string()),
            UseTree::Glob(_) => ("self".into(), "*".into()),
        };
        path.extend(Some(item).filter(|item| item != "self"));
        let name = if name == "self" { path.last().unwrap().clone() } else { name };
        // A module that is imported is needed only for the items that are then named in it.
        if !is_passed_on && name.starts_with(|it: char| it.is_uppercase() || it == '*') {
            self.needs.push(path.clone());
        }
        self.imports.insert(name, path);
    }
}

impl Visit<'_> for Names {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.import(Vec::new(), &item.tree, !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_item_mod(&mut self, item: &ItemMod) {
        if item.ident != "tests" {
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.needs.push(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }
}

/// Each file of the program, by its module's path.
struct Program(BTreeMap<ItemPath, Names>);

impl Program {
    fn of(files: impl IntoIterator<Item = (PathBuf, String)>) -> Self {
        let read = |(path, text): (PathBuf, String)| {
            let steps = path.with_extension("");
            let steps = steps.iter().skip(1).map(|step| step.to_string_lossy().into_owned());
            let mut names = Names::default();
            names.visit_file(&syn::parse_file(&text).unwrap());
            (steps.filter(|step| step != "mod" && step != "lib").collect(), names)
        };
        Self(files.into_iter().filter(|(path, _)| !is_test(path)).map(read).collect())
    }

    /// The file that defines what `module` calls `path`, through any number of re-exports.
    fn home(&self, module: &[String], path: &[String]) -> Option<ItemPath> {
        let Some((first, rest)) = path.split_first() else { return Some(module.into()) };
        let child = [module, std::slice::from_ref(first)].concat();
        match (first.as_str(), self.0.get(module)?.imports.get(first)) {
            ("crate", _) => self.home(&[], rest),
            ("self", _) => self.home(module, rest),
            ("super", _) => self.home(module.split_last()?.1, rest),
            _ if self.0.contains_key(&child) => self.home(&child, rest),
            (_, Some(source)) if source[0] != *first => self.home(module, &[source, rest].concat()),
            _ => Some(module.into()),
        }
    }

    /// Which other files each one needs.
    fn graph(&self) -> BTreeMap<String, BTreeSet<String>> {
        let needs = |(module, names): (&ItemPath, &Names)| {
            let homes = names.needs.iter().filter_map(|path| self.home(module, path));
            (
                module.join("::"),
                homes.filter(|home| home != module).map(|it| it.join("::")).collect(),
            )
        };
        self.0.iter().map(needs).collect()
    }

    /// The shortest circle through each file that is on one.
    fn circles(&self) -> BTreeSet<Vec<String>> {
        let graph = self.graph();
        let circle = |start: &String| {
            let (mut ways, mut seen) = (VecDeque::from([vec![start.clone()]]), BTreeSet::new());
            while let Some(mut way) = ways.pop_front() {
                let next = &graph[way.last()?];
                if next.contains(start) {
                    let first = way.iter().position(|file| Some(file) == way.iter().min())?;
                    way.rotate_left(first);
                    return Some(way);
                }
                let unseen = next.iter().filter(|&file| seen.insert(file));
                ways.extend(unseen.map(|file| [&way[..], std::slice::from_ref(file)].concat()));
            }
            None
        };
        graph.keys().filter_map(circle).collect()
    }
}

#[test]
fn no_module_imports_from_one_listed_after_it() {
    let rows = first_cells(include_str!("../docs/architecture.md"), "## Modules");
    let modules: Vec<_> = rows.iter().flat_map(|row| row.split('`').skip(1).step_by(2)).collect();
    let place = |file: &str| modules.iter().position(|&it| file.split("::").next() == Some(it));
    for (file, needed) in Program::of(sources(Path::new("src"))).graph() {
        if !["", "main", "fuzz"].contains(&&*file) {
            assert!(place(&file).is_some(), "{file} is not listed");
            assert_eq!(needed.iter().find(|it| place(it) > place(&file)), None, "in {file}");
        }
    }
}

/// The floor's states lead to one another, as the standard's do.
#[test]
fn no_files_need_each_other_in_a_circle() {
    let mut circles = Program::of(sources(Path::new("src"))).circles();
    circles.retain(|circle| !circle.iter().all(|file| file.starts_with("floor::states")));
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_long_circle_is_found_through_re_exports() {
    let files = [
        ("src/lib.rs", "pub use a::C;"),
        ("src/a/mod.rs", "pub use self::c::C; pub use b::f;"),
        ("src/a/b.rs", "pub fn f(_: crate::C) {}"),
        ("src/a/c.rs", "use super::super::{d::D as E};"),
        ("src/d.rs", "use crate::a; fn g() { a::f() }"),
    ];
    let circles = Program::of(files.map(|(path, text)| (path.into(), text.into()))).circles();
    assert_eq!(Vec::from_iter(circles), [["a::b", "a::c", "d"]]);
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
