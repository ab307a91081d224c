//! How `diff` gets at the base.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::support::{CONSTANT, Folder, LINEAR, QUADRATIC};

/// `main` is linear at the fork and has moved on; `topic` is quadratic and checked out.
pub fn forked() -> Folder {
    let folder = Folder::repository(LINEAR);
    folder.git("branch topic");
    folder.write("src/lib.rs", CONSTANT);
    folder.commit();
    folder.git("checkout -q topic");
    folder.write("src/lib.rs", QUADRATIC);
    folder.commit();
    folder
}

#[test]
fn the_base_is_the_merge_base_and_by_default_with_the_default_branch() {
    let folder = forked();
    for arguments in ["diff", "diff --base main", "diff --base HEAD~1"] {
        folder.run(arguments).exits(1).prints("Θ(n) → Θ(n^2)");
    }
    folder.run("diff --base HEAD").exits(0);
}

#[test]
fn the_repository_is_left_untouched() {
    fn snapshot(path: &Path) -> Vec<(PathBuf, SystemTime)> {
        let own = (
            path.to_owned(),
            path.metadata().unwrap().modified().unwrap(),
        );
        let entries = fs::read_dir(path).into_iter().flatten();
        (entries
            .flat_map(|entry| snapshot(&entry.unwrap().path()))
            .chain([own]))
        .collect()
    }
    let folder = forked();
    folder.write("staged.txt", "staged");
    folder.git("add staged.txt");
    let before = snapshot(folder.path());
    folder.run("diff").exits(1);
    // No time stamp moved, so there was no moment at which an interruption could do harm.
    assert_eq!(snapshot(folder.path()), before);
}

#[test]
fn a_missing_base_gets_the_command_that_fetches_it() {
    let origin = forked();
    origin
        .run("diff --base nowhere")
        .exits(2)
        .complains("does not know the revision `nowhere`");
    for base in ["origin/main", "main", "HEAD~1"] {
        let (clone, arguments) = (origin.shallow_clone("topic"), format!("diff --base {base}"));
        let message = clone.run(&arguments).exits(2).stderr;
        let (_, command) = message.split_once("`git ").unwrap();
        clone.git(command.trim_end().trim_end_matches('`'));
        clone.run(&arguments).exits(1);
    }
    let clone = origin.shallow_clone("topic");
    clone.git("fetch -q --depth 1 origin main:main");
    let run = clone.run("diff --base main").exits(2);
    run.complains("git fetch --unshallow");
}

#[test]
fn a_workspace_below_the_root_with_a_dependency_beside_it() {
    let folder = Folder::empty();
    let dependency = "[dependencies]\nutil.path = '../../util'";
    folder.add_package(
        "rust/app",
        "app",
        dependency,
        "pub fn g(n: usize) { util::f(n) }",
    );
    folder.add_package("util", "util", "", LINEAR);
    folder.write(".gitattributes", "util export-ignore");
    folder.commit();
    folder.write("util/src/lib.rs", QUADRATIC);
    assert_eq!(
        folder.run_in("rust/app", "diff --format json").changes(),
        ["g worse"]
    );
    let run = folder.run("diff --manifest-path rust/app/Cargo.toml --format github");
    run.prints("file=rust/app/src/lib.rs,")
        .prints("%0Autil/src/lib.rs:3");
}

#[test]
fn a_dependency_outside_the_repository_is_the_same_on_both_sides() {
    let (util, folder) = (Folder::package(LINEAR), Folder::empty());
    let name = util.path().file_name().unwrap().display();
    let dependency = format!("[dependencies]\ndemo.path = '../{name}'");
    folder.add_package(".", "app", &dependency, "pub fn g(n: usize) { demo::f(n) }");
    folder.git("init -q -b main");
    folder.git("commit -q --allow-empty -m empty");
    assert_eq!(folder.run("diff --format json").changes(), ["g added"]);
    folder.commit();
    folder.run("").prints("Θ(n)");
    folder.run("diff").exits(0).prints("no bound changed");
}

#[test]
fn a_submodule_is_read_at_the_commit_of_the_base() {
    let (library, folder) = (Folder::repository(LINEAR), Folder::empty());
    let dependency = "[dependencies]\ndemo.path = 'vendor/demo'";
    folder.add_package(".", "app", dependency, "pub fn g(n: usize) { demo::f(n) }");
    folder.commit();
    folder.git(&format!(
        "submodule add -q {} vendor/demo",
        library.path().display()
    ));
    folder.commit();
    folder.run("diff").exits(0).prints("no bound changed");
    folder.write("vendor/demo/src/lib.rs", QUADRATIC);
    folder.git("-C vendor/demo commit -qam slower");
    assert_eq!(
        folder.run("diff --format json").exits(1).changes(),
        ["g worse"]
    );
    folder.git("rm -qf vendor/demo");
    folder.add_package(".", "app", "", "pub fn g(n: usize) {}");
    assert_eq!(folder.run("diff --format json").changes(), ["g better"]);
}

#[test]
fn a_base_without_the_workspace_or_the_package_has_no_functions() {
    let folder = Folder::empty();
    folder.commit();
    folder.add_package(".", "demo", "[workspace]", LINEAR);
    assert_eq!(
        folder.run("diff --format json").exits(0).changes(),
        ["f added"]
    );
    folder.commit();
    folder.add_package(".", "demo", "[workspace]\nmembers = ['new']", LINEAR);
    folder.add_package("new", "new", "", "fn g() {}");
    assert_eq!(
        folder.run("diff -p new --format json").changes(),
        ["g added"]
    );
    assert_eq!(
        folder.run_in("new", "diff --format json").changes(),
        ["g added"]
    );
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_leads_to_the_file_of_the_base() {
    let folder = Folder::package("mod linked;");
    folder.write("shared.rs", LINEAR);
    std::os::unix::fs::symlink("../shared.rs", folder.path().join("src/linked.rs")).unwrap();
    folder.commit();
    folder.write("shared.rs", QUADRATIC);
    assert_eq!(
        folder.run("diff --format json").changes(),
        ["linked::f worse"]
    );
}

/// Deletes the content of a committed file from git's objects.
fn lose_blob(folder: &Folder, path: &str) {
    let object = folder.git(&format!("rev-parse HEAD:{path}"));
    let (directory, name) = object.trim().split_at(2);
    let objects = folder.path().join(".git/objects");
    fs::remove_file(objects.join(directory).join(name)).unwrap();
}

#[test]
fn only_the_files_that_the_base_needs_have_to_be_there() {
    let folder = Folder::package("include!(\"part.txt\"); mod used;");
    folder.write("src/part.txt", LINEAR);
    folder.write("src/used.rs", CONSTANT);
    folder.write("logo.png", "an image");
    folder.write("notes/unused.rs", "fn unused() {}");
    folder.commit();
    lose_blob(&folder, "logo.png");
    lose_blob(&folder, "notes/unused.rs");
    folder.write("src/part.txt", QUADRATIC);
    folder.run("diff").exits(1).prints("Θ(n) → Θ(n^2)");
    lose_blob(&folder, "src/used.rs");
    let run = folder.run("diff").exits(2);
    run.complains("src/used.rs: git does not have this file's content");
}
