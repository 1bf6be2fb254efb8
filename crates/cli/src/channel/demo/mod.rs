//! `neurokey demo`

mod chart;
mod layout;
mod learning;

use neurokey_attacks::AttackKind;
use neurokey_channel::key_of_weights;
use neurokey_core::{DEFAULT_MAX_STEPS, Generator, Inputs, Machine, Purpose, Streams};
use neurokey_lab::{
    study::seed_or_drawn,
    trial::{Simulation, Trial},
};

use crate::{
    failure::Failure,
    flags::{
        attack::check_attacked,
        model::{ModelArgs, OnTheWire},
        values::whole,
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
    let layout = Layout::new(&opening, || ending(&mut trial, message.as_bytes(), seed))?;
    print_prose(&layout.fitted(&opening), 3)?;
    if !learning::show(&mut trial, layout.chart.as_ref())? {
        return Err(Failure::Failed(format!(
            "A and B had not synchronised after {} steps; use a smaller L, R or K, or a larger N, or raise --max-steps",
            trial.pair().steps()
        )));
    }
    print_prose(&layout.fitted(&ending(&mut trial, message.as_bytes(), seed)?), INDENT)
}

/// The story from the key on.
fn ending(trial: &mut Trial, message: &[u8], seed: u64) -> Result<String, Failure> {
    let (a, b, steps) = (trial.pair().a().clone(), trial.pair().b().clone(), trial.pair().steps());
    // The generator's first inputs are public, so only the weights stand between E and the message.
    let inputs = Inputs::random(
        a.params(),
        &mut Streams::labelled(seed, "demo", &[]).rng(0, Purpose::Public),
    );
    let add_stream = |machine: &Machine, bytes: &[u8]| -> Result<Vec<u8>, Failure> {
        let mut stream = vec![0; bytes.len()];
        Generator::new(machine.clone(), inputs.clone())?.fill(&mut stream);
        Ok(stream.iter().zip(bytes).map(|(mask, byte)| mask ^ byte).collect())
    };
    let key = |machine| {
        String::from_utf8_lossy(key_of_weights(machine).encode().trim_ascii()).into_owned()
    };
    let sent = add_stream(&a, message)?;
    let hex: String = sent.iter().map(|byte| format!("{byte:02x}")).collect();

    // E is given the benefit of the doubt: its best network, which it could find by trying them all.
    let guess = trial.guesses().and_then(|guesses| {
        guesses
            .machines()
            .map(|guess| (guess.matches(&a).unwrap_or(0), guess))
            .max_by_key(|found| found.0)
    });
    let mut lines = vec![
        format!(
            "\n2. After {steps} steps A and B have the same weights, and hash them into a key."
        ),
        format!("   A's key   {}", key(&a)),
        format!("   B's key   {}", key(&b)),
    ];
    lines.extend(guess.iter().map(|(_, guess)| format!("   E's key   {}", key(guess))));
    lines.extend([
        "\n3. The same machines now generate a bit stream, which encrypts a message.".into(),
        format!("   A writes  {}", shown(message)),
        format!("   A sends   {hex}"),
        format!("   B reads   {}", shown(&add_stream(&b, &sent)?)),
    ]);
    if let Some((matches, guess)) = &guess {
        let read = add_stream(guess, &sent)?;
        let right = read.iter().zip(message).filter(|(read, written)| read == written).count();
        let verdict = match message.len() {
            all if right == all => "The eavesdropper read the message.".into(),
            all if 4 * right >= all => {
                format!("The eavesdropper read part of the message: {right} of {all} bytes.")
            }
            _ => "The eavesdropper could not read the message, this time.".to_owned(),
        };
        lines.extend([
            format!("   E reads   {}", shown(&read)),
            format!("\n4. {verdict}"),
            format!("   E found {matches} of A's {} weights.", a.params().weight_count()),
        ]);
    }
    lines.push(
        "\nThe neural scheme alone can be broken; `neurokey simulate` shows how often.\n".into(),
    );
    Ok(lines.join("\n"))
}

/// Text as it is, and anything else with a `?` for each byte that is not printable ASCII.
fn shown(bytes: &[u8]) -> String {
    let ascii = |&byte: &u8| if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '?' };
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(ascii).collect(), printable)
}
