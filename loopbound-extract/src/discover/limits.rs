//! What keeps any input from exhausting the stack, the memory or the user's patience.

/// The bytes of one source file.
pub(crate) const FILE_BYTES: u64 = 16 << 20;

/// The depth of any tree: brackets, and links of operator and method chains, together.
pub(crate) const DEPTH: usize = 1000;

/// [`DEPTH`] on the compiler's own stack, where macro calls count too.
pub(crate) const DEPTH_IN_PROCEDURAL_MACRO: usize = 128;

/// The nesting of `use` trees, `cfg` predicates and the rules of a macro.
pub(crate) const DECLARATION_DEPTH: usize = 64;

/// Modules and included files inside one another.
pub(crate) const MODULE_DEPTH: usize = 64;

/// Macro calls that expand to macro calls. The compiler allows 128 unless a crate asks for more.
pub(crate) const EXPANSION_DEPTH: usize = 1024;

/// Tokens matched and written for one macro call in the source, with all calls that it leads to.
pub(crate) const STEPS_PER_CALL: usize = 4_000_000;

/// The same for all item macros of a crate, with the tokens of files that are read repeatedly.
pub(crate) const STEPS_PER_CRATE: usize = 16_000_000;

/// The same for all macros inside one batch of items.
pub(crate) const STEPS_PER_BATCH: usize = 8_000_000;

/// What each token of a batch adds to its budget, so that large items can use plain macros freely.
pub(crate) const STEPS_PER_TOKEN: usize = 32;

/// What reading a file again counts for, beyond its tokens.
pub(crate) const STEPS_PER_FILE: usize = 1000;
