//! Two simulated partners.

use std::fmt;

use crate::{
    exchange::{
        own_rule::OwnRule,
        partner::Partner,
        public::{InputSchedule, PublicStep},
        streak::Streak,
    },
    fast::{
        kernel::{block::identical, instruction_set::Kernel},
        weights::Weights,
    },
    machine::Machine,
    parameters::params::Params,
    random::{Purpose, SimulationRng, SimulationSource, Streams},
};

/// Partners A and B in one simulated run.
///
/// ```
/// # use neurokey_core::{Kernel, Pair, Params};
/// let mut pair = Pair::new(&Params::default(), 1, 0, Kernel::default());
/// while !pair.is_synchronised() {
///     pair.round(|_public_steps| {});
/// }
/// assert_eq!(pair.a().weights(), pair.b().weights());
/// ```
pub struct Pair {
    partners: [Partner; 2],
    /// Each partner's own randomness, for its queries.
    secrets: [SimulationRng; 2],
    pub(crate) schedule: InputSchedule<SimulationSource>,
    steps: u64,
    agreeing_steps: u64,
    streak: Streak,
    own_rule: Option<OwnRule>,
    synchronised: bool,
    stopped: bool,
    /// Where the weights and the inputs last differed. They mostly still do, which spares a scan.
    witnesses: [usize; 2],
}

impl Pair {
    /// The start of run number `run` under `seed`: the same run that a simulation makes.
    pub fn new(params: &Params, seed: u64, run: u64, kernel: Kernel) -> Self {
        Self::from_streams(params, &Streams::new(seed, params), run, kernel)
    }

    /// As [`new`](Self::new), with streams that serve many runs.
    #[doc(hidden)]
    pub fn from_streams(params: &Params, streams: &Streams, run: u64, kernel: Kernel) -> Self {
        let mut secrets =
            [Purpose::PartnerA, Purpose::PartnerB].map(|owner| streams.rng(run, owner));
        let machines =
            secrets.each_mut().map(|rng| Machine(Weights::simulated(params, kernel, rng)));
        Self::start(machines, secrets, SimulationSource::new(streams, run), kernel)
    }

    /// The same run with these first weights, which must have the same parameters.
    #[doc(hidden)]
    pub fn from_machines(
        machines: [Machine; 2],
        streams: &Streams,
        run: u64,
        kernel: Kernel,
    ) -> Self {
        let secrets = [Purpose::PartnerA, Purpose::PartnerB].map(|owner| streams.rng(run, owner));
        Self::start(machines, secrets, SimulationSource::new(streams, run), kernel)
    }

    fn start(
        machines: [Machine; 2],
        secrets: [SimulationRng; 2],
        source: SimulationSource,
        kernel: Kernel,
    ) -> Self {
        let mut pair = Self {
            schedule: InputSchedule::new(machines[0].params(), kernel, source),
            partners: machines.map(Partner::new),
            secrets,
            steps: 0,
            agreeing_steps: 0,
            streak: Streak::default(),
            own_rule: None,
            synchronised: false,
            stopped: false,
            witnesses: [0; 2],
        };
        pair.prepare_round();
        pair
    }

    /// Lets both learn by a user's rule, if there is one.
    #[doc(hidden)]
    #[must_use]
    pub fn with_own_rule(self, own_rule: Option<OwnRule>) -> Self {
        Self { own_rule, ..self }
    }

    /// Whether they learn by a user's rule.
    #[doc(hidden)]
    pub fn has_own_rule(&self) -> bool {
        self.own_rule.is_some()
    }

    /// A copy whose later inputs come from `rng`, so that it goes its own way.
    #[doc(hidden)]
    pub fn fork(&self, rng: &mut SimulationRng) -> Self {
        let mut schedule = self.schedule.clone();
        schedule.source = SimulationSource::from_rng(rng.child());
        Self {
            partners: self.partners.clone(),
            secrets: [rng.child(), rng.child()],
            schedule,
            own_rule: self.own_rule.clone(),
            ..*self
        }
    }

    /// Makes one step, or one package of steps, and shows `observe` what an eavesdropper sees.
    #[inline]
    pub fn round(&mut self, observe: impl FnOnce(&[PublicStep<'_>])) {
        let Self { partners: [a, b], schedule, .. } = self;
        let package = schedule.fresh.len();
        let mut outputs = |step| {
            let inputs = schedule.inputs(step);
            PublicStep::from_outputs(inputs, [a.output(step, inputs), b.output(step, inputs)])
        };
        let (single, several);
        let round: &[PublicStep<'_>] = if package == 1 {
            single = [outputs(0)];
            &single
        } else {
            several = (0..package).map(outputs).collect::<Vec<_>>();
            &several
        };
        if let Some(rule) = &self.own_rule {
            a.learn_by(rule, round);
            b.learn_by(rule, round);
        }
        self.streak.begin_round();
        for (step, public) in round.iter().enumerate() {
            let agreed = public.agreed();
            self.streak.count_step(agreed);
            self.agreeing_steps += u64::from(agreed);
            if self.own_rule.is_none() {
                a.learn(step, public);
                b.learn(step, public);
            }
        }
        observe(round);
        let agreed = round[0].agreement().is_some();
        self.steps += package as u64;
        self.schedule.advance(agreed);
        self.prepare_round();
    }

    fn prepare_round(&mut self) {
        if self.a().params().query_field().is_some() {
            let maker = (self.steps % 2) as usize;
            let query = &mut self.schedule.fresh[0];
            self.partners[maker].machine().turn_into_query(&mut self.secrets[maker], query);
        }
        let inputs = self.schedule.inputs(0);
        let [a, b] = &mut self.partners;
        a.take_inputs(inputs);
        b.take_inputs(inputs);
        let [in_weights, in_inputs] = &mut self.witnesses;
        self.synchronised = identical(&a.machine().0.blocks, &b.machine().0.blocks, in_weights)
            && a.registers()
                .zip(b.registers())
                .is_none_or(|(x, y)| identical(&x.bits, &y.bits, in_inputs));
        self.stopped = self.streak.stops(a.machine().params()).unwrap_or(self.synchronised);
    }

    /// Whether A and B have the same weights and, with feedback, the same inputs. They then stay so.
    #[inline]
    pub fn is_synchronised(&self) -> bool {
        self.synchronised
    }

    /// Whether the partners stop here: after the agreements in a row that their parameters ask for, or
    /// else once they are synchronised.
    #[inline]
    pub fn has_stopped(&self) -> bool {
        self.stopped
    }

    /// Their agreements in a row.
    #[doc(hidden)]
    #[inline]
    pub fn streak(&self) -> Streak {
        self.streak
    }

    /// Whether the overlap of A with B is at least `least`; see [`Ensemble::overlap_reaches`](crate::Ensemble::overlap_reaches).
    #[doc(hidden)]
    pub fn overlap_reaches(&self, least: f64, worst_unit: &mut usize) -> bool {
        self.a().0.overlap_reaches(&self.b().0.blocks, least, worst_unit)
    }

    /// The number of steps so far, agreeing or not.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The number of steps so far at which both outputs were equal.
    #[inline]
    pub fn agreeing_steps(&self) -> u64 {
        self.agreeing_steps
    }

    /// A's machine.
    #[inline]
    pub fn a(&self) -> &Machine {
        self.partners[0].machine()
    }

    /// B's machine.
    #[inline]
    pub fn b(&self) -> &Machine {
        self.partners[1].machine()
    }
}

impl fmt::Debug for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Pair");
        debug.field("params", self.a().params()).field("steps", &self.steps).finish_non_exhaustive()
    }
}
