//! Whole runs with wide inputs, which take turns for the same reason as in [`turns`](super::turns).

use fearless_simd::prelude::*;

use super::slots::{Slots, slots_for};
use crate::{
    exchange::{lesson::flip_weakest, pair::Pair, streak::Streak},
    fast::{
        kernel::{
            block::{Block, identical},
            bytes::{
                layout::{LANES, Layout},
                networks,
                uniform::{self, ValueRange},
            },
            sfc::State,
            step::set_bits,
        },
        weights::Weights,
    },
    parameters::params::Params,
    sign::Signs,
};

struct Run {
    /// A, B and perhaps an attacker.
    weights: Vec<Block>,
    inputs: Vec<Block>,
    generators: State,
    /// The σ of each network; the attacker's only once the partners have agreed.
    hidden: [Signs; 3],
    agreeing_steps: u64,
    streak: Streak,
    stopped: bool,
    /// Where the partners last differed.
    witness: usize,
}

pub(crate) struct WideRuns<S: Simd> {
    simd: S,
    layout: Layout,
    params: Params,
    range: ValueRange,
    networks: usize,
    geometric: bool,
    fields: Vec<i32>,
    runs: Vec<Run>,
}

impl<S: Simd> WideRuns<S> {
    pub(crate) fn new(simd: S, params: &Params, attackers: usize, geometric: bool) -> Self {
        let (layout, networks) = (Layout::new(params.k(), params.n()), 2 + attackers);
        let run = || Run {
            weights: vec![Block::default(); networks * layout.blocks()],
            inputs: vec![Block::default(); layout.blocks()],
            generators: State::default(),
            hidden: [Signs::default(); 3],
            agreeing_steps: 0,
            streak: Streak::default(),
            stopped: false,
            witness: 0,
        };
        Self {
            simd,
            layout,
            params: *params,
            range: ValueRange::new(params.input_max(), params.input_zero()),
            networks,
            geometric,
            fields: vec![0; 2 * (layout.k + LANES)],
            runs: std::iter::repeat_with(run).take(slots_for(2 * layout.blocks())).collect(),
        }
    }

    /// Learns from the evaluated step, and evaluates the next one.
    #[inline(always)]
    fn step(&mut self, layout: &Layout, slot: usize) -> bool {
        let Self { simd, params, range, networks, geometric, .. } = *self;
        let (run, fields) = (&mut self.runs[slot], &mut self.fields);
        let (k, blocks, tie) = (layout.k, layout.blocks(), params.ties().sign());
        let (inputs, tau) = (&mut run.inputs[..blocks], run.hidden[0].product_of(k));
        let agreed = tau == run.hidden[1].product_of(k);
        run.streak.count_step(agreed);
        if agreed {
            if networks == 3 {
                networks::evaluate(
                    simd,
                    layout,
                    &run.weights[2 * blocks..],
                    inputs,
                    tie,
                    fields,
                    &mut run.hidden[2..],
                );
                if geometric {
                    flip_weakest(tau, &fields[..k], &mut run.hidden[2..]);
                }
            }
            let (l, lesson) = (params.l() as i8, [tau, params.rule().direction(tau)]);
            networks::learn(
                simd,
                layout,
                l,
                &mut run.weights,
                inputs,
                &run.hidden[..networks],
                lesson,
            );
            run.agreeing_steps += 1;
            let (a, b) = run.weights[..2 * blocks].split_at(blocks);
            run.stopped = match run.streak.stops(&params) {
                Some(stops) => stops,
                None => identical(a, b, &mut run.witness),
            };
        }
        uniform::draw(simd, layout, range, &mut run.generators, inputs);
        networks::evaluate(simd, layout, &run.weights, inputs, tie, fields, &mut run.hidden[..2]);
        run.stopped
    }

    #[inline(always)]
    fn step_until(&mut self, layout: &Layout, active: u64, max_steps: u64) -> u64 {
        let (mut steps, mut over) = (0, self.stopped(active) != 0);
        while !over && steps < max_steps {
            for slot in set_bits(active) {
                over |= self.step(layout, slot);
            }
            steps += 1;
        }
        steps
    }

    fn stopped(&self, active: u64) -> u64 {
        set_bits(active).map(|slot| u64::from(self.runs[slot].stopped) << slot).sum()
    }
}

impl<S: Simd> Slots for WideRuns<S> {
    fn count(&self) -> usize {
        self.runs.len()
    }

    fn load(&mut self, slot: usize, pair: &Pair, attacker: &Weights) {
        let (run, first) = (&mut self.runs[slot], &pair.schedule.fresh[0]);
        let places = run.weights.chunks_exact_mut(self.layout.blocks());
        places
            .zip([&pair.a().0, &pair.b().0, attacker])
            .for_each(|(place, weights)| place.copy_from_slice(&weights.blocks));
        run.inputs.copy_from_slice(&first.bits);
        run.generators = pair.schedule.source.generators;
        for (hidden, partner) in run.hidden.iter_mut().zip([pair.a(), pair.b()]) {
            *hidden = partner.hidden(first).expect("the pair's own inputs");
        }
        (run.stopped, run.agreeing_steps, run.streak) = (pair.has_stopped(), 0, pair.streak());
    }

    fn read(&self, slot: usize, networks: [&mut Weights; 3]) -> (u64, Streak) {
        let places = self.runs[slot].weights.chunks_exact(self.layout.blocks());
        places.zip(networks).for_each(|(place, weights)| weights.blocks.copy_from_slice(place));
        (self.runs[slot].agreeing_steps, self.runs[slot].streak)
    }

    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64) {
        let layout = self.layout;
        let steps = self.simd.vectorize(
            #[inline(always)]
            || match (layout.groups, layout.depth) {
                // A small step is mostly loop control, unless its sizes are constants.
                (1, 1) => {
                    self.step_until(&Layout { groups: 1, depth: 1, ..layout }, active, max_steps)
                }
                (1, 2) => {
                    self.step_until(&Layout { groups: 1, depth: 2, ..layout }, active, max_steps)
                }
                _ => self.step_until(&layout, active, max_steps),
            },
        );
        (steps, self.stopped(active))
    }
}
