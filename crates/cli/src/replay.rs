//! `neurokey replay`

use std::{fmt::Display, fs::File, io::Read, path::PathBuf};

use neurokey_attacks::AttackKind;
use neurokey_channel::{MAX_TRANSCRIPT_BYTES, Transcript, TranscriptError};
use neurokey_core::{Kernel, Machine};
use neurokey_lab::{
    error::StudyError,
    replay::{
        MAX_TRACE_BYTES, Recovery, Replay, Stage, Stolen, TRACE_TOO_LONG, Trace, recover_key,
        recover_weights,
    },
    study::seed_or_drawn,
};
use neurokey_report::dataset::csv_text;
use zeroize::Zeroizing;

use crate::{
    channel::{key_file, source_and_sink::Sink},
    failure::Failure,
    flags::{
        attack::{attack_help, attackers_help},
        engine::KERNEL_HELP,
        model::{ModelArgs, Traced},
        values::{List, names, whole},
    },
    output_file::{Access, cannot_read},
    paths::{leads_to_stdout, refuse_as_stdout, same_file},
    progress::Progress,
    terminal,
};

/// Attack a recorded exchange, and recover its weights or its key
///
/// A trace is a table from any program, with one row for each step: the outputs of A and B, then the
/// K·N inputs, unit after unit. It needs -K, -N and -L, and the rule and the ties unless they are the
/// defaults. The status is 1 if the best guess does not predict A's last outputs better than chance could.
///
/// A transcript, from exchange --neural-only --transcript, names its own model. The status is 1 if
/// its key is not found.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey replay trace.csv -K 8 -N 16 -L 8 --rule hebbian --weights-out w.csv\n  neurokey replay exchange.transcript --key-out stolen.key"
)]
pub struct Args {
    /// The trace or the transcript, of up to 1 GiB
    #[arg(value_name = "FILE")]
    record: PathBuf,
    #[arg(long, value_parser = names::<AttackKind>, help = format!("{} [default: those that suit the model, until one succeeds]", attack_help(&AttackKind::ALL[1..])))]
    attack: Option<List<AttackKind>>,
    #[arg(long, value_name = "M", help = attackers_help(), value_parser = whole::<usize>)]
    attackers: Option<usize>,
    /// Write A's last weights as K rows of N values to this file, or with - to standard output
    #[arg(long, value_name = "FILE")]
    weights_out: Option<PathBuf>,
    /// Write a transcript's key to this file, or with - to standard output
    #[arg(long, value_name = "FILE")]
    key_out: Option<PathBuf>,
    /// Replace those files if they exist
    #[arg(long)]
    force: bool,
    /// The seed of the attacker's own randomness [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    #[arg(long, default_value = "auto", help = KERNEL_HELP)]
    kernel: Kernel,
    #[command(flatten)]
    model: ModelArgs<Traced>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let outputs: Vec<_> = args.key_out.iter().chain(&args.weights_out).collect();
    if outputs.iter().any(|path| same_file(path, &args.record))
        || matches!(outputs[..], [a, b] if same_file(a, b))
    {
        return Err(Failure::Usage(
            "the record, the key and the weights each need a file of their own".into(),
        ));
    }
    if outputs.iter().any(|path| leads_to_stdout(path)) {
        refuse_as_stdout(&args.record)?;
    }
    outputs.iter().try_for_each(|path| key_file::check(path, args.force))?;
    let seed = seed_or_drawn(args.seed)?;
    let attacks = args.attack.iter().flat_map(|list| list.0.iter().copied());
    let mut replay = attacks.fold(Replay::new(seed).with_kernel(args.kernel), Replay::with_attack);
    if let Some(attackers) = args.attackers {
        replay = replay.with_attackers(attackers);
    }
    let unreadable = |error| cannot_read(&args.record, &error);
    let (mut file, mut start) = (File::open(&args.record).map_err(unreadable)?, Vec::new());
    // The first bytes tell what it is, however long it is.
    file.by_ref().take(64).read_to_end(&mut start).map_err(unreadable)?;
    let length = file.metadata().map_or(0, |file| file.len());
    let is_transcript =
        !matches!(Transcript::parse(start.clone()), Err(TranscriptError::NotTranscript));
    let attack = if is_transcript { Args::attack_transcript } else { Args::attack_trace };
    attack(&args, (&replay, seed), &mut start.chain(file), length)
}

/// Shows each attempt as it begins, and its progress.
fn show(progress: &Progress) -> impl FnMut(Stage<'_>) {
    let mut last = f64::INFINITY;
    move |Stage { attack, attackers, share }| {
        if share <= std::mem::replace(&mut last, share) {
            progress.suspend(|| terminal::note(&format!("trying {attack} with M = {attackers}")));
        }
        progress.set(share);
    }
}

