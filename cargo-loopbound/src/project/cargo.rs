//! Questions to `cargo` and `rustc`.

use std::env;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};
use cargo_metadata::cargo_platform::Cfg;
use cargo_metadata::{Metadata, MetadataCommand};

use crate::args::{CargoArgs, ManifestArgs};

/// The workspace's own packages. Needs no network and leaves Cargo.lock alone.
pub(super) fn members(manifest_path: Option<&Path>, args: &ManifestArgs) -> Result<Metadata> {
    parse(metadata_command(manifest_path, args).arg("--no-deps"))
}

/// The whole dependency graph on the chosen platform, downloaded if need be.
pub(super) fn resolved(args: &CargoArgs) -> Result<Metadata> {
    let platform = match &args.targets.target {
        Some(triple) => triple.clone(),
        None => output(rustc().args(["--print", "host-tuple"]))?,
    };
    let mut command = metadata_command(args.manifest.manifest_path.as_deref(), &args.manifest);
    // Features are resolved by us, for the selected packages only; this makes all sources available.
    command.args(["--all-features", "--filter-platform", platform.trim()]);
    parse(&mut command)
}

/// The `cfg` options that the compiler sets for a platform.
pub(super) fn platform_cfg(triple: Option<&str>) -> Result<Vec<Cfg>> {
    let mut command = rustc();
    command.args(["--print", "cfg"]);
    if let Some(triple) = triple {
        command.args(["--target", triple]);
    }
    command.args(env::var("RUSTFLAGS").unwrap_or_default().split_whitespace());
    let listing = output(&mut command)?;
    let options = listing.lines().filter_map(|line| line.parse().ok());
    Ok(options.collect())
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
