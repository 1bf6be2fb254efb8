//! `neurokey replay`

use std::{fmt::Display, fs::File, io::Read, ops::ControlFlow, path::PathBuf};

use neurokey_attacks::AttackKind;
use neurokey_channel::{MAX_TRANSCRIPT_BYTES, Transcript, TranscriptError};
use neurokey_core::{Kernel, Machine};
use neurokey_jobs::{Fields, Front, StudyError, csv_text, seed_or_drawn};
use neurokey_lab::typed::{List, names, real, whole};
use neurokey_replay::{
    Log, MAX_TRACE_BYTES, ReadOptions, RecoveredKey, Recovery, Replay, SearchOptions, Stage,
    TRACE_TOO_LONG, recover_key, recover_weights, rounded_up,
};
use zeroize::Zeroizing;

use crate::{
    channel::{key_file, source_and_sink::Sink},
    failure::Failure,
    flags::{
        attack::{attack_help, attackers_help},
        engine::KERNEL_HELP,
        model::{ModelArgs, Traced},
    },
    output_file::{Access, cannot_read},
    paths::{leads_to_stdout, refuse_as_stdout, same_file},
    progress::Progress,
    stdout::{Format, print, print_fields},
    table::{self, Cell},
    terminal,
    wildcards::one_file,
};

/// Attack a recorded exchange, and recover its weights or its key
///
/// A trace is any program's log of the inputs and both outputs of each step, with or without feedback:
/// text of any layout, JSON, .npy or .npz, perhaps gzipped. The first note says how it was read. Whatever
/// is not given of the model is searched for. The status is 0 if the log shows that the guess is the
/// partners' key. Otherwise it is 1, and the verdict says what is left open.
///
/// A transcript, from exchange --neural-only --transcript, names its own model. The status is 1 if
/// its key is not found.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey replay log.txt --weights-out w.csv\n  neurokey replay trace.npz -L 8 --rule hebbian --format jsonl\n  neurokey replay exchange.transcript --key-out stolen.key"
)]
pub struct Args {
    /// The trace or the transcript, of up to 1 GiB
    #[arg(value_name = "FILE", value_parser = one_file())]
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
    /// Write what was read of a trace as a plain CSV to this file, or with - to standard output
    #[arg(long, value_name = "FILE")]
    table_out: Option<PathBuf>,
    /// Replace those files if they exist
    #[arg(long)]
    force: bool,
    /// Where a trace has its inputs: a label, a column's name or stem, or columns such as 3..50
    #[arg(long, value_name = "WHERE")]
    inputs_at: Option<String>,
    /// Likewise for the outputs of A and B
    #[arg(long, value_name = "A,B")]
    outputs_at: Option<String>,
    /// Take just these steps of a trace, counted from 1, as one exchange; 1.. is all
    #[arg(long, value_name = "FIRST..LAST")]
    steps: Option<String>,
    /// The seed of the attacker's own randomness [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// The time limit for a trace [default: 60, or none if L is given with K or N]
    #[arg(long, value_parser = real)]
    seconds: Option<f64>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = whole::<usize>)]
    threads: Option<usize>,
    /// Print a trace's model and the verdict as one row
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[arg(long, default_value = "auto", help = KERNEL_HELP)]
    kernel: Kernel,
    #[command(flatten)]
    model: ModelArgs<Traced>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let outputs: Vec<_> =
        [&args.key_out, &args.weights_out, &args.table_out].into_iter().flatten().collect();
    if outputs.iter().any(|path| same_file(path, &args.record))
        || (1..outputs.len())
            .any(|at| outputs[..at].iter().any(|path| same_file(path, outputs[at])))
    {
        return Err(Failure::Usage(
            "the record, the key, the weights and the table each need a file of their own".into(),
        ));
    }
    if outputs.iter().any(|path| leads_to_stdout(path)) {
        refuse_as_stdout(&args.record)?;
        if args.format.is_some() {
            let fix = "--format takes standard output; give each other output a file";
            return Err(Failure::Usage(fix.into()));
        }
    }
    outputs.iter().try_for_each(|path| key_file::check(path, args.force))?;
    let seed = seed_or_drawn(args.seed)?;
    let attacks = args.attack.iter().flat_map(|list| list.0.iter().copied());
    let mut replay = attacks.fold(Replay::new(seed).with_kernel(args.kernel), Replay::with_attack);
    if let Some(attackers) = args.attackers {
        replay = replay.with_attackers(attackers);
    }
    let unreadable = |error| cannot_read(&args.record, &error);
    let mut file = File::open(&args.record).map_err(unreadable)?;
    let mut start = Vec::new();
    // The first bytes tell what it is, however long it is.
    file.by_ref().take(64).read_to_end(&mut start).map_err(unreadable)?;
    let length = file.metadata().map_or(0, |file| file.len());
    let is_transcript = Transcript::begins(&start);
    let file = &mut start.chain(file);
    if is_transcript {
        args.attack_transcript(&replay, seed, file, length)
    } else {
        args.attack_trace(&replay, file, length)
    }
}

