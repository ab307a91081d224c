//! `[patch]` entries, which `cargo metadata --no-deps` does not apply.

use std::collections::BTreeMap;
use std::fs;

use cargo_metadata::Metadata;
use serde::Deserialize;

#[derive(Default, Deserialize)]
struct Manifest {
    /// By source, and then by name.
    #[serde(default)]
    patch: BTreeMap<String, BTreeMap<String, toml::Value>>,
}

/// Makes path dependencies of those that the root manifest patches with a member of the workspace.
pub(super) fn apply(metadata: &mut Metadata) {
    let root = &metadata.workspace_root;
    // Cargo has just read it, and has said what is wrong with it.
    let text = fs::read_to_string(root.join("Cargo.toml")).unwrap_or_default();
    let manifest: Manifest = toml::from_str(&text).unwrap_or_default();
    let mut patches = Vec::new();
    for (source, entries) in &manifest.patch {
        let folders = entries.values().filter_map(|it| it.get("path")?.as_str());
        for folder in folders.filter_map(|it| root.join(it).canonicalize().ok()) {
            let found = metadata.packages.iter().find_map(|package| {
                let own = package.manifest_path.parent()?;
                (own.canonicalize().ok()? == folder).then(|| (package, own.to_owned()))
            });
            patches.extend(
                found.map(|(it, folder)| (source, it.name.to_string(), it.version.clone(), folder)),
            );
        }
    }
    for dependency in metadata
        .packages
        .iter_mut()
        .flat_map(|it| &mut it.dependencies)
    {
        let Some(own) = &dependency.source else {
            continue;
        };
        let patch = patches.iter().find(|(source, name, version, _)| {
            let is_source = match source.as_str() {
                "crates-io" => own.is_crates_io(),
                url => own.repr.contains(url),
            };
            is_source && *name == dependency.name && dependency.req.matches(version)
        });
        if let Some((.., folder)) = patch {
            dependency.path = Some(folder.clone());
        }
    }
}
