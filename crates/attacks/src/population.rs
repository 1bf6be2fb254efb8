//! Networks that multiply and die, each standing for one guess at A's history of σ.

use neurokey_core::{Ensemble, PublicStep, Signs, Update, updates_wait};

/// A bound on the lists that a population keeps for each network.
pub(super) const BYTES_PER_NETWORK: u64 = 256;

/// A network of the next generation: a copy of `parent` that takes `hidden` for its σ.
#[derive(Clone, Copy)]
pub(super) struct Child<T> {
    pub(super) parent: usize,
    pub(super) hidden: Signs,
    /// What the attack remembers about this network.
    pub(super) record: T,
}

/// The networks as they meet a step.
pub(super) struct Parents<'a, T> {
    pub(super) fields: &'a [i32],
    pub(super) hidden: &'a [Signs],
    pub(super) records: &'a [T],
}

pub(super) struct Population<T> {
    pub(super) networks: Ensemble,
    pub(super) records: Vec<T>,
    children: Vec<Child<T>>,
    /// For each earlier step of a package, the σ of each network.
    pending: Vec<Vec<Signs>>,
    /// For each place, the child that takes it.
    places: Vec<Option<usize>>,
}

impl<T: Copy> Population<T> {
    pub(super) fn new(networks: Ensemble, record: T) -> Self {
        let records = vec![record; networks.len()];
        Self { networks, records, children: Vec::new(), pending: Vec::new(), places: Vec::new() }
    }

    /// Follows one round. At each step where the partners agree, and at the others too if
    /// `every_step` is set, `breed` lists the next generation, which must not be empty. At
    /// outputs of 0, each network makes a geometric step instead.
    pub(super) fn follow(
        &mut self,
        round: &[PublicStep<'_>],
        every_step: bool,
        mut breed: impl FnMut(&PublicStep<'_>, Parents<'_, T>, &mut Vec<Child<T>>),
    ) {
        let params = *self.networks.params();
        let frozen = updates_wait(&params, round);
        for step in round {
            self.networks.take_inputs(step.inputs);
            let update = Update::of(&params, step);
            if update == Some(Update::Zero) {
                let (fields, marks) = self.networks.evaluate(step.inputs, update);
                Update::Zero.correct_weakest(fields, marks);
            } else if every_step || update.is_some() {
                let (fields, hidden) = self.networks.evaluate(step.inputs, update);
                self.children.clear();
                breed(step, Parents { fields, hidden, records: &self.records }, &mut self.children);
                self.replace_by_children();
            }
            match update {
                Some(_) if frozen => self.pending.push(self.networks.hidden_mut().to_vec()),
                Some(update) => self.networks.learn(step.inputs, update),
                None => {}
            }
        }
        let updates =
            round.iter().filter_map(|step| Some((step.inputs, Update::of(&params, step)?)));
        for (hidden, (inputs, update)) in self.pending.drain(..).zip(updates) {
            self.networks.hidden_mut().copy_from_slice(&hidden);
            self.networks.learn(inputs, update);
        }
    }

    /// A parent's first child keeps its place where it can, so that few networks are copied.
    fn replace_by_children(&mut self) {
        let count = self.children.len();
        self.places.clear();
        self.places.resize(count, None);
        for (index, child) in self.children.iter().enumerate() {
            if let Some(place @ None) = self.places.get_mut(child.parent) {
                *place = Some(index);
            }
        }
        self.networks.resize(count.max(self.networks.len()));
        let mut free = 0;
        for (index, child) in self.children.iter().enumerate() {
            if self.places.get(child.parent) != Some(&Some(index)) {
                while self.places[free].is_some() {
                    free += 1;
                }
                self.places[free] = Some(index);
                self.networks.copy_network(child.parent, free);
            }
        }
        self.networks.resize(count);
        let placed = || self.places.iter().flatten().map(|&index| &self.children[index]);
        for (hidden, child) in self.networks.hidden_mut().iter_mut().zip(placed()) {
            *hidden = child.hidden;
        }
        self.records.clear();
        self.records.extend(placed().map(|child| child.record));
        for hidden in &mut self.pending {
            *hidden = placed().map(|child| hidden[child.parent]).collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use neurokey_core::{Kernel, Pair, Params, Purpose, Streams};
    use rand::RngExt;

    use super::*;

    /// However networks are copied and dropped, each must end as if it had made its own history alone.
    #[test]
    fn each_network_is_what_its_history_makes_of_its_ancestor() {
        let plain = Params::new(3, 70, 4).unwrap();
        for params in [plain, plain.with_feedback(3).unwrap(), plain.with_package(4).unwrap()] {
            let kernel = Kernel::default();
            let mut rng = Streams::new(1, &params).rng(0, Purpose::Attacker);
            let ancestor = Ensemble::random(&params, 1, kernel, &mut rng);
            // A record is the history itself: three bits for each agreement.
            let mut population = Population::new(ancestor.clone(), 1u128);
            let mut pair = Pair::new(&params, 1, 0, kernel);
            while pair.steps() < 40 {
                pair.round(|round| {
                    population.follow(round, false, |_, parents, children| {
                        for _ in 0..rng.random_range(1..12) {
                            let (parent, bits) = (
                                rng.random_range(0..parents.records.len()),
                                rng.random_range(0..8),
                            );
                            let record = parents.records[parent] << 3 | u128::from(bits);
                            children.push(Child {
                                parent,
                                hidden: Signs::from_bits(bits, 3),
                                record,
                            });
                        }
                    });
                });
            }
            for (machine, &history) in population.networks.machines().zip(&population.records) {
                let mut alone = ancestor.clone();
                let mut pair = Pair::new(&params, 1, 0, kernel);
                let mut left = history.ilog2();
                while pair.steps() < 40 {
                    pair.round(|round| {
                        alone.follow(round, |_, _, hidden| {
                            left -= 3;
                            hidden[0] = Signs::from_bits((history >> left) as u32, 3);
                        });
                    });
                }
                assert_eq!(alone.best_match(&machine).unwrap(), params.weight_count(), "{params}");
            }
        }
    }
}
