//! A copy of an earlier commit in a temporary folder, made from git's objects alone, so that no
//! hook or filter runs and the repository is never written to.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use super::git::{Repository, quote};

/// Other files matter only to `include!`; large ones are taken for assets and left out.
const SOURCE_EXTENSIONS: [&str; 4] = ["rs", "toml", "lock", "in"];
const LARGEST_OTHER_FILE: u64 = 1 << 20;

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

    fn extract(&self, repository: &Repository, commit: &str, links: &mut Vec<Link>) -> Result<()> {
        let listing = repository.run(&["ls-tree", "-r", "-z", "--long", commit])?;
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
                _ if entry.is_asset() => {}
                _ => blobs.push(entry),
            }
        }
        (self.write_blobs(repository, &blobs, links))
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

    fn write_blobs(&self, from: &Repository, blobs: &[Entry], links: &mut Vec<Link>) -> Result<()> {
        let mut command = from.command(&["cat-file", "--batch"]);
        let mut git = (command.stdin(Stdio::piped()).stdout(Stdio::piped())).spawn()?;
        let mut requests = git.stdin.take().context("git takes no input")?;
        let mut replies = BufReader::new(git.stdout.take().context("git gives no output")?);
        for entry in blobs {
            requests.write_all(format!("{}\n", entry.object).as_bytes())?;
            let mut header = String::new();
            replies.read_line(&mut header)?;
            ensure!(header.contains(" blob "), "git answers `{}`", header.trim());
            let mut content = (&mut replies).take(entry.size);
            let copy = self.copy_of(&entry.path);
            fs::create_dir_all(copy.parent().unwrap_or(&copy))?;
            if entry.kind == Kind::Link {
                links.push((entry.path.clone(), io::read_to_string(content)?.into()));
            } else {
                io::copy(&mut content, &mut File::create(copy)?)?;
            }
            replies.read_exact(&mut [0])?;
        }
        drop(requests);
        git.wait()?;
        Ok(())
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

#[cfg(unix)]
use std::os::unix::fs::symlink;

/// Windows may refuse links; what then misses the file reports it.
#[cfg(windows)]
fn symlink(target: &Path, link: &Path) -> io::Result<()> {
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
    size: u64,
    /// Where it would be in the user's work tree.
    path: PathBuf,
}

impl Entry {
    /// From `MODE TYPE OBJECT SIZE<tab>PATH`.
    fn parse(line: &str, root: &Path) -> Option<Self> {
        let (fields, path) = line.split_once('\t')?;
        let [mode, _, object, size] = *fields.split_whitespace().collect::<Vec<_>>() else {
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
            size: size.parse().unwrap_or(0),
            path: root.join(path),
        })
    }

    fn is_asset(&self) -> bool {
        let extension = self.path.extension().unwrap_or_default();
        self.size > LARGEST_OTHER_FILE && !SOURCE_EXTENSIONS.iter().any(|it| *it == extension)
    }
}
