//! Questions to `cargo` and `rustc`.

use std::path::Path;
use std::process::Command;
use std::{env, thread};

use anyhow::{Context, Result, anyhow, bail};
use cargo_metadata::cargo_platform::Cfg;
use cargo_metadata::{Metadata, MetadataCommand};

use crate::args::{CargoArgs, ManifestArgs, TargetArgs};

/// The workspace's own packages. Needs no network and leaves Cargo.lock alone.
pub(super) fn members(manifest_path: Option<&Path>, args: &ManifestArgs) -> Result<Metadata> {
    parse(metadata_command(manifest_path, args).arg("--no-deps"))
}

/// The whole dependency graph on the chosen platform, downloaded if need be.
pub(super) fn resolved(args: &CargoArgs) -> Result<Metadata> {
    let triple = triple(&args.targets)?;
    let mut command = metadata_command(args.manifest.manifest_path.as_deref(), &args.manifest);
    // Features are resolved by us, for the selected packages only; this makes all sources available.
    command.args(["--all-features", "--filter-platform", &triple]);
    parse(&mut command)
}

/// What the code is read as if compiled for.
pub(super) struct Platform {
    pub(super) triple: String,
    /// The options that the compiler sets.
    pub(super) cfg: Vec<Cfg>,
}

pub(super) fn platform(args: &TargetArgs) -> Result<Platform> {
    thread::scope(|scope| {
        let triple = scope.spawn(|| triple(args));
        let cfg = cfg(args);
        let triple = (triple.join()).map_err(|_| anyhow!("cannot ask rustc about the host"))??;
        Ok(Platform { triple, cfg: cfg? })
    })
}

fn cfg(args: &TargetArgs) -> Result<Vec<Cfg>> {
    let mut command = rustc();
    command.args(["--print", "cfg"]);
    command.args(chosen_triple(args).map(|triple| format!("--target={triple}")));
    command.args(args.release.then_some("-Cdebug-assertions=off"));
    match env::var("CARGO_ENCODED_RUSTFLAGS") {
        Ok(flags) => command.args(flags.split_terminator('\x1f')),
        Err(_) => command.args(env::var("RUSTFLAGS").unwrap_or_default().split_whitespace()),
    };
    let listing = output(&mut command)?;
    Ok((listing.lines().filter_map(|line| line.parse().ok())).collect())
}

fn chosen_triple(args: &TargetArgs) -> Option<String> {
    (args.target.clone()).or_else(|| env::var("CARGO_BUILD_TARGET").ok())
}

fn triple(args: &TargetArgs) -> Result<String> {
    if let Some(triple) = chosen_triple(args) {
        return Ok(triple);
    }
    // A project may pin a compiler that is too old for `--print host-tuple`.
    let version = output(rustc().arg("-vV"))?;
    let host = version.lines().find_map(|line| line.strip_prefix("host: "));
    Ok(host.context("`rustc -vV` names no host")?.to_owned())
}

fn rustc() -> Command {
    Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()))
}

fn metadata_command(manifest_path: Option<&Path>, args: &ManifestArgs) -> Command {
    let mut metadata = MetadataCommand::new();
    if let Some(path) = manifest_path {
        metadata.manifest_path(path);
    }
    let mut command = metadata.cargo_command();
    command.args(["--color", "never"]);
    command.args(args.locked.then_some("--locked"));
    command.args(args.offline.then_some("--offline"));
    command.args(args.frozen.then_some("--frozen"));
    command
}

fn parse(command: &mut Command) -> Result<Metadata> {
    MetadataCommand::parse(output(command)?).context("cannot read the output of `cargo metadata`")
}

/// On failure the tool's own message is the error, as it knows the cause best.
fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = (command.output()).with_context(|| format!("cannot run `{program}`"))?;
    if !output.status.success() {
        let message = String::from_utf8_lossy(&output.stderr);
        match message.trim().trim_start_matches("error: ") {
            "" => bail!("`{program}` failed: {}", output.status),
            message => bail!("{message}"),
        }
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
