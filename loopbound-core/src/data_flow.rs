//! Data-flow matrices (section 7.2 of the paper), stored by column.
//!
//! The paper keeps linear flow only, and leaves super-polynomial growth to an earlier pass. Here a
//! column also marks the flow that is doubled or multiplied: on the diagonal of a repeatable
//! sequence of rounds, that mark is what super-polynomial growth looks like.

use crate::context::Class;
use crate::semiring::Semiring;
use crate::var_set::VarSet;
use crate::{Undecided, Var};

/// The variables that one value depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Column {
    sources: VarSet,
    /// The sources that count twice or more, or occur in a product.
    amplified: VarSet,
}

impl Column {
    pub(crate) fn unit(var: Var) -> Column {
        Column {
            sources: VarSet::from_iter([var]),
            amplified: VarSet::default(),
        }
    }

    pub(crate) fn depends_on(&self, var: Var) -> bool {
        self.sources.contains(var)
    }

    pub(crate) fn amplifies(&self, var: Var) -> bool {
        self.amplified.contains(var)
    }

    pub(crate) fn is_below(&self, other: &Column) -> bool {
        self.sources.is_subset(&other.sources) && self.amplified.is_subset(&other.amplified)
    }

    fn add(&mut self, other: &Column, amplify: bool) {
        let twice = self.sources.intersection(&other.sources);
        self.amplified.add_all(&twice);
        self.amplified.add_all(if amplify {
            &other.sources
        } else {
            &other.amplified
        });
        self.sources.add_all(&other.sources);
    }

    /// This column of a matrix product: `earlier` gives the columns of the left matrix.
    pub(crate) fn after<'a>(&self, earlier: impl Fn(Var) -> &'a Column) -> Column {
        let mut product = Column::default();
        for source in self.sources.iter() {
            product.add(earlier(source), self.amplifies(source));
        }
        product
    }

    /// Column `own` of `M^gen`: the flow from `self_dependent` variables, where what is added to
    /// such a variable is amplified by the repetition. So is `count`, the loop's bound.
    pub(crate) fn generalised(
        &self,
        own: Var,
        self_dependent: impl Fn(Var) -> bool,
        count: Option<Var>,
    ) -> Column {
        let sources: VarSet = self
            .sources
            .iter()
            .filter(|&var| self_dependent(var))
            .chain(count)
            .collect();
        let repeated = |&var: &Var| self.amplifies(var) || (var != own && self.depends_on(own));
        Column {
            amplified: sources.iter().filter(repeated).collect(),
            sources,
        }
    }
}

/// Evaluates expressions to their class and column, given those of each variable.
pub(crate) struct Flows<F>(pub(crate) F);

impl<F: Fn(Var) -> (Class, Column)> Semiring for Flows<F> {
    type Value = (Class, Column);

    fn constant(&mut self, value: u64) -> Self::Value {
        (Class::of_constant(value), Column::default())
    }

    fn read(&mut self, var: Var) -> Self::Value {
        self.0(var)
    }

    fn add(&mut self, mut a: Self::Value, b: Self::Value) -> Result<Self::Value, Undecided> {
        a.1.add(&b.1, false);
        Ok((a.0.plus(b.0), a.1))
    }

    fn multiply(&mut self, a: Self::Value, b: Self::Value) -> Result<Self::Value, Undecided> {
        let class = a.0.times(b.0);
        let mut column = Column::default();
        if class != Class::Zero {
            column.add(&a.1, b.0 != Class::One);
            column.add(&b.1, a.0 != Class::One);
        }
        Ok((class, column))
    }
}
