//! Bit planes, and transposition between them and packed rows.

use std::ops::{BitAnd, BitOr, BitXor, Not};

const WORDS: usize = 8;

/// How many inputs one evaluation serves.
pub(crate) const LANES: usize = 64 * WORDS;

/// Which processor instructions evaluate a circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Instructions {
    /// The widest vector instructions found at run time: AVX2 or NEON.
    #[default]
    Vector,
    /// Only what every processor of this architecture has.
    Portable,
}

impl Instructions {
    pub(super) fn arch(self) -> pulp::Arch {
        match self {
            Self::Vector => pulp::Arch::new(),
            Self::Portable => pulp::Arch::Scalar,
        }
    }
}

/// One bit for each lane. Lane `l` is bit `l / 8` of word `l % 8`, so that the words of 64 planes,
/// once transposed, lie in lane order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Plane(pub(crate) [u64; WORDS]);

impl Plane {
    pub(crate) const NONE: Self = Self([0; WORDS]);
    pub(crate) const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> bool {
        self.0[lane % WORDS] >> (lane / WORDS) & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, lane: usize) {
        self.0[lane % WORDS] |= 1 << (lane / WORDS);
    }

    /// The first so many lanes.
    pub(crate) fn first(count: usize) -> Self {
        Self(std::array::from_fn(|word| {
            let bits = (count + WORDS - 1 - word) / WORDS;
            u64::MAX.checked_shr(64 - bits as u32).unwrap_or(0)
        }))
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Appends its lanes, in no particular order.
    #[inline]
    pub(crate) fn list(&self, lanes: &mut Vec<u32>) {
        for (&(mut word), position) in self.0.iter().zip(0..) {
            lanes.extend((0..word.count_ones()).map(|_| {
                let bit = word.trailing_zeros();
                word &= word - 1;
                bit * WORDS as u32 + position
            }));
        }
    }

    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        let mut words = self.0;
        for (word, other) in words.iter_mut().zip(other.0) {
            *word = combine(*word, other);
        }
        Self(words)
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Plane {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, $operator::$method)
            }
        }
    )*};
}

lanewise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Plane {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

/// Either 64 planes, or one 64-bit word for each lane.
pub(super) type Block = [Plane; 64];

/// The word of a lane in a transposed block.
#[inline(always)]
pub(super) fn word(block: &mut Block, lane: usize) -> &mut u64 {
    &mut block[lane / WORDS % 64].0[lane % WORDS]
}

/// Turns one reading of a block into the other.
#[inline(always)]
pub(super) fn transpose(block: &mut Block) {
    swap_quadrants::<32>(block, 0x0000_0000_ffff_ffff);
    swap_quadrants::<16>(block, 0x0000_ffff_0000_ffff);
    swap_quadrants::<8>(block, 0x00ff_00ff_00ff_00ff);
    swap_quadrants::<4>(block, 0x0f0f_0f0f_0f0f_0f0f);
    swap_quadrants::<2>(block, 0x3333_3333_3333_3333);
    swap_quadrants::<1>(block, 0x5555_5555_5555_5555);
}

/// In each square of side `2 * SIDE`, swaps the two quadrants off the diagonal.
#[inline(always)]
fn swap_quadrants<const SIDE: usize>(block: &mut Block, mask: u64) {
    for pair in 0..32 {
        let upper = (pair / SIDE * 2 * SIDE + pair % SIDE) % 64;
        let lower = (upper + SIDE) % 64;
        let (a, b) = (block[upper], block[lower]);
        let moved = a.zip(b, |a, b| ((a >> SIDE) ^ b) & mask);
        block[upper] = a.zip(moved, |a, moved| a ^ (moved << SIDE));
        block[lower] = b ^ moved;
    }
}
