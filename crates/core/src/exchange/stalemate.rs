//! Partners that no further step can bring together.

use crate::{
    exchange::{
        partner::Partner,
        public::{InputSource, PublicInputs, PublicStep},
    },
    inputs::Inputs,
    machine::Machine,
    random::{SimulationSource, Streams},
};

/// A way out that one input in 200 opens is missed once in 27,000 times.
const TRIED_INPUTS: usize = 2048;

/// Whether two partners that differ have locked: many further steps on random inputs leave their
/// difference as it is. Most often one unit of B is the opposite of A's, and the others are equal.
pub fn have_locked(a: &Machine, b: &Machine) -> bool {
    if a.0.blocks == b.0.blocks {
        return false;
    }
    let mut source = SimulationSource::new(&Streams::labelled(0, "lock", &[]), 0);
    let mut inputs = Inputs::blank(a.params(), 1, a.0.kernel);
    let mut partners = [a, b].map(|machine| Partner::new(machine.clone()));
    (0..TRIED_INPUTS).all(|_| {
        source.fill(&mut inputs);
        let fresh = PublicInputs::Fresh(&inputs);
        let outputs = partners.each_mut().map(|partner| {
            partner.take_inputs(fresh);
            partner.output(0, fresh)
        });
        if outputs[0] != outputs[1] {
            return true;
        }
        let step = PublicStep::from_outputs(fresh, outputs);
        partners.iter_mut().for_each(|partner| partner.learn(0, &step));
        // Units that are equal may go on moving together.
        difference(partners[0].machine(), partners[1].machine()).eq(difference(a, b))
    })
}

fn difference(a: &Machine, b: &Machine) -> impl Iterator<Item = u64> {
    let pairs = a.0.blocks.iter().zip(&b.0.blocks);
    pairs.flat_map(|(u, v)| u.0.into_iter().zip(v.0).map(|(u, v)| u ^ v))
}
