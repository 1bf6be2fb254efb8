//! The σ that the candidates will learn from when the round ends.
//!
//! The partners compute a whole package on frozen weights, so its updates have to wait.

/// A table of σ, laid out like the fields, for each agreeing step of the round so far.
pub(super) struct PendingUpdates {
    k: usize,
    table_size: usize,
    sigma: Vec<i8>,
}

impl PendingUpdates {
    pub(super) fn new(k: usize, networks: usize) -> Self {
        Self { k, table_size: k * networks, sigma: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.sigma.clear();
    }

    pub(super) fn tables(&self) -> impl Iterator<Item = &[i8]> {
        self.sigma.chunks_exact(self.table_size)
    }

    /// Adds an update in which every candidate follows its own field.
    #[inline(always)]
    pub(super) fn push(&mut self, fields: &[i32], tie: i8) {
        // The compiler does not vectorise `signum`.
        let sign = |&field: &i32| {
            let unless_negative = if field > 0 { 1 } else { tie };
            unless_negative | -i8::from(field < 0)
        };
        self.sigma.extend(fields.iter().map(sign));
    }

    /// One candidate's σ in the newest update.
    #[inline(always)]
    pub(super) fn newest(&mut self, unit: usize, candidate: usize) -> &mut i8 {
        let table = self.sigma.len() - self.table_size;
        &mut self.sigma[table + candidate * self.k + unit]
    }

    /// Gives `child` the updates of `parent`, but for the other σ in the newest.
    #[inline(always)]
    pub(super) fn branch(&mut self, unit: usize, parent: usize, child: usize) {
        for table in (0..self.sigma.len()).step_by(self.table_size) {
            self.sigma[table + child * self.k + unit] = self.sigma[table + parent * self.k + unit];
        }
        *self.newest(unit, child) *= -1;
    }
}
