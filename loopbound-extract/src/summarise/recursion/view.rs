//! The shared symbols as one member's caller sees them: how large each input gets anywhere in the
//! recursion, and what a whole recursion gains.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::gains::{Gain, Own};
use super::growth::Growth;
use super::{Accounting, Shared};
use crate::flow::{Abstracted, Context};
use crate::sizes::*;
use crate::types::{FnId, Instance, Ty};

/// A gain may rest on an input that rests on another gain, and so on, this many times.
const MAX_ROUNDS: usize = 4;

/// The largest of some inputs and of a rate. Unlike a rate alone, it hides no factor of the inputs.
#[derive(Clone, Default)]
pub(super) struct Limit {
    inputs: BTreeSet<SymbolId>,
    rest: Rate,
}

impl Limit {
    fn of_rate(rest: Rate) -> Self {
        Self {
            inputs: BTreeSet::new(),
            rest,
        }
    }

    fn include(&mut self, other: &Limit) {
        self.inputs.extend(&other.inputs);
        self.rest.add(&other.rest);
    }

    fn rate(&self) -> Rate {
        let inputs = self.inputs.iter();
        inputs.fold(self.rest.clone(), |sum, &input| sum.plus(&Rate::of(input)))
    }

    pub(super) fn magnitude(&self) -> Magnitude {
        let inputs = self.inputs.iter().map(|&input| Magnitude::Input(input));
        let rest = Magnitude::Rate(self.rest.clone());
        let rest = (!self.rest.is_zero() || self.inputs.is_empty()).then_some(rest);
        let largest = inputs.chain(rest).reduce(Magnitude::max);
        largest.unwrap_or(Magnitude::Rate(Rate::zero()))
    }
}

pub(super) struct View<'v> {
    pub symbols: Symbols,
    shared: &'v mut Shared,
    accounting: &'v Accounting,
    entry: usize,
    counters: &'v [GroupCounter],
    largest: FxHashMap<SymbolId, Limit>,
    /// What any one recursive call gains, as far as that is known yet.
    gains: Vec<(Port, Rate)>,
    /// Set if the generic arguments change from call to call, or from member to member.
    generics_are_lost: Option<Cause>,
    generics: &'static [Ty],
}

impl<'v> View<'v> {
    pub(super) fn new(
        cx: &Context<'_>,
        (entry, function): (usize, FnId),
        bodies: &'v [Abstracted],
        accounting: &'v Accounting,
        growth: &Growth,
        shared: &'v mut Shared,
    ) -> Self {
        let span = cx.index.tree[function.0].span;
        let measure = shared.measure();
        let changes_generics = bodies.iter().any(|body| body.calls.changes_generics);
        let mut view = View {
            symbols: Symbols::default(),
            shared,
            accounting,
            entry,
            counters: &bodies[entry].draft.group_counters,
            largest: FxHashMap::default(),
            gains: Vec::new(),
            generics_are_lost: changes_generics
                .then(|| Cause::about(span, CauseKind::Recursion, "the generic arguments change")),
            generics: Instance::new(function, &cx.index.identity_args(function)).args,
        };
        let may_add = |(input, coefficient): &&(Input, i64)| {
            *coefficient > 0
                || input.path.last() == Some(&Step::Value) && !cx.is_unsigned_input(function, input)
        };
        let own = accounting.measure.0[entry].iter().filter(may_add);
        let size = own.fold(Rate::zero(), |sum, (input, _)| {
            sum.plus(&view.input(input.clone()).rate())
        });
        let first = measure
            .symbols()
            .map(|it| (it, Limit::of_rate(size.clone())));
        view.largest.extend(first);
        // Each round uses only what earlier ones have bounded, so nothing rests on itself.
        view.bound_inputs(growth);
        for _ in 0..MAX_ROUNDS {
            if !view.learn_gains(growth) {
                break;
            }
            view.bound_inputs(growth);
        }
        view
    }

    fn bound_inputs(&mut self, growth: &Growth) {
        let depth = self.rate(&self.accounting.depth).plus(&Rate::one());
        for set in &growth.order {
            let (mut largest, mut added) = (Limit::default(), Rate::zero());
            set.iter()
                .for_each(|&input| largest.include(&self.on_entry(input)));
            for passed in growth.passed.iter().filter(|it| set.contains(&it.input)) {
                let mut given = Vec::new();
                match split(&passed.most, set, &mut given) {
                    Some(step) => added.add(&self.rate(&step).times(&depth)),
                    None => added.add(&self.symbols.unknown(Cause::about(
                        passed.span,
                        CauseKind::Value,
                        "an argument that is multiplied in each call",
                    ))),
                }
                given.iter().for_each(|it| largest.include(&self.limit(it)));
                added.add(&self.rate(&passed.gained));
            }
            if !added.is_zero() {
                largest = Limit::of_rate(largest.rate().plus(&added));
            }
            let each = set.iter().map(|&input| (input, largest.clone()));
            self.largest.extend(each);
        }
    }

    /// Tells whether any more have become known.
    fn learn_gains(&mut self, growth: &Growth) -> bool {
        let known = self.gains.len();
        for Gain { port, .. } in growth.gains.0.iter().filter(|gain| gain.is_relied_on) {
            if self.gain_of_call(port).is_none() {
                let alike = growth
                    .gains
                    .behind(|it| it.is_relied_on && it.port == *port);
                let gain = self.total(&alike).rate();
                if self.symbols.is_known(&gain) {
                    self.gains.push((port.clone(), gain));
                }
            }
        }
        self.gains.len() > known
    }

