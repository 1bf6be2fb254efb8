//! The genetic attack (Klimov, Mityagin and Shamir, 2002), with the selection of Ruttor's thesis.

use neurokey_core::{Ensemble, PublicStep, Sign, Signs, flip_weakest};

use super::{
    Attack, AttackSetup,
    population::{Child, Parents, Population},
};

/// A network is judged by its last `WINDOW` learning steps, and needs `PASS_MARK` right outputs.
const WINDOW: u32 = 20;
const PASS_MARK: u32 = 10;
/// Selection always leaves this many networks.
const SURVIVORS: usize = 20;

/// One bit for each recent learning step, set where the network's output was wrong.
type Mistakes = u32;

pub(super) struct Genetic {
    population: Population<Mistakes>,
    /// M, the most networks there may be.
    limit: usize,
}

impl Genetic {
    pub(super) fn new(mut setup: AttackSetup) -> Self {
        let first = Ensemble::random(&setup.params, 1, setup.kernel, &mut setup.rng);
        Self { population: Population::new(first, 0), limit: setup.attackers }
    }
}

impl Attack for Genetic {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        let k = self.population.networks.params().k();
        self.population.follow(round, false, |step, parents, children| {
            if parents.hidden.len() <= self.limit >> (k - 1) {
                mutate(k, step.tau_a, &parents, children);
            } else {
                select(k, step.tau_a, &parents, children);
            }
        });
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.population.networks
    }
}

/// Each network as it is, with this step's output entered in its record.
fn judged(tau: Sign, parents: &Parents<'_, Mistakes>) -> impl Iterator<Item = Child<Mistakes>> {
    parents.hidden.iter().zip(parents.records).enumerate().map(
        move |(parent, (&hidden, earlier))| {
            let record = (earlier << 1 | u32::from(hidden.product() != tau)) % (1 << WINDOW);
            Child { parent, hidden, record }
        },
    )
}

/// Replaces each network by one copy for every σ whose product is τ.
fn mutate(
    k: usize,
    tau: Sign,
    parents: &Parents<'_, Mistakes>,
    children: &mut Vec<Child<Mistakes>>,
) {
    for child in judged(tau, parents) {
        children.extend((0..1 << (k - 1)).map(|bits| {
            let hidden = Signs::from_bits(bits, k);
            Child {
                hidden: if hidden.product() == tau { hidden } else { hidden.flipped(k - 1) },
                ..child
            }
        }));
    }
}

/// Drops the networks that fail, and lets the others make a geometric step.
fn select(
    k: usize,
    tau: Sign,
    parents: &Parents<'_, Mistakes>,
    children: &mut Vec<Child<Mistakes>>,
) {
    let passes = |child: &Child<Mistakes>| WINDOW - child.record.count_ones() >= PASS_MARK;
    children.extend(judged(tau, parents));
    if children.iter().filter(|child| passes(child)).count() >= SURVIVORS {
        children.retain(passes);
    } else {
        children.sort_by_key(|child| child.record.count_ones());
        children.truncate(SURVIVORS);
    }
    for child in children {
        flip_weakest(
            tau,
            &parents.fields[child.parent * k..][..k],
            std::slice::from_mut(&mut child.hidden),
        );
    }
}
