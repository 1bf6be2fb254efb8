//! A program that uses every exported item, with its exact type. It must go on compiling as it is;
//! each release adds to it.
#![allow(clippy::type_complexity, reason = "the types are the subject")]

use std::{
    error::Error,
    fmt::{Debug, Display},
    hash::Hash,
    io::{self, BufRead, Read, Write},
    ops::{ControlFlow, Mul, Neg, RangeInclusive},
    panic::{RefUnwindSafe, UnwindSafe},
    str::FromStr,
};

use neurokey::{channel::*, rand::Rng, *};
use serde::Serialize;

fn is<T>(_: T) {}

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {
        const _: fn() = {
            fn check<T: $($bounds)+>() {}
            check::<$type>
        };
    };
}

/// The automatic traits, which a new private field could take away.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

/// An attack with only the methods that it must have.
struct Mine(Ensemble);

impl Attack for Mine {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        self.0.follow(round, flip_weakest);
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.0
    }
}

const _: fn(&mut (dyn Attack + 'static)) = Attack::finish;

#[test]
fn an_attack_written_for_the_release_keeps_its_counts() -> Result<(), StudyError> {
    let simulation = Simulation::new(Params::new(3, 1000, 2)?.with_feedback(20)?, 7);
    let summary = simulation
        .with_custom_attack("mine", |mut setup| Mine(setup.random_ensemble()))
        .run(100)?;
    assert_eq!((summary.steps, summary.wins, summary.wins_exact), (23503, 45, 36));
    Ok(())
}

implements!(Ensemble: Plain + Clone + Debug);
const _: () = {
    let _: fn(&Params, usize, Kernel, &mut SimulationRng) -> Ensemble = Ensemble::random;
    let _: fn(&Params, &[Machine]) -> Result<Ensemble, ModelError> = Ensemble::from_machines;
    let _: fn(&Ensemble) -> usize = Ensemble::len;
    let _: fn(&Ensemble) -> bool = Ensemble::is_empty;
    let _: fn(&Ensemble) -> &Params = Ensemble::params;
    let _: fn(&Ensemble, &Machine) -> Result<usize, ModelError> = Ensemble::best_match;
    let _: fn(&Ensemble, &Machine) -> Result<f64, ModelError> = Ensemble::best_overlap;
    let _ = |networks: &Ensemble| networks.machines().collect::<Vec<Machine>>();
    let _ = |networks: &mut Ensemble, round: &[PublicStep<'_>], calls: &mut u32| {
        networks.follow(round, |_: Sign, _: &[i32], _: &mut [Signs]| *calls += 1);
    };
    let _: fn(Sign, &[i32], &mut [Signs]) = flip_weakest;
};

implements!(Generator: Plain + Clone + Rng + Read + Debug);
const _: () = {
    let _: fn(Machine, Inputs) -> Result<Generator, ModelError> = Generator::new;
    let _: fn(&Params, &[u8; 32]) -> Generator = Generator::from_key;
    let _: fn(&Params, u64) -> Generator = Generator::from_seed;
    let _: fn(&Generator) -> &Machine = Generator::machine;
    let _: fn(&Generator) -> &Inputs = Generator::inputs;
    let _: fn(&Generator, &Generator) -> bool = Generator::same_state;
    let _: fn(&mut Generator) -> Sign = Generator::next_bit;
    let _: fn(&mut Generator, &mut [u8]) = Generator::fill;
};

implements!(Inputs: Plain + Clone + Debug);
const _: () = {
    let _: fn(&Params, &[i8]) -> Result<Inputs, ModelError> = Inputs::from_values;
    let _: fn(&Params) -> usize = Inputs::byte_count;
    let _: fn(&Params, &[u8]) -> Result<Inputs, ModelError> = Inputs::from_bytes;
    let _: fn(&Inputs) -> Vec<u8> = Inputs::to_bytes;
    let _: fn(&Inputs) -> Vec<i8> = Inputs::values;
    let _: fn(&mut Inputs, Signs) = Inputs::shift;
    let _ = |params: &Params, rng: &mut dyn Rng| is::<Inputs>(Inputs::random(params, rng));
};

implements!(Kernel: Plain + Copy + Default + FromStr<Err = ModelError> + Display + Debug);
const _: () = {
    let _: fn(Kernel) -> &'static str = Kernel::name;
    let _ = || Kernel::available().collect::<Vec<Kernel>>();
};

implements!(Machine: Plain + Clone + Debug);
const _: () = {
    let _: fn(&Params, &[i8]) -> Result<Machine, ModelError> = Machine::from_weights;
    let _: fn(Machine, Kernel) -> Machine = Machine::with_kernel;
    let _: fn(&Machine) -> &Params = Machine::params;
    let _: fn(&Machine) -> Vec<i8> = Machine::weights;
    let _: fn(&Machine, &Inputs) -> Result<Vec<i32>, ModelError> = Machine::fields;
    let _: fn(&Machine, &Inputs) -> Result<Signs, ModelError> = Machine::hidden;
    let _: fn(&mut Machine, &Inputs, Signs, Sign) -> Result<(), ModelError> = Machine::learn;
    let _: fn(&Machine, &Machine) -> Result<f64, ModelError> = Machine::overlap;
    let _: fn(&Machine, &Machine) -> Result<usize, ModelError> = Machine::matches;
    let _: fn(&Machine) -> Vec<u32> = Machine::histogram;
    let _ = |params: &Params, rng: &mut dyn Rng| is::<Machine>(Machine::random(params, rng));
    let _ =
        |machine: &Machine, rng: &mut dyn Rng| is::<Result<Inputs, ModelError>>(machine.query(rng));
};

implements!(ModelError: Plain + Clone + PartialEq + Error);
const _: () = {
    let _ = |value: ModelError| match value {
        ModelError::OutOfRange { name, value, min, max, .. } => {
            is::<(&'static str, u64, u64, u64)>((name, value, min, max))
        }
        ModelError::QueryField(inner) => is::<f64>(inner),
        ModelError::Incompatible(inner) => is::<&'static str>(inner),
        ModelError::UnknownName { what, name, choices, .. } => {
            is::<(&'static str, String, String)>((what, name, choices))
        }
        ModelError::KernelUnavailable { name, available, .. } => {
            is::<(String, String)>((name, available))
        }
        ModelError::Shape { what, k, n, found, .. } => {
            is::<(&'static str, usize, usize, String)>((what, k, n, found))
        }
        ModelError::Value { what, index, value, allowed, .. } => {
            is::<(&'static str, usize, i8, String)>((what, index, value, allowed))
        }
        _ => {}
    };
};

implements!(Pair: Plain + Debug);
const _: () = {
    let _: fn(&Params, u64, u64, Kernel) -> Pair = Pair::new;
    let _: fn(&Pair) -> bool = Pair::is_synchronised;
    let _: fn(&Pair) -> u64 = Pair::steps;
    let _: fn(&Pair) -> &Machine = Pair::a;
    let _: fn(&Pair) -> &Machine = Pair::b;
    let _ = |pair: &mut Pair, once: String| pair.round(|_: &[PublicStep<'_>]| drop(once));
};

implements!(Params: Plain + Copy + Debug + PartialEq + Default + Display);
const _: () = {
    let _: usize = Params::MAX_K;
    let _: usize = Params::MAX_N;
    let _: usize = Params::MAX_L;
    let _: usize = Params::MAX_R;
    let _: usize = Params::MAX_PACKAGE;
    let _: fn(usize, usize, usize) -> Result<Params, ModelError> = Params::new;
    let _: fn(Params, usize) -> Result<Params, ModelError> = Params::with_depth;
    let _: fn(Params, Rule) -> Params = Params::with_rule;
    let _: fn(Params, usize) -> Result<Params, ModelError> = Params::with_feedback;
    let _: fn(Params, usize) -> Result<Params, ModelError> = Params::with_package;
    let _: fn(Params, f64) -> Result<Params, ModelError> = Params::with_query_field;
    let _: fn(&Params) -> usize = Params::k;
    let _: fn(&Params) -> usize = Params::n;
    let _: fn(&Params) -> usize = Params::l;
    let _: fn(&Params) -> usize = Params::r;
    let _: fn(&Params) -> Rule = Params::rule;
    let _: fn(&Params) -> usize = Params::package;
    let _: fn(&Params) -> Option<f64> = Params::query_field;
    let _: fn(&Params) -> usize = Params::weight_count;
};

implements!(PublicInputs<'static>: Plain + Copy + Debug);
const _: () = {
    let _ = |value: PublicInputs<'static>| match value {
        PublicInputs::Fresh(inner) => is::<&Inputs>(inner),
        PublicInputs::FedBack => {}
        PublicInputs::Inserted(inner) => is::<Signs>(inner),
    };
};

implements!(PublicStep<'static>: Plain + Copy + Debug);
const _: () = {
    let _: fn(PublicInputs<'static>, Sign, Sign) -> PublicStep<'static> = PublicStep::new;
    let _: fn(&PublicStep<'static>) -> Option<Sign> = PublicStep::agreement;
    let _ = |value: PublicStep<'static>| {
        let _: PublicInputs<'static> = value.inputs;
        let _: Sign = value.tau_a;
        let _: Sign = value.tau_b;
    };
};

implements!(Rule: Plain + Copy + Debug + Default + Hash + Ord + Display + FromStr<Err = ModelError>);
const _: () = {
    let _: &[Rule] = Rule::ALL;
    let _: fn(Rule) -> &'static str = Rule::name;
    let _: fn(Rule, Sign) -> Sign = Rule::direction;
    let _ = |value: Rule| match value {
        Rule::AntiHebbian => {}
        Rule::Hebbian => {}
        Rule::RandomWalk => {}
        _ => {}
    };
};

implements!(Sign: Plain + Copy + Debug + Eq + Hash + From<bool> + Neg<Output = Sign> + Mul<Output = Sign>);
const _: () = {
    let _: fn(i32) -> Sign = Sign::of;
    let _: fn(Sign) -> i8 = Sign::value;
    let _: fn(Sign) -> bool = Sign::is_plus;
    let _ = |value: Sign| match value {
        Sign::Minus => {}
        Sign::Plus => {}
    };
};

implements!(Signs: Plain + Copy + Debug + Default + Hash + Ord + FromIterator<Sign>);
const _: () = {
    let _: fn(u32, usize) -> Signs = Signs::from_bits;
    let _: fn(Signs, usize) -> Sign = Signs::get;
    let _: fn(Signs, usize) -> Signs = Signs::flipped;
    let _: fn(Signs) -> Sign = Signs::product;
};

implements!(SimulationRng: Plain + Clone + Debug + Rng);

implements!(AttackKind: Plain + Copy + Debug + Default + Eq + Hash + Display + FromStr<Err = ModelError>);
const _: () = {
    let _: &[AttackKind] = AttackKind::ALL;
    let _: fn(AttackKind) -> &'static str = AttackKind::name;
    let _: fn(AttackKind) -> usize = AttackKind::default_attackers;
    let _ = |value: AttackKind| match value {
        AttackKind::None => {}
        AttackKind::Simple => {}
        AttackKind::Geometric => {}
        AttackKind::Majority => {}
        AttackKind::Genetic => {}
        AttackKind::Probabilistic => {}
        _ => {}
    };
};

implements!(AttackSetup: Plain + Debug);
const _: () = {
    let _: fn(&mut AttackSetup) -> Ensemble = AttackSetup::random_ensemble;
    let _ = |value: AttackSetup| {
        let _: Params = value.params;
        let _: usize = value.attackers;
        let _: Kernel = value.kernel;
        let _: SimulationRng = value.rng;
    };
};

implements!(Criterion: Plain + Copy + Debug + Default + Eq + Hash + Display + FromStr<Err = ModelError>);
const _: () = {
    let _: fn(Criterion) -> &'static str = Criterion::name;
    let _ = |value: Criterion| match value {
        Criterion::Weights => {}
        Criterion::Overlap => {}
        _ => {}
    };
};

implements!(Event<'static>: Plain + Debug);
const _: () = {
    let _ = |value: Event<'static>| match value {
        Event::Progress(inner) => is::<f64>(inner),
        Event::Runs { task, first_run, outcomes, .. } => {
            is::<(usize, u64, &[Outcome])>((task, first_run, outcomes))
        }
        Event::Finished(inner) => is::<&Summary>(inner),
        _ => {}
    };
};

implements!(Outcome: Plain + Clone + Debug + Eq);
const _: () = {
    let _ = |value: Outcome| {
        let _: u64 = value.steps;
        let _: bool = value.synced;
        let _: bool = value.won;
        let _: bool = value.exact;
    };
};

implements!(Overlaps: Plain + Copy + Debug + PartialEq);
const _: () = {
    let _ = |value: Overlaps| {
        let _: f64 = value.partners;
        let _: Option<f64> = value.attacker_a;
        let _: Option<f64> = value.attacker_b;
    };
};

implements!(Simulation: Send + Sync + Unpin + Clone + Debug);
const _: () = {
    let _: fn(Params, u64) -> Simulation = Simulation::new;
    let _: fn(Simulation, AttackKind) -> Simulation = Simulation::with_attack;
    let _: fn(Simulation, usize) -> Simulation = Simulation::with_attackers;
    let _: fn(Simulation, Criterion) -> Simulation = Simulation::with_criterion;
    let _: fn(Simulation, u64) -> Simulation = Simulation::with_max_steps;
    let _: fn(Simulation, Kernel) -> Simulation = Simulation::with_kernel;
    let _: fn(&Simulation, u64) -> Result<Summary, StudyError> = Simulation::run;
    let _: fn(&Simulation, u64) -> Result<Trial, StudyError> = Simulation::trial;
    let _ = |simulation: Simulation| -> Simulation {
        simulation
            .with_custom_attack("mine", |mut setup: AttackSetup| Mine(setup.random_ensemble()))
    };
};

implements!(Study: Send + Sync + Unpin + Clone + Debug);
const _: () = {
    let _: fn(Study, usize) -> Study = Study::with_threads;
    let _: fn(Study, u64) -> Study = Study::with_max_wins;
    let _: fn(Study, u64, u64) -> Study = Study::with_shard;
    let _: fn(&Study) -> Result<Vec<Summary>, StudyError> = Study::run;
    let _ = |tasks: Vec<Theory>| -> Study { Study::new(tasks, 1u64).with_results("runs.csv") };
    let _ = |study: &Study, events: &mut u32| -> Result<Vec<Summary>, StudyError> {
        study.run_watched(|_: Event<'_>| {
            *events += 1;
            ControlFlow::Continue(())
        })
    };
};

implements!(StudyError: Plain + Error + From<ModelError>);
const _: () = {
    let _: fn(&StudyError) -> bool = StudyError::is_bad_request;
    let _ = |value: StudyError| match value {
        StudyError::Model(inner) => is::<ModelError>(inner),
        StudyError::Setting(inner) => is::<String>(inner),
        StudyError::Memory { needed, available, .. } => is::<(u64, u64)>((needed, available)),
        StudyError::System(inner) => is::<String>(inner),
        StudyError::File(inner) => is::<String>(inner),
        StudyError::Data(inner) => is::<String>(inner),
        _ => {}
    };
};

implements!(Summary: Plain + Clone + Debug + PartialEq + Serialize);
const _: () = {
    let _ = |value: Summary| {
        let _: usize = value.k;
        let _: Option<usize> = value.n;
        let _: usize = value.l;
        let _: usize = value.r;
        let _: Option<String> = value.rule;
        let _: String = value.attack;
        let _: usize = value.attackers;
        let _: u64 = value.seed;
        let _: String = value.kernel;
        let _: u64 = value.runs;
        let _: u64 = value.synced;
        let _: u64 = value.steps;
        let _: Option<f64> = value.t_sync_mean;
        let _: Option<f64> = value.t_sync_sd;
        let _: Option<f64> = value.t_sync_median;
        let _: u64 = value.wins;
        let _: u64 = value.wins_exact;
        let _: Option<f64> = value.p_e;
        let _: Option<f64> = value.p_e_low;
        let _: Option<f64> = value.p_e_high;
        let _: Option<f64> = value.entropy;
        let _: f64 = value.seconds;
        let _: Option<f64> = value.t_sync_se;
        let _: String = value.criterion;
        let _: u64 = value.max_steps;
        let _: usize = value.package;
        let _: Option<f64> = value.query_field;
        let _: Option<f64> = value.lambda;
        let _: u32 = value.stream;
    };
};

implements!(Task: Send + Sync + Unpin + Clone + Debug + From<Simulation> + From<Theory>);
const _: () = {
    let _ = |value: Task| match value {
        Task::Simulation(inner) => is::<Simulation>(inner),
        Task::Theory(inner) => is::<Theory>(inner),
        _ => {}
    };
};

implements!(Theory: Plain + Clone + Debug);
const _: () = {
    let _: fn(usize, usize, u64) -> Result<Theory, StudyError> = Theory::new;
    let _: fn(Theory, usize) -> Result<Theory, StudyError> = Theory::with_feedback;
    let _: fn(Theory, f64) -> Result<Theory, StudyError> = Theory::with_lambda;
    let _: fn(Theory, AttackKind) -> Theory = Theory::with_attack;
    let _: fn(Theory, u64) -> Theory = Theory::with_max_steps;
    let _: fn(&Theory, u64) -> Result<Summary, StudyError> = Theory::run;
    let _: fn(&Theory, u64) -> Result<Trajectory, StudyError> = Theory::trajectory;
};

implements!(Trajectory: Plain + Iterator<Item = Overlaps> + Debug);

implements!(Trial: Unpin + Debug);
const _: () = {
    let _: fn(&mut Trial) -> bool = Trial::advance;
    let _: fn(&Trial) -> &Pair = Trial::pair;
    let _: fn(&mut Trial) -> Option<&Ensemble> = Trial::guesses;
    let _: fn(&Trial) -> f64 = Trial::partner_overlap;
    let _: fn(&mut Trial) -> Option<f64> = Trial::attacker_overlap;
    let _: fn(&mut Trial) -> Outcome = Trial::outcome;
};

implements!(Cipher: Plain + Copy + Debug + Default + PartialEq);
const _: () = {
    let _: fn(usize, usize, usize) -> Result<Cipher, ModelError> = Cipher::tpm;
    let _: fn(&Cipher) -> Option<&Params> = Cipher::generator;
    let _ = |key: &Key, cipher: Cipher, input: &mut dyn Read, output: &mut dyn Write| {
        is::<Result<(), SealError>>(encrypt(key, cipher, &mut *input, &mut *output));
        is::<Result<Cipher, SealError>>(decrypt(key, input, output));
    };
};

implements!(Code: Plain + Clone + FromStr<Err = CodeError> + Debug);
const _: () = {
    let _: fn() -> Result<Code, RandomnessError> = Code::random;
    let _: fn(&Code) -> &str = Code::as_str;
};

implements!(CodeError: Plain + Clone + Eq + Error);

implements!(Exchange: Send + Sync + Unpin + Debug);
const _: () = {
    let _: fn(&mut Exchange) -> Vec<u8> = Exchange::take_outgoing;
    let _: fn(&mut Exchange, &[u8]) -> Result<usize, ExchangeError> = Exchange::receive;
    let _: fn(&Exchange) -> Option<&Key> = Exchange::key;
    let _: fn(&Exchange) -> bool = Exchange::has_partner;
    let _: fn(&Exchange) -> Option<&Params> = Exchange::params;
    let _: fn(&Exchange) -> u64 = Exchange::steps;
    let _: fn(&Exchange) -> Option<&[u8]> = Exchange::transcript;
    let _ = |exchange: &mut Exchange, input: &mut dyn BufRead, output: &mut dyn Write| {
        is::<Result<Key, ExchangeError>>(exchange.run(input, output));
    };
};

implements!(ExchangeError: Send + Sync + Unpin + Error + From<RandomnessError> + From<io::Error>);
const _: () = {
    let _ = |value: ExchangeError| match value {
        ExchangeError::NotProtocol => {}
        ExchangeError::Version(inner) => is::<u8>(inner),
        ExchangeError::ModeMismatch => {}
        ExchangeError::PurposeMismatch => {}
        ExchangeError::WrongCode => {}
        ExchangeError::BadParams(inner) => is::<ModelError>(inner),
        ExchangeError::UnwantedParams(inner) => is::<Params>(inner),
        ExchangeError::ParamsRefused => {}
        ExchangeError::StepLimit { steps, .. } => is::<u64>(steps),
        ExchangeError::TranscriptTooLong => {}
        ExchangeError::Damaged => {}
        ExchangeError::Closed => {}
        ExchangeError::TimedOut => {}
        ExchangeError::Io(inner) => is::<io::Error>(inner),
        ExchangeError::AlreadyFailed => {}
        ExchangeError::Randomness(inner) => is::<RandomnessError>(inner),
        _ => {}
    };
};

implements!(ExchangeOptions: Send + Sync + Unpin + Clone + Debug);
const _: () = {
    let _: fn(Code) -> ExchangeOptions = ExchangeOptions::new;
    let _: fn() -> ExchangeOptions = ExchangeOptions::neural_only;
    let _: fn(ExchangeOptions, u64) -> ExchangeOptions = ExchangeOptions::with_max_steps;
    let _: fn(ExchangeOptions) -> ExchangeOptions = ExchangeOptions::with_transcript;
    let _: fn(&ExchangeOptions, &Params) -> Result<Exchange, ExchangeError> =
        ExchangeOptions::listen;
    let _: fn(&ExchangeOptions) -> Result<Exchange, ExchangeError> = ExchangeOptions::connect;
    let _ = |options: ExchangeOptions| {
        is::<ExchangeOptions>(options.with_params_check(|_: &Params| true))
    };
};

implements!(Key: Plain + Clone + Eq + Debug);
const _: () = {
    let _: fn() -> Result<Key, RandomnessError> = Key::random;
    let _: fn([u8; 32]) -> Key = Key::from_bytes;
    let _: fn(&Key) -> &[u8; 32] = Key::as_bytes;
    let _: fn(&Key) -> [u8; 45] = Key::encode;
    let _: fn(&[u8]) -> Result<Key, KeyError> = Key::decode;
};

implements!(KeyError: Plain + Clone + Eq + Error);
const _: () = {
    let _ = |value: KeyError| match value {
        KeyError::Empty => {}
        KeyError::SeveralLines => {}
        KeyError::Length(inner) => is::<usize>(inner),
        KeyError::NotBase64 => {}
        _ => {}
    };
};

implements!(RandomnessError: Plain + Clone + Error);

implements!(SealError: Send + Sync + Unpin + Error + From<RandomnessError>);
const _: () = {
    let _ = |value: SealError| match value {
        SealError::NotSealed => {}
        SealError::Version(inner) => is::<u8>(inner),
        SealError::Header(inner) => is::<String>(inner),
        SealError::WrongKey => {}
        SealError::Truncated => {}
        SealError::Damaged { offset, .. } => is::<u64>(offset),
        SealError::TooLong => {}
        SealError::Read(inner) => is::<io::Error>(inner),
        SealError::Write(inner) => is::<io::Error>(inner),
        SealError::Randomness(inner) => is::<RandomnessError>(inner),
        _ => {}
    };
};

// Other machines than the paper's.

implements!(Ties: Plain + Copy + Debug + Default + Hash + Ord + Display + FromStr<Err = ModelError>);
const _: () = {
    let _: &[Ties] = Ties::ALL;
    let _ = [Ties::Minus, Ties::Plus, Ties::Zero];
    let _: fn(Ties) -> &'static str = Ties::name;
    let _: fn(Ties, i32) -> i8 = Ties::sgn;
    let _: usize = Params::MAX_INPUT;
    let _: fn(Params, usize) -> Result<Params, ModelError> = Params::with_input_max;
    let _: fn(Params, bool) -> Result<Params, ModelError> = Params::with_input_zero;
    let _: fn(Params, Ties) -> Result<Params, ModelError> = Params::with_ties;
    let _: fn(&Params) -> usize = Params::input_max;
    let _: fn(&Params) -> bool = Params::input_zero;
    let _: fn(&Params) -> bool = Params::has_wide_inputs;
    let _: fn(&Params) -> Ties = Params::ties;
    let _: fn(&Machine, &Inputs) -> Result<Vec<i8>, ModelError> = Machine::sigma;
    let _: fn(&mut Machine, &Inputs, &[i8], i8) -> Result<(), ModelError> = Machine::train;
    let _ = |inputs: PublicInputs<'_>| {
        is::<[i8; 2]>(PublicStep::from_outputs(inputs, [0, 1]).outputs())
    };
    let _: fn(&Pair) -> u64 = Pair::agreeing_steps;
    let _ = |value: Outcome| is::<u64>(value.agreeing_steps);
    let _ = [AttackKind::Naive, AttackKind::Unitwise];
    let _ = |value: Summary| {
        let _: usize = value.input_max;
        let _: bool = value.input_zero;
        let _: String = value.ties;
        let _: Option<f64> = value.agreeing_steps_mean;
        let _: Option<u64> = value.locked;
    };
};

implements!(Trace: Plain + Clone);
const _: () = {
    let _: fn(usize, usize) -> Result<Trace, StudyError> = Trace::new;
    let _: fn(io::Empty, usize, usize) -> Result<Trace, StudyError> = Trace::read;
    let _: fn(&Trace) -> usize = Trace::steps;
    let _: fn(&mut Trace, &[i8], i8, i8) -> Result<(), StudyError> = Trace::push;
};

implements!(Replay: Send + Sync + Unpin + Clone);
const _: () = {
    let _: fn(u64) -> Replay = Replay::new;
    let _: fn(Replay, AttackKind) -> Replay = Replay::with_attack;
    let _: fn(Replay, usize) -> Replay = Replay::with_attackers;
    let _: fn(Replay, Kernel) -> Replay = Replay::with_kernel;
    let _: fn(&Replay, &Trace, &Params) -> Result<Recovery, StudyError> = Replay::run;
};

implements!(Recovery: Plain + Clone + Debug);
const _: () = {
    let _ = |value: Recovery| {
        let _: Machine = value.machine;
        let _: bool = value.found;
        let _: f64 = value.chance;
        let _: bool = value.confirmed;
        let _: String = value.attack;
        let _: usize = value.attackers;
        let _: u64 = value.seed;
    };
};

// Rare wins.

implements!(Estimation: Send + Sync + Unpin + Clone);
const _: () = {
    let _: fn(Vec<Simulation>) -> Estimation = Estimation::new;
    let _: fn([Theory; 1]) -> Estimation = Estimation::new;
    let _: fn(Estimation, f64) -> Estimation = Estimation::with_precision;
    let _: fn(Estimation, f64) -> Estimation = Estimation::with_seconds;
    let _: fn(Estimation, usize) -> Estimation = Estimation::with_threads;
    let _: fn(&Estimation) -> Result<Vec<SuccessEstimate>, StudyError> = Estimation::run;
    let _ = |estimation: &Estimation| {
        is::<Result<Vec<SuccessEstimate>, StudyError>>(estimation.run_watched(|event| {
            match event {
                EstimationEvent::Progress(share) => is::<f64>(share),
                EstimationEvent::Finished(found) => is::<&SuccessEstimate>(found),
                _ => {}
            }
            ControlFlow::Continue(())
        }))
    };
};

implements!(Method: Plain + Copy + Debug + Eq + Display);
implements!(Ending: Plain + Copy + Debug + Eq + Display);
implements!(SuccessEstimate: Plain + Clone + Debug + PartialEq + Serialize);
const _: () = {
    let _ = [Method::Plain, Method::Splitting];
    let _ = [Ending::Precision, Ending::Seconds, Ending::Interrupt, Ending::Unsynchronised];
    let _ = |value: SuccessEstimate| {
        let _: [Option<f64>; 3] = [value.p_e, value.p_e_low, value.p_e_high];
        let _: [u64; 2] = [value.steps, value.samples];
        let _: f64 = value.seconds;
        let _: Ending = value.ended_by;
        let _: Method = value.method;
    };
};

// The rest of release 4e6e4a1.

implements!(Trace: Debug);
implements!(Replay: Debug);
implements!(Estimation: Debug);
implements!(EstimationEvent<'static>: Plain + Debug);
const _: () = {
    let _ = |value: Outcome| is::<bool>(value.locked);
    let _ = |value: Event<'static>| {
        if let Event::Warning(inner) = value {
            is::<&str>(inner);
        }
    };
};

#[test]
fn errors_keep_their_released_kinds() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("notes.csv");
    std::fs::write(&path, "my notes")?;
    let study = Study::new([Theory::new(3, 1, 7)?], 1).with_results(path);
    assert!(matches!(study.run(), Err(StudyError::File(_))));
    let mut trace = Trace::new(1, 2)?;
    trace.push(&[1, -1], 0, -1)?;
    let replay = Replay::new(7).run(&trace, &Params::new(1, 2, 1)?);
    assert!(matches!(replay, Err(StudyError::Setting(_))));
    Ok(())
}

// Release 7dcdb62: starts, stops, the theory as published, and a replay's verdict.

implements!(Start: Plain + Copy + Debug + Default + Eq + Hash + Display + FromStr<Err = ModelError>);
const _: () = {
    let _: fn(Params, Start) -> Result<Params, ModelError> = Params::with_start;
    let _: fn(Params, usize) -> Result<Params, ModelError> = Params::with_stop_after;
    let _: fn(&Params) -> Start = Params::start;
    let _: fn(&Params) -> RangeInclusive<i8> = Params::first_weights;
    let _: fn(&Params) -> Option<usize> = Params::stop_after;
    let _: fn(&Pair) -> bool = Pair::has_stopped;
    let _: fn(Theory, bool) -> Theory = Theory::with_as_published;
    let _ = Criterion::FinalOverlap;
    let _ = |value: ModelError| {
        if let ModelError::Start(inner) = value {
            is::<String>(inner);
        }
    };
    let _ = |value: Outcome| is::<bool>(value.false_stop);
    let _ = |value: Summary| {
        let _: bool = value.as_published;
        let _: String = value.start;
        let _: Option<usize> = value.stop_after;
        let _: u64 = value.false_stops;
        let _: Option<u64> = value.t_sync_p99;
    };
    let _ = |value: Recovery| {
        let _: usize = value.right_in_a_row;
        let _: String = value.verdict;
    };
};

#[test]
fn a_start_keeps_its_spelling_its_range_and_its_error() -> Result<(), ModelError> {
    let params = Params::new(3, 16, 3)?;
    for (text, range) in [("-L..L", -3..=3), ("1..L", 1..=3), ("-L+1..L-1", -2..=2)] {
        let started = params.with_start(text.parse()?)?;
        assert_eq!((started.start().to_string(), started.first_weights()), (text.into(), range));
    }
    assert!(matches!(params.with_start("0..4".parse()?), Err(ModelError::Start(_))));
    Ok(())
}
