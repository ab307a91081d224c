use crate::support::{Folder, LINEAR, manifest};

fn workspace() -> Folder {
    let folder = Folder::empty();
    folder.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['app', 'util']\ndefault-members = ['app']",
    );
    let app = "[dependencies]\ntools = { package = 'util', path = '../util', default-features = false }\n\
        [features]\ndefault = ['a']\na = []\nb = []\nslow = ['tools/slow']";
    folder.add_package(
        "app",
        "app",
        app,
        "#[cfg(feature = \"a\")] fn a() {}\n#[cfg(feature = \"b\")] fn b() {}\n\
         #[cfg(test)] fn unit() {}\nfn call(n: usize) { tools::work(n) }",
    );
    folder.add_package(
        "util",
        "util",
        "[features]\ndefault = ['slow']\nslow = []",
        "pub fn work(n: usize) { #[cfg(feature = \"slow\")] for _ in 0..n {} }",
    );
    folder.write("app/examples/show.rs", "fn main() {}");
    folder.write("app/tests/outer.rs", "#[test] fn outer() {}");
    folder
}

#[test]
fn packages_targets_and_features_are_selected_as_by_cargo() {
    let folder = workspace();
    for (flags, paths) in [
        ("", "a call"),
        ("--workspace", "a call work"),
        ("--workspace --exclude app", "work"),
        ("-p ut*", "work"),
        ("-p util@0.1", "work"),
        ("--manifest-path util/Cargo.toml", "work"),
        ("--no-default-features -F app/b", "b call"),
        ("--all-features", "a b call"),
        ("--example show", "main"),
        ("--tests", "a call outer unit"),
        ("--all-targets", "a call main outer unit"),
    ] {
        let found = folder.run(&format!("--format json {flags}")).paths();
        assert_eq!(found.join(" "), paths, "{flags}");
    }
    assert_eq!(folder.run_in("util/src", "--format json").paths(), ["work"]);
}

#[test]
fn features_reach_a_renamed_dependency() {
    workspace().run("call --all").prints("(1)");
    workspace().run("call -F slow").prints("Θ(n)");
}

#[test]
fn cfg_follows_the_target_platform() {
    let folder = Folder::package("#[cfg(windows)] fn windows() {} #[cfg(unix)] fn unix() {}");
    let run = folder.run("--format json --target x86_64-pc-windows-msvc");
    assert_eq!(run.paths(), ["windows"]);
}

#[test]
fn deps_follows_calls_into_a_git_dependency() {
    let library = Folder::empty();
    library.add_package(".", "library", "", LINEAR);
    library.commit();
    let url = format!("file://{}", library.path().display()).replace('\\', "/");
    let folder = Folder::package("pub fn call(k: usize) { library::f(k) }");
    folder.write(
        "Cargo.toml",
        manifest("demo", &format!("[dependencies]\nlibrary.git = '{url}'")),
    );
    folder.run("").prints("1 conditional");
    let (home, mut command) = (
        Folder::empty(),
        folder.command(&crate::support::PRODUCT.binary),
    );
    command.arg("--deps").env("CARGO_HOME", home.path());
    crate::support::Run::of(&mut command)
        .prints("Θ(k)")
        .prints("1 function:");
}

#[test]
fn what_cannot_run_exits_with_2_and_says_why() {
    Folder::empty()
        .run("")
        .exits(2)
        .complains("could not find `Cargo.toml`");
    let folder = workspace();
    for (flags, message) in [
        ("-p utl", "no package `utl`; did you mean `util`?"),
        ("-F slwo", "did you mean `slow`?"),
        ("--bin nothing", "the binary `nothing`"),
        ("--workspace check", "the command goes before its options"),
        ("--jobs 0", "--jobs"),
    ] {
        folder.run(flags).exits(2).complains(message);
    }
    folder.write("app/Cargo.toml", "[package");
    folder.run("").exits(2).complains("Cargo.toml:1");
}
