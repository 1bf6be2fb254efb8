//! `neurokey replay`

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use neurokey::{AttackKind, Kernel, Simulation};
use neurokey_channel::{MAX_TRANSCRIPT_BYTES, Transcript, TranscriptError};
use neurokey_lab::{replay::recover_key, study::seed_or_drawn, trial::eavesdropper};

use crate::{
    channel::key_file,
    failure::Failure,
    flags::{
        attack::{attack_help, attackers_help},
        engine::KERNEL_HELP,
        values::whole,
    },
    output_file::cannot_read,
    terminal::{self, Progress},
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
    #[arg(long, default_value = "probabilistic", help = attack_help(&AttackKind::ALL[1..]))]
    attack: AttackKind,
    #[arg(long, value_name = "M", help = attackers_help(), value_parser = whole::<usize>)]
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
    #[arg(long, default_value = "auto", help = KERNEL_HELP)]
    kernel: Kernel,
}

pub fn run(args: Args) -> Result<(), Failure> {
    if let Some(path) = &args.key_out {
        key_file::check(path, args.force)?;
    }
    let transcript = read(&args.transcript)?;
    let (params, steps) = (*transcript.params(), transcript.steps());
    let seed = seed_or_drawn(args.seed)?;
    let simulation =
        Simulation::new(params, seed).with_attack(args.attack).with_kernel(args.kernel);
    let simulation = args.attackers.into_iter().fold(simulation, Simulation::with_attackers);
    let mut attack = eavesdropper(&simulation)?;
    if !transcript.is_neural_only() {
        return Err(Failure::Failed(
            "no key: this exchange used the default mode, whose key also rests on SPAKE2 and ML-KEM-768 secrets that the weights do not give; record one with --neural-only".into(),
        ));
    }
    terminal::note(&format!("{steps} steps with {params}; attacker's seed = {seed}"));
    let progress = Progress::new();
    let key = recover_key(&transcript, &mut *attack, |share| progress.set(share));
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
