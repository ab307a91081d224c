//! Tests of the public interface. `LOOPBOUND_SCALE=100` runs the seeded ones 100 times as long.

mod boolean_programs;
mod bounds;
mod concrete;
mod families;
mod fixtures;
mod generate;
mod parsing;
mod properties;
mod questions;

use loopbound_core::{Bound, Degree, Engine, Growth, Program, Var};

/// The growth rate of a polynomial in the variables of `program`.
fn bound(program: &Program, text: &str) -> Bound {
    program.parse_bound(text).unwrap()
}

fn growth(program: &Program, var: Var, engine: Engine) -> Growth {
    program.analyse(&[var], engine).remove(0).growth
}

/// The degree of `growth` when input `i` has the size `inputs[i]`.
fn degree_at(growth: &Growth, inputs: &[Degree]) -> Degree {
    let Growth::Polynomial(monomials) = growth else {
        return Degree::Infinite;
    };
    let degrees = monomials.iter().filter_map(|monomial| {
        let powers = monomial
            .factors()
            .iter()
            .map(|&(var, power)| match inputs[var.index()] {
                Degree::Of(degree) => Some(degree * u64::from(power)),
                _ => None,
            });
        powers.sum::<Option<u64>>()
    });
    degrees.max().map_or(Degree::Zero, Degree::Of)
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("LOOPBOUND_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
