//! Exact numbers.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde::{Serialize, Serializer};

/// A probability or an expected value. It prints and serialises in lowest terms, as `2/3` or `1`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fraction(BigRational);

impl Fraction {
    /// Reads `2/3`, `0.25` or `1`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let number = |digits: &str| {
            let is_plain = digits.len() < 10_000 && digits.bytes().all(|own| own.is_ascii_digit());
            digits.trim().parse::<BigInt>().ok().filter(|_| is_plain)
        };
        let (above, below) = match (text.split_once('/'), text.split_once('.')) {
            (Some((above, below)), _) => (number(above)?, number(below)?),
            (_, Some((whole, part))) => (
                number(&format!("{whole}{part}"))?,
                BigInt::from(10).pow(part.len() as u32),
            ),
            _ => (number(text)?, 1.into()),
        };
        (below != BigInt::ZERO).then(|| Self(BigRational::new(above, below)))
    }

    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }

    /// About how many nanoseconds one operation on it takes, for a budget.
    pub(crate) fn weight(&self) -> usize {
        let bits = self.0.denom().bits() as usize;
        200 + bits * (20 + bits / 64)
    }

    /// With a decimal beside it, unless it is short.
    pub(crate) fn readable(&self) -> String {
        match self.0.denom() > &BigInt::from(20) {
            true => format!("{self} ≈ {:.4}", self.to_f64()),
            false => self.to_string(),
        }
    }
}

impl From<usize> for Fraction {
    fn from(whole: usize) -> Self {
        Self(BigInt::from(whole).into())
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for &Fraction {
            type Output = Fraction;

            fn $method(self, other: Self) -> Fraction {
                Fraction((&self.0).$method(&other.0))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl Sum for Fraction {
    fn sum<Parts: Iterator<Item = Self>>(parts: Parts) -> Self {
        Self(parts.map(|own| own.0).sum())
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Fraction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
