//! How large the inputs of each member get, anywhere in the recursion.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::super::effects::magnitude;
use super::{Accounting, Part};
use crate::flow::Context;
use crate::sizes::*;
use crate::tree::Span;
use crate::types::FnId;

/// The symbols of a whole group. An input stands for its largest value in any invocation.
#[derive(Default)]
pub(super) struct Shared {
    pub symbols: Symbols,
}

/// A shared input's parameter number also tells its member.
const PARAMETERS: u16 = 1024;

impl Shared {
    /// The measure of the first invocation.
    pub(super) fn measure(&mut self) -> Rate {
        Rate::of(self.symbols.intern(Symbol::Input(Input {
            parameter: u16::MAX,
            path: Path::new(),
        })))
    }

    fn id(&mut self, member: usize, input: &Input) -> SymbolId {
        let Input { parameter, path } = input.folded();
        self.symbols.intern(Symbol::Input(Input {
            parameter: member as u16 * PARAMETERS + parameter % PARAMETERS,
            path,
        }))
    }

    pub(super) fn rate_of(&mut self, member: usize, symbol: &Symbol) -> Rate {
        Rate::of(match symbol {
            Symbol::Input(input) => self.id(member, input),
            other => self.symbols.intern(other.clone()),
        })
    }

    pub(super) fn import(&mut self, member: usize, symbols: &Symbols, rate: &Rate) -> Rate {
        rate.substitute(|symbol| self.rate_of(member, &symbols[symbol]))
    }

    pub(super) fn is_polynomial(&self, rate: &Rate) -> bool {
        rate.symbols()
            .all(|symbol| !matches!(self.symbols[symbol], Symbol::Explosion(_)))
    }

    fn import_magnitude(
        &mut self,
        member: usize,
        symbols: &Symbols,
        magnitude: &Magnitude,
    ) -> Magnitude {
        let mut both = |parts: &[Magnitude; 2]| {
            Box::new(
                parts
                    .each_ref()
                    .map(|part| self.import_magnitude(member, symbols, part)),
            )
        };
        match magnitude {
            Magnitude::Sum(parts) => Magnitude::Sum(both(parts)),
            Magnitude::Max(parts) => Magnitude::Max(both(parts)),
            Magnitude::Input(symbol) if let Symbol::Input(input) = &symbols[*symbol] => {
                Magnitude::Input(self.id(member, input))
            }
            other => Magnitude::Rate(self.import(member, symbols, &other.rate())),
        }
    }
}

/// What the recursive calls pass for each input.
pub(super) struct Growth {
    passed: Vec<(SymbolId, Magnitude, Span)>,
    /// The inputs that feed each other, each set after those that feed it.
    order: Vec<Vec<SymbolId>>,
}

/// The shared symbols as one member's caller sees them.
pub(super) struct View<'v> {
    pub symbols: Symbols,
    shared: &'v mut Shared,
    entry: usize,
    largest: FxHashMap<SymbolId, Rate>,
    gains: Vec<(Port, Rate)>,
    /// Set if the generic arguments change from call to call, or from member to member.
    generics_are_lost: Option<Cause>,
    generics: &'static [crate::types::Ty],
}

impl Growth {
    pub(super) fn of(parts: &mut [Part<'_>], shared: &mut Shared) -> Self {
        let functions: Vec<FnId> = parts.iter().map(|part| part.function).collect();
        let mut passed = Vec::new();
        for (caller, part) in parts.iter_mut().enumerate() {
            for (site, call) in part.calls() {
                let Some(callee) = functions
                    .iter()
                    .position(|&function| function == call.callee)
                else {
                    continue;
                };
                part.solver.refuel(4);
                for argument in &call.arguments {
                    let is_natural = argument.input.path.last() != Some(&Step::Value)
                        || part.solver.graph.is_natural(&argument.value)
                        || argument
                            .leaf
                            .is_some_and(|leaf| part.solver.program.places.is_natural(leaf));
                    let most = part
                        .solver
                        .magnitude(&argument.value, site.context, is_natural);
                    let most = magnitude(&mut part.solver, most, 4);
                    passed.push((
                        shared.id(callee, &argument.input),
                        shared.import_magnitude(caller, &part.solver.quantities.symbols, &most),
                        call.span,
                    ));
                }
            }
        }
        let mut graph = DiGraph::<SymbolId, ()>::new();
        let mut nodes = FxHashMap::default();
        for (input, ..) in &passed {
            nodes
                .entry(*input)
                .or_insert_with(|| graph.add_node(*input));
        }
        for (input, magnitude, _) in &passed {
            for source in magnitude
                .rate()
                .symbols()
                .filter_map(|source| nodes.get(&source))
            {
                graph.add_edge(nodes[input], *source, ());
            }
        }
        let order = kosaraju_scc(&graph)
            .into_iter()
            .map(|set| set.into_iter().map(|node| graph[node]).collect())
            .collect();
        Self { passed, order }
    }

    pub(super) fn from<'v>(
        &self,
        entry: usize,
        accounting: &Accounting,
        shared: &'v mut Shared,
        cx: &Context<'_>,
        members: &[FnId],
        changes_generics: bool,
    ) -> View<'v> {
        let span = cx.index.tree[members[entry].0].span;
        let generics_are_lost = changes_generics
            .then(|| Cause::about(span, CauseKind::Recursion, "the generic arguments change"));
        let generics =
            crate::types::Instance::new(members[entry], &cx.index.identity_args(members[entry]))
                .args;
        let measure = shared.measure();
        let mut view = View {
            symbols: Symbols::default(),
            shared,
            entry,
            largest: FxHashMap::default(),
            gains: Vec::new(),
            generics_are_lost,
            generics,
        };
        let may_add = |(input, coefficient): &&(Input, i64)| {
            *coefficient > 0
                || input.path.last() == Some(&Step::Value)
                    && !cx.is_unsigned_input(members[entry], input)
        };
        let own = accounting.measure.0[entry]
            .iter()
            .filter(may_add)
            .map(|(input, _)| Rate::of(view.symbols.intern(Symbol::Input(input.clone()))));
        let size = own.fold(Rate::zero(), |sum, input| sum.plus(&input));
        view.largest
            .extend(measure.symbols().map(|symbol| (symbol, size.clone())));
        let depth = view.rate(&accounting.depth).plus(&Rate::one());
        for set in &self.order {
            let mut largest = set
                .iter()
                .fold(Rate::zero(), |sum, &input| sum.plus(&view.on_entry(input)));
            for (_, magnitude, span) in self.passed.iter().filter(|(input, ..)| set.contains(input))
            {
                largest.add(&match split(magnitude, set) {
                    Some((added, given)) => view
                        .rate(&added.unwrap_or_default())
                        .times(&depth)
                        .plus(&view.rate(&given)),
                    None => view.symbols.unknown(Cause::about(
                        *span,
                        CauseKind::Value,
                        "an argument that is multiplied in each call",
                    )),
                });
            }
            view.largest
                .extend(set.iter().map(|&input| (input, largest.clone())));
        }
        view
    }
}

