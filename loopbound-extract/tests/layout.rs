//! No source folder and no type of the workspace grows past what a newcomer can take in.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const MOST_FILES_IN_A_FOLDER: usize = 20;
const MOST_FILES_OF_A_TYPE: usize = 11;

fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries
            .flat_map(|it| rust_files(it.unwrap().path()))
            .collect(),
        Err(_) if path.extension().is_some_and(|it| it == "rs") => vec![path],
        Err(_) => Vec::new(),
    }
}

/// The source files of each crate.
fn crates() -> impl Iterator<Item = Vec<PathBuf>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    (fs::read_dir(root).unwrap()).map(|entry| rust_files(entry.unwrap().path().join("src")))
}

#[test]
fn no_folder_has_too_many_files() {
    let mut counts = BTreeMap::<PathBuf, usize>::new();
    for file in crates().flatten() {
        *counts.entry(file.parent().unwrap().to_owned()).or_default() += 1;
    }
    assert!(!counts.is_empty());
    counts.retain(|_, count| *count > MOST_FILES_IN_A_FOLDER);
    assert!(counts.is_empty(), "{counts:#?}");
}

#[test]
fn no_type_has_methods_in_too_many_files() {
    let mut spread = Vec::new();
    for files in crates() {
        let mut homes = BTreeMap::<String, BTreeSet<&Path>>::new();
        for file in &files {
            let text = fs::read_to_string(file).unwrap();
            for name in text.lines().filter_map(type_of_inherent_impl) {
                homes.entry(name.to_owned()).or_default().insert(file);
            }
        }
        spread.extend(homes.into_iter().map(|(name, it)| (name, it.len())));
    }
    assert!(!spread.is_empty());
    spread.retain(|(_, count)| *count > MOST_FILES_OF_A_TYPE);
    assert!(spread.is_empty(), "{spread:?}");
}

/// `Flow` for `impl<'a> Flow<'a> {`.
fn type_of_inherent_impl(line: &str) -> Option<&str> {
    let header = line
        .strip_prefix("impl")
        .filter(|it| !it.contains(" for "))?;
    let named = header
        .strip_prefix(' ')
        .or_else(|| Some(header.split_once("> ")?.1))?;
    named.split(['<', ' ']).next()?.rsplit("::").next()
}