/// Shows the progress. It never cancels, since Ctrl-C ends the process.
fn show(progress: &Progress, stage: Stage<'_>) -> ControlFlow<()> {
    progress.set(stage.share);
    ControlFlow::Continue(())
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

    fn write_table(&self, log: &Log, reading: usize) -> Result<(), Failure> {
        let Some(path) = &self.table_out else { return Ok(()) };
        let mut sink = Sink::open(Some(path), self.force, Access::Usual)?;
        log.write_table(reading, &mut sink).map_err(|error| sink.failure(error))?;
        sink.commit()
    }

    /// The first of the flags for reading a trace that is given.
    fn reading_flag(&self) -> Option<&str> {
        let flags = [
            ("--inputs-at", self.inputs_at.is_some()),
            ("--outputs-at", self.outputs_at.is_some()),
            ("--steps", self.steps.is_some()),
            ("--table-out", self.table_out.is_some()),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    fn attack_transcript(
        &self,
        replay: &Replay,
        seed: u64,
        file: &mut dyn Read,
        length: u64,
    ) -> Result<(), Failure> {
        let refused = |error| Failure::Failed(self.refused(error));
        if length > MAX_TRANSCRIPT_BYTES as u64 {
            return Err(refused(TranscriptError::TooLong));
        }
        let mut bytes = Vec::new();
        file.take(MAX_TRANSCRIPT_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| cannot_read(&self.record, &error))?;
        let transcript = Transcript::parse(bytes).map_err(refused)?;
        if self.format.is_some() {
            return Err(Failure::Usage("a transcript names its own model; drop --format".into()));
        } else if let Some(flag) = self.reading_flag() {
            return Err(Failure::Usage(format!("a transcript is read in one way; drop {flag}")));
        }
        let params = transcript.params();
        let steps = transcript.steps();
        if let Some(flag) = self.model.contradiction(params) {
            return Err(Failure::Usage(format!("the transcript has {params}; drop {flag}")));
        }
        let progress = Progress::new();
        let mut opening = Some(format!("{steps} steps with {params}; attacker's seed = {seed}"));
        let mut last_share = f64::INFINITY;
        let recovered = recover_key(replay, &transcript, &mut |stage| {
            if let Some(line) = opening.take() {
                terminal::note(&line);
            }
            if let Some((attack, size)) = stage.attempt.filter(|_| stage.share <= last_share) {
                progress.suspend(|| terminal::note(&format!("trying {attack} with M = {size}")));
            }
            last_share = stage.share;
            show(&progress, stage)
        })?;
        drop(progress);
        let RecoveredKey { key, weights, attack } = recovered.ok_or_else(|| {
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
        replay: &Replay,
        file: &mut dyn Read,
        length: u64,
    ) -> Result<(), Failure> {
        if self.key_out.is_some() {
            let cause =
                "it is not a transcript, and a trace has weights and no key; use --weights-out";
            return Err(Failure::Usage(self.refused(cause)));
        } else if length > MAX_TRACE_BYTES {
            return Err(Failure::Failed(self.refused(TRACE_TOO_LONG)));
        }
        let refused = |error: StudyError| {
            let kind = if error.is_bad_request() { Failure::Usage } else { Failure::Failed };
            kind(self.refused(error))
        };
        let Self { seconds, threads, .. } = *self;
        let search = SearchOptions {
            given: self.model.given().collect(),
            seconds,
            threads,
            front: Front::Command,
        };
        let options = ReadOptions {
            inputs_at: self.inputs_at.clone(),
            outputs_at: self.outputs_at.clone(),
            steps: self.steps.clone(),
        };
        let input_count = search.input_count().map_err(refused)?;
        let log = Log::read(file, input_count, &options, Front::Command).map_err(refused)?;
        let progress = Progress::new();
        let result = recover_weights(replay, &log, &search, &mut |stage| show(&progress, stage));
        drop(progress);
        // Where the search fails, the likeliest reading may show why.
        self.write_table(&log, result.as_ref().map_or(0, |&(.., reading)| reading))?;
        let (recovery, reading, _) = result.map_err(refused)?;
        let Recovery { machine, found, verdict, .. } = &recovery;
        reading.iter().chain(&recovery.notes()).for_each(|line| terminal::note(line));
        self.write_weights(machine, Access::Usual)?;
        self.format.map_or(Ok(()), |format| print_row(&recovery, format))?;
        if !found {
            return Err(Failure::Failed(verdict.clone()));
        }
        let keep = if self.weights_out.is_some() {
            ""
        } else {
            ". Add --weights-out FILE to keep the weights"
        };
        terminal::note(&format!("{verdict}{keep}"));
        Ok(())
    }
}

fn print_row(recovery: &Recovery, format: Format) -> Result<(), Failure> {
    let fields: Fields = recovery.fields();
    if format != Format::Table {
        return print_fields(&fields, format, true);
    }
    let cell = |(name, value): (&String, &serde_json::Value)| match (value.as_str(), name.as_str())
    {
        (Some(text), _) => Cell::new(name, text.len(), 0, text),
        (_, "chance") => Cell::new(name, 7, 0, rounded_up(recovery.chance)),
        _ => Cell::new(name, value.to_string().len(), 0, value),
    };
    let shown = fields.iter().take(10).chain(fields.get_key_value("r"));
    print(table::row("", shown.map(cell).collect(), true).trim_start_matches('\n'))
}
