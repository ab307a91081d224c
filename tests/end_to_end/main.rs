//! The real binary and the real attribute, on temporary workspaces and git repositories.

#[cfg(unix)]
mod action;
mod attribute;
mod cargo_flags;
mod check;
mod core_command;
mod dependencies;
mod diff;
mod diff_git;
#[cfg(unix)]
mod docs;
mod explain;
mod faults;
mod formats;
#[cfg(target_os = "linux")]
mod hot_spots;
mod macros;
mod outside;
mod progress;
mod report;
mod settings;
mod stored;
mod support;
