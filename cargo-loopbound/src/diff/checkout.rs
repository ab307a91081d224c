//! A copy of an earlier commit in a temporary folder, made from git's objects alone, so that no
//! hook or filter runs and the repository is never written to.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use super::git::{Blobs, Repository, quote};

/// Stands for a file whose content git lacks. It is not UTF-8, so whatever needs the file fails.
const ABSENT: &[u8] = b"\xff";

/// The temporary folder stands for the file system's root, so `../..` leads where it did.
pub(super) struct Checkout {
    folder: TempDir,
}

/// A symbolic link to be, and what it points at.
type Link = (PathBuf, PathBuf);

impl Checkout {
    /// `dependencies` are folders of path dependencies; those outside the repository are linked in.
    pub(super) fn new(
        repository: &Repository,
        commit: &str,
        dependencies: &[PathBuf],
    ) -> Result<Self> {
        let folder = TempDir::with_prefix("loopbound-base-");
        let checkout = Self {
            folder: folder.context("cannot create a temporary folder")?,
        };
        let mut links = Vec::new();
        checkout.extract(repository, commit, &mut links)?;
        let mut outside = dependencies.to_vec();
        // Links come last, so that no file is written through one.
        for (link, target) in links {
            let parent = link.parent().unwrap_or(&link);
            outside.push(parent.join(&target));
            checkout.link(&link, &target)?;
        }
        for path in outside.iter().filter_map(|it| it.canonicalize().ok()) {
            let beside = (path.ancestors()).take_while(|it| !repository.root.starts_with(it));
            if let Some(top) = beside.last()
                && !path.starts_with(&repository.root)
            {
                checkout.link(top, top)?;
            }
        }
        Ok(checkout)
    }

    /// Where the copy of an absolute path is.
    pub(super) fn copy_of(&self, path: &Path) -> PathBuf {
        let names = (path.components()).filter(|it| matches!(it, Component::Normal(_)));
        self.folder.path().join(names.collect::<PathBuf>())
    }

    /// Whether this file of the copy only stands for one whose content git lacks.
    pub(super) fn lacks(&self, copy: &Path) -> bool {
        fs::read(copy).is_ok_and(|content| content == ABSENT)
    }

    fn extract(&self, repository: &Repository, commit: &str, links: &mut Vec<Link>) -> Result<()> {
        let listing = repository.run(&["ls-tree", "-r", "-z", commit])?;
        ensure!(
            listing.status.success(),
            "cannot list the files of {commit}: {}",
            String::from_utf8_lossy(&listing.stderr).trim()
        );
        let mut blobs = Vec::new();
        for line in String::from_utf8_lossy(&listing.stdout).split_terminator('\0') {
            let entry = Entry::parse(line, &repository.root)
                .with_context(|| format!("{commit} has an entry that is no file: `{line}`"))?;
            match entry.kind {
                Kind::Submodule => self.extract_submodule(repository, &entry, links)?,
                _ => blobs.push(entry),
            }
        }
        (self.write_needed(repository, blobs, links))
            .with_context(|| format!("cannot copy the files of {commit}"))
    }

    fn extract_submodule(
        &self,
        parent: &Repository,
        entry: &Entry,
        links: &mut Vec<Link>,
    ) -> Result<()> {
        let Some(submodule) = parent.submodule(&entry.path)? else {
            return Ok(());
        };
        if submodule.commit(&entry.object)?.is_none() {
            bail!(
                "a submodule lacks the commit that the base refers to\n\
                 help: run `git -C {} fetch origin {}`",
                quote(&entry.path.to_string_lossy()),
                entry.object
            );
        }
        self.extract(&submodule, &entry.object, links)
    }

    /// Writes the sources and manifests, and then the files that those name, until they name no more.
    fn write_needed(
        &self,
        repository: &Repository,
        mut entries: Vec<Entry>,
        links: &mut Vec<Link>,
    ) -> Result<()> {
        let mut blobs = Blobs::new(repository);
        let mut named = BTreeSet::new();
        loop {
            let is_needed =
                |entry: &Entry| entry.kind == Kind::Link || is_read(&entry.path, &named);
            let needed: Vec<_>;
            (needed, entries) = entries.into_iter().partition(is_needed);
            if needed.is_empty() {
                return Ok(());
            }
            for entry in needed {
                let copy = self.copy_of(&entry.path);
                fs::create_dir_all(copy.parent().unwrap_or(&copy))?;
                match blobs.read(&entry.object)? {
                    Some(target) if entry.kind == Kind::Link => {
                        let target = PathBuf::from(&*String::from_utf8_lossy(&target));
                        named.extend(target.file_name().map(OsString::from));
                        links.push((entry.path, target));
                    }
                    Some(content) => {
                        named.extend(named_files(&String::from_utf8_lossy(&content)));
                        fs::write(copy, content)?;
                    }
                    None => fs::write(copy, ABSENT)?,
                }
            }
        }
    }

    fn link(&self, link: &Path, target: &Path) -> Result<()> {
        let copy = self.copy_of(link);
        if copy.symlink_metadata().is_ok() {
            return Ok(());
        }
        fs::create_dir_all(copy.parent().unwrap_or(&copy))?;
        symlink(target, &copy).with_context(|| format!("cannot link to {}", target.display()))
    }
}

/// Whether cargo or the analysis may read a file, given the file names that others mention.
fn is_read(path: &Path, named: &BTreeSet<OsString>) -> bool {
    let name = path.file_name().unwrap_or_default();
    path.extension().is_some_and(|it| it == "rs")
        || name == "Cargo.toml"
        || name == "Cargo.lock"
        || named.contains(name)
}

/// The file names in `include!("..")` and `path = ".."`, and perhaps a few more.
fn named_files(text: &str) -> impl Iterator<Item = OsString> {
    let keywords = text
        .match_indices("include")
        .chain(text.match_indices("path"));
    keywords.filter_map(|(at, keyword)| {
        let is_lead_in = |it: char| it.is_whitespace() || "!=([{r#".contains(it);
        let literal = text[at + keyword.len()..].trim_start_matches(is_lead_in);
        let path = literal
            .strip_prefix(['"', '\''])?
            .split(['"', '\''])
            .next()?;
        path.rsplit(['/', '\\']).next().map(OsString::from)
    })
}

#[cfg(unix)]
use std::os::unix::fs::symlink;

/// Windows may refuse links; what then misses the file reports it.
#[cfg(windows)]
fn symlink(target: &Path, link: &Path) -> std::io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    let _ = match link.with_file_name(target).is_dir() {
        true => symlink_dir(target, link),
        false => symlink_file(target, link),
    };
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    File,
    Link,
    Submodule,
}

struct Entry {
    kind: Kind,
    object: String,
    /// Where it would be in the user's work tree.
    path: PathBuf,
}

impl Entry {
    /// From `MODE TYPE OBJECT<tab>PATH`.
    fn parse(line: &str, root: &Path) -> Option<Self> {
        let (fields, path) = line.split_once('\t')?;
        let [mode, _, object] = *fields.split_whitespace().collect::<Vec<_>>() else {
            return None;
        };
        let stays_inside =
            (Path::new(path).components()).all(|it| matches!(it, Component::Normal(_)));
        stays_inside.then(|| Self {
            kind: match mode {
                "120000" => Kind::Link,
                "160000" => Kind::Submodule,
                _ => Kind::File,
            },
            object: object.to_owned(),
            path: root.join(path),
        })
    }
}
