//! Runs the `console` blocks of the README and the manual, each in a committed copy of `fixtures/`.
//! A block starts in `fixtures/demo`, or on the maintainers' pages in `fixtures/tour`; or at the root
//! if it names `fixtures/` itself.
//! `UPDATE_DOCS=1` writes the actual output into the pages.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::support::{Folder, Run, checkout};

const OPENING: &str = "```console\n";
/// Stands for the hash of the base, which differs from clone to clone.
const COMMIT: &str = "4f2a9c1d07";

#[test]
fn examples_print_what_the_pages_show() {
    for page in pages() {
        let shown = fs::read_to_string(&page).unwrap();
        let mut parts = shown.split(OPENING);
        let mut actual = parts.next().unwrap().to_owned();
        for part in parts {
            let (block, rest) = part.split_once("```").unwrap();
            actual.extend([OPENING, &replay(&page, block), "```", rest]);
        }
        if env::var_os("UPDATE_DOCS").is_some() {
            fs::write(&page, actual).unwrap();
        } else {
            assert!(actual == shown, "{} should read:\n{actual}", page.display());
        }
    }
}

#[test]
fn links_lead_to_files_and_headings() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let outside_code: String = text.split('`').step_by(2).collect();
        let targets = (outside_code.split("](").skip(1)).filter_map(|it| it.split(')').next());
        for target in targets.filter(|it| !it.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let path = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let is_there = path.exists() && (anchor.is_empty() || has_heading(&path, anchor));
            assert!(is_there, "{} links to {target}", page.display());
        }
    }
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let text = fs::read_to_string(page).unwrap();
    text.lines().filter(|it| it.starts_with('#')).any(|line| {
        let heading = line.trim_start_matches(['#', ' ']).to_lowercase();
        let kept = heading.replace(|it: char| !it.is_alphanumeric() && !" -_".contains(it), "");
        kept.replace(' ', "-") == anchor
    })
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let manual = fs::read_dir(checkout().join("docs")).unwrap();
    (manual.map(|entry| entry.unwrap().path()))
        .chain(["README.md", "CONTRIBUTING.md"].map(|it| checkout().join(it)))
}

fn replay(page: &Path, block: &str) -> String {
    let folder = Folder::empty();
    for fixture in ["fixtures/demo", "fixtures/core", "fixtures/tour"] {
        copy(&folder, Path::new(fixture));
    }
    // Cargo wants the demo's dependency to exist.
    folder.add_package("loopbound", "loopbound", "[lib]\nproc-macro = true", "");
    folder.commit();
    let hash = folder.git("rev-parse --short=10 HEAD");
    let start = if block.contains("fixtures/") {
        "."
    } else if page.ends_with("CONTRIBUTING.md") || page.ends_with("architecture.md") {
        "fixtures/tour"
    } else {
        "fixtures/demo"
    };
    let lines = block.lines().filter_map(|line| line.strip_prefix("$ "));
    let transcript = lines.map(|line| {
        let mut shell = folder.command("sh");
        shell.args(["-c", &format!("exec 2>&1; {line}")]);
        let run = Run::of(shell.current_dir(folder.path().join(start)));
        format!("$ {line}\n{}", run.stdout.replace(hash.trim(), COMMIT))
    });
    transcript.collect()
}

fn copy(folder: &Folder, path: &Path) {
    let original = checkout().join(path);
    if original.is_file() {
        return folder.write(path.to_str().unwrap(), fs::read(original).unwrap());
    }
    let names = fs::read_dir(original)
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    (names.filter(|name| name != "target")).for_each(|name| copy(folder, &path.join(name)));
}
