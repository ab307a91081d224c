//! An unknown call in every function of every fixture leaves the rest of each bound as it is.

use std::collections::HashMap;
use std::path::Path;

use loopbound_core::Bound;
use loopbound_extract::{Claim, Function, Options};

use crate::case::Case;
use crate::{FOLDER, analyse_with, read_cases};

const CALL: &str = "telemetry::tick";
/// Some bounds do rise, since unknown code may write any cell.
const LEAST_PERCENT_SAME: usize = 88;

fn with_call(line: &str) -> String {
    let rest = line.trim_start().trim_start_matches("pub ");
    match rest.starts_with("fn ") && !line.split('{').next().unwrap().contains("//") {
        true => line.replacen('{', &format!("{{ {CALL}();"), 1),
        false => line.to_owned(),
    }
}

/// The steps if the call takes one, unless something else is unknown too.
fn rest(function: &Function) -> Option<Bound> {
    let name = format!("cost({CALL})");
    let steps = &function.steps;
    let is_bounded =
        steps.claim != Claim::Superpolynomial && steps.unknowns.iter().all(|it| it.name == name);
    is_bounded.then(|| (steps.named()).substitute(|symbol| (symbol == name).then(Bound::one)))
}

#[test]
fn an_unknown_call_hides_no_work() {
    let mut cases = Vec::new();
    read_cases(Path::new(FOLDER), &mut cases);
    let wanted = std::env::var("LOOPBOUND_CASES").unwrap_or_default();
    cases.retain(|case| case.name.contains(&wanted));
    let changed = |case: &Case| Case {
        name: case.name.clone(),
        text: Vec::from_iter(case.text.lines().map(with_call)).join("\n"),
    };
    let options = Options::default().explanations(false);
    let plain = analyse_with(&cases, &options).functions;
    let beside = analyse_with(&Vec::from_iter(cases.iter().map(changed)), &options).functions;
    let key = |it: &Function| (it.location.file.clone(), it.location.line, it.path.clone());
    let beside: HashMap<_, _> = beside.iter().map(|it| (key(it), it)).collect();

    let (mut all, mut same, mut hidden) = (0, 0, Vec::new());
    for function in &plain {
        let Some(bound) = rest(function).filter(|it| !it.is_constant()) else {
            continue;
        };
        let found = rest(beside[&key(function)]);
        all += 1;
        same += usize::from(found.as_ref() == Some(&bound));
        if function.steps.claim == Claim::Theta && found.is_some_and(|it| !bound.is_within(&it)) {
            hidden.push(key(function));
        }
    }
    println!("{same} of {all} bounds are the same");
    assert_eq!(hidden, []);
    assert!(100 * same >= LEAST_PERCENT_SAME * all, "{same} of {all}");
}
