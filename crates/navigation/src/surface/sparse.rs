//! A table with a value for each triangle, edge or vertex, which costs only what is written to it.

/// Neighbours have near numbers, so a search fills most of each page that it touches.
const PAGE: usize = 64;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sparse<T> {
    /// Where each page is in `pages`.
    places: Vec<u32>,
    written: Vec<u32>,
    pages: Vec<[T; PAGE]>,
}

impl<T: Copy + Default> Sparse<T> {
    /// Makes it `len` default values.
    pub fn reset(&mut self, len: usize) {
        self.written.drain(..).for_each(|page| self.places[page as usize] = ABSENT);
        self.places.resize(len.div_ceil(PAGE), ABSENT);
        self.pages.clear();
    }

    #[inline]
    pub fn get(&self, index: usize) -> T {
        self.pages.get(self.places[index / PAGE] as usize).map_or_else(T::default, |page| page[index % PAGE])
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut T {
        if self.places[index / PAGE] == ABSENT {
            self.add_page(index / PAGE);
        }
        &mut self.pages[self.places[index / PAGE] as usize][index % PAGE]
    }

    #[cold]
    fn add_page(&mut self, page: usize) {
        self.places[page] = self.pages.len() as u32;
        self.written.push(page as u32);
        self.pages.push([T::default(); PAGE]);
    }
}
