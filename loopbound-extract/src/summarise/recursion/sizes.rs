//! What a whole recursion does to the sizes of its arguments and its result.

use super::Part;
use super::growth::{self, Shared};
use crate::bounds::{Value, Var};
use crate::sizes::*;

/// What one invocation adds to each output, beyond what its recursive calls do.
pub(super) fn increments(
    part: &mut Part<'_>,
    member: usize,
    shared: &mut Shared,
) -> Vec<Option<Rate>> {
    let (graph, program, interface) = (part.solver.graph, part.solver.program, part.interface);
    let increment = |(port, leaf): &(Port, PlaceId)| {
        let exit = graph.exit.as_ref()?;
        let before = port.parameter.map_or(Some(Value::zero()), |parameter| {
            Some(
                part.input(&Input {
                    parameter,
                    path: port.path.clone(),
                })?
                .1,
            )
        })?;
        let counter = |port: &Port| {
            graph
                .moved
                .iter()
                .find(|(own, _)| own == port)
                .map_or_else(Value::zero, |&(_, var)| exit.values.or_zero(var))
        };
        // What was gained elsewhere may be put down to one output only.
        let is_alone = port.parameter.is_some()
            && interface
                .outputs
                .iter()
                .filter(|(other, _)| other.is_like(port))
                .count()
                == 1;
        let moved = &counter(port)
            + &if is_alone {
                counter(&Port::of_locals(port.path.clone()))
            } else {
                Value::zero()
            };
        let own = &(&exit.values.or_zero(Var::of(*leaf)) - &before) - &moved;
        part.solver.refuel(8);
        let most = part
            .solver
            .magnitude(&own, exit.context, program.places.is_natural(*leaf));
        let rate = part.solver.quantities.rates(&[most], program.span).pop()?;
        part.solver
            .quantities
            .symbols
            .is_known(&rate)
            .then(|| shared.import(member, &part.solver.quantities.symbols, &rate))
    };
    interface.outputs.iter().map(increment).collect()
}

/// The most that one invocation of any member adds at each port, where that is known.
pub(super) fn gains(parts: &[Part<'_>], increments: &[Vec<Option<Rate>>]) -> Vec<(Port, Rate)> {
    let all = || {
        parts.iter().zip(increments).flat_map(|(part, own)| {
            part.interface
                .outputs
                .iter()
                .map(|output| &output.0)
                .zip(own)
        })
    };
    let gain = |port: &Port| {
        let mut alike = all().filter(|(other, _)| other.is_like(port));
        alike.try_fold(Rate::zero(), |sum, (_, each)| {
            Some(sum.plus(each.as_ref()?))
        })
    };
    all()
        .filter_map(|(port, _)| Some((port.clone(), gain(port)?)))
        .collect()
}

pub(super) fn outputs(
    parts: &[Part<'_>],
    entry: usize,
    hypotheses: &Hypotheses,
    view: &mut growth::View<'_>,
) -> (Vec<Output>, Vec<Case>) {
    let part = &parts[entry];
    let (mut outputs, mut cases) = (
        Vec::new(),
        [None, Some(true)].map(|tag| Case {
            tag,
            facts: Vec::new(),
        }),
    );
    for (port, leaf) in &part.interface.outputs {
        let effect = hypotheses
            .relied_on(part.function, port)
            .unwrap_or_else(Effect::any);
        let before = port.parameter.map(|parameter| {
            view.symbols.intern(Symbol::Input(Input {
                parameter,
                path: port.path.clone(),
            }))
        });
        let is_unsigned = part.solver.program.places.is_natural(*leaf);
        let added = view.gain(port).map(Magnitude::Rate);
        let value = match (before, &effect.cap, added) {
            (Some(before), ..) if !effect.may_rise && !effect.may_fall => {
                OutputValue::Exact(Linear::of(before))
            }
            (Some(before), ..) if !effect.may_rise && is_unsigned => {
                OutputValue::AtMost(Magnitude::Input(before))
            }
            (Some(before), _, Some(added)) => {
                OutputValue::AtMost(Magnitude::Sum(Box::new([Magnitude::Input(before), added])))
            }
            (None, Cap::Input(input), _) => OutputValue::AtMost(Magnitude::Input(
                view.symbols.intern(Symbol::Input(input.clone())),
            )),
            (None, _, Some(added)) => OutputValue::AtMost(added),
            _ => {
                let cause = Cause::about(
                    part.solver.program.span,
                    CauseKind::Value,
                    "what a recursive function gives or changes",
                );
                OutputValue::AtMost(Magnitude::Rate(view.symbols.unknown(cause)))
            }
        };
        if let Some(before) = before.filter(|_| effect.may_rise != effect.may_fall) {
            let change = (&Linear::of(End::After(outputs.len()))
                - &Linear::of(End::Before(before)))
                .times(if effect.may_rise { 1 } else { -1 });
            let is_tagless = hypotheses
                .members
                .get(&part.function)
                .is_some_and(|member| !member.has_tag);
            cases[0]
                .facts
                .push(change.plus(-i64::from(effect.moves_on_success && is_tagless)));
            cases[1]
                .facts
                .extend((effect.moves_on_success && !is_tagless).then(|| change.plus(-1)));
        }
        outputs.push(Output {
            port: port.clone(),
            is_unsigned,
            value,
        });
    }
    (outputs, cases.into())
}
