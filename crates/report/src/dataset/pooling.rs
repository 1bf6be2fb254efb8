//! Pooling the seeds of results that a command printed, which do not hold their runs.

use indexmap::IndexMap;
use neurokey_jobs::Front;
use neurokey_lab::statistics::wilson_interval;

use super::{
    fields::{MODEL_FIELDS, SAMPLE_FIELDS},
    record::Record,
};

/// One record for the estimates of each task and method. Other results stay apart, with a warning.
pub(super) fn pool_seeds(
    records: Vec<Record>,
    front: Front,
    warnings: &mut Vec<String>,
    notes: &mut Vec<String>,
) -> Vec<Record> {
    let mut tasks = IndexMap::<Vec<_>, Vec<_>>::new();
    for record in records {
        let fields = MODEL_FIELDS.iter().chain(&*SAMPLE_FIELDS).filter(|&&field| field != "seed");
        tasks.entry(fields.map(|field| record.text(field)).collect()).or_default().push(record);
    }
    let (mut pooled, mut pools, mut apart) = (Vec::new(), 0, 0);
    for mut seeds in tasks.into_values() {
        seeds
            .sort_by_key(|record| (record.text("method"), record.text("seed").parse::<u64>().ok()));
        let before = pooled.len();
        for alike in seeds.chunk_by(|a, b| a.text("method") == b.text("method")) {
            let pool = pool(alike).filter(|_| alike.len() > 1);
            pools += usize::from(pool.is_some());
            pooled.extend(pool.map_or_else(|| alike.into(), |pool| vec![pool]));
        }
        apart += usize::from(pooled.len() > before + 1);
    }
    notes.extend((pools > 0).then(|| format!("the seeds of {pools} printed estimates are pooled")));
    warnings.extend((apart > 0).then(|| format!(
        "the seeds of {apart} printed results stay apart, since only estimates of one method can be pooled without their runs; make files with {}",
        front.setting("results")
    )));
    pooled
}

/// The mean of estimates by their samples. Under a splitting, each side of its interval adds up theirs
/// in quadrature (the MOVER method of Zou and Donner, 2008).
fn pool(estimates: &[Record]) -> Option<Record> {
    let sum = |field| estimates.iter().map(|record| record.number(field)).sum::<Option<f64>>();
    let samples = sum("samples").filter(|&samples| samples > 0.0)?;
    let weight = |record: &Record| record.number("samples").unwrap_or(0.0) / samples;
    // A splitting without a value had no win.
    let p_e: f64 = estimates.iter().map(|one| weight(one) * one.number("p_e").unwrap_or(0.0)).sum();
    let side = |end| {
        let square =
            |one: &Record| Some((weight(one) * (one.number(end)? - one.number("p_e")?)).powi(2));
        estimates.iter().map(square).sum::<Option<f64>>().map(f64::sqrt)
    };
    let is_plain = estimates[0].text("method") == "plain";
    let (low, high) = match is_plain {
        true => Some(wilson_interval((p_e * samples).round() as u64, samples as u64)),
        false => {
            side("p_e_low").zip(side("p_e_high")).map(|(below, above)| (p_e - below, p_e + above))
        }
    }
    .unzip();
    let mut pool = estimates[0].clone();
    let values = [
        ("p_e", Some(p_e).filter(|&p_e| is_plain || p_e > 0.0)),
        ("p_e_low", low),
        ("p_e_high", high),
        ("samples", Some(samples)),
        ("steps", sum("steps")),
        ("seconds", sum("seconds")),
    ];
    pool.0.extend(values.map(|(field, value)| (field.into(), value.into())));
    Some(pool)
}
