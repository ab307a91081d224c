//! For tests that are a snippet and one of its printed forms.
//!
//! `UPDATE_EXPECT=1` writes what is printed into the tests.

use expect_test::Expect;

use crate::{Options, Stage, Workspace, analyse};

/// Holds a form of the function `f` in `source` to `expected`.
#[track_caller]
pub(crate) fn check(stage: Stage, source: &str, expected: Expect) {
    let options = Options::default().dumps(true);
    let pool = rayon::ThreadPoolBuilder::new().stack_size(Workspace::STACK_SIZE);
    let pool = pool.num_threads(1).build().unwrap();
    let analysis = pool.install(|| analyse(&Workspace::from_text(source.trim_start()), &options));
    let analysis = analysis.unwrap();
    assert!(analysis.problems.is_empty(), "{:?}", analysis.problems);
    let function = analysis.functions.iter().find(|it| it.path == "f").unwrap();
    let (_, text) = function.dumps.iter().find(|it| it.0 == stage).unwrap();
    expected.assert_eq(text);
}
