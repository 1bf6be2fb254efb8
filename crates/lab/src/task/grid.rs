//! Every combination of lists of settings, as the command and the Python package take them.

use neurokey_attacks::AttackKind;
use neurokey_core::{Group, Kernel, Parameter, Params, Value, params_with};
use neurokey_jobs::{StudyError, check_combinations};

use super::kinds::Task;
use crate::{
    theory::{DEFAULT_LAMBDA, Theory},
    trial::{Criterion, NamedRule, Simulation},
};

/// A list of values for each parameter of the model that does not keep its default.
#[derive(Clone, Default)]
pub struct ModelLists(pub Vec<(&'static Parameter, Vec<Value>)>);

impl ModelLists {
    /// The models, each once, of which each will be run in `variants` ways. L changes fastest, so
    /// that each curve stays together. Each comes with the one of `own_rules` that it names.
    fn models<'a>(
        &self,
        variants: &[usize],
        own_rules: &'a [NamedRule],
    ) -> Result<Vec<(Params, Option<&'a NamedRule>)>, StudyError> {
        let lengths = self.0.iter().map(|(_, values)| values.len());
        check_combinations(&lengths.chain(variants.iter().copied()).collect::<Vec<_>>())?;
        let mut models = vec![Vec::new()];
        let groups = [Group::Machine, Group::Protocol, Group::Axis];
        for parameter in groups.into_iter().flat_map(Parameter::in_group) {
            for (_, values) in self.0.iter().filter(|(given, _)| given.name == parameter.name) {
                let values = distinct(values);
                models = (models
                    .iter()
                    .flat_map(|model| values.iter().map(move |&value| (model, value))))
                .map(|(model, value)| [&model[..], &[(parameter, value)]].concat())
                .collect();
            }
        }
        let own = |&(parameter, value): &(&Parameter, Value)| {
            own_rules.iter().find(|own| parameter.name == "rule" && value == Value::Name(own.name))
        };
        let checked = |model: &Vec<_>| {
            let params = params_with(model.iter().copied().filter(|given| own(given).is_none()))?;
            Ok((params, model.iter().find_map(own)))
        };
        models.iter().map(checked).collect()
    }
}

/// The settings of `simulate`.
#[expect(missing_docs, reason = "the fields are those of `Summary`")]
pub struct Grid {
    pub model: ModelLists,
    /// The user's rules that `model` names.
    pub own_rules: Vec<NamedRule>,
    pub attack: Vec<AttackKind>,
    /// Empty for each attack's own default.
    pub attackers: Vec<usize>,
    pub criterion: Vec<Criterion>,
    pub max_steps: u64,
    pub kernel: Kernel,
}

impl Grid {
    /// The simulations of all combinations, each once.
    pub fn simulations(&self, seed: u64) -> Result<Vec<Simulation>, StudyError> {
        let models = self.model.models(
            &[self.criterion.len(), self.attack.len(), self.attackers.len().max(1)],
            &self.own_rules,
        )?;
        let mut simulations = Vec::new();
        let (criteria, attacks) = (distinct(&self.criterion), distinct(&self.attack));
        for (attack, &criterion) in
            attacks.into_iter().flat_map(|a| criteria.iter().map(move |c| (a, c)))
        {
            let sizes = match attack {
                AttackKind::None => vec![0],
                _ if self.attackers.is_empty() => vec![attack.default_attackers()],
                _ => distinct(&self.attackers),
            };
            for size in sizes {
                simulations.extend(models.iter().map(|&(params, own_rule)| {
                    Simulation::new(params, seed)
                        .with_own_rule(own_rule.cloned())
                        .with_attack(attack)
                        .with_attackers(size)
                        .with_criterion(criterion)
                        .with_max_steps(self.max_steps)
                        .with_kernel(self.kernel)
                }));
            }
        }
        Ok(simulations)
    }
}

/// The settings of `theory`.
#[expect(missing_docs, reason = "the fields are those of `Summary`")]
pub struct TheoryGrid {
    pub model: ModelLists,
    pub lambda: Vec<f64>,
    pub attack: Vec<AttackKind>,
    pub as_published: bool,
    pub max_steps: u64,
}

impl TheoryGrid {
    /// The theories of all combinations, each once.
    pub fn theories(&self, seed: u64) -> Result<Vec<Theory>, StudyError> {
        let models = self.model.models(&[self.lambda.len(), self.attack.len()], &[])?;
        let models: Vec<_> = models.into_iter().map(|(params, _)| params).collect();
        // Adding 0 turns −0 into 0.
        let lambdas: Vec<_> = self.lambda.iter().map(|lambda| Value::Real(lambda + 0.0)).collect();
        let (lambdas, mut theories) = (distinct(&lambdas), Vec::new());
        for attack in distinct(&self.attack) {
            for curves in models.chunk_by(|a, b| a.k() == b.k()) {
                for (lambda, params) in
                    lambdas.iter().flat_map(|x| curves.iter().map(move |p| (x, p)))
                {
                    let theory = Theory::new(params.k(), params.l(), seed)?
                        .with_feedback(params.r())?
                        .with_attack(attack)
                        .with_as_published(self.as_published)
                        .with_max_steps(self.max_steps);
                    theory.check()?;
                    theories.push(theory.with_lambda(lambda.real()?)?);
                }
            }
        }
        Ok(theories)
    }
}

/// The settings of `estimate`, whose N may be infinite.
pub struct EstimateGrid {
    /// The theory takes its K, L and R, and has the criterion `overlap` in place of `weights`.
    pub grid: Grid,
    /// `None` for the default.
    pub lambda: Option<Vec<f64>>,
    /// Whether the theory follows the paper's figures, whatever the criterion.
    pub as_published: bool,
}

impl EstimateGrid {
    /// The tasks of all combinations, each once. The theories come last.
    pub fn tasks(mut self, seed: u64) -> Result<Vec<Task>, StudyError> {
        let (mut has_finite, mut has_infinite) = (true, false);
        for (_, sizes) in self.grid.model.0.iter_mut().filter(|(given, _)| given.name == "n") {
            has_infinite = sizes.contains(&Value::Infinite);
            sizes.retain(|&size| size != Value::Infinite);
            has_finite = !has_infinite || !sizes.is_empty();
        }
        let simulations = if has_finite { self.grid.simulations(seed)? } else { Vec::new() };
        let refuse = |problem: &str| Err(StudyError::Setting(problem.into()));
        let theories = if has_infinite {
            self.theories(seed)?
        } else if self.lambda.is_some() {
            return refuse("lambda belongs to the theory; drop it, or set N to inf");
        } else if self.as_published {
            return refuse(
                "the published conventions belong to the theory; set N to inf, or at a finite N choose the criterion final-overlap",
            );
        } else {
            Vec::new()
        };
        Ok(simulations
            .into_iter()
            .map(Task::from)
            .chain(theories.into_iter().map(Task::from))
            .collect())
    }

    fn theories(&self, seed: u64) -> Result<Vec<Theory>, StudyError> {
        let theories = self.theory_grid()?.theories(seed)?;
        if self.as_published {
            return Ok(theories);
        }
        let in_theory = |&criterion| match criterion {
            Criterion::Weights => Criterion::Overlap,
            criterion => criterion,
        };
        let criteria = distinct(&self.grid.criterion.iter().map(in_theory).collect::<Vec<_>>());
        let judged =
            |criterion| theories.iter().map(move |theory| Theory { criterion, ..theory.clone() });
        Ok(criteria.into_iter().flat_map(judged).collect())
    }

    fn theory_grid(&self) -> Result<TheoryGrid, StudyError> {
        let Grid { model, attack, attackers, max_steps, .. } = &self.grid;
        let refuse = |what: &str| {
            StudyError::Setting(format!(
                "the theory (N = inf) {what}; drop that, or choose a finite N"
            ))
        };
        if distinct(attack) != [AttackKind::Geometric] || attackers.iter().any(|&size| size != 1) {
            return Err(refuse("has no other attack than one geometric network"));
        }
        let mut chosen = Vec::new();
        for (parameter, values) in &model.0 {
            match parameter.in_theory {
                None => chosen.push((*parameter, values.clone())),
                // All rules are alike there.
                Some(_) if ["n", "rule"].contains(&parameter.name) => {}
                Some(fixed) => {
                    if let Some(value) = values.iter().find(|&&value| value != fixed) {
                        return Err(refuse(&format!(
                            "does not cover {} = {value}",
                            parameter.flag
                        )));
                    }
                }
            }
        }
        Ok(TheoryGrid {
            model: ModelLists(chosen),
            lambda: self.lambda.clone().unwrap_or(vec![DEFAULT_LAMBDA]),
            attack: attack.clone(),
            as_published: self.as_published,
            max_steps: *max_steps,
        })
    }
}

/// The values in order, without repeats.
pub(crate) fn distinct<T: Copy + Eq + std::hash::Hash>(values: &[T]) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    values.iter().copied().filter(|&value| seen.insert(value)).collect()
}
