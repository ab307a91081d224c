//! What a recursive function passes to the closures that its caller supplies.
//!
//! Such a function cannot be run in place, so it gives the largest sizes of those arguments as a
//! part of its result, and the caller runs its closure on them.

use super::apply::Application;
use crate::flow::value::*;
use crate::flow::{Context, Flow, Recursion, memory};
use crate::sizes::*;
use crate::types::{FnId, Ty};

impl Context<'_> {
    pub(super) fn is_callable(&self, ty: Ty) -> bool {
        let bounds = self.index.bounds_of(self.strip(ty));
        let mut traits = bounds
            .iter()
            .filter_map(|it| self.index.as_std_trait(it.trait_id));
        traits.any(|it| it.is_callable())
    }

    /// The parameter types of a value that can be called.
    fn parameters_of(&self, callable: Ty) -> &'static [Ty] {
        let is_call = |id| {
            self.index
                .as_std_trait(id)
                .is_some_and(|it| it.is_callable())
        };
        let bounds = self.index.bounds_of(self.strip(callable));
        let tuple = |bound: &crate::types::Bound| bound.args().get(1).copied();
        let call = bounds
            .iter()
            .filter(|bound| is_call(bound.trait_id))
            .find_map(tuple);
        call.map_or(&[], |tuple| tuple.args())
    }

    /// The sizes of what the function may pass to its closures, as ports of its result.
    pub(crate) fn passed_ports(&self, function: FnId) -> Vec<Port> {
        let params = self.index.signature(function).params.iter();
        let mut ports = Vec::new();
        for (at, &ty) in params.flat_map(|&ty| (0..).zip(self.parameters_of(ty))) {
            let argument = Port::of_result().along(&[Step::Passed, Step::Position(at)]);
            let leaves = self.leaves(ty);
            let sizes = leaves
                .iter()
                .filter(|leaf| leaf.path.last() != Some(&Step::Tag));
            ports.extend(sizes.map(|leaf| argument.along(&fold(&leaf.path))));
        }
        ports
    }
}

pub(crate) fn start_passed(flow: &mut Flow<'_>) {
    let takes_closure = |&member: &FnId| !flow.cx.passed_ports(member).is_empty();
    if flow.group.recursion != Recursion::Unknown && flow.group.members.iter().any(takes_closure) {
        let root = flow.out.root(Origin::Computed);
        let passed = flow.out.at(root, Step::Passed);
        flow.out.transfer(passed, Source::Nothing, true);
        flow.calls.passed = Some(passed);
    }
}

pub(crate) fn return_passed(flow: &mut Flow<'_>) {
    if let Some(passed) = flow.calls.passed {
        let to = flow.out.at(flow.out.draft.result, Step::Passed);
        flow.out.transfer(to, Source::Copy(passed), true);
    }
}

/// A closure that is not in view is called with these.
pub(crate) fn note_passed(flow: &mut Flow<'_>, arguments: &[Value]) {
    let Some(passed) = flow.calls.passed else {
        return;
    };
    for (at, argument) in (0..).zip(arguments) {
        let source = match argument.holds_state() {
            true => Source::Unknown(flow.cause(CauseKind::Value, "an argument of a callback")),
            false => Source::Include(memory::place_of(flow, argument)),
        };
        let to = flow.out.at(passed, Step::Position(at));
        flow.out.transfer(to, source, false);
    }
}

/// Takes over what a callee with this result has passed.
pub(super) fn note_passed_by(flow: &mut Flow<'_>, result: PlaceId) {
    if let Some(passed) = flow.calls.passed {
        let more = flow.out.at(result, Step::Passed);
        flow.out.transfer(passed, Source::Include(more), false);
    }
}

/// Gives the place of what a summarised callee passes to closures, if it calls any.
pub(super) fn passed_at(
    flow: &mut Flow<'_>,
    site: &Application<'_>,
    told: &super::outputs::Told<'_>,
) -> Option<PlaceId> {
    let is_call = |factor: &RateFactor| matches!(&site.summary.symbols[factor.symbol], Symbol::Input(input) if input.is_cost());
    let is_told = told
        .iter()
        .any(|(port, _)| port.path.first() == Some(&Step::Passed));
    let may_call = || {
        site.summary
            .steps
            .iter()
            .flat_map(|work| &work.term)
            .any(is_call)
    };
    if !is_told && (flow.calls.passed.is_none() || !may_call()) {
        return None;
    }
    let cause = flow.cause(CauseKind::Value, "an argument of a callback");
    let result = flow.out.root(Origin::Computed);
    let passed = flow.out.at(result, Step::Passed);
    flow.out.transfer(result, Source::Unknown(cause), true);
    for (port, value) in told
        .iter()
        .filter(|(port, _)| port.path.first() == Some(&Step::Passed))
    {
        let leaf = flow.out.draft.places.along(result, &port.path);
        flow.out.set(leaf, value.clone());
    }
    flow.out.transfer(result, Source::Folded, true);
    note_passed_by(flow, result);
    is_told.then_some(passed)
}

/// Arguments for one call of the closure that is this parameter of the callee.
pub(super) fn passed_to(flow: &mut Flow<'_>, site: &Application<'_>, parameter: u16) -> Vec<Value> {
    let Some(passed) = site.passed else {
        return Vec::new();
    };
    let formal = flow.index.signature(site.call.function).params[usize::from(parameter)];
    let types = flow.cx.parameters_of(formal);
    let argument = |(at, &ty): (u16, &Ty)| {
        let (ty, all) = (
            flow.index.instantiate(ty, site.call.args),
            flow.out.at(passed, Step::Position(at)),
        );
        Value::place(memory::load(flow, all, ty), ty)
    };
    (0..).zip(types).map(argument).collect()
}
