//! Networks that multiply and die, each standing for one guess at A's history of σ.

use neurokey_core::{Ensemble, PublicStep, Signs};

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
    waiting: Vec<Vec<Signs>>,
    /// For each place, the child that takes it.
    places: Vec<Option<usize>>,
}

impl<T: Copy> Population<T> {
    pub(super) fn new(networks: Ensemble, record: T) -> Self {
        let records = vec![record; networks.len()];
        Self { networks, records, children: Vec::new(), waiting: Vec::new(), places: Vec::new() }
    }

    /// Follows one round. At each step where the partners agree, and at the others too if
    /// `every_step` is set, `breed` lists the next generation, which must not be empty.
    pub(super) fn follow(
        &mut self,
        round: &[PublicStep<'_>],
        every_step: bool,
        mut breed: impl FnMut(&PublicStep<'_>, Parents<'_, T>, &mut Vec<Child<T>>),
    ) {
        let frozen = round.len() > 1 && self.networks.params().r() == 0;
        for step in round {
            self.networks.take_inputs(step.inputs);
            if every_step || step.agreement().is_some() {
                let (fields, hidden) = self.networks.evaluate(step.inputs);
                self.children.clear();
                breed(step, Parents { fields, hidden, records: &self.records }, &mut self.children);
                self.replace_by_children();
            }
            match step.agreement() {
                Some(_) if frozen => self.waiting.push(self.networks.hidden_mut().to_vec()),
                Some(tau) => self.networks.learn(step.inputs, tau),
                None => {}
            }
        }
        let lessons = round.iter().filter_map(|step| Some((step.inputs, step.agreement()?)));
        for (hidden, (inputs, tau)) in self.waiting.drain(..).zip(lessons) {
            self.networks.hidden_mut().copy_from_slice(&hidden);
            self.networks.learn(inputs, tau);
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
        self.networks
            .hidden_mut()
            .iter_mut()
            .zip(placed())
            .for_each(|(hidden, child)| *hidden = child.hidden);
        self.records.clear();
        self.records.extend(placed().map(|child| child.record));
        for hidden in &mut self.waiting {
            *hidden = placed().map(|child| hidden[child.parent]).collect();
        }
    }
}
