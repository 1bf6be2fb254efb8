//! Break: `replay` on a file, and a log to try it on.

use std::{fmt::Display, ops::ControlFlow};

use neurokey_channel::Transcript;
use neurokey_core::{Kernel, Machine, Pair, Params, PublicInputs, Rule};
use neurokey_jobs::{Front, csv_text};
use neurokey_lab::typed::{real, whole};
use neurokey_replay::{
    Log, MAX_TRACE_BYTES, ReadOptions, Replay, SearchOptions, Stage, TRACE_TOO_LONG, Watcher,
    recover_key, recover_weights,
};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::{refusal::Refusal, settings::Settings};

#[wasm_bindgen]
extern "C" {
    /// Who hears how far a replay has come.
    #[wasm_bindgen(typescript_type = "{ hear(attempt: string, share: number): void }")]
    pub type Listener;

    #[wasm_bindgen(method)]
    fn hear(this: &Listener, attempt: &str, share: f64);
}

fn options(settings: &str) -> Result<(Replay, SearchOptions), Refusal> {
    let settings = Settings::parse(settings)?;
    let replay = Replay::new(settings.needed("seed", whole)?);
    let replay = settings.attacks()?.into_iter().flatten().fold(replay, Replay::with_attack);
    let replay = settings.get("attackers", whole)?.into_iter().fold(replay, Replay::with_attackers);
    let options = SearchOptions {
        given: settings.model()?.0.into_iter().map(|(given, values)| (given, values[0])).collect(),
        seconds: settings.get("seconds", real)?,
        threads: Some(1),
        front: Front::Page,
    };
    Ok((replay, options))
}

/// Refuses bad settings, and a file of too many `bytes`, before it is read.
#[wasm_bindgen(js_name = checkReplay)]
pub fn check_replay(settings: &str, bytes: f64) -> Result<(), Refusal> {
    options(settings)?.1.input_count()?;
    if bytes > MAX_TRACE_BYTES as f64 { Err(Refusal(TRACE_TOO_LONG.into())) } else { Ok(()) }
}

/// The `Verdict` on a trace or a transcript.
#[wasm_bindgen]
pub fn replay(settings: &str, file: Vec<u8>, listener: &Listener) -> Result<String, Refusal> {
    let (replay, options) = options(settings)?;
    // A call to the script costs more than a step of a small machine.
    let mut last = f64::INFINITY;
    let mut watch = |Stage { attempt, share }: Stage<'_>| {
        if (share - last).abs() >= 0.005 {
            last = share;
            let attempt = attempt.map(|(attack, size)| format!("{attack} with M = {size}"));
            listener.hear(&attempt.unwrap_or_default(), share);
        }
        // A busy worker gets no message, so the page cancels by ending it.
        ControlFlow::Continue(())
    };
    if Transcript::begins(&file) {
        let transcript = Transcript::parse(file).map_err(said)?;
        return Ok(attack_transcript(&replay, &options, &transcript, &mut watch)?.to_string());
    }
    let log = Log::read(&file[..], options.input_count()?, &ReadOptions::default(), Front::Page)?;
    drop(file);
    let (recovery, mut notes, _) = recover_weights(&replay, &log, &options, &mut watch)?;
    notes.extend(recovery.notes());
    let guess = guess(&recovery.machine);
    let verdict = json!({ "found": recovery.found, "verdict": recovery.verdict, "notes": notes, "guess": guess, "key": null });
    Ok(verdict.to_string())
}

fn said(cause: impl Display) -> Refusal {
    Refusal(cause.to_string())
}

fn guess(machine: &Machine) -> Value {
    let (params, weights) = (machine.params(), machine.weights());
    let csv = csv_text(weights.chunks(params.n()), false);
    json!({ "k": params.k(), "n": params.n(), "l": params.l(), "weights": weights, "csv": csv })
}

fn attack_transcript(
    replay: &Replay,
    options: &SearchOptions,
    transcript: &Transcript,
    watch: &mut Watcher<'_>,
) -> Result<Value, Refusal> {
    let (params, steps) = (transcript.params(), transcript.steps());
    if let Some((given, _)) = options.given.iter().find(|(p, value)| (p.get)(params) != *value) {
        return Err(Refusal(format!("the transcript has {params}; leave {} empty", given.heading)));
    }
    // What its errors advise is done with the command.
    let recovered = recover_key(replay, transcript, watch).map_err(said)?;
    let verdict = match &recovered {
        Some(recovered) => format!("the {} attack found the key", recovered.attack),
        None => "the attack did not find the key; try another “seed”, or more “attackers”".into(),
    };
    Ok(json!({
        "found": recovered.is_some(),
        "verdict": verdict,
        "notes": [format!("{steps} steps with {params}")],
        "guess": recovered.as_ref().map(|recovered| guess(&recovered.weights)),
        "key": recovered.map(|recovered| String::from_utf8_lossy(&recovered.key.encode()).into_owned()),
    }))
}

/// The log of an exchange as a script would write it, up to 50 steps after the weights are equal.
#[wasm_bindgen(js_name = exampleLog)]
pub fn example_log() -> Result<String, Refusal> {
    let params = Params::new(8, 12, 4)?.with_rule(Rule::Hebbian);
    let mut pair = Pair::new(&params, 1, 0, Kernel::default());
    let mut steps_left = 50;
    let names = (1..=params.weight_count()).map(|input| format!("x{input}"));
    let header: Vec<_> = ["tau_a".into(), "tau_b".into()].into_iter().chain(names).collect();
    let mut rows = Vec::new();
    while steps_left > 0 {
        pair.round(|round| {
            if let PublicInputs::Fresh(inputs) = round[0].inputs {
                rows.push([&round[0].outputs()[..], &inputs.values()].concat());
            }
        });
        steps_left -= u32::from(pair.is_synchronised());
    }
    Ok(csv_text([header], false) + &csv_text(rows, false))
}
