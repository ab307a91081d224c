//! The names of a function's symbols.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use loopbound_core::{Bound, Factor, Term};
use rustc_hash::FxHashMap;

use super::totals::Roots;
use super::unknowns;
use crate::flow::Context;
use crate::sizes::{Cause, Rate, RateTerm, Step, Symbol, SymbolId, Symbols};
use crate::types::{FnId, Instance, Ty};

pub(super) struct Namer<'a> {
    pub cx: &'a Context<'a>,
    pub symbols: &'a Symbols,
    pub parameters: Vec<String>,
    function: FnId,
    names_unknowns: bool,
    /// Set if lengths are named by the totals that they are part of.
    totals: Option<Roots>,
    products: RefCell<FxHashMap<SymbolId, Rc<[Arc<str>]>>>,
}

impl<'a> Namer<'a> {
    pub(super) fn new(cx: &'a Context<'a>, function: FnId, symbols: &'a Symbols) -> Self {
        let params = cx.index.function(function).params.iter().enumerate();
        let parameters = params
            .map(|(at, param)| {
                param
                    .name
                    .map_or_else(|| format!("arg{}", at + 1), |name| name.to_string())
            })
            .collect();
        Self {
            cx,
            symbols,
            parameters,
            function,
            names_unknowns: false,
            totals: None,
            products: RefCell::default(),
        }
    }

    pub(super) fn with_symbols(&self, symbols: &'a Symbols) -> Self {
        Self {
            symbols,
            parameters: self.parameters.clone(),
            totals: self.totals.clone(),
            products: RefCell::default(),
            ..*self
        }
    }

    pub(super) fn with_named_unknowns(&self) -> Self {
        Self {
            names_unknowns: true,
            ..self.with_symbols(self.symbols)
        }
    }

    pub(super) fn in_totals(&self, roots: Roots) -> Self {
        Self {
            totals: Some(roots),
            ..self.with_symbols(self.symbols)
        }
    }

    pub(super) fn bound(&self, rate: &Rate) -> Bound {
        match rate.terms() {
            [] => Bound::zero(),
            _ if rate.is_constant() => Bound::one(),
            terms => Bound::from_terms(terms.iter().flat_map(|term| self.terms(term))),
        }
    }

    /// The logarithm of a product is a sum, so one term may become several.
    fn terms(&self, term: &RateTerm) -> Vec<Term> {
        let mut products: Vec<Vec<Factor>> = vec![Vec::new()];
        for factor in term {
            let names = self.product(factor.symbol);
            let powers = names
                .iter()
                .map(|name| Factor::new(name.clone(), factor.power, 0));
            products
                .iter_mut()
                .for_each(|product| product.extend(powers.clone()));
            if factor.logs > 0 && !names.is_empty() {
                let with_log = |product: &Vec<Factor>, name: &Arc<str>| {
                    [
                        &product[..],
                        &[Factor::new(name.clone(), 0u32, factor.logs)],
                    ]
                    .concat()
                };
                products = products
                    .iter()
                    .flat_map(|product| names.iter().map(move |name| with_log(product, name)))
                    .collect();
            }
        }
        products.into_iter().map(Term::new).collect()
    }

    pub(super) fn describe(&self, symbol: SymbolId) -> String {
        let names = self.product(symbol);
        if names.is_empty() {
            "1".to_owned()
        } else {
            names.join(" * ")
        }
    }

    /// The symbols that users know, whose product bounds this one.
    pub(super) fn product(&self, symbol: SymbolId) -> Rc<[Arc<str>]> {
        let spell = || self.spell(symbol).into_iter().map(Arc::from).collect();
        self.products
            .borrow_mut()
            .entry(symbol)
            .or_insert_with(spell)
            .clone()
    }

    fn spell(&self, symbol: SymbolId) -> Vec<String> {
        let index = self.cx.index;
        vec![match &self.symbols[symbol] {
            Symbol::Input(input) => {
                let root = self
                    .parameters
                    .get(usize::from(input.parameter))
                    .map_or("", String::as_str);
                return self.size(root, self.type_of(input.parameter), &input.path);
            }
            Symbol::Returned(call, path) => {
                let ty = index.instantiate(index.signature(call.function).ret, call.args);
                return self.size(&format!("{}()", self.method(*call)), ty, path);
            }
            Symbol::Outside(name) => format!("input({name})"),
            Symbol::Callback(call) if self.cx.is_one_step(call.function) => return Vec::new(),
            Symbol::Callback(call) => format!("cost({})", self.method(*call)),
            Symbol::Generic(param) => index.display(*param),
            Symbol::Unknown(cause) if self.names_unknowns => unknowns::name(self.cx, cause),
            Symbol::Unknown(Cause { span, .. })
            | Symbol::Explosion(Cause { span, .. })
            | Symbol::Recursed(_, span) => unknowns::symbol(self.cx, *span),
        }]
    }

    pub(super) fn type_of(&self, parameter: u16) -> Ty {
        let index = self.cx.index;
        let formal = index
            .signature(self.function)
            .params
            .get(usize::from(parameter));
        formal.map_or_else(Ty::unknown, |&formal| index.normalize(formal))
    }

    fn method(&self, call: Instance) -> String {
        let owner = call.args.first().map_or_else(String::new, |owner| {
            self.cx.index.display(owner.peel_refs())
        });
        format!("{owner}::{}", self.cx.index.name(call.function))
    }

    /// The size at `path` in the value that is called `root`.
    fn size(&self, root: &str, root_ty: Ty, path: &[Step]) -> Vec<String> {
        let Some((&size, above)) = path.split_last() else {
            return Vec::new();
        };
        let below = |steps: &[Step]| self.size(root, root_ty, &[above, steps].concat());
        let (ty, mut place) = (self.cx.type_at(root_ty, above), root.to_owned());
        place.extend(above.iter().map(|step| step.text()));
        match size {
            Step::Tag => Vec::new(),
            Step::Len if ty.is_some_and(|ty| self.cx.is_of_fixed_length(ty)) => Vec::new(),
            Step::Len | Step::Size | Step::Total if let Some(roots) = &self.totals => {
                vec![roots.total(root, above)]
            }
            Step::Total => [below(&[Step::Len]), below(&[Step::Item, Step::Len])].concat(),
            Step::Sum => [below(&[Step::Len]), below(&[Step::Item, Step::Value])].concat(),
            Step::Count(counted) => below(&[counted.among()]),
            Step::Cost if let Some(owns) = ty.and_then(|ty| self.cx.owns_items(ty)) => {
                match ty.and_then(|ty| self.cx.type_at(ty, &[Step::Item, Step::Len])) {
                    _ if !owns => Vec::new(),
                    Some(_) => below(&[Step::Total]),
                    None => below(&[Step::Len]),
                }
            }
            Step::Cost => vec![format!("cost({place})")],
            Step::ItemCost => vec![format!("cost({place}.next)")],
            _ => vec![place + &size.text()],
        }
    }
}
