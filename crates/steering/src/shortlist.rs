//! A list on the stack that is filled without branching, for choices that a processor would often guess wrongly.

use std::ops::Deref;

/// It holds up to `N`, and drops whatever comes after.
pub(crate) struct Shortlist<T, const N: usize> {
    items: [T; N],
    count: usize,
}

impl<T: Copy + Default, const N: usize> Shortlist<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { items: [T::default(); N], count: 0 }
    }

    #[inline(always)]
    pub fn push_if(&mut self, is_wanted: bool, item: T) {
        if let Some(slot) = self.items.get_mut(self.count) {
            *slot = item;
            self.count += usize::from(is_wanted);
        }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.count == N
    }
}

impl<T, const N: usize> Deref for Shortlist<T, N> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.count]
    }
}
