//! What places, symbols and arithmetic are called in printed forms.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::sizes::{
    Cause, Counted, Input, Linear, PlaceId, Places, Port, Power, Rate, RateFactor, Step, Symbol,
    Symbols, Variable,
};
use crate::tree::Name;
use crate::types::{FnId, Index};

/// Prints the forms of one function. A root keeps its name from one form to the next.
pub(crate) struct Printer<'a> {
    pub(super) index: &'a Index,
    function: FnId,
    roots: RefCell<Roots>,
}

#[derive(Default)]
struct Roots {
    names: FxHashMap<PlaceId, String>,
    /// How many roots have each name of the source; temporaries count under the empty one.
    uses: FxHashMap<String, usize>,
}

impl Roots {
    /// A second `x` is `x'2`, and temporaries are `%1`, `%2` and so on.
    fn name(&mut self, root: PlaceId, stem: &str) -> &str {
        self.names.entry(root).or_insert_with(|| {
            let count = self.uses.entry(stem.to_owned()).or_default();
            *count += 1;
            match (stem, *count) {
                ("", count) => format!("%{count}"),
                (_, 1) => stem.to_owned(),
                (_, count) => format!("{stem}'{count}"),
            }
        })
    }
}

impl<'a> Printer<'a> {
    pub(crate) fn new(index: &'a Index, function: FnId) -> Self {
        Self {
            index,
            function,
            roots: RefCell::default(),
        }
    }

    pub(super) fn name_roots(
        &self,
        parameters: &[PlaceId],
        result: PlaceId,
        locals: &[(PlaceId, Name)],
    ) {
        let mut roots = self.roots.borrow_mut();
        for (position, &root) in parameters.iter().enumerate() {
            roots.name(root, &self.parameter(position));
        }
        roots.name(result, "return");
        for (root, name) in locals {
            roots.name(*root, name.as_str());
        }
    }

    pub(super) fn parameter(&self, position: usize) -> String {
        let declared = self.index.function(self.function).params.get(position);
        let name = declared.and_then(|param| param.name);
        name.map_or_else(|| format!("arg{}", position + 1), |name| name.to_string())
    }

    pub(crate) fn place(&self, places: &Places, place: PlaceId) -> String {
        let mut roots = self.roots.borrow_mut();
        roots.name(places.root(place), "").to_owned() + &path(&places.path(place))
    }

    pub(crate) fn input(&self, input: &Input) -> String {
        self.parameter(input.parameter.into()) + &path(&input.path)
    }

    pub(crate) fn port(&self, port: &Port) -> String {
        match port.input() {
            Some(input) => self.input(&input),
            None => format!("return{}", path(&port.path)),
        }
    }

    pub(crate) fn symbol(&self, symbol: &Symbol) -> String {
        match symbol {
            Symbol::Input(input) => self.input(input),
            Symbol::Outside(name) => format!("input({name})"),
            Symbol::Callback(call) => format!("cost({})", self.index.path(call.function)),
            Symbol::Returned(call, below) => {
                format!("{}(){}", self.index.path(call.function), path(below))
            }
            Symbol::Recursed(port, _) => format!("recursed({})", self.port(port)),
            Symbol::Generic(param) => self.index.display(*param),
            Symbol::Unknown(cause) => format!("unknown({})", reason(cause)),
            Symbol::Explosion(cause) => format!("explosion({})", reason(cause)),
        }
    }

    pub(crate) fn rate(&self, symbols: &Symbols, rate: &Rate) -> String {
        match rate.terms() {
            [] => "0".to_owned(),
            terms => join(terms.iter().map(|term| self.term(symbols, term)), " + "),
        }
    }

    pub(super) fn term(&self, symbols: &Symbols, term: &[RateFactor]) -> String {
        let raised = |base: String, power: Power| match power {
            Power::ZERO => None,
            Power::ONE => Some(base),
            _ => Some(format!("{base}^{power}")),
        };
        let factors = term.iter().flat_map(|factor| {
            let name = self.symbol(&symbols[factor.symbol]);
            let logs = raised(format!("log({name})"), factor.logs.into());
            raised(name, factor.power).into_iter().chain(logs)
        });
        match term {
            [] => "1".to_owned(),
            _ => join(factors, " * "),
        }
    }
}

impl<V: Variable> Linear<V> {
    /// Such as `n - 2*i + 1`, with what is added first.
    pub(crate) fn text(&self, name: impl Fn(V) -> String) -> String {
        let terms = self.terms().iter().map(|&(variable, coefficient)| {
            let text = match coefficient.unsigned_abs() {
                1 => name(variable),
                factor => format!("{factor}*{}", name(variable)),
            };
            (coefficient < 0, text)
        });
        let mut parts: Vec<(bool, String)> = terms.collect();
        parts.sort_by_key(|&(is_negative, _)| is_negative);
        if self.constant != 0 || parts.is_empty() {
            let leads = self.constant > 0 && parts.first().is_some_and(|first| first.0);
            let constant = (self.constant < 0, self.constant.unsigned_abs().to_string());
            parts.insert(if leads { 0 } else { parts.len() }, constant);
        }
        let mut text = String::new();
        for (is_negative, part) in parts {
            text += match (text.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &part;
        }
        text
    }
}

pub(super) fn reason(cause: &Cause) -> String {
    format!("line {}, {}", cause.span.line, cause.reason())
}

/// Unlike in the symbols that users see, no step is left out.
pub(super) fn path(steps: &[Step]) -> String {
    let step = |&step: &Step| match step {
        Step::Value => String::new(),
        Step::Field(..) | Step::Child(_) | Step::Position(_) | Step::Item => step.text(),
        Step::Count(Counted::Flags { tag, .. }) => format!("#count({tag})"),
        Step::Count(Counted::Group(number)) => format!("#count({number})"),
        _ => format!("#{step:?}").to_lowercase(),
    };
    steps.iter().map(step).collect()
}

pub(super) fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}
