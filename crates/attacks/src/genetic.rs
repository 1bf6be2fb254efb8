//! The genetic attack (Klimov, Mityagin and Shamir, 2002), with the selection of Ruttor's thesis.

use neurokey_core::{Ensemble, Params, PublicStep, Sign, flip_weakest};

use crate::{
    eavesdropper::{Attack, AttackSetup},
    population::{BYTES_PER_NETWORK, Child, Parents, Population},
};

/// A network is judged by its last `WINDOW` learning steps, and needs `PASS_MARK` right outputs.
const WINDOW: u32 = 20;
const PASS_MARK: u32 = 10;
/// Selection always leaves this many networks.
const SURVIVORS: usize = 20;

/// One bit for each recent learning step, set where the network's output was wrong.
type Mistakes = u32;
type Children = Vec<Child<Mistakes>>;

pub(super) struct Genetic {
    population: Population<Mistakes>,
    /// M, the most networks there may be.
    limit: usize,
    /// How many units a mutation tries both ways.
    branching: usize,
}

impl Genetic {
    /// A population that grows may be moved, and is then in memory twice.
    pub(super) fn bytes(params: &Params, networks: u64) -> u64 {
        (2 * Ensemble::bytes_per_network(params) + BYTES_PER_NETWORK).saturating_mul(networks)
    }

    pub(super) fn new(mut setup: AttackSetup) -> Self {
        let first = setup.random_networks(1);
        // With a large K, the survivors' 2^(K−1) copies each would not fit, and the attack would
        // never mutate again. It then branches only in as many units as do fit.
        let fitting = (setup.attackers / SURVIVORS).max(4).ilog2() as usize + 1;
        Self {
            population: Population::new(first, 0),
            limit: setup.attackers,
            branching: setup.params.k().min(fitting),
        }
    }
}

impl Attack for Genetic {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        let k = self.population.networks.params().k();
        self.population.follow(round, false, |step, parents, children| {
            if parents.hidden.len() <= self.limit >> (self.branching - 1) {
                parents.mutate(k, self.branching, step.tau_a, children);
            } else {
                parents.select(k, step.tau_a, children);
            }
        });
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.population.networks
    }
}

impl Parents<'_, Mistakes> {
    /// Each network as it is, with this step's output entered in its record.
    fn judged(&self, tau: Sign) -> impl Iterator<Item = Child<Mistakes>> {
        self.hidden.iter().zip(self.records).enumerate().map(move |(parent, (&hidden, earlier))| {
            let record = (earlier << 1 | u32::from(hidden.product() != tau)) % (1 << WINDOW);
            Child { parent, hidden, record }
        })
    }

    /// Replaces each network by one copy for every σ that has the product τ, and differs from the
    /// network's own only in the `branching` units with the smallest fields.
    fn mutate(&self, k: usize, branching: usize, tau: Sign, children: &mut Children) {
        let mut units: Vec<_> = (0..k).collect();
        for child in self.judged(tau) {
            if branching < k {
                units.sort_by_key(|&unit| (self.fields[child.parent * k + unit].abs(), unit));
            }
            children.extend((0..1u32 << (branching - 1)).map(|flips| {
                let flipped = (1..branching).filter(|rank| flips >> (rank - 1) & 1 == 1);
                let hidden = flipped.fold(child.hidden, |hidden, rank| hidden.flipped(units[rank]));
                let hidden =
                    if hidden.product() == tau { hidden } else { hidden.flipped(units[0]) };
                Child { hidden, ..child }
            }));
        }
    }

    /// Drops the networks that fail, and lets the others make a geometric step.
    fn select(&self, k: usize, tau: Sign, children: &mut Children) {
        let passes = |child: &Child<Mistakes>| WINDOW - child.record.count_ones() >= PASS_MARK;
        children.extend(self.judged(tau));
        if children.iter().filter(|child| passes(child)).count() >= SURVIVORS {
            children.retain(passes);
        } else {
            children.sort_by_key(|child| child.record.count_ones());
            children.truncate(SURVIVORS);
        }
        for Child { parent, hidden, .. } in children {
            flip_weakest(tau, &self.fields[*parent * k..][..k], std::slice::from_mut(hidden));
        }
    }
}
