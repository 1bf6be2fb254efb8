//! Starting runs, dealing them to a kernel's slots, and reading their ends.

use std::{
    cell::RefCell,
    mem::take,
    ops::{DerefMut, Range},
    sync::atomic::{AtomicBool, Ordering},
};

use super::{
    lanes::{self, Lanes},
    monitor::Monitor,
    plan::SideBySide,
    plane_steps::PlaneTurns,
    run::Run,
    slots::Slots,
    wide_steps::WideTurns,
};
use crate::{
    exchange::{public::InputSource, streak::Streak},
    fast::{
        kernel::{block::Block, instruction_set::dispatch},
        weights::{Weights, draw},
    },
    inputs::Inputs,
    machine::Machine,
    random::{Purpose, SimulationSource, Streams},
};

/// The end of one run.
#[derive(Debug)]
pub struct FinishedRun<'a> {
    /// The run's number.
    pub run: u64,
    /// The steps that it made.
    pub steps: u64,
    /// Those at which the outputs agreed.
    pub agreeing_steps: u64,
    /// Its agreements in a row.
    pub streak: Streak,
    /// Whether the partners stopped within the limit; see [`Pair::has_stopped`](crate::Pair::has_stopped).
    pub stopped: bool,
    /// Whether the attacker won its race.
    pub overtaken: bool,
    /// A's machine.
    pub a: &'a Machine,
    /// B's machine.
    pub b: &'a Machine,
    /// The attacking network, if there is one.
    pub attacker: Option<&'a Machine>,
}

/// Makes the runs of a [`SideBySide`], whole or piece by piece.
pub struct Stepper {
    monitor: Monitor,
    streams: Streams,
    is_in_lanes: bool,
    slots: RefCell<Box<dyn Slots>>,
    /// Room for A, B and the attacker of a run that has ended.
    machines: RefCell<[Machine; 3]>,
}

impl Stepper {
    /// # Panics
    /// Unless the plan [`is_possible`](SideBySide::is_possible).
    pub fn new(plan: SideBySide) -> Self {
        assert!(plan.is_possible(), "these runs must be made one at a time");
        let (SideBySide { params, kernel, .. }, monitor) = (plan, Monitor::new(plan));
        let is_in_lanes =
            !params.has_wide_inputs() && params.n() <= lanes::MAX_N && !plan.needs_monitor();
        let slots: Box<dyn Slots> = if params.has_wide_inputs() {
            dispatch!(kernel, |simd| WideTurns::boxed(simd, &monitor))
        } else {
            dispatch!(kernel, monitor.form.shape.planes, |simd, P| match is_in_lanes {
                true => Lanes::<_, P>::boxed(simd, &plan),
                false => PlaneTurns::<_, P>::boxed(simd, &monitor),
            })
        };
        let machines = [(); 3].map(|()| Machine(Weights::blank(&params, 1, kernel)));
        Self {
            monitor,
            streams: Streams::new(plan.seed, &params),
            is_in_lanes,
            slots: slots.into(),
            machines: machines.into(),
        }
    }

    /// Makes whole `runs` and reports each as it ends, which is not in order. Returns early if `stop` is set.
    pub fn run(
        &self,
        runs: Range<u64>,
        stop: &AtomicBool,
        report: &mut dyn FnMut(FinishedRun<'_>),
    ) {
        // Aligned memory that is allocated anew for each run fragments the heap.
        let ended = RefCell::new(Vec::<Box<Run>>::new());
        let starts = runs.map(|number| {
            let mut run = ended.borrow_mut().pop().unwrap_or_default();
            self.restart(&mut run, number);
            run
        });
        self.deal(starts, u64::MAX, stop, |run| {
            self.end(&run, &mut *report);
            ended.borrow_mut().push(run);
        });
    }

    /// Takes each of the `runs` to its end, or to the first round at which it has made `until` steps.
    /// If `stop` is set meanwhile, they are of no further use.
    pub fn advance<'a>(
        &self,
        runs: impl Iterator<Item = &'a mut Run>,
        until: u64,
        stop: &AtomicBool,
    ) {
        self.deal(runs, until, stop, drop);
    }

    /// The start of run number `number`.
    pub fn start(&self, number: u64) -> Run {
        let mut run = Run::default();
        self.restart(&mut run, number);
        run
    }

