//! The names of result fields, and the part that each plays in a figure.

use std::sync::LazyLock;

use neurokey_core::{Group, Parameter};

/// The fields that define a model and an attack. Records that differ in one never share a curve.
pub(crate) static MODEL_FIELDS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let names = |group| Parameter::in_group(group).map(|parameter| parameter.name);
    let attack = ["as_published", "criterion", "attack", "attackers"];
    let rest = names(Group::Protocol).chain(["lambda"]).chain(names(Group::Axis));
    let studies = ["a_w", "step", "mapping", "eve", "qber", "bits_of"];
    names(Group::Machine).chain(attack).chain(rest).chain(studies).collect()
});

/// The fields that tell apart measurements of one model.
pub(super) const SAMPLE_FIELDS: [&str; 3] = ["max_steps", "stream", "seed"];

/// The fields that are no parameters, and how a figure names them.
const SYMBOLS: [(&str, &str); 31] = [
    ("attackers", "M"),
    ("lambda", "Λ"),
    ("as_published", "as published"),
    ("t_sync_mean", "mean t_sync"),
    ("t_sync_sd", "standard deviation of t_sync"),
    ("t_sync_median", "median t_sync"),
    ("t_sync_se", "standard error of t_sync"),
    ("agreeing_steps_mean", "mean agreeing steps"),
    ("t_sync_p99", "99th percentile of t_sync"),
    ("false_stops", "false stops"),
    ("locked", "locked runs"),
    ("p_e", "P_E"),
    ("p_sync", "P_sync"),
    ("entropy", "entropy / ln(2L + 1)"),
    ("period_mean", "mean period"),
    ("transient_mean", "mean transient"),
    ("overlap", "mean overlap"),
    ("overlap_unsynced", "mean overlap, unsynchronised runs"),
    ("wins_exact", "exact wins"),
    ("max_steps", "step limit"),
    ("qber", "error rate (QBER)"),
    ("bits_of", ""),
    ("secret_bits", "secret bits"),
    ("secret_bits_low", "secret bits, at least"),
    ("secret_bits_high", "secret bits, at most"),
    ("cascade_secret_bits", "secret bits after Cascade"),
    ("cascade_efficiency", "Cascade's efficiency"),
    ("cascade_round_trips", "Cascade's round trips"),
    ("cascade_frame_errors", "Cascade's frame errors"),
    ("start_bits", "secret bits at the start"),
    ("unmerged_bits", "bits that no bound has merged"),
];

/// The fields that `secret_bits` stands for, each with the name of its curve.
pub(super) const SECRET_BITS: [(&str, &str); 3] = [
    ("cascade_secret_bits", "Cascade"),
    ("secret_bits_high", "neural, at most"),
    ("secret_bits_low", "neural, at least"),
];

/// How a figure names a field.
pub fn symbol(field: &str) -> &str {
    let other = || Some(SYMBOLS.iter().find(|(name, _)| *name == field)?.1);
    Parameter::named(field).map(|parameter| parameter.symbol).or_else(other).unwrap_or(field)
}

/// The field that `name` stands for, which may be a symbol such as `P_E` or `t_sync`.
pub fn field(name: &str) -> String {
    match name.trim().to_lowercase().replace('-', "_").as_str() {
        "t_sync" => "t_sync_mean".into(),
        "m" => "attackers".into(),
        name => name.into(),
    }
}

/// The fields that may hold the interval of `field`: its ends, and its standard error.
pub(super) fn interval_fields(field: &str) -> [String; 3] {
    ["low", "high", "se"].map(|part| format!("{}_{part}", field.trim_end_matches("_mean")))
}
