//! The symbols in which a whole group is accounted for.

use crate::sizes::*;

/// An input stands for its largest value in any invocation.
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

    pub(super) fn id(&mut self, member: usize, input: &Input) -> SymbolId {
        let Input { parameter, path } = input.folded();
        self.symbols.intern(Symbol::Input(Input {
            parameter: member as u16 * PARAMETERS + parameter % PARAMETERS,
            path,
        }))
    }

    /// The member whose input this is, and the input as that member knows it.
    pub(super) fn owner(input: &Input) -> (usize, Input) {
        let own = Input {
            parameter: input.parameter % PARAMETERS,
            path: input.path.clone(),
        };
        (usize::from(input.parameter / PARAMETERS), own)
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

    pub(super) fn import_magnitude(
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
