//! A list of lists in one allocation.

use std::ops::{Index, Range};

use crate::limits::growth;

/// A list of lists that grows at its end. The last list can be built an item at a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Jagged<T> {
    items: Vec<T>,
    /// List `i` is `items[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
}

impl<T> Default for Jagged<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            bounds: vec![0],
        }
    }
}

impl<T> Jagged<T> {
    pub(crate) fn with_capacity(lists: usize, items: usize) -> Self {
        let mut bounds = Vec::with_capacity(lists + 1);
        bounds.push(0);
        Self {
            items: Vec::with_capacity(items),
            bounds,
        }
    }

    /// The number of closed lists.
    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// All lists end to end.
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    /// Where each list begins, and then where the last one ends.
    pub(crate) fn bounds(&self) -> &[usize] {
        &self.bounds
    }

    /// The bytes that `more` items add.
    pub(crate) fn growth(&self, more: usize) -> usize {
        growth(&self.items, more)
    }

    /// Where a list lies in [`items`](Self::items).
    #[inline]
    pub(crate) fn range(&self, list: usize) -> Range<usize> {
        self.bounds[list]..self.bounds[list + 1]
    }

    /// Adds an item to the list that the next [`close`](Self::close) ends.
    #[inline]
    pub(crate) fn push_item(&mut self, item: T) {
        self.items.push(item);
    }

    #[inline]
    pub(crate) fn close(&mut self) {
        self.bounds.push(self.items.len());
    }

    #[inline]
    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.close();
    }

    pub(crate) fn clear(&mut self) {
        self.items.clear();
        self.bounds.truncate(1);
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.bounds
            .windows(2)
            .map(|pair| &self.items[pair[0]..pair[1]])
    }
}

impl<T: Copy + Default> Jagged<T> {
    /// Sorts `(list, item)` pairs into `lists` lists, keeping their order within each.
    pub(crate) fn group(lists: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        // Shifted by one, so that filling the lists moves each bound into its place.
        let mut bounds = vec![0; lists + 2];
        pairs.clone().for_each(|(list, _)| bounds[list + 2] += 1);
        for list in 2..bounds.len() {
            bounds[list] += bounds[list - 1];
        }
        let mut items = vec![T::default(); bounds[lists + 1]];
        pairs.for_each(|(list, item)| {
            items[bounds[list + 1]] = item;
            bounds[list + 1] += 1;
        });
        bounds.pop();
        Self { items, bounds }
    }
}

impl<T> Index<usize> for Jagged<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}
