//! Work on several threads, whose result does not depend on them.

use rayon::prelude::*;

use crate::workspace::Workspace;

/// Keeps the order, and stays on this thread where the workspace asks for that.
pub(crate) fn map_in_parallel<T: Send, U: Send>(
    workspace: &Workspace,
    inputs: Vec<T>,
    work: impl Fn(T) -> U + Send + Sync,
) -> Vec<U> {
    if workspace.in_procedural_macro || inputs.len() < 2 {
        inputs.into_iter().map(work).collect()
    } else {
        inputs.into_par_iter().with_max_len(1).map(work).collect()
    }
}
