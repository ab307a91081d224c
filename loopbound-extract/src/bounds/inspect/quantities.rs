//! Prints quantities as equations, parts first.

use rustc_hash::FxHashSet;

use super::Listing;
use crate::bounds::graph::{Site, SiteKind};
use crate::bounds::quantity::{Form, Quantities, Quantity};

impl Listing<'_> {
    /// The total of each site, after those of its parts that have not been shown yet.
    pub(crate) fn totals<'s>(
        &self,
        quantities: &Quantities,
        totals: impl Iterator<Item = (&'s Site, Quantity)>,
    ) -> String {
        let (mut text, mut shown) = (String::new(), FxHashSet::default());
        let name = |quantity: Quantity| match quantities.form(quantity) {
            Form::Zero => "0".to_owned(),
            Form::One => "1".to_owned(),
            Form::Symbol(symbol) => self.printer.symbol(&quantities.symbols[symbol]),
            _ => format!("q{}", quantity.index()),
        };
        for (site, whole) in totals {
            let (mut parts, mut pending) = (Vec::new(), vec![whole]);
            while let Some(part) = pending.pop() {
                if shown.insert(part) {
                    parts.push(part);
                    pending.extend(quantities.form(part).operands());
                }
            }
            parts.sort_unstable();
            for part in parts {
                let meaning = match quantities.form(part) {
                    Form::Zero | Form::One | Form::Symbol(_) | Form::Variable(_) => continue,
                    Form::Sum(a, b) => format!("{} + {}", name(a), name(b)),
                    Form::Max(a, b) => format!("max({}, {})", name(a), name(b)),
                    Form::Product(a, b) => format!("{} * {}", name(a), name(b)),
                    Form::Repeat { rounds, each } => {
                        format!("repeat({}, {})", name(rounds), name(each))
                    }
                    Form::Log(of) => format!("log({})", name(of)),
                    Form::Root(of, power) => format!("{}^{power}", name(of)),
                    Form::Exponential(exponent, _) => format!("exp({})", name(exponent)),
                    Form::Carried {
                        variable,
                        init,
                        rounds,
                        next,
                        span,
                    } => {
                        let [variable, init, rounds, next] =
                            [variable, init, rounds, next].map(name);
                        let line = span.line;
                        format!("{variable} from {init}, {rounds} times to {next}  // line {line}")
                    }
                };
                text += &format!("{} = {meaning}\n", name(part));
            }
            let title = match &site.kind {
                SiteKind::Loop(id) => self.loop_name(*id),
                SiteKind::Tick(tick) => format!("tick at line {}", tick.span.line),
                SiteKind::Call(call) => format!("call at line {}", call.span.line),
            };
            text += &format!("{title} <= {}\n", name(whole));
        }
        text
    }
}
