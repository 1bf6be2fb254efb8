//! The result fields of one reconciliation. docs/reconciliation.md describes them.

use std::f64::consts::LOG2_E;

use neurokey_jobs::{Fields, Moments, Total};

use super::{
    leak::{Leak, binary_entropy},
    mapping::{Mapping, raw_bits},
};
use crate::{
    statistics::Estimate,
    task::{Summary, model_of, params_of},
};

const COLUMNS: &str = "k n l rule ties qber mapping eve attack attackers seed runs synced raw_bits t_sync_mean \
    t_sync_sd wins wins_exact secret_bits_low secret_bits_high cascade_secret_bits cascade_efficiency \
    cascade_round_trips cascade_frame_errors secret_bits_low_se secret_bits_high_se cascade_secret_bits_se \
    t_sync_se p_e p_e_low p_e_high start_bits unmerged_bits unmerged_bits_se steps seconds max_steps kernel stream";

/// `None` if the total is none of a reconciliation.
pub(super) fn row(Total { key, counts, .. }: &Total, runs: &Summary) -> Option<Fields> {
    let (raw_bits, qber) = (raw_bits(&params_of(model_of(runs))?), key.settings.get("qber")?);
    let mean = |name| {
        let Moments { count, sum, .. } = counts.moments(name, 0);
        (count > 0).then(|| sum / count as f64)
    };
    let se = |name| Estimate::of(counts.moments(name, 0)).map(|mean| mean.se);
    let needed = Some(raw_bits as f64 * binary_entropy(qber)).filter(|&bits| bits > 0.0);
    // The key follows from A's start, so that is a bound too, and for tiny machines the better one.
    let upper = if mean("start") < mean("upper") { "start" } else { "upper" };
    let own = [
        ("qber", qber.into()),
        ("mapping", key.settings.get::<Mapping>("mapping")?.to_string().into()),
        ("eve", key.settings.get::<Leak>("eve")?.name().into()),
        ("raw_bits", raw_bits.into()),
        ("secret_bits_low", mean("lower").map(|bits| (bits - LOG2_E).max(0.0)).into()),
        ("secret_bits_high", mean(upper).into()),
        ("cascade_secret_bits", mean("cascade").map(|bits| bits.max(0.0)).into()),
        ("cascade_efficiency", mean("disclosed").zip(needed).map(|(a, b)| a / b).into()),
        ("cascade_round_trips", mean("round_trips").into()),
        ("cascade_frame_errors", mean("frame_errors").into()),
        ("secret_bits_low_se", se("lower").into()),
        ("secret_bits_high_se", se(upper).into()),
        ("cascade_secret_bits_se", se("cascade").into()),
        ("start_bits", mean("start").into()),
        ("unmerged_bits", mean("unmerged").into()),
        ("unmerged_bits_se", se("unmerged").into()),
    ];
    Some(runs.pick(COLUMNS, own))
}
