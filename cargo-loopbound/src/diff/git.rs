//! Questions to git. Every command here only reads.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Output, Stdio};

use anyhow::{Context, Result, bail};

const DEFAULT_BRANCHES: [&str; 5] = [
    "origin/HEAD",
    "origin/main",
    "origin/master",
    "main",
    "master",
];

pub(super) struct Repository {
    pub(super) root: PathBuf,
    /// Where the objects are, for a submodule that has no work tree any more.
    storage: Option<PathBuf>,
}

impl Repository {
    pub(super) fn containing(folder: &Path) -> Result<Self> {
        let probe = Self {
            root: folder.to_owned(),
            storage: None,
        };
        let output = probe.run(&["rev-parse", "--show-toplevel"])?;
        if !output.status.success() {
            bail!(
                "cannot use git in {}: {}\nhelp: outside a repository, compare with `--baseline FILE`",
                folder.display(),
                String::from_utf8_lossy(&output.stderr).trim(),
            );
        }
        let root = String::from_utf8_lossy(&output.stdout);
        Ok(Self {
            root: Path::new(root.trim_end_matches(['\r', '\n'])).canonicalize()?,
            storage: None,
        })
    }

    /// The submodule at `root`, unless it was never cloned.
    pub(super) fn submodule(&self, root: &Path) -> Result<Option<Self>> {
        let mut storage = None;
        if !root.join(".git").exists() {
            let own = self.answer(&["rev-parse", "--absolute-git-dir"])?;
            let modules = Path::new(&own.unwrap_or_default()).join("modules");
            let kept = modules.join(root.strip_prefix(&self.root)?);
            // An empty folder is a submodule that the working tree lacks just as well.
            if root.exists() || !kept.exists() {
                return Ok(None);
            }
            storage = Some(kept);
        }
        let root = root.to_owned();
        Ok(Some(Self { root, storage }))
    }

    /// The commit to compare with: where HEAD left `revision`, or the default branch.
    pub(super) fn merge_base(&self, revision: Option<&str>) -> Result<String> {
        let revision = match revision {
            Some(revision) => revision,
            None => self.default_branch()?,
        };
        let Some(commit) = self.commit(revision)? else {
            bail!(
                "git does not know the revision `{revision}`\nhelp: check its spelling, or {}",
                self.how_to_get(revision)?
            );
        };
        match self.answer(&["merge-base", "HEAD", &commit])? {
            Some(base) => Ok(base),
            None if self.is_shallow()? => bail!(
                "this shallow clone lacks the commit where HEAD left `{revision}`\n\
                 help: run `git fetch --unshallow`"
            ),
            None => bail!("HEAD and `{revision}` have no commit in common"),
        }
    }

    pub(super) fn commit(&self, revision: &str) -> Result<Option<String>> {
        let commit = format!("{revision}^{{commit}}");
        self.answer(&["rev-parse", "--verify", "-q", "--end-of-options", &commit])
    }

    fn default_branch(&self) -> Result<&'static str> {
        for branch in DEFAULT_BRANCHES {
            if self.commit(branch)?.is_some() {
                return Ok(branch);
            }
        }
        bail!(
            "cannot find the default branch\nhelp: pass `--base REV`, or {}",
            self.how_to_get("origin/main")?
        )
    }

    fn how_to_get(&self, revision: &str) -> Result<String> {
        let remotes = self.answer(&["remote"])?.unwrap_or_default();
        if remotes.is_empty() {
            return Ok("run `git branch --all` to see what there is to compare with".into());
        }
        let fetch = match self.is_shallow()? {
            true => "git fetch --unshallow",
            false => "git fetch",
        };
        let name = revision.split(['~', '^']).next().unwrap_or(revision);
        let of_remote = (name.split_once('/')).filter(|it| remotes.lines().any(|r| r == it.0));
        let is_hash = name.len() >= 7 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
        let (remote, refspec) = match of_remote {
            Some((remote, branch)) => (remote, format!("{branch}:refs/remotes/{name}")),
            None if is_hash || self.commit(name)?.is_some() => return Ok(format!("run `{fetch}`")),
            None => {
                let origin = remotes.lines().find(|&remote| remote == "origin");
                let remote = origin.or(remotes.lines().next()).unwrap_or_default();
                (remote, format!("{name}:{name}"))
            }
        };
        Ok(format!(
            "run `{fetch} {} {}`",
            quote(remote),
            quote(&refspec)
        ))
    }

    fn is_shallow(&self) -> Result<bool> {
        let answer = self.answer(&["rev-parse", "--is-shallow-repository"])?;
        Ok(answer.as_deref() == Some("true"))
    }

    /// What a command prints, or `None` if it fails.
    fn answer(&self, arguments: &[&str]) -> Result<Option<String>> {
        let output = self.run(arguments)?;
        let text = String::from_utf8_lossy(&output.stdout).trim().to_owned();
        Ok(output.status.success().then_some(text))
    }

    pub(super) fn run(&self, arguments: &[&str]) -> Result<Output> {
        self.command(arguments).output().context("cannot run `git`")
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        // A hook sets these for its own repository, which is not a submodule's.
        for variable in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"] {
            command.env_remove(variable);
        }
        match &self.storage {
            Some(storage) => (command.current_dir(storage)).args(["--git-dir=.", "--work-tree=."]),
            None => command.current_dir(&self.root),
        };
        command.args(arguments);
        command
    }
}

/// Reads the contents of files, through one git process.
pub(super) struct Blobs<'a> {
    repository: &'a Repository,
    git: Option<(Child, BufReader<ChildStdout>)>,
}

impl<'a> Blobs<'a> {
    pub(super) fn new(repository: &'a Repository) -> Self {
        Self {
            repository,
            git: None,
        }
    }

    /// `None` if git lacks the object, and cannot get it.
    pub(super) fn read(&mut self, object: &str) -> Result<Option<Vec<u8>>> {
        let (git, replies) = match &mut self.git {
            Some(running) => running,
            idle => {
                let mut command = self.repository.command(&["cat-file", "--batch"]);
                command.stdin(Stdio::piped()).stdout(Stdio::piped());
                let mut git = command.stderr(Stdio::null()).spawn()?;
                let replies = git.stdout.take().context("git gives no output")?;
                idle.insert((git, BufReader::new(replies)))
            }
        };
        let requests = git.stdin.as_mut().context("git takes no input")?;
        requests.write_all(format!("{object}\n").as_bytes())?;
        let mut header = String::new();
        replies.read_line(&mut header)?;
        let size = header.trim_end().split_once(" blob ");
        let Some(size) = size.and_then(|(_, size)| size.parse::<u64>().ok()) else {
            // In a partial clone, git gives up altogether when it fails to fetch an object.
            self.stop();
            return Ok(None);
        };
        let mut content = Vec::new();
        replies.take(size).read_to_end(&mut content)?;
        replies.read_exact(&mut [0])?;
        Ok(Some(content))
    }

    fn stop(&mut self) {
        if let Some((mut git, replies)) = self.git.take() {
            drop(replies);
            // Waiting closes its input, which ends it.
            let _ = git.wait();
        }
    }
}

impl Drop for Blobs<'_> {
    fn drop(&mut self) {
        self.stop();
    }
}

/// One word of a shell command that the user may paste.
pub(super) fn quote(word: &str) -> String {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "/._-:".contains(it);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
