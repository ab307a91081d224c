//! Following calls into dependencies.

use crate::support::{EXPONENTIAL, Folder, LINEAR, PRODUCT, Run, manifest};

#[test]
fn deps_makes_no_result_worse_and_names_places_by_package_and_version() {
    let library = Folder::repository(&format!(
        "pub fn settle(mut n: u64) {{ while n > 1 {{ n = if n % 2 == 0 {{ n / 2 }} else {{ 3 * n + 1 }} }} }}
        pub struct Guard(u64);
        impl Drop for Guard {{ fn drop(&mut self) {{ settle(self.0) }} }}
        pub mod slow {{ {EXPONENTIAL} }}
        pub mod generated;
        {LINEAR}"
    ));
    let folder = Folder::package(
        "pub fn improves(n: usize) { library::f(n) }
        pub fn drops(xs: &[u8], _guard: library::Guard) { for _ in xs {} }
        pub fn explodes(n: usize) { library::slow::f(n) }
        pub fn settles(n: u64) { library::settle(n) }
        #[loopbound::expect_bound(1, where cost(library::*) <= 1)]
        pub fn pinned(n: u64) { library::settle(n) }",
    );
    let url = format!("file://{}", library.path().display()).replace('\\', "/");
    let dependency = format!("[dependencies]\nlibrary = {{ package = 'demo', git = '{url}' }}");
    folder.write("Cargo.toml", manifest("app", &dependency));
    let home = Folder::empty();
    let with_deps = |arguments: &str| {
        let mut command = folder.command(&PRODUCT.binary);
        command.args(arguments.split(' ')).arg("--deps");
        Run::of(command.env("CARGO_HOME", home.path())).exits(0)
    };
    let run = with_deps("--format json");
    assert_eq!(
        run.rows("functions", &["/path", "/steps/text"])[..3],
        [
            "improves Θ(n)",
            "drops Θ(xs.len())",
            "explodes O(unknown(src/lib.rs:3))"
        ]
    );
    let unknown = &run.json()["functions"][3]["steps"]["unknowns"][0];
    assert_eq!(unknown["file"], "demo-0.1.0/src/lib.rs");
    assert_eq!(unknown["name"], "rounds(demo::settle, loop 1)");
    assert_eq!(unknown["outside"], true);
    with_deps("check").prints("1 met");
}

#[test]
fn a_member_that_patches_a_registrys_package_is_followed() {
    let folder = Folder::empty();
    let root =
        "[workspace]\nmembers = ['app', 'old', 'util']\n[patch.crates-io]\nutil.path = 'util'";
    folder.write("Cargo.toml", root);
    folder.add_package("util", "util", "", LINEAR);
    let caller = "pub fn g(n: usize) { util::f(n) }";
    folder.add_package("app", "app", "[dependencies]\nutil = '0.1'", caller);
    folder.add_package("old", "old", "[dependencies]\nutil = '0.0.1'", caller);
    let run = folder.run("-p app -p old --format json");
    let kinds = run.rows("functions", &["/package", "/steps/kind"]);
    assert_eq!(kinds, ["app theta", "old conditional"]);
}