    fn gain_of_call(&self, port: &Port) -> Option<Rate> {
        let found = self.gains.iter().find(|(own, _)| own == port);
        found.map(|(_, gain)| gain.clone())
    }

    /// What these gains come to over the whole recursion.
    pub(super) fn total(&mut self, gains: &[&Gain]) -> Limit {
        let mut total = Limit::default();
        for gain in gains {
            match &gain.own {
                Own::Added(all) => total.rest.add(&self.rate(all)),
                Own::Largest(all) => all.iter().for_each(|it| total.include(&self.limit(it))),
            }
        }
        total
    }

    fn on_entry(&mut self, symbol: SymbolId) -> Limit {
        let own = match self.shared.symbols[symbol].clone() {
            Symbol::Input(input) => {
                let (member, own) = Shared::owner(&self.among_nodes(input));
                let own = (member == self.entry).then(|| self.within_measure(own));
                return own.map(|own| self.input(own)).unwrap_or_default();
            }
            Symbol::Recursed(port, span) => match self.gain_of_call(&port) {
                Some(gain) => return Limit::of_rate(gain),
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
        Limit::of_rate(Rate::of(self.symbols.intern(own)))
    }

    /// An input of the entry. Callers know a ghost counter by the number of all its members.
    fn input(&mut self, mut input: Input) -> Limit {
        let mut limit = Limit::default();
        if let Some(&Step::Count(Counted::Group(number))) = input.path.last() {
            for lengths in &self.counters[usize::from(number)] {
                let each = lengths.iter().map(|it| self.input(it.clone()).rate());
                limit
                    .rest
                    .add(&each.fold(Rate::one(), |all, it| all.times(&it)));
            }
            return Limit::of_rate(limit.rest.plus(&Rate::one()));
        }
        if let Some(last) = input.path.last_mut()
            && let Step::Count(flags) = *last
        {
            *last = flags.among();
        }
        (limit.inputs).insert(self.symbols.intern(Symbol::Input(input)));
        limit
    }

    /// A size of a tree's root is one of those of its nodes, if the group speaks of these anyway.
    fn among_nodes(&self, input: Input) -> Input {
        let at_root = |at: usize| {
            let mut wider = input.clone();
            wider.path.insert(at, Step::Nodes);
            let is_used = self.shared.symbols.find(&Symbol::Input(wider.clone()));
            is_used.map(|_| wider)
        };
        let is_field = |&at: &usize| matches!(input.path[at], Step::Field(..));
        let wider = (0..input.path.len()).filter(is_field).find_map(at_root);
        wider.unwrap_or(input)
    }

    /// The length of a list of trees, or the size of one, is no more than the nodes in the list.
    fn within_measure(&self, input: Input) -> Input {
        let is_wider = |(list, _): &&(Input, i64)| match list.path.split_last() {
            Some((Step::Size, above)) if list.parameter == input.parameter => matches!(
                input.path.strip_prefix(above),
                Some([Step::Len] | [Step::Item, Step::Size])
            ),
            _ => false,
        };
        let wider = self.accounting.measure.0[self.entry].iter().find(is_wider);
        wider.map_or(input, |(list, _)| list.clone())
    }

    fn limit_of(&mut self, symbol: SymbolId) -> Limit {
        let known = self.largest.get(&symbol).cloned();
        known.unwrap_or_else(|| self.on_entry(symbol))
    }

    fn limit(&mut self, shared: &Magnitude) -> Limit {
        match shared {
            Magnitude::Input(symbol) => self.limit_of(*symbol),
            Magnitude::Max(parts) => {
                let mut limit = self.limit(&parts[0]);
                limit.include(&self.limit(&parts[1]));
                limit
            }
            _ => Limit::of_rate(self.rate(&shared.rate())),
        }
    }

    /// The shared symbol for the measure, and what the caller knows it as.
    pub(super) fn measure(&mut self) -> Option<(SymbolId, Rate)> {
        let measure = self.shared.measure();
        Some((measure.symbols().next()?, self.rate(&measure)))
    }

    pub(super) fn rate(&mut self, shared: &Rate) -> Rate {
        shared.substitute(|symbol| self.limit_of(symbol).rate())
    }

    pub(super) fn local_rate(&mut self, member: usize, symbols: &Symbols, rate: &Rate) -> Rate {
        let shared = self.shared.import(member, symbols, rate);
        self.rate(&shared)
    }
}

/// Finds `given` values and a step, such that the magnitude is at most the largest of those and
/// of `set`, plus the step.
fn split(magnitude: &Magnitude, set: &[SymbolId], given: &mut Vec<Magnitude>) -> Option<Rate> {
    let is_fed = |part: &Magnitude| part.rate().symbols().any(|symbol| set.contains(&symbol));
    match magnitude {
        _ if !is_fed(magnitude) => {
            given.push(magnitude.clone());
            Some(Rate::zero())
        }
        Magnitude::Input(_) => Some(Rate::zero()),
        Magnitude::Rate(_) => None,
        Magnitude::Max(parts) => {
            Some(split(&parts[0], set, given)?.plus(&split(&parts[1], set, given)?))
        }
        Magnitude::Sum(parts) => match &**parts {
            [fed, step] | [step, fed] if !is_fed(step) => {
                Some(split(fed, set, given)?.plus(&step.rate()))
            }
            _ => None,
        },
    }
}
