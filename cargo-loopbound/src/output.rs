//! The standard streams, and what a command leaves for the exit status.

use std::fmt::Write as _;
use std::io::{self, BufWriter, ErrorKind, Write};

use anstream::AutoStream;
use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result};

use crate::progress;

const BUFFER_SIZE: usize = 1 << 16;

/// The end of a command that could run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Passed,
    Failed,
}

pub(crate) fn configure(color: clap::ColorChoice) {
    match color {
        clap::ColorChoice::Auto => anstream::ColorChoice::Auto,
        clap::ColorChoice::Always => anstream::ColorChoice::Always,
        clap::ColorChoice::Never => anstream::ColorChoice::Never,
    }
    .write_global();
}

/// Writes text for people to standard output, in colour where that is wanted.
pub(crate) fn styled(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    buffered(AutoStream::auto(io::stdout().lock()), |out| write(out))
}

/// Writes to standard output byte for byte.
pub(crate) fn plain(
    write: impl FnOnce(&mut BufWriter<io::StdoutLock<'static>>) -> io::Result<()>,
) -> Result<()> {
    buffered(io::stdout().lock(), write)
}

fn buffered<W: Write>(
    stream: W,
    write: impl FnOnce(&mut BufWriter<W>) -> io::Result<()>,
) -> Result<()> {
    progress::finish();
    let mut out = BufWriter::with_capacity(BUFFER_SIZE, stream);
    match write(&mut out).and_then(|()| out.flush()) {
        // The reader has seen enough, as `head` does. The exit status still counts.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write the output"),
    }
}

pub(crate) fn error(error: &anyhow::Error) {
    let text = format!("{error:#}");
    let lines: Vec<_> = text.trim_end().lines().map(printable).collect();
    to_stderr(AnsiColor::BrightRed, "error", &lines.join("\n"));
}

pub(crate) fn warning(message: &str) {
    to_stderr(AnsiColor::Yellow, "warning", &printable(message));
}

fn to_stderr(color: AnsiColor, level: &str, text: &str) {
    let style = Style::new().bold().fg_color(Some(color.into()));
    aside(&format!("{style}{level}{style:#}: {text}"));
}

/// Writes a line that is no part of the results to standard error.
pub(crate) fn aside(line: &str) {
    progress::finish();
    // Nowhere is left to report a failure to.
    let _ = writeln!(anstream::stderr(), "{line}");
}

/// Text from analysed code, on one line and without the characters that steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders {
            let _ = write!(safe, "{}", character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}
