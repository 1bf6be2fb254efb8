//! The parts of a step for wide inputs.

use fearless_simd::prelude::*;

use super::{
    monitor::Monitor,
    run::Run,
    slots::Slots,
    turns::{Engine, State, Steps, Turns},
};
use crate::{
    fast::kernel::{
        block::{Block, Vector},
        bytes::{
            layout::Layout,
            networks,
            uniform::{self, ValueRange},
        },
        instruction_set::Kernel,
    },
    parameters::rule::Rule,
    sign::{Sign, Signs},
};

#[derive(Clone, Copy)]
pub(super) struct WideTurns<S: Simd> {
    simd: S,
    kernel: Kernel,
    layout: Layout,
    range: ValueRange,
    l: i8,
    rule: Rule,
    tie: Sign,
    /// Where the weights that give the fields begin.
    frozen: usize,
}

impl<S: Simd> WideTurns<S> {
    pub(super) fn boxed(simd: S, monitor: &Monitor) -> Box<dyn Slots> {
        let params = &monitor.plan.params;
        let engine = Self {
            simd,
            kernel: monitor.plan.kernel,
            layout: Layout::new(params.k(), params.n()),
            range: ValueRange::new(params.input_max(), params.input_zero()),
            l: params.l() as i8,
            rule: params.rule(),
            tie: params.ties().sign(),
            frozen: monitor.frozen_start(),
        };
        Turns::boxed(engine, monitor)
    }

    #[inline(always)]
    fn evaluate<const COUNT: usize>(
        &self,
        weights: &[Block],
        inputs: &[Block],
        fields: &mut [i32],
        hidden: &mut [Signs; COUNT],
    ) {
        let Self { simd, kernel, ref layout, tie, .. } = *self;
        // Beside the long steps of the narrowest vectors, a call costs nothing, and it shortens the build.
        if const { Vector::<S>::LEN == 2 } {
            return networks::evaluate_on(kernel, layout, weights, inputs, tie, fields, hidden);
        }
        // The partners' fields are of no use.
        let fields = (COUNT == 1).then_some(fields);
        networks::evaluate_together(simd, layout, weights, inputs, tie, fields, hidden);
    }

    #[inline(always)]
    fn teach(&self, weights: &mut [Block], inputs: &[Block], hidden: &[Signs], tau: Sign) {
        let Self { simd, kernel, ref layout, l, rule, .. } = *self;
        let (inputs, update) = (&inputs[..layout.blocks()], [tau, rule.direction(tau)]);
        if const { Vector::<S>::LEN == 2 } {
            return networks::learn_on(kernel, layout, l, weights, inputs, hidden, update);
        }
        networks::learn(simd, layout, l, weights, inputs, hidden, update);
    }
}

impl<S: Simd> Engine for WideTurns<S> {
    fn advance(&self, state: &mut State, active: u64, max_steps: u64) -> u64 {
        let sized = |depth| Self { layout: Layout { groups: 1, depth, ..self.layout }, ..*self };
        macro_rules! advance {
            ($steps:expr) => {
                self.simd.vectorize(
                    #[inline(always)]
                    || state.step_until(&$steps, active, max_steps),
                )
            };
        }
        // A small step is mostly loop control, unless its sizes are constants.
        match (self.layout.groups, self.layout.depth) {
            (1, 1) if const { Vector::<S>::LEN > 2 } => advance!(sized(1)),
            (1, 2) if const { Vector::<S>::LEN > 2 } => advance!(sized(2)),
            _ => advance!({ *self }),
        }
    }
}

impl<S: Simd> Steps for WideTurns<S> {
    #[inline(always)]
    fn k(&self) -> usize {
        self.layout.k
    }

    #[inline(always)]
    fn evaluate_attacker(&self, run: &Run, fields: &mut [i32], hidden: &mut [Signs; 1]) {
        let blocks = self.layout.blocks();
        let (weights, inputs) = (&run.weights[self.frozen + 2 * blocks..], &run.inputs[..blocks]);
        self.evaluate(weights, inputs, fields, hidden);
    }

    #[inline(always)]
    fn teach_partners(&self, run: &mut Run, tau: Sign) {
        self.teach(&mut run.weights, &run.inputs, &run.hidden, tau);
    }

    #[inline(always)]
    fn teach_attacker(&self, run: &mut Run, hidden: &[Signs; 1], tau: Sign) {
        self.teach(&mut run.weights[2 * self.layout.blocks()..], &run.inputs, hidden, tau);
    }

    #[inline(always)]
    fn prepare(
        &self,
        run: &mut Run,
        fields: &mut [i32],
        agreed: bool,
        _: [Signs; 1],
        compares: bool,
    ) -> bool {
        let (Self { simd, layout, range, frozen, .. }, blocks) = (self, self.layout.blocks());
        let is_synchronised = compares && agreed && run.has_equal_weights(blocks);
        let (weights, inputs) = (&run.weights[*frozen..][..2 * blocks], &mut run.inputs[..blocks]);
        if const { Vector::<S>::LEN == 2 } {
            uniform::draw_on(self.kernel, layout, *range, &mut run.source.generators, inputs);
        } else {
            uniform::draw(*simd, layout, *range, &mut run.source.generators, inputs);
        }
        self.evaluate(weights, inputs, fields, &mut run.hidden);
        is_synchronised
    }
}
