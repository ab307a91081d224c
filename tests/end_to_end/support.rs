//! Temporary workspaces, and the built product to run on them.

use std::env::consts::DLL_EXTENSION;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

pub const CONSTANT: &str = "pub fn f(n: usize) {}\n";
pub const LINEAR: &str = "pub fn f(n: usize) {\n    for _ in 0..n {}\n}\n";
pub const QUADRATIC: &str =
    "pub fn f(n: usize) {\n    for _ in 0..n {\n        for _ in 1..n {}\n    }\n}\n";
pub const CONDITIONAL: &str = "pub fn f(n: usize) {\n    elsewhere::work(n);\n}\n";
pub const EXPONENTIAL: &str = "pub fn f(n: usize) { if n > 0 { f(n - 1); f(n - 1); } }\n";

pub struct Product {
    pub binary: PathBuf,
    pub attribute: PathBuf,
}

/// Cargo shows a test only its own package's binaries, so this asks it for the others.
pub static PRODUCT: LazyLock<Product> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    // With a test, so that dependencies keep the features that `cargo test` built them with.
    cargo.args("build --workspace --bins --test end_to_end --message-format=json".split(' '));
    let messages = Run::of(cargo.current_dir(checkout())).exits(0).stdout;
    let built = |name: &str, is_wanted: fn(&Path) -> bool| {
        (messages
            .lines()
            .filter_map(|line| serde_json::from_str::<Value>(line).ok()))
        .filter(|it| it["target"]["name"] == name && it["profile"]["test"] == false)
        .filter_map(|it| it["filenames"][0].as_str().map(PathBuf::from))
        .find(|path| is_wanted(path))
        .unwrap()
    };
    Product {
        binary: built("cargo-loopbound", |_| true),
        attribute: built("loopbound", |it| it.extension().unwrap() == DLL_EXTENSION),
    }
});

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n{rest}")
}

pub struct Folder(TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The package `demo` with this `src/lib.rs`.
    pub fn package(source: &str) -> Self {
        let folder = Self::empty();
        folder.add_package(".", "demo", "", source);
        folder
    }

    /// The same, committed on `main`.
    pub fn repository(source: &str) -> Self {
        let folder = Self::package(source);
        folder.commit();
        folder
    }

    pub fn add_package(&self, at: &str, name: &str, manifest_rest: &str, source: &str) {
        self.write(&format!("{at}/Cargo.toml"), manifest(name, manifest_rest));
        self.write(&format!("{at}/src/lib.rs"), source);
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path().join(path)).unwrap()
    }

    /// A shell script that may be run.
    #[cfg(unix)]
    pub fn write_script(&self, path: &str, text: &str) {
        use std::os::unix::fs::PermissionsExt;
        self.write(path, format!("#!/bin/sh\n{text}"));
        fs::set_permissions(self.path().join(path), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// A command that finds the built binary first, and none of the user's settings.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let own = PRODUCT.binary.parent().unwrap().to_owned();
        let others = env::var_os("PATH").unwrap_or_default();
        let search = [own].into_iter().chain(env::split_paths(&others));
        let mut command = Command::new(program);
        command.current_dir(self.path());
        command.env("PATH", env::join_paths(search).unwrap());
        command.env("GIT_CONFIG_GLOBAL", self.path().join("no-such-file"));
        command.env("GIT_CONFIG_NOSYSTEM", "1");
        for variable in [
            "CARGO_ENCODED_RUSTFLAGS",
            "CARGO_TERM_COLOR",
            "CLICOLOR_FORCE",
            "GITHUB_BASE_REF",
        ] {
            command.env_remove(variable);
        }
        command
    }

    /// `cargo loopbound`, with arguments separated by spaces.
    pub fn run(&self, arguments: &str) -> Run {
        self.run_in(".", arguments)
    }

    pub fn run_in(&self, folder: &str, arguments: &str) -> Run {
        let mut command = self.command(&PRODUCT.binary);
        command.arg("loopbound").args(arguments.split_whitespace());
        Run::of(command.current_dir(self.path().join(folder)))
    }

    pub fn git(&self, arguments: &str) -> String {
        let mut git = self.command("git");
        for setting in [
            "user.name=Test",
            "user.email=test@example.com",
            "protocol.file.allow=always",
        ] {
            git.args(["-c", setting]);
        }
        Run::of(git.args(arguments.split_whitespace()))
            .exits(0)
            .stdout
    }

    pub fn commit(&self) {
        if !self.path().join(".git").exists() {
            self.git("init -q -b main");
        }
        self.git("add -A");
        self.git("commit -q --allow-empty -m change");
    }

    /// A clone with one commit of one branch, as CI makes it.
    pub fn shallow_clone(&self, branch: &str) -> Self {
        let clone = Self::empty();
        let origin = self.path().display();
        clone.git(&format!(
            "clone -q --depth 1 --branch {branch} file://{origin} ."
        ));
        clone
    }
}

#[derive(Debug)]
pub struct Run {
    status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    fn ensure(self, holds: bool, wanted: &str) -> Self {
        let Self {
            status,
            stdout,
            stderr,
        } = &self;
        assert!(
            holds,
            "wanted {wanted}; got status {status:?}\n{stdout}\n{stderr}"
        );
        self
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        let holds = self.status == Some(status);
        self.ensure(holds, &format!("status {status}"))
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        let holds = self.stdout.contains(text);
        self.ensure(holds, text)
    }

    #[track_caller]
    pub fn omits(self, text: &str) -> Self {
        let holds = !self.stdout.contains(text);
        self.ensure(holds, &format!("no {text}"))
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        let holds = self.stderr.contains(text);
        self.ensure(holds, text)
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// For each entry of a list in the JSON output, the values at these pointers.
    pub fn rows(&self, list: &str, pointers: &[&str]) -> Vec<String> {
        let row = |entry: &Value| {
            let values = pointers
                .iter()
                .map(|pointer| match entry.pointer(pointer).unwrap() {
                    Value::String(text) => text.clone(),
                    other => other.to_string(),
                });
            values.collect::<Vec<_>>().join(" ")
        };
        self.json()[list]
            .as_array()
            .unwrap()
            .iter()
            .map(row)
            .collect()
    }

    /// The sorted paths of a JSON report.
    pub fn paths(self) -> Vec<String> {
        let mut paths = self.exits(0).rows("functions", &["/path"]);
        paths.sort();
        paths
    }

    /// `path change` for each change of a JSON diff.
    pub fn changes(&self) -> Vec<String> {
        self.rows("changes", &["/path", "/change"])
    }
}
