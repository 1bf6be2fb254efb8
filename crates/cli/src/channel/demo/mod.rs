//! `neurokey demo`

mod chart;
mod layout;
mod learning;

use neurokey_attacks::AttackKind;
use neurokey_channel::key_of_weights;
use neurokey_core::DEFAULT_MAX_STEPS;
use neurokey_jobs::seed_or_drawn;
use neurokey_lab::{
    trial::{Message, Simulation, Trial},
    typed::whole,
};

use crate::{
    failure::Failure,
    flags::{
        attack::check_attacked,
        model::{ModelArgs, OnTheWire},
    },
    stdout::print_prose,
    terminal::printable,
};
use layout::{INDENT, Layout};

/// Watch an exchange, its eavesdropper and an encrypted message
///
/// This tells the paper's story with a simulation: A and B synchronise while E listens, and then
/// encrypt a message with their machines. Off a terminal it prints plain text.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey demo -L 2 -R 0 --attackers 20 --message 'Meet me at noon'"
)]
pub struct Args {
    /// What A sends to B
    #[arg(long, value_name = "TEXT", default_value = "Meet me at the bridge at noon.")]
    message: String,
    /// The eavesdropper's method, as in simulate
    #[arg(long, default_value = "geometric")]
    attack: AttackKind,
    /// Networks in the attack [default: as in simulate]
    #[arg(long, value_name = "M", value_parser = whole::<usize>)]
    attackers: Option<usize>,
    /// Repeat an earlier demo [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Give up if A and B have not synchronised by this step
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_MAX_STEPS, value_parser = whole::<u64>)]
    max_steps: u64,
    #[command(flatten)]
    model: ModelArgs<OnTheWire>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Args { message, attack, attackers, seed, max_steps, model } = args;
    let params = model.params_with_feedback()?;
    if message.is_empty() {
        return Err(Failure::Usage("the message is empty; give --message some text".into()));
    }
    check_attacked(&[attack], attackers.is_some())?;
    let seed = seed_or_drawn(seed)?;
    let networks = attackers.unwrap_or(attack.default_attackers());
    let simulation = Simulation::new(params, seed).with_attack(attack).with_attackers(networks);
    let mut trial = simulation.with_max_steps(max_steps).trial(0)?;

    let listener = match (attack, networks) {
        (AttackKind::None, _) => "Nobody listens.".into(),
        (_, 1) => format!("E hears every bit, and runs the {attack} attack."),
        _ => format!("E hears every bit, and runs the {attack} attack with {networks} networks."),
    };
    let opening = format!(
        "{params}; seed {seed}\n\n1. A and B start with secret weights, and learn from each other's outputs.\n   {listener}\n\n"
    );
    // The ending has about the same length whatever happens, so the untrained machines can draft it.
    let layout = Layout::new(&opening, || ending(&mut trial, &message, seed));
    print_prose(&layout.fitted(&opening), 3)?;
    if !learning::show(&mut trial, layout.chart.as_ref())? {
        return Err(Failure::Failed(format!(
            "A and B had not synchronised after {} steps; use a smaller L, R or K, or a larger N, or raise --max-steps",
            trial.pair().steps()
        )));
    }
    print_prose(&layout.fitted(&ending(&mut trial, &message, seed)), INDENT)
}

/// The story from the key on.
fn ending(trial: &mut Trial, text: &str, seed: u64) -> String {
    let guess = trial.best_guess();
    let (a, b, steps) = (trial.pair().a(), trial.pair().b(), trial.pair().steps());
    let message = Message::encrypt(text.as_bytes(), a, seed);
    let key = |machine| {
        String::from_utf8_lossy(key_of_weights(machine).encode().trim_ascii()).into_owned()
    };
    let mut lines = vec![
        format!(
            "\n2. After {steps} steps A and B have the same weights, and hash them into a key."
        ),
        format!("   A's key   {}", key(a)),
        format!("   B's key   {}", key(b)),
    ];
    lines.extend(guess.iter().map(|(guess, _)| format!("   E's key   {}", key(guess))));
    lines.extend([
        "\n3. The same machines now generate a bit stream, which encrypts a message.".into(),
        format!("   A writes  {}", printable(text)),
        format!("   A sends   {}", message.hex()),
        format!("   B reads   {}", printable(&message.read_by(b))),
    ]);
    if let Some((guess, matches)) = &guess {
        lines.extend([
            format!("   E reads   {}", printable(&message.read_by(guess))),
            format!("\n4. {}", message.verdict(guess).1),
            format!("   E found {matches} of A's {} weights.", a.params().weight_count()),
        ]);
    }
    lines.push(
        "\nThe neural scheme alone can be broken; `neurokey simulate` shows how often.\n".into(),
    );
    lines.join("\n")
}
