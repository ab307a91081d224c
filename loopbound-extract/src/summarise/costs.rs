//! What each loop and call of a function costs, and where that comes from.

use super::findings::Measured;
use crate::bounds::{Quantity, Site, SiteKind, Solver};
use crate::sizes::*;
use crate::tree::Span;

const MAX_TRACES: usize = 6;

pub(super) struct SiteCost<'a> {
    pub site: &'a Site,
    pub quantity: Quantity,
    pub most: Rate,
    pub least: Rate,
}

/// The sites whose cost is not constant.
pub(super) struct Costs<'a>(pub Vec<SiteCost<'a>>);

impl<'a> Costs<'a> {
    pub(super) fn of(solver: &mut Solver<'a>) -> Self {
        // Loops come first, while there is fuel: without their rounds nothing is bounded.
        for site in &solver.graph.sites {
            if let SiteKind::Loop(id) = site.kind {
                solver.rounds(id);
            }
        }
        solver.refuel(1);
        let sites = solver
            .graph
            .sites
            .iter()
            .filter(|site| !matches!(site.kind, SiteKind::Call(_)));
        let (sites, totals): (Vec<&Site>, Vec<Quantity>) = sites
            .map(|site| (site, solver.total(site)))
            .filter(|(_, total)| !total.is_constant())
            .unzip();
        let rates = solver.quantities.rates(&totals, solver.program.span);
        let all = rates.iter().sum::<Rate>();
        let is_known = solver.quantities.symbols.is_known(&all);
        solver.refuel(2);
        let cost = |((site, quantity), most): ((&'a Site, Quantity), Rate)| {
            let leads = is_known && most.shares_term_with(&all);
            SiteCost {
                site,
                quantity,
                least: if leads {
                    solver.least_total(site, &most)
                } else {
                    Rate::zero()
                },
                most,
            }
        };
        Self(sites.into_iter().zip(totals).zip(rates).map(cost).collect())
    }

    pub(super) fn total(&self) -> Measured {
        let one = Rate::one();
        Measured {
            most: self.0.iter().map(|cost| &cost.most).chain([&one]).sum(),
            least: self.0.iter().map(|cost| &cost.least).chain([&one]).sum(),
        }
    }

    pub(super) fn core_program(&self, solver: &mut Solver<'_>) -> CoreProgram {
        let totals: Vec<_> = self.0.iter().map(|it| (it.site, it.quantity)).collect();
        solver.core_program(&totals)
    }

    /// Where the terms of `steps` come from, and what keeps each from being sure to be reached.
    pub(super) fn leading_traces(
        &self,
        solver: &mut Solver<'_>,
        steps: &Measured,
    ) -> (Vec<Trace>, Vec<Option<Span>>) {
        let mut costliest: Vec<&SiteCost<'_>> = self.0.iter().collect();
        costliest.sort_by_cached_key(|cost| std::cmp::Reverse(cost.most.degree()));
        let leading = (costliest.into_iter()).filter(|it| it.most.shares_term_with(&steps.most));
        let trace = |cost: &SiteCost<'_>| {
            let is_in_doubt =
                !cost.least.covers(&cost.most) && solver.quantities.symbols.is_known(&steps.most);
            let doubt = is_in_doubt
                .then(|| solver.blocking_test_of(cost.site))
                .flatten();
            (cost.trace(solver), doubt)
        };
        leading.take(MAX_TRACES).map(trace).unzip()
    }
}

impl SiteCost<'_> {
    /// The loops and calls around the site, outermost first, and then the site itself.
    pub(super) fn trace(&self, solver: &mut Solver<'_>) -> Trace {
        let (graph, program) = (solver.graph, solver.program);
        let name = |leaf: PlaceId| program.name_of(leaf);
        let (innermost, tick) = match &self.site.kind {
            SiteKind::Loop(id) => (Some(*id), None),
            SiteKind::Tick(tick) => (self.site.within, Some(tick)),
            SiteKind::Call(_) => (self.site.within, None),
        };
        let mut links: Vec<(TraceLink, Quantity)> = Vec::new();
        if let Some(tick) = tick {
            let factors = solver.factors(self.site);
            let kind = LinkOf::Work {
                callee: tick.callee.map(|callee| callee.0),
                term: tick.callee.and_then(|callee| callee.1),
            };
            links.push((
                TraceLink {
                    span: tick.span,
                    kind,
                    rate: None,
                },
                solver.quantities.product_of(factors),
            ));
        }
        let start = tick.map_or_else(|| innermost.map(|id| graph[id].scope), |tick| tick.scope);
        for scope in std::iter::successors(start, |&scope| program[scope].parent) {
            let Scope { span, kind, .. } = program[scope];
            if let ScopeKind::Call(callee) = kind {
                links.push((
                    TraceLink {
                        span,
                        kind: LinkOf::Call(callee),
                        rate: None,
                    },
                    Quantity::ZERO,
                ));
            } else if let Some(id) = graph.nest(innermost).find(|&id| graph[id].scope == scope) {
                let kind = LinkOf::Loop(solver.describe_progress(id, &name));
                links.push((
                    TraceLink {
                        span,
                        kind,
                        rate: None,
                    },
                    solver.rounds(id),
                ));
            }
        }
        let (mut links, quantities): (Vec<TraceLink>, Vec<Quantity>) =
            links.into_iter().rev().unzip();
        for (link, rate) in links
            .iter_mut()
            .zip(solver.quantities.rates(&quantities, program.span))
        {
            link.rate = Some(rate).filter(|_| !matches!(link.kind, LinkOf::Call(_)));
        }
        Trace {
            total: self.most.clone(),
            links,
        }
    }
}
