//! A vector of integers that takes no more bytes than its largest needs.

/// A vector of `u32` stored in one, two or four bytes each.
#[derive(Clone, Debug)]
pub(crate) enum NarrowVec {
    One(Vec<u8>),
    Two(Vec<u16>),
    Four(Vec<u32>),
}

impl Default for NarrowVec {
    fn default() -> Self {
        Self::One(Vec::new())
    }
}

impl NarrowVec {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::One(items) => items.len(),
            Self::Two(items) => items.len(),
            Self::Four(items) => items.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> u32 {
        match self {
            Self::One(items) => items[index].into(),
            Self::Two(items) => items[index].into(),
            Self::Four(items) => items[index],
        }
    }

    pub(crate) fn extend(&mut self, values: &[u32]) {
        let bits = values.iter().fold(0, |bits, value| bits | value);
        let old = (0..self.len()).map(|index| self.get(index));
        match self {
            Self::One(_) | Self::Two(_) if bits > u16::MAX.into() => {
                *self = Self::Four(old.collect())
            }
            Self::One(_) if bits > u8::MAX.into() => {
                *self = Self::Two(old.map(|value| value as u16).collect());
            }
            _ => {}
        }
        match self {
            Self::One(items) => items.extend(values.iter().map(|&value| value as u8)),
            Self::Two(items) => items.extend(values.iter().map(|&value| value as u16)),
            Self::Four(items) => items.extend_from_slice(values),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::NarrowVec;

    #[test]
    fn widening_keeps_earlier_values() {
        let values = [0, 255, 256, 7, 65_535, 65_536, u32::MAX];
        let mut narrow = NarrowVec::default();
        values.iter().for_each(|&value| narrow.extend(&[value]));
        let read: Vec<u32> = (0..narrow.len()).map(|index| narrow.get(index)).collect();
        assert_eq!(read, values);
    }
}