impl Args {
    fn refused(&self, cause: impl Display) -> String {
        format!("cannot replay {}: {cause}", self.record.display())
    }

    fn write_weights(&self, machine: &Machine, access: Access) -> Result<(), Failure> {
        let Some(path) = &self.weights_out else { return Ok(()) };
        let mut sink = Sink::open(Some(path), self.force, access)?;
        for unit in Zeroizing::new(machine.weights()).chunks(machine.params().n()) {
            sink.put(Zeroizing::new(csv_text([unit], false)).as_bytes())?;
        }
        sink.commit()
    }

    fn attack_transcript(
        &self,
        (replay, seed): (&Replay, u64),
        file: &mut dyn Read,
        length: u64,
    ) -> Result<(), Failure> {
        let (refused, mut bytes) = (|error| Failure::Failed(self.refused(error)), Vec::new());
        if length > MAX_TRANSCRIPT_BYTES as u64 {
            return Err(refused(TranscriptError::TooLong));
        }
        file.take(MAX_TRANSCRIPT_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| cannot_read(&self.record, &error))?;
        let transcript = Transcript::parse(bytes).map_err(refused)?;
        let (params, steps) = (transcript.params(), transcript.steps());
        if let Some(flag) = self.model.contradiction(params) {
            return Err(Failure::Usage(format!("the transcript has {params}; drop {flag}")));
        }
        let (progress, mut opening) = (
            Progress::new(),
            Some(format!("{steps} steps with {params}; attacker's seed = {seed}")),
        );
        let mut show = show(&progress);
        let stolen = recover_key(replay, &transcript, |stage| {
            if let Some(line) = opening.take() {
                terminal::note(&line);
            }
            show(stage);
        })?;
        drop(show);
        drop(progress);
        let Stolen { key, weights, attack } = stolen.ok_or_else(|| {
            Failure::Failed(format!("the attack did not find the key; {}", self.retry()))
        })?;
        let place = match &self.key_out {
            Some(path) => key_file::write(path, &key, self.force).map(|()| "")?,
            None => "; add --key-out FILE to keep it",
        };
        self.write_weights(&weights, Access::Private)?;
        terminal::note(&format!("the {attack} attack found the key{place}"));
        Ok(())
    }

    fn retry(&self) -> &str {
        match self.attack {
            Some(_) => "try another --seed or more --attackers, or leave out --attack",
            None => "try another --seed, or more --attackers",
        }
    }

    fn attack_trace(
        &self,
        (replay, seed): (&Replay, u64),
        file: &mut dyn Read,
        length: u64,
    ) -> Result<(), Failure> {
        let sizes = self.model.given().filter(|(parameter, _)| parameter.letter.is_some()).count();
        let needs = "a trace needs -K, -N and -L";
        match sizes {
            0 => {
                return Err(Failure::Failed(
                    self.refused(format!("{}; {needs}", TranscriptError::NotTranscript)),
                ));
            }
            1 | 2 => {
                return Err(Failure::Usage(format!("{needs}, since its rows do not tell them")));
            }
            _ if self.key_out.is_some() => {
                return Err(Failure::Usage(
                    "a trace has weights and no key; use --weights-out".into(),
                ));
            }
            _ if length > MAX_TRACE_BYTES => {
                return Err(Failure::Failed(self.refused(TRACE_TOO_LONG)));
            }
            _ => {}
        }
        let refused = |error: StudyError| {
            let kind = if error.is_bad_request() { Failure::Usage } else { Failure::Failed };
            kind(self.refused(error))
        };
        let params = self.model.params()?;
        let trace = Trace::read(file, params.k(), params.n()).map_err(refused)?;
        let progress = Progress::new();
        let Recovery { machine, found, chance, confirmed, attack, .. } =
            recover_weights(replay, &trace, &params, show(&progress)).map_err(refused)?;
        drop(progress);
        terminal::note(&format!(
            "{} steps with {}; attacker's seed = {seed}",
            trace.steps(),
            machine.params()
        ));
        self.write_weights(&machine, Access::Usual)?;
        if !found {
            return Err(Failure::Failed(format!(
                "the best guess does not predict A's last outputs better than chance could; check -K, -N, -L, --rule and --ties, or {}",
                self.retry()
            )));
        }
        terminal::note(&format!(
            "the {attack} attack found weights that predict A's last outputs, as luck would with a chance below {chance:.0e}{}{}",
            if confirmed {
                "; a second attack found the same"
            } else {
                "; no second attack confirmed them, so a few may be wrong"
            },
            if self.weights_out.is_some() { "" } else { "; add --weights-out FILE to keep them" },
        ));
        Ok(())
    }
}
