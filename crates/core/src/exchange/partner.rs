//! One side of an exchange. The simulator and the real exchange both step through this.

use zeroize::Zeroizing;

use crate::{
    exchange::{
        own_rule::{OwnRule, OwnUpdate},
        public::{PublicInputs, PublicStep},
        update::{Update, mark_zeros},
    },
    inputs::Inputs,
    machine::Machine,
    parameters::ties::Ties,
    sign::Signs,
};

/// A machine together with its shift registers and the σ that it has yet to learn from.
///
/// In each round, call [`take_inputs`](Self::take_inputs), then [`output`](Self::output) for every
/// step, then [`learn`](Self::learn) for every step in order.
#[derive(Clone)]
pub struct Partner {
    machine: Machine,
    registers: Option<Inputs>,
    /// σ at each step of this round.
    hidden: Zeroizing<Vec<Signs>>,
    fields: Zeroizing<Vec<i32>>,
}

impl Partner {
    /// A partner before the first step.
    pub fn new(machine: Machine) -> Self {
        let params = *machine.params();
        Self {
            registers: (params.r() > 0).then(|| Inputs::blank(&params, 1, machine.0.kernel)),
            hidden: Zeroizing::new(vec![Signs::default(); params.package()]),
            fields: Zeroizing::new(vec![0; machine.0.field_places(1)]),
            machine,
        }
    }

    /// The machine as it is now.
    #[inline]
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// With feedback, the inputs of the last [`take_inputs`](Self::take_inputs).
    #[inline]
    pub fn registers(&self) -> Option<&Inputs> {
        self.registers.as_ref()
    }

    /// Brings the shift registers to the next step; without feedback, it does nothing. Call it once
    /// before each round, the first included.
    #[inline]
    pub fn take_inputs(&mut self, public: PublicInputs<'_>) {
        if let Some(registers) = &mut self.registers {
            registers.advance(public, &mut self.hidden);
        }
    }

    /// τ for step number `step` of this round: ±1, or with zero ties also 0.
    ///
    /// # Panics
    /// If the inputs are from another model, or the step is past the package.
    #[inline]
    pub fn output(&mut self, step: usize, public: PublicInputs<'_>) -> i8 {
        let inputs = public.resolve(self.registers.as_ref(), &self.machine.0.shape);
        let params = self.machine.params();
        self.machine.0.evaluate(
            inputs,
            params.ties().sign(),
            &mut self.fields,
            &mut self.hidden[step..=step],
        );
        let fields = &self.fields[..params.k()];
        if params.ties() != Ties::Zero || fields.iter().all(|&field| field != 0) {
            return self.hidden[step].product_of(params.k()).value();
        } else if Update::of_output(params, 0).is_some() {
            self.hidden[step] = mark_zeros(fields);
        }
        0
    }

    /// Learns from step number `step` of this round, if the outputs agreed.
    ///
    /// # Panics
    /// As [`output`](Self::output).
    #[inline]
    pub fn learn(&mut self, step: usize, public: &PublicStep<'_>) {
        if let Some(update) = Update::of(self.machine.params(), public) {
            let inputs = public.inputs.resolve(self.registers.as_ref(), &self.machine.0.shape);
            self.machine.0.learn(inputs, &self.hidden[step..=step], update.sign());
        }
    }

    /// Learns from a whole round by a user's rule, in place of [`learn`](Self::learn).
    pub(crate) fn learn_by(&mut self, rule: &OwnRule, round: &[PublicStep<'_>]) {
        let (machine, mut learned) = (&self.machine, None);
        for step in round.iter().filter(|step| step.agreed()) {
            let inputs = step.inputs.resolve(self.registers.as_ref(), &machine.0.shape);
            rule.apply(OwnUpdate {
                params: machine.params(),
                weights: learned.get_or_insert_with(|| machine.weights()),
                inputs: &inputs.values(),
                sigma: &machine.sigma(inputs).expect("the inputs fit"),
                tau: step.outputs()[0],
            });
        }
        if let Some(weights) = learned {
            self.machine.0.set_values(&weights);
        }
    }
}
