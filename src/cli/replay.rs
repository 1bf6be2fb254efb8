//! `neurokey replay`

use std::{
    fs::File,
    io::Read,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use neurokey::{AttackKind, Kernel, Simulation};
use neurokey_channel::{MAX_TRANSCRIPT_BYTES, Transcript, TranscriptError};

use crate::{
    Failure,
    channel::key_file,
    files::cannot_read,
    terminal::{self, Progress},
    values::whole,
};

/// Attack a recorded exchange, and recover its key
///
/// The transcript, from exchange --neural-only --transcript, holds only what an eavesdropper saw. The
/// status is 1 if the key is not found.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey replay exchange.transcript --attack probabilistic --key-out stolen.key"
)]
pub struct Args {
    /// The recorded exchange
    transcript: PathBuf,
    /// simple, geometric, majority, genetic or probabilistic
    #[arg(long, default_value = "probabilistic")]
    attack: AttackKind,
    /// Networks in the attack [default: 1 for simple and geometric, 4096 for genetic, otherwise 100]
    #[arg(long, value_name = "M", value_parser = whole::<usize>)]
    attackers: Option<usize>,
    /// Write the key to this file, or with - to standard output
    #[arg(long, value_name = "FILE")]
    key_out: Option<PathBuf>,
    /// Replace the key file if it exists
    #[arg(long)]
    force: bool,
    /// The seed of the attacker's own randomness [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Instruction set: auto, portable, avx2, avx512 or neon
    #[arg(long, default_value = "auto")]
    kernel: Kernel,
}

pub fn run(args: Args) -> Result<(), Failure> {
    if let Some(path) = &args.key_out {
        key_file::check(path, args.force)?;
    }
    let transcript = read(&args.transcript)?;
    let (params, steps) = (*transcript.params(), transcript.steps());
    let seed = args.seed.map_or_else(neurokey_lab::draw_seed, Ok)?;
    let simulation =
        Simulation::new(params, seed).with_attack(args.attack).with_kernel(args.kernel);
    let simulation = args.attackers.into_iter().fold(simulation, Simulation::with_attackers);
    let mut attack = neurokey_lab::eavesdropper(&simulation)?;
    if !transcript.is_neural_only() {
        return Err(Failure::Failed(
            "no key: this exchange used the default mode, whose key also rests on SPAKE2 and ML-KEM-768 secrets that the weights do not give; record one with --neural-only".into(),
        ));
    }
    terminal::note(&format!("{steps} steps with {params}; attacker's seed = {seed}"));
    let (progress, mut heard) = (Progress::new(), 0);
    let _: ControlFlow<()> = transcript.replay(|round| {
        attack.observe(round);
        heard += round.len();
        progress.set(heard as f64 / steps as f64);
        ControlFlow::Continue(())
    });
    attack.finish();
    // The exchange's last message confirms the key, and so confirms a guess too.
    let key = attack.guesses().machines().find_map(|guess| transcript.key_from(&guess));
    drop(progress);
    let key = key.ok_or_else(|| {
        Failure::Failed(format!(
            "the {} attack did not find the key; try another --seed, more --attackers or a stronger --attack",
            args.attack
        ))
    })?;
    let place = match &args.key_out {
        Some(path) => key_file::write(path, &key, args.force).map(|()| "")?,
        None => "; add --key-out FILE to keep it",
    };
    terminal::note(&format!("the {} attack found the key{place}", args.attack));
    Ok(())
}

fn read(path: &Path) -> Result<Transcript, Failure> {
    let refused = |error| Failure::Failed(format!("cannot replay {}: {error}", path.display()));
    let unreadable = |error| cannot_read(path, &error);
    let (mut file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
    // The first bytes tell a wrong file, however long it is.
    file.by_ref().take(64).read_to_end(&mut bytes).map_err(unreadable)?;
    if let Err(error @ TranscriptError::NotTranscript) = Transcript::parse(bytes.clone()) {
        return Err(refused(error));
    } else if file.metadata().is_ok_and(|file| file.len() > MAX_TRANSCRIPT_BYTES as u64) {
        return Err(refused(TranscriptError::TooLong));
    }
    file.take(MAX_TRANSCRIPT_BYTES as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    Transcript::parse(bytes).map_err(refused)
}
