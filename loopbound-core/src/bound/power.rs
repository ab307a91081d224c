//! Rational exponents.

use num_integer::Integer;
use std::fmt;

/// Divisible by every number up to 16 and by 1000.
const UNIT: u64 = 18_018_000;

/// A non-negative rational exponent.
///
/// Fractions with a denominator up to 16, or one that divides 1000, are exact. Others are rounded
/// up by less than 10⁻⁷. Arithmetic stops at about 10¹², far above [`MAX_DEGREE`](crate::MAX_DEGREE).
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Power(u64);

impl Power {
    /// The power of a symbol that only occurs under a logarithm.
    pub const ZERO: Power = Power(0);
    /// A square root.
    pub const HALF: Power = Power(UNIT / 2);
    /// The symbol itself.
    pub const ONE: Power = Power(UNIT);

    /// `numerator / denominator`. A denominator of 0 is read as 1.
    pub fn ratio(numerator: u32, denominator: u32) -> Power {
        Power((u64::from(numerator) * UNIT).div_ceil(u64::from(denominator.max(1))))
    }

    /// `value` rounded up to three decimals, for irrational powers such as log₂ 3.
    pub fn at_least(value: f64) -> Power {
        // The allowance keeps a float such as 2.0000000000000004 at 2.
        let thousandths = (value * 1000.0 - 1e-9).ceil() as u64;
        Power(thousandths.saturating_mul(UNIT / 1000))
    }

    /// Numerator and denominator in lowest terms.
    pub fn as_ratio(self) -> (u64, u64) {
        let common = self.0.gcd(&UNIT);
        (self.0 / common, UNIT / common)
    }

    /// The power, if it is a whole number.
    pub fn as_integer(self) -> Option<u64> {
        self.0.is_multiple_of(UNIT).then_some(self.0 / UNIT)
    }

    /// The nearest float.
    pub fn as_f64(self) -> f64 {
        self.0 as f64 / UNIT as f64
    }

    pub(crate) fn scaled(self, factor: u64) -> Power {
        Power(self.0.saturating_mul(factor))
    }

    pub(super) fn units(self) -> i128 {
        i128::from(self.0)
    }

    pub(super) fn ceil(self) -> u32 {
        u32::try_from(self.0.div_ceil(UNIT)).unwrap_or(u32::MAX)
    }
}

impl From<u32> for Power {
    fn from(whole: u32) -> Power {
        Power(u64::from(whole) * UNIT)
    }
}

impl std::ops::Add for Power {
    type Output = Power;
    fn add(self, other: Power) -> Power {
        Power(self.0.saturating_add(other.0))
    }
}

impl std::ops::Mul for Power {
    type Output = Power;
    fn mul(self, other: Power) -> Power {
        let product = (u128::from(self.0) * u128::from(other.0)).div_ceil(u128::from(UNIT));
        Power(u64::try_from(product).unwrap_or(u64::MAX))
    }
}

/// `2`, `1.585` or `(1/3)`.
impl fmt::Display for Power {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_ratio() {
            (whole, 1) => write!(f, "{whole}"),
            (_, denominator) if 1000 % denominator == 0 => write!(f, "{}", self.as_f64()),
            (numerator, denominator) => write!(f, "({numerator}/{denominator})"),
        }
    }
}

impl fmt::Debug for Power {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
