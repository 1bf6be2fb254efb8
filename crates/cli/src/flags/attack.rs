//! The help and the checks of `--attack` and `--attackers`.

use std::collections::BTreeMap;

use neurokey_attacks::AttackKind;

use crate::failure::Failure;

pub const CRITERION_HELP: &str = "weights: run until A and B are identical; an attack wins with 98% of A's \
    weights. overlap: run until their overlap is 0.9; an attack wins by getting there first. \
    final-overlap: the same, but it wins by having 0.9 at that step";

pub const AS_PUBLISHED_HELP: &str = "Follow the paper's figures for infinite N, not its appendix: judge the attacker \
    once, at t_sync, and change the inputs' noise only at agreeing steps";

/// "a, b or c", with `last` before the last.
fn listed(names: &[&str], last: &str) -> String {
    match names {
        [rest @ .., end] if !rest.is_empty() => format!("{} {last} {end}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// The names of `attacks`.
pub fn attack_help(attacks: &[AttackKind]) -> String {
    listed(&attacks.iter().map(|attack| attack.name()).collect::<Vec<_>>(), "or")
}

pub fn attackers_help() -> String {
    let mut by_size = BTreeMap::<_, Vec<_>>::new();
    for attack in &AttackKind::ALL[1..] {
        by_size.entry(attack.default_attackers()).or_default().push(attack.name());
    }
    let sizes: Vec<_> =
        by_size.iter().map(|(m, names)| format!("{m} for {}", listed(names, "and"))).collect();
    format!("Networks in the attack [default: {}]", sizes.join("; "))
}

/// Refuses a flag that means nothing without an attack.
pub fn check_attacked(attacks: &[AttackKind], attackers_given: bool) -> Result<(), Failure> {
    if attackers_given && attacks.iter().all(|&attack| attack == AttackKind::None) {
        let fix = "--attackers sets the size of an attack; choose one with --attack";
        return Err(Failure::Usage(fix.into()));
    }
    Ok(())
}
