//! Reads a program's text, and shows its errors in rustc's style.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anyhow::{Context, Error, Result, anyhow, ensure};
use loopbound_core::{Bound, MAX_SOURCE_BYTES, ParseError, Program};

use crate::output::printable;
use crate::text_file;

/// UTF-16 with its mark takes at most this for a text within the limit.
const MOST_BYTES: usize = 2 * MAX_SOURCE_BYTES + 2;

pub(super) struct Source {
    /// A path, or what stands in for one.
    pub(super) name: String,
    text: String,
}

impl Source {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let (name, text) = match path.as_os_str() == "-" {
            true => ("<stdin>".to_owned(), read_text(io::stdin())),
            false => {
                let text = File::open(path).map_err(Error::from).and_then(read_text);
                (path.display().to_string(), text)
            }
        };
        let text = text.with_context(|| format!("cannot read {name}"))?;
        Ok(Self { name, text })
    }

    /// The value of an option.
    pub(super) fn option(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
        }
    }

    pub(super) fn program(&self) -> Result<Program> {
        self.text.parse().map_err(|error| self.show(&error))
    }

    pub(super) fn bound(&self, program: &Program) -> Result<Bound> {
        (program.parse_bound(&self.text)).map_err(|error| self.show(&error))
    }

    /// Prints the excerpt, and gives the error that ends the command.
    fn show(&self, error: &ParseError) -> Error {
        let related = (error.related.iter())
            .map(|(span, label)| AnnotationKind::Context.span(span.clone()).label(*label));
        let excerpt = Snippet::source(&self.text)
            .path(printable(&self.name))
            .annotation(AnnotationKind::Primary.span(error.span.clone()))
            .annotations(related);
        let group = Group::with_title(Level::ERROR.primary_title(&error.message))
            .element(excerpt)
            .elements(error.help.map(|help| Level::HELP.message(help)));
        let text = Renderer::styled().render(&[group]);
        // Nowhere is left to report a failure to.
        let _ = writeln!(anstream::stderr(), "{text}\n");
        anyhow!("cannot parse {}", self.name)
    }
}

/// Every kind of line ending becomes `\n`.
fn read_text(input: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    input.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    let too_long = || format!("it is longer than the limit of {MAX_SOURCE_BYTES} bytes");
    ensure!(bytes.len() <= MOST_BYTES, too_long());
    let text = text_file::decode(&bytes)?;
    ensure!(text.len() <= MAX_SOURCE_BYTES, too_long());
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
