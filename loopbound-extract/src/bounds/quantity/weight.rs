//! A quick estimate of a quantity's growth, made without asking the core.

/// A rough rate, good only for picking one of two sound bounds. Fields are in order of importance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Weight {
    pub is_unknown: bool,
    /// How often it adds in a variable that is still being defined.
    pub feedback: u8,
    /// In hundredths; a logarithm is one.
    pub degree: u16,
}

pub(super) const EXPLOSIVE: u16 = 5000;

impl Weight {
    pub(super) fn of(degree: u16) -> Self {
        Weight {
            degree,
            ..Weight::default()
        }
    }

    pub(super) fn max_each(self, other: Self) -> Self {
        Weight {
            is_unknown: self.is_unknown || other.is_unknown,
            feedback: self.feedback.max(other.feedback),
            degree: self.degree.max(other.degree),
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Weight {
            feedback: self.feedback.saturating_add(other.feedback),
            ..self.max_each(other)
        }
    }

    pub(super) fn times(self, other: Self) -> Self {
        let sum = self.plus(other);
        Weight {
            feedback: sum.feedback.saturating_mul(2),
            degree: self.degree.saturating_add(other.degree),
            ..sum
        }
    }

    /// Whether a search for something better is worth its time.
    pub(crate) fn is_heavy(self) -> bool {
        self.is_unknown || self.feedback > 0 || self.has_products()
    }

    pub(crate) fn has_products(self) -> bool {
        self.degree > 150
    }

    /// Whether something in it may grow faster than any polynomial.
    pub(crate) fn is_explosive(self) -> bool {
        self.degree >= EXPLOSIVE
    }

    pub(crate) fn is_unbounded(self) -> bool {
        self.is_unknown || self.degree >= EXPLOSIVE
    }
}
