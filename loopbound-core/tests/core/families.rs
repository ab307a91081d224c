//! Wide and deep programs get their tight bounds within a small budget.

#[path = "../../benches/scaling/families.rs"]
mod definitions;

use crate::{bound, growth};
use loopbound_core::{Engine, Options, Program};

#[test]
fn the_closure_does_not_explode() {
    for family in definitions::FAMILIES {
        let member = (family.member)(family.size);
        let program: Program = member.text.parse().unwrap();
        let var = program.find(member.result).unwrap();
        let expected = bound(&program, &member.bound);
        let outcome = program
            .analyse(
                &[var],
                Options::default().with_budget(Options::DEFAULT_BUDGET / 20),
            )
            .remove(0);
        assert!(outcome.tight, "{}", family.name);
        assert_eq!(
            outcome.growth.to_bound(&program).as_ref(),
            Some(&expected),
            "{}",
            family.name
        );
        assert!(
            expected.is_within(
                &growth(&program, var, Engine::Upper)
                    .to_bound(&program)
                    .unwrap()
            )
        );
    }
}
