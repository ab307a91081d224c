//! Hash tables that are handed to a callee with more room than their length says.
//!
//! A summary takes each table to have no spare room on entry, and charges its length wherever it
//! goes over one. So the caller pays those costs once more for the room, and keeps the room of a
//! table that the callee may have emptied.

use smallvec::SmallVec;

use super::apply::{self, Application};
use crate::flow::{Flow, library};
use crate::sizes::{Input, PlaceId, Size, Step, Symbol, SymbolId, Tick};

/// Charges for the room, and gives each leaf of it that the call writes with its value afterwards.
pub(super) fn charge(
    flow: &mut Flow<'_>,
    site: &mut Application<'_>,
) -> SmallVec<[(PlaceId, Size); 1]> {
    let summary = site.summary;
    let table_at = |(&symbol, len): (&SymbolId, &Size)| match &summary.symbols[symbol] {
        Symbol::Input(input) if is_table_length(flow, site, input) => {
            Some((symbol, input, len.clone()))
        }
        _ => None,
    };
    let mut tables: Vec<_> = site.before.iter().filter_map(table_at).collect();
    tables.sort_by_key(|table| table.1);
    let mut kept = SmallVec::new();
    for (symbol, input, len) in tables {
        let Some(argument) = site.arguments[usize::from(input.parameter)].as_place() else {
            continue;
        };
        let table = (flow.out.draft.places).along(argument, &input.path[..input.path.len() - 1]);
        let leaf = flow.out.at(table, Step::Room);
        let room = crate::flow::memory::read_leaf(flow, leaf, true);
        for (number, work) in summary.steps.iter().enumerate() {
            if !work
                .term
                .iter()
                .any(|it| it.symbol == symbol && it.power.as_f64() >= 1.0)
                || !work
                    .term
                    .iter()
                    .all(|it| matches!(summary.symbols[it.symbol], Symbol::Input(_)))
            {
                continue;
            }
            site.before.insert(symbol, room.clone());
            let factors = apply::factors(flow, site, &work.term);
            flow.out.charge(Tick {
                factors,
                unknown: None,
                span: flow.span,
                scope: flow.out.scope,
                reached: false,
                callee: Some((site.call.function, Some(number))),
            });
        }
        site.before.insert(symbol, len.clone());
        if (summary.written.iter())
            .any(|it| it.parameter == Some(input.parameter) && input.path.starts_with(&it.path))
        {
            kept.push((leaf, library::widened(flow, room, len)));
        }
    }
    kept
}

/// Whether it is the length of one hash table.
fn is_table_length(flow: &Flow<'_>, site: &Application<'_>, input: &Input) -> bool {
    let (Some((Step::Len, above)), Some(argument)) = (
        input.path.split_last(),
        site.arguments.get(usize::from(input.parameter)),
    ) else {
        return false;
    };

    !above
        .iter()
        .any(|step| step.is_summary() || step.is_child())
        && (flow.cx.type_at(argument.ty, above)).is_some_and(|ty| library::is_table(flow, ty))
}
