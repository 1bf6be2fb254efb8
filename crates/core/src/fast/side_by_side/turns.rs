//! Whole runs that take turns, one step each.
//!
//! A step ends in a sum across lanes and then branches on the result. While that sum is under way,
//! the CPU works on another run, and a mispredicted branch is found before it stalls anything.

use super::{monitor::Monitor, run::Run, slots::Slots};
use crate::{
    exchange::update::flip_weakest,
    fast::kernel::{block::Block, step::set_bits},
    sign::{Sign, Signs},
};

/// The parts of a step that depend on how weights and inputs are stored. All must be `#[inline(always)]`.
pub(super) trait Steps {
    fn k(&self) -> usize;
    fn evaluate_attacker(&self, run: &Run, fields: &mut [i32], hidden: &mut [Signs; 1]);
    fn teach_partners(&self, run: &mut Run, tau: Sign);
    fn teach_attacker(&self, run: &mut Run, hidden: &[Signs; 1], tau: Sign);
    /// Brings the inputs to the next step, and evaluates the partners. Returns whether they are
    /// synchronised, if it `compares` them. `fields` is room to work in.
    fn prepare(
        &self,
        run: &mut Run,
        fields: &mut [i32],
        agreed: bool,
        attacker: [Signs; 1],
        compares: bool,
    ) -> bool;
}

/// Steps of one kind on one instruction set.
pub(super) trait Engine {
    /// Calls [`State::step_until`] under that instruction set.
    fn advance(&self, state: &mut State, active: u64, max_steps: u64) -> u64;
}

/// The runs that take turns.
pub(super) struct State {
    pub(super) monitor: Monitor,
    runs: Vec<Run>,
    /// Room for fields.
    fields: Vec<i32>,
}

impl State {
    #[inline(always)]
    pub(super) fn step_until(&mut self, steps: &impl Steps, active: u64, max_steps: u64) -> u64 {
        let (monitor, runs, fields) = (&self.monitor, &mut self.runs[..], &mut self.fields[..]);
        let (plan, mut made, mut is_over) = (monitor.plan, 0, false);
        let (has_monitor, k) = (plan.needs_monitor(), steps.k());
        let compares = !has_monitor && plan.params.stop_after().is_none();
        let stop_after = plan.params.stop_after().filter(|_| !has_monitor);
        let enough_agreements = stop_after.map_or(u64::MAX, |agreements| agreements as u64);
        while !is_over && made < max_steps {
            for slot in set_bits(active) {
                let run = &mut runs[slot];
                let (tau, mut attacker) = (run.hidden[0].product_of(k), [Signs::default()]);
                let agreed = tau == run.hidden[1].product_of(k);
                run.streak.begin_round();
                run.streak.count_step(agreed);
                if agreed {
                    run.agreeing_steps += 1;
                    if plan.attackers > 0 {
                        steps.evaluate_attacker(run, fields, &mut attacker);
                        if plan.geometric {
                            flip_weakest(tau, &fields[..k], &mut attacker);
                        }
                    }
                    // This fills the wait for the attacker's σ.
                    steps.teach_partners(run, tau);
                    if plan.attackers > 0 {
                        steps.teach_attacker(run, &attacker, tau);
                    }
                }
                if has_monitor {
                    if plan.least_overlap.is_some() && agreed {
                        let [a, b] = run.hidden;
                        for (moved, hidden) in run.notes.moved.iter_mut().zip([a, b, attacker[0]]) {
                            *moved |= hidden.units_with(tau, k, 0);
                        }
                    }
                    run.notes.steps_left -= 1;
                    if run.notes.steps_left == 0 {
                        monitor.end_round(run);
                        is_over |= run.stopped;
                    }
                }
                let is_synchronised = steps.prepare(run, fields, agreed, attacker, compares);
                if is_synchronised || run.streak.now >= enough_agreements {
                    (run.stopped, is_over) = (true, true);
                }
            }
            made += 1;
        }
        made
    }
}

pub(super) struct Turns<E> {
    engine: E,
    state: State,
}

impl<E: Engine + 'static> Turns<E> {
    pub(super) fn boxed(engine: E, monitor: &Monitor) -> Box<dyn Slots> {
        Box::new(Self { engine, state: state_for(monitor) })
    }
}

/// As many runs take turns as can share the first-level cache.
fn state_for(monitor: &Monitor) -> State {
    let bytes = 2 * monitor.form.shape.network_blocks() * size_of::<Block>();
    State {
        monitor: monitor.clone(),
        runs: vec![Run::default(); (14_000 / bytes).clamp(1, 4)],
        fields: vec![0; monitor.form.field_places(2)],
    }
}

impl<E: Engine> Slots for Turns<E> {
    fn count(&self) -> usize {
        self.state.runs.len()
    }

    fn load(&mut self, slot: usize, run: &mut Run) {
        std::mem::swap(&mut self.state.runs[slot], run);
    }

    fn store(&mut self, slot: usize, run: &mut Run) {
        self.load(slot, run);
    }

    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64) {
        let made = self.engine.advance(&mut self.state, active, max_steps);
        let stopped = set_bits(active).map(|slot| u64::from(self.state.runs[slot].stopped) << slot);
        (made, stopped.sum())
    }
}
