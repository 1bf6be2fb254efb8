//! The names of result fields, and the part that each plays in a figure.

use std::sync::LazyLock;

use neurokey_lab::fields::{Field, Role};

fn names(role: Role) -> Vec<&'static str> {
    Field::with(&[role]).map(|field| field.name).collect()
}

/// Records that differ in one of these never share a curve.
pub(crate) static MODEL_FIELDS: LazyLock<Vec<&str>> = LazyLock::new(|| names(Role::Model));
/// These tell apart measurements of one model.
pub(super) static SAMPLE_FIELDS: LazyLock<Vec<&str>> = LazyLock::new(|| names(Role::Sample));

/// The fields that `secret_bits` stands for, each with the name of its curve.
pub(super) const SECRET_BITS: [(&str, &str); 3] = [
    ("cascade_secret_bits", "Cascade"),
    ("secret_bits_high", "neural, at most"),
    ("secret_bits_low", "neural, at least"),
];

/// How a figure names a field.
pub fn symbol(field: &str) -> &str {
    Field::named(field).map_or(field, |field| field.symbol)
}

/// The field that `name` stands for, which may be a symbol such as `P_E` or `t_sync`.
pub fn field(name: &str) -> String {
    match name.trim().to_lowercase().replace('-', "_").as_str() {
        "t_sync" => "t_sync_mean".into(),
        "m" => "attackers".into(),
        name => name.into(),
    }
}
