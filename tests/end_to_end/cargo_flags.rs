use std::fs;

use crate::support::{Folder, LINEAR, PRODUCT, Run, checkout, manifest};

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
fn cfg_follows_the_profile_and_the_variables_that_cargo_reads() {
    let folder = Folder::package(
        "#[cfg(debug_assertions)] fn debug() {} #[cfg(mine)] fn mine() {} \
         #[cfg(target_os = \"redox\")] fn redox() {}",
    );
    assert_eq!(folder.run("--format json --release").paths(), [""; 0]);
    for (variable, value, path) in [
        ("RUSTFLAGS", "--cfg mine", "mine"),
        ("CARGO_ENCODED_RUSTFLAGS", "--cfg\x1fmine", "mine"),
        ("CARGO_BUILD_TARGET", "x86_64-unknown-redox", "redox"),
    ] {
        let mut command = folder.command(&PRODUCT.binary);
        let run = Run::of(command.arg("--format=json").env(variable, value));
        assert_eq!(run.paths(), ["debug", path], "{variable}");
    }
}

#[test]
fn a_dependency_for_the_host_triple_is_followed() {
    let folder = Folder::empty();
    let host = Run::of(folder.command("rustc").args(["--print", "host-tuple"])).stdout;
    let dependency = format!("[target.{}.dependencies]\nutil.path = 'util'", host.trim());
    folder.add_package(".", "app", &dependency, "pub fn g(n: usize) { util::f(n) }");
    folder.add_package("util", "util", "", LINEAR);
    folder.run("").prints("Θ(n)");
}

#[test]
fn excluding_an_unknown_package_is_a_warning() {
    let run = workspace().run("--workspace --exclude utl").exits(0);
    run.complains("warning: the workspace has no package `utl`; did you mean `util`?");
}

#[test]
fn the_manual_names_every_flag_of_the_help() {
    let pages = ["commands", "diff", "performance"]
        .map(|page| fs::read_to_string(checkout().join(format!("docs/{page}.md"))).unwrap());
    let manual = pages.concat();
    for command in ["", "explain", "check", "diff"] {
        let help = Folder::empty().run(&format!("{command} --help")).exits(0);
        let words = help.stdout.split([' ', ',', '\n', '`']);
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(manual.contains(flag), "{flag}");
        }
    }
}

#[test]
fn deps_follows_calls_into_dependencies_that_have_no_model() {
    let library = Folder::empty();
    library.add_package("library", "library", "", LINEAR);
    let opaque = "pub fn memchr(_: u8, _: &[u8]) -> Option<usize> { loop {} }";
    library.add_package("memchr", "memchr", "", opaque);
    let modelled_version = manifest("memchr", "").replace("0.1.0", "2.7.0");
    library.write("memchr/Cargo.toml", modelled_version);
    library.commit();
    let url = format!("file://{}", library.path().display()).replace('\\', "/");
    let folder = Folder::package(
        "pub fn call(k: usize) { library::f(k) }\n\
         pub fn find(text: &[u8]) { memchr::memchr(0, text); }",
    );
    let dependencies = format!(
        "[dependencies]\nlibrary.git = '{url}'\nmemchr = {{ git = '{url}', version = '2' }}"
    );
    folder.write("Cargo.toml", manifest("demo", &dependencies));
    folder.run("").prints("1 conditional");
    let (home, mut command) = (Folder::empty(), folder.command(&PRODUCT.binary));
    command.arg("--deps").env("CARGO_HOME", home.path());
    let run = Run::of(&mut command).prints("Θ(k)").prints("(text.len())");
    run.prints("2 functions:").prints("0 conditional");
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
        ("--stats --format sarif", "`human` and `json`"),
    ] {
        folder.run(flags).exits(2).complains(message);
    }
    folder.write("app/Cargo.toml", "[package");
    folder.run("").exits(2).complains("Cargo.toml:1");
}
