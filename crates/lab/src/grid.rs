//! Every combination of lists of parameters, as the command and the Python package take them.

use neurokey_core::{Params, Rule};

use crate::{AttackKind, Simulation, StudyError, Theory};

/// The most combinations in one study.
pub const MAX_COMBINATIONS: usize = 100_000;

/// Lists of values. In the combinations L changes fastest, so that each curve stays together.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the fields are those of `Summary`")]
pub struct Grid {
    pub k: Vec<usize>,
    pub n: Vec<usize>,
    pub l: Vec<usize>,
    pub r: Vec<usize>,
    pub rule: Vec<Rule>,
    pub package: Vec<usize>,
    /// Empty for random inputs.
    pub query_field: Vec<f64>,
    pub attack: Vec<AttackKind>,
    /// Empty for each attack's own default.
    pub attackers: Vec<usize>,
}

impl Grid {
    /// The simulations of all combinations, each once.
    pub fn simulations(&self, seed: u64) -> Result<Vec<Simulation>, StudyError> {
        let attack_count = self.attack.len().saturating_mul(self.attackers.len().max(1));
        let models = self.models(attack_count)?;
        let mut simulations = Vec::new();
        for &attack in &distinct(&self.attack) {
            let sizes = match attack {
                AttackKind::None => vec![0],
                _ if self.attackers.is_empty() => vec![attack.default_attackers()],
                _ => distinct(&self.attackers),
            };
            for size in sizes {
                let attacked = |&params| {
                    Simulation::new(params, seed).with_attack(attack).with_attackers(size)
                };
                simulations.extend(models.iter().map(attacked));
            }
        }
        Ok(simulations)
    }

    /// The parameter sets, of which each will be run in `variants` ways.
    fn models(&self, variants: usize) -> Result<Vec<Params>, StudyError> {
        let Self { k, n, l, r, rule, package, query_field, .. } = self;
        check_combinations(&[
            k.len(),
            n.len(),
            l.len(),
            r.len(),
            rule.len(),
            package.len(),
            query_field.len().max(1),
            variants,
        ])?;
        let sizes = cross(&distinct(k), &distinct(n), |k, n| Ok((k, n)))?;
        let mut curves = cross(&sizes, &distinct(rule), |(k, n), rule| {
            Ok(Params::new(k, n, 1)?.with_rule(rule))
        })?;
        curves = cross(&curves, &distinct(package), |params, b| Ok(params.with_package(b)?))?;
        if !query_field.is_empty() {
            let bits: Vec<_> = query_field.iter().map(|field| field.to_bits()).collect();
            curves = cross(&curves, &distinct(&bits), |params, bits| {
                Ok(params.with_query_field(f64::from_bits(bits))?)
            })?;
        }
        curves = cross(&curves, &distinct(r), |params, r| Ok(params.with_feedback(r)?))?;
        cross(&curves, &distinct(l), |params, l| Ok(params.with_depth(l)?))
    }
}

/// Lists of values for the theory. In the combinations L changes fastest.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the fields are those of `Summary`")]
pub struct TheoryGrid {
    pub k: Vec<usize>,
    pub l: Vec<usize>,
    pub r: Vec<usize>,
    pub lambda: Vec<f64>,
    pub attack: Vec<AttackKind>,
}

impl TheoryGrid {
    /// The theories of all combinations, each once.
    pub fn theories(&self, seed: u64) -> Result<Vec<Theory>, StudyError> {
        let Self { k, l, r, lambda, attack } = self;
        check_combinations(&[k.len(), l.len(), r.len(), lambda.len(), attack.len()])?;
        let lambda: Vec<_> = lambda.iter().map(|lambda| (lambda + 0.0).to_bits()).collect();
        let curves = cross(&distinct(attack), &distinct(k), |attack, k| Ok((attack, k)))?;
        let curves = cross(&curves, &distinct(&lambda), |curve, bits| Ok((curve, bits)))?;
        let curves = cross(&curves, &distinct(r), |curve, r| Ok((curve, r)))?;
        cross(&curves, &distinct(l), |(((attack, k), bits), r), l| {
            let theory = Theory::new(k, l, seed)?.with_attack(attack).with_feedback(r)?;
            theory.check()?;
            theory.with_lambda(f64::from_bits(bits))
        })
    }
}

pub(crate) fn check_combinations(lengths: &[usize]) -> Result<(), StudyError> {
    let count = lengths.iter().fold(1, |count: usize, &length| count.saturating_mul(length));
    let problem = match count {
        0 => "a list of values is empty; give each parameter at least one value".to_owned(),
        1..=MAX_COMBINATIONS => return Ok(()),
        _ => format!(
            "the lists make {count} combinations, and the limit is {MAX_COMBINATIONS}; shorten them"
        ),
    };
    Err(StudyError::Setting(problem))
}

/// The values in order, without repeats.
pub(crate) fn distinct<T: Copy + Eq + std::hash::Hash>(values: &[T]) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    values.iter().copied().filter(|&value| seen.insert(value)).collect()
}

pub(crate) fn cross<A: Copy, B: Copy, C>(
    outer: &[A],
    inner: &[B],
    combine: impl Fn(A, B) -> Result<C, StudyError>,
) -> Result<Vec<C>, StudyError> {
    outer
        .iter()
        .flat_map(|&a| inner.iter().map(move |&b| (a, b)))
        .map(|(a, b)| combine(a, b))
        .collect()
}
