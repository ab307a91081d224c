//! Reads and lexes each source file once.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits;
use super::tokens::Tokens;
use super::tokens::lexer::{LexError, lex};
use crate::parallel::map_in_parallel;
use crate::tree::{Edition, File, FileId, Name, Span};
use crate::workspace::Workspace;

pub(super) struct Files<'a> {
    workspace: &'a Workspace,
    /// The supplied texts, by their normal paths.
    texts: FxHashMap<PathBuf, &'a str>,
    /// By the path that is left when links are followed.
    ids: FxHashMap<PathBuf, FileId>,
    /// Edition 2015 has fewer keywords, and so tokens of its own.
    lexed: FxHashMap<(FileId, bool), Result<Tokens, LexError>>,
    list: Vec<File>,
}

impl<'a> Files<'a> {
    pub(super) fn new(workspace: &'a Workspace) -> Self {
        let texts = workspace.texts.iter();
        let texts = texts.map(|(path, text)| (normal(&workspace.root.join(path)), text.as_str()));
        Self {
            workspace,
            texts: texts.collect(),
            ids: FxHashMap::default(),
            lexed: FxHashMap::default(),
            list: Vec::new(),
        }
    }

    pub(super) fn into_list(self) -> Vec<File> {
        self.list
    }

    /// The identifiers and keywords of the files so far.
    pub(super) fn words<'w>(&self) -> FxHashSet<&'w str> {
        let tokens = self.lexed.values().flatten().flat_map(|file| file.iter());
        let words: FxHashSet<Name> = (tokens.filter(|token| token.is_word()))
            .map(|token| token.text)
            .collect();
        words.into_iter().map(Name::as_str).collect()
    }

    pub(super) fn exists(&self, path: &Path) -> bool {
        if self.texts.is_empty() {
            path.exists()
        } else {
            self.texts.contains_key(&normal(path))
        }
    }

    /// Relative to the workspace root or to the label of a dependency, with `/`.
    pub(super) fn display(&self, path: &Path) -> String {
        let (root, path) = (normal(&self.workspace.root), normal(path));
        if let Some((label, inside)) = self.workspace.in_dependency(&path) {
            return format!("{label}/{}", inside.to_string_lossy().replace('\\', "/"));
        }
        let shared = root
            .components()
            .zip(path.components())
            .take_while(|(a, b)| a == b)
            .count();
        if shared == 0 && path.has_root() {
            return path.to_string_lossy().replace('\\', "/");
        }
        let up = root.components().skip(shared).map(|_| Component::ParentDir);
        let parts = up.chain(path.components().skip(shared));
        parts
            .map(|part| part.as_os_str().to_string_lossy())
            .collect::<Vec<_>>()
            .join("/")
    }

    pub(super) fn id(&mut self, path: &Path) -> FileId {
        let on_disk = self.texts.is_empty().then(|| fs::canonicalize(path).ok());
        let identity = on_disk.flatten().unwrap_or_else(|| normal(path));
        if let Some(&id) = self.ids.get(&identity) {
            return id;
        }
        let Workspace { root, excluded, .. } = self.workspace;
        let is_excluded = excluded
            .iter()
            .any(|prefix| normal(path).starts_with(normal(&root.join(prefix))));
        let is_dependency = self.workspace.in_dependency(&normal(path)).is_some();
        let id = self.add(self.display(path), is_excluded || is_dependency);
        self.list[id.index()].is_dependency = is_dependency;
        self.ids.insert(identity, id);
        id
    }

    pub(super) fn add(&mut self, path: String, excluded: bool) -> FileId {
        self.list.push(File {
            path,
            excluded,
            is_dependency: false,
        });
        FileId(self.list.len() as u32 - 1)
    }

    /// Lexes files that are about to be asked for, side by side.
    pub(super) fn prefetch(&mut self, paths: impl IntoIterator<Item = (PathBuf, Edition)>) {
        let mut missing = Vec::new();
        for (path, edition) in paths {
            let key = (self.id(&path), edition == Edition::E2015);
            self.lexed.entry(key).or_insert_with(|| {
                missing.push((key, path, edition));
                Ok(Tokens::default())
            });
        }
        let lexed = map_in_parallel(self.workspace, missing, |(key, path, edition)| {
            (key, self.lex(&path, key.0, edition))
        });
        self.lexed.extend(lexed);
    }

    pub(super) fn tokens(
        &mut self,
        path: &Path,
        file: FileId,
        edition: Edition,
    ) -> Result<Tokens, LexError> {
        let key = (file, edition == Edition::E2015);
        if !self.lexed.contains_key(&key) {
            self.lexed.insert(key, self.lex(path, file, edition));
        }
        self.lexed[&key].clone()
    }

    fn lex(&self, path: &Path, file: FileId, edition: Edition) -> Result<Tokens, LexError> {
        let at_line = |line| Span {
            file,
            line,
            column: 1,
            width: 1,
        };
        let bytes = self
            .read(path)
            .map_err(|error| (at_line(1), format!("cannot read this file: {error}")))?;
        let text = std::str::from_utf8(&bytes).map_err(|error| {
            let line = bytes[..error.valid_up_to()]
                .split(|&byte| byte == b'\n')
                .count();
            (
                at_line(line as u32),
                "this file is not UTF-8; save it in that encoding".to_owned(),
            )
        })?;
        if text.bytes().take(2).any(|byte| byte == 0) {
            return Err((
                at_line(1),
                "this file is not UTF-8 but looks like UTF-16; save it as UTF-8".to_owned(),
            ));
        }
        lex(text, file, edition)
            .map(Tokens::from)
            .map_err(|(span, why)| (span, format!("syntax error: {why}")))
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let check_size = |bytes: u64| {
            let too_large = || {
                io::Error::other(format!(
                    "it is over the limit of {} MiB",
                    limits::FILE_BYTES >> 20
                ))
            };
            (bytes <= limits::FILE_BYTES)
                .then_some(())
                .ok_or_else(too_large)
        };
        if !self.texts.is_empty() {
            let text = self
                .texts
                .get(&normal(path))
                .ok_or(io::ErrorKind::NotFound)?;
            return check_size(text.len() as u64).map(|()| text.as_bytes().to_vec());
        }
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        check_size(metadata.len())?;
        fs::read(path)
    }
}

/// Without `.`, and without the `..` that can be cancelled.
fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            _ => normal.push(part),
        }
    }
    normal
}