    /// The same in the memory of another `run`.
    fn restart(&self, run: &mut Run, number: u64) {
        let Monitor { plan: SideBySide { params, kernel, attackers, .. }, form } = &self.monitor;
        let (blocks, live) = (form.shape.network_blocks(), self.monitor.live_blocks());
        let mut weights = take(&mut run.weights);
        weights.clear();
        weights.resize(live + self.monitor.frozen_start(), Block::default());
        let owners = [Purpose::PartnerA, Purpose::PartnerB, Purpose::Attacker];
        for (network, owner) in weights[..live].chunks_exact_mut(blocks).zip(owners) {
            let generators = &mut self.streams.rng(number, owner).widen();
            draw(&form.shape, params, *kernel, generators, network);
        }
        let mut source = SimulationSource::new(&self.streams, number);
        let mut first = Inputs::blank(params, 0, *kernel);
        first.bits = take(&mut run.inputs);
        first.bits.resize(form.shape.input_blocks(), Block::default());
        source.fill(&mut first);
        let mut inputs = take(&mut first.bits);
        if params.r() > 0 {
            (1..2 + attackers).for_each(|_| inputs.extend_from_within(..form.shape.input_blocks()));
        }
        *run = Run { weights, inputs, source, number, ..Run::default() };
        self.monitor.begin(run);
        if !self.is_in_lanes {
            let (x, tie) = (&run.inputs[..form.shape.input_blocks()], params.ties().sign());
            let fields = &mut vec![0; form.field_places(2)];
            form.evaluate_on(&run.weights, x, tie, fields, &mut run.hidden);
        }
    }

    /// The overlap of two of a run's networks: A is 0, B is 1 and the attacker 2.
    pub fn overlap(&self, run: &Run, networks: [usize; 2]) -> f64 {
        let (form, blocks) = (&self.monitor.form, self.monitor.form.shape.network_blocks());
        let [u, v] = networks.map(|network| &run.weights[network * blocks..][..blocks]);
        form.overlap_between(u, v)
    }

    /// What `judge` makes of a run that has ended.
    pub fn end<T>(&self, run: &Run, judge: impl FnOnce(FinishedRun<'_>) -> T) -> T {
        let mut machines = self.machines.borrow_mut();
        let networks = run.weights.chunks_exact(self.monitor.form.shape.network_blocks());
        for (machine, blocks) in machines.iter_mut().zip(networks) {
            machine.0.blocks.copy_from_slice(blocks);
        }
        let [a, b, attacker] = &*machines;
        judge(FinishedRun {
            run: run.number,
            steps: run.steps,
            agreeing_steps: run.agreeing_steps,
            streak: run.streak,
            stopped: run.stopped,
            overtaken: run.is_overtaken(),
            a,
            b,
            attacker: (self.monitor.plan.attackers > 0).then_some(attacker),
        })
    }

    /// Keeps the slots filled with `runs`, and hands each to `done` once it has stopped or is far enough.
    fn deal<R: DerefMut<Target = Run>>(
        &self,
        mut runs: impl Iterator<Item = R>,
        until: u64,
        stop: &AtomicBool,
        mut done: impl FnMut(R),
    ) {
        let SideBySide { params, max_steps, .. } = &self.monitor.plan;
        let package = params.package() as u64;
        let limit = until.div_ceil(package).min(max_steps / package) * package;
        // Large machines look at the stop flag more often.
        let steps_per_look = ((1 << 25) / params.weight_count() as u64).clamp(1, 4096);
        let mut slots = self.slots.borrow_mut();
        // Each slot's run and its steps so far.
        let mut occupants: Vec<Option<(R, u64)>> = (0..slots.count()).map(|_| None).collect();
        while !stop.load(Ordering::Relaxed) {
            let (mut active, mut budget) = (0, steps_per_look);
            for (slot, occupant) in occupants.iter_mut().enumerate() {
                while occupant.is_none()
                    && let Some(mut run) = runs.next()
                {
                    let steps = run.steps;
                    if run.stopped || steps >= limit {
                        done(run);
                        if stop.load(Ordering::Relaxed) {
                            return;
                        }
                    } else {
                        slots.load(slot, &mut run);
                        *occupant = Some((run, steps));
                    }
                }
                if let Some((_, steps)) = occupant {
                    (active, budget) = (active | 1 << slot, budget.min(limit - *steps));
                }
            }
            if active == 0 {
                return;
            }
            let (made, stopped_slots) = slots.advance(active, budget);
            for (slot, occupant) in occupants.iter_mut().enumerate() {
                let stopped = stopped_slots >> slot & 1 == 1;
                let leaves = |(_, steps): &mut (R, u64)| {
                    *steps += made;
                    stopped || *steps == limit
                };
                if let Some((mut run, steps)) = occupant.take_if(leaves) {
                    slots.store(slot, &mut run);
                    (run.steps, run.stopped) = (steps, stopped);
                    done(run);
                }
            }
        }
    }
}
