//! Networks that learn by a user's rule. They are plain arrays, as the rule wants them.

use std::ops::Range;

use super::store::{Store, resize_exactly};
use crate::{
    exchange::{
        own_rule::{OwnRule, OwnUpdate},
        public::PublicInputs,
    },
    fast::{
        kernel::{block::Block, instruction_set::vectorised},
        weights::Weights,
    },
    sign::{Sign, Signs},
};

#[derive(Clone)]
pub(super) struct Ruled {
    /// Weights of no network, which only say how a single one is stored.
    form: Weights,
    rule: OwnRule,
    /// By network, unit and input.
    weights: Vec<i8>,
    /// Likewise with feedback, and otherwise empty.
    registers: Vec<i8>,
}

impl Ruled {
    pub(super) fn new(form: Weights, rule: OwnRule, weights: Vec<i8>) -> Self {
        let registers = vec![0; if form.params.r() > 0 { weights.len() } else { 0 }];
        Self { form, rule, weights, registers }
    }

    fn of_network(&self, network: usize) -> Range<usize> {
        let length = self.form.params.weight_count();
        network * length..(network + 1) * length
    }

    fn of_unit(&self, network: usize, unit: usize) -> Range<usize> {
        let start = self.of_network(network).start + unit * self.form.shape.n;
        start..start + self.form.shape.n
    }

    /// The inputs that all networks share; empty with feedback.
    fn common(&self, public: PublicInputs<'_>) -> Vec<i8> {
        match self.form.params.r() {
            0 => public.resolve(None, &self.form.shape).values(),
            _ => Vec::new(),
        }
    }

    fn packed(&self, values: &[i8]) -> Vec<Block> {
        let mut weights = Weights::blank(&self.form.params, 1, self.form.kernel);
        weights.set_values(values);
        std::mem::take(&mut weights.blocks)
    }

    fn copy(&mut self, from: Range<usize>, to: usize) {
        self.weights.copy_within(from.clone(), to);
        if !self.registers.is_empty() {
            self.registers.copy_within(from, to);
        }
    }

    /// Applies the rule with the σ of all networks, to those for which `learns` is true.
    pub(super) fn train(
        &mut self,
        public: PublicInputs<'_>,
        sigma: &[i8],
        tau: i8,
        learns: impl Fn(usize) -> bool,
    ) {
        let (params, common) = (&self.form.params, self.common(public));
        let (k, networks) = (params.k(), Vec::from_iter(0..sigma.len() / params.k()));
        // Networks with the same inputs share a call.
        let together = |&a: &usize, &b: &usize| params.r() == 0 && learns(a) == learns(b);
        for group in networks.chunk_by(together).filter(|group| learns(group[0])) {
            let [first, last] = [group[0], group[group.len() - 1]];
            let all = self.of_network(first).start..self.of_network(last).end;
            let inputs = self.registers.get(all.clone()).unwrap_or(&common);
            let (weights, sigma) = (&mut self.weights[all], &sigma[first * k..(last + 1) * k]);
            self.rule.apply(OwnUpdate { params, weights, inputs, sigma, tau });
        }
    }

    /// The values of σ that `hidden` stands for at an output of 0: 0 where it has a mark, and
    /// elsewhere the sign of the field.
    pub(super) fn unmarked(&mut self, public: PublicInputs<'_>, hidden: &[Signs]) -> Vec<i8> {
        let k = self.form.shape.k;
        let (mut fields, mut signs) = (vec![0; k * hidden.len()], hidden.to_vec());
        self.evaluate(public, Sign::Minus, &mut fields, &mut signs);
        let marks = self.values_of(hidden).into_iter().zip(fields);
        marks
            .map(|(mark, field)| if mark < 0 { 0 } else { Sign::from(field > 0).value() })
            .collect()
    }

    pub(super) fn values_of(&self, hidden: &[Signs]) -> Vec<i8> {
        let k = self.form.shape.k;
        hidden.iter().flat_map(|signs| (0..k).map(|unit| signs.get(unit).value())).collect()
    }
}

impl Store for Ruled {
    fn take_inputs(&mut self, public: PublicInputs<'_>, hidden: &mut [Signs]) {
        match public {
            _ if self.registers.is_empty() => return,
            PublicInputs::Fresh(common) => {
                self.registers = common.fitting(&self.form.shape).values().repeat(hidden.len());
                return;
            }
            PublicInputs::Inserted(signs) => hidden.fill(signs),
            PublicInputs::FedBack => {}
        }
        let firsts = self.values_of(hidden);
        for (row, first) in self.registers.chunks_exact_mut(self.form.shape.n).zip(firsts) {
            row.rotate_right(1);
            row[0] = first;
        }
    }

    fn evaluate(
        &mut self,
        public: PublicInputs<'_>,
        tie: Sign,
        fields: &mut [i32],
        hidden: &mut [Signs],
    ) {
        let (k, n, common) = (self.form.shape.k, self.form.shape.n, self.common(public));
        let inputs = if self.registers.is_empty() { &common } else { &self.registers };
        vectorised(
            self.form.kernel,
            #[inline(always)]
            || {
                let rows = self.weights.chunks_exact(n).zip(inputs.chunks_exact(n).cycle());
                for (field, (w, x)) in fields.iter_mut().zip(rows) {
                    // A field past 32 bits takes inputs that are chosen to match the weights.
                    *field = w.iter().zip(x).fold(0, |sum: i32, (&w, &x)| {
                        sum.wrapping_add(i32::from(w) * i32::from(x))
                    });
                }
            },
        );
        for (hidden, fields) in hidden.iter_mut().zip(fields.chunks_exact(k)) {
            *hidden = fields.iter().map(|&h| Sign::from(h >= tie.least_plus_field())).collect();
        }
    }

    fn learn(&mut self, public: PublicInputs<'_>, hidden: &[Signs], tau: Sign) {
        self.train(public, &self.values_of(hidden), tau.value(), |_| true);
    }

    fn resize(&mut self, networks: usize) {
        let length = self.of_network(networks).start;
        resize_exactly(&mut self.weights, length);
        resize_exactly(&mut self.registers, if self.form.params.r() > 0 { length } else { 0 });
    }

    fn network<'a>(&'a self, network: usize, spare: &'a mut Vec<Block>) -> &'a [Block] {
        *spare = self.packed(&self.weights[self.of_network(network)]);
        spare
    }

    fn set_network(&mut self, network: usize, blocks: &[Block]) {
        let (place, stored) =
            (self.of_network(network), Weights { blocks: blocks.into(), ..self.form });
        self.weights[place].copy_from_slice(&stored.values());
    }

    fn assemble(&self, choice: &[usize], blocks: &mut [Block]) {
        let units = choice.iter().enumerate().map(|(unit, &network)| self.of_unit(network, unit));
        let values: Vec<_> = units.flat_map(|unit| self.weights[unit].iter().copied()).collect();
        blocks.copy_from_slice(&self.packed(&values));
    }

    fn copy_network(&mut self, from: usize, to: usize) {
        self.copy(self.of_network(from), self.of_network(to).start);
    }

    fn copy_unit(&mut self, unit: usize, from: usize, to: usize) {
        self.copy(self.of_unit(from, unit), self.of_unit(to, unit).start);
    }

    fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool {
        let is_same =
            |all: &Vec<i8>| all.get(self.of_unit(a, unit)) == all.get(self.of_unit(b, unit));
        is_same(&self.weights) && is_same(&self.registers)
    }
}