/// Writes a magnitude as `max(one of set + added, given)`.
fn split(magnitude: &Magnitude, set: &[SymbolId]) -> Option<(Option<Rate>, Rate)> {
    let rate = magnitude.rate();
    match magnitude {
        _ if !rate.symbols().any(|symbol| set.contains(&symbol)) => Some((None, rate)),
        Magnitude::Input(_) => Some((Some(Rate::zero()), Rate::zero())),
        Magnitude::Rate(_) => None,
        Magnitude::Max(parts) => {
            let (a, b) = (split(&parts[0], set)?, split(&parts[1], set)?);
            Some((
                Some(a.0.unwrap_or_default().plus(&b.0.unwrap_or_default())),
                a.1.plus(&b.1),
            ))
        }
        Magnitude::Sum(parts) => match (split(&parts[0], set)?, split(&parts[1], set)?) {
            ((Some(added), given), (None, other)) | ((None, other), (Some(added), given)) => {
                Some((Some(added.plus(&other)), given.plus(&other)))
            }
            _ => None,
        },
    }
}

impl View<'_> {
    fn on_entry(&mut self, symbol: SymbolId) -> Rate {
        let own = match self.shared.symbols[symbol].clone() {
            Symbol::Input(input) if usize::from(input.parameter / PARAMETERS) != self.entry => {
                return Rate::zero();
            }
            Symbol::Input(input) => Symbol::Input(Input {
                parameter: input.parameter % PARAMETERS,
                ..input
            }),
            Symbol::Recursed(port, span) => match self.gain(&port) {
                Some(gain) => return gain,
                None => Symbol::Unknown(Cause::about(
                    span,
                    CauseKind::Value,
                    "what a recursive call gives",
                )),
            },
            Symbol::Callback(call) if !call.args.iter().any(|arg| arg.has_params()) => {
                Symbol::Callback(call)
            }
            Symbol::Callback(_) | Symbol::Returned(..) | Symbol::Generic(_)
                if let Some(cause) = self.generics_are_lost =>
            {
                Symbol::Unknown(cause)
            }
            Symbol::Callback(call) => {
                Symbol::Callback(call.map_args(|arg| arg.substitute(self.generics)))
            }
            Symbol::Returned(call, path) => {
                Symbol::Returned(call.map_args(|arg| arg.substitute(self.generics)), path)
            }
            Symbol::Generic(param) => Symbol::Generic(param.substitute(self.generics)),
            other => other,
        };
        Rate::of(self.symbols.intern(own))
    }

    /// Takes in what a whole recursion adds at each port. Until then that is unknown, so none rests on itself.
    pub(super) fn know_gains(&mut self, gains: impl Iterator<Item = (Port, Rate)>) {
        self.gains = gains.map(|(port, gain)| (port, self.rate(&gain))).collect();
    }

    pub(super) fn gain(&self, port: &Port) -> Option<Rate> {
        self.gains
            .iter()
            .find(|(own, _)| own.is_like(port))
            .map(|(_, gain)| gain.clone())
    }

    pub(super) fn rate(&mut self, shared: &Rate) -> Rate {
        shared.substitute(|symbol| {
            self.largest
                .get(&symbol)
                .cloned()
                .unwrap_or_else(|| self.on_entry(symbol))
        })
    }

    pub(super) fn local_rate(&mut self, member: usize, symbols: &Symbols, rate: &Rate) -> Rate {
        let shared = self.shared.import(member, symbols, rate);
        self.rate(&shared)
    }
}
