//! Data moves forward through the stages, so each module may only name those before it.

use std::fs;
use std::path::{Path, PathBuf};

const ORDER: &str = "models workspace parallel pattern options sites report tree discover lower resolve types \
    infer sizes flow statements bounds summarise present hot_spots dependencies analyse snapshot";

/// The files of a module, without its tests, which may set up any stage.
fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        _ if path.ends_with("tests") => Vec::new(),
        Ok(entries) => entries.flat_map(|it| files(&it.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The word after each `crate::`, or all words of the braces after it.
fn named_modules(text: &str) -> Vec<String> {
    let lines = text.lines().filter(|it| !it.trim_start().starts_with("//"));
    let code: String = lines.collect();
    let is_apart = |it: char| !it.is_alphanumeric() && it != '_';
    let paths = code.split("crate::").skip(1);
    let ends = paths.flat_map(|rest| match rest.starts_with('{') {
        true => rest.split(';').next(),
        false => rest.split(is_apart).next(),
    });
    let words = ends.flat_map(|it| it.split(is_apart));
    words.map(str::to_owned).collect()
}

#[test]
fn no_stage_names_a_later_one() {
    let order: Vec<&str> = ORDER.split_whitespace().collect();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let module = entry.unwrap().path();
        let name = module.file_stem().unwrap().to_str().unwrap();
        let Some(rank) = order.iter().position(|&it| it == name) else {
            assert_eq!(name, "lib", "give the new module its place in ORDER");
            continue;
        };
        for file in files(&module) {
            for named in named_modules(&fs::read_to_string(&file).unwrap()) {
                let is_later = order[rank + 1..].contains(&named.as_str());
                assert!(!is_later, "{} names `{named}`", file.display());
            }
        }
    }
}
