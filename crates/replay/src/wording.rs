//! A verdict in words: what the log proves, what it leaves open, and what would settle that.

use libm::{exp2, floor, log2, log10, pow};
use neurokey_core::{PARAMETERS, Params};
use neurokey_jobs::Front;

use crate::{
    attempt::ChangePoint,
    fit::Fit,
    log::Gap,
    score::bits_a_step,
    search::SIGNIFICANT,
    verdict::{LAST_STEPS, Rejection, Verdict},
};

/// A run that a wrong guess has only once in 2 to this power tries has ruled that guess out.
const RULED_OUT: f64 = 6.65;

/// A power of ten, or a digit times one, that is no less than `chance`.
pub fn rounded_up(chance: f64) -> String {
    let chance = chance.max(1e-99);
    let unit = pow(10.0, floor(log10(chance)));
    format!("{:.0e}", (chance / unit - 1e-9).ceil() * unit)
}

/// A round number that is no less than `steps`.
fn about(steps: f64) -> usize {
    let unit = pow(10.0, floor(log10(steps.max(10.0)))) / 2.0;
    ((steps.max(10.0) / unit).ceil() * unit) as usize
}

impl Verdict<'_> {
    /// The further steps that would give so many more bits against a guess that is a little off.
    fn steps_for(&self, bits: f64) -> usize {
        about(bits / bits_a_step(&self.fit.hypothesis.params))
    }

    pub(crate) fn words(&self, rejection: Option<&Rejection<'_>>, front: Front) -> String {
        let Some(rejection) = rejection else { return self.success() };
        let text = self.explain(rejection, front);
        let Some(limit) = self.search.limit.filter(|_| self.search.is_late) else { return text };
        let flag = front.setting("seconds");
        format!("{text}; the search ended after {} s, so raise {flag}", limit.as_secs_f64())
    }

    fn success(&self) -> String {
        let same = if self.votes() > 1 {
            "a second attack found the same"
        } else {
            "a second attack differs in a few, which may be wrong"
        };
        let proof = match RULED_OUT - self.bits_of_run() {
            ..=0.0 => "If no step is missing near the end, that rules out that a tenth of the weights are off by one; one or two may still be wrong".into(),
            lacking => format!(
                "No model with other weights is nearly as likely. But weights of which a tenth are off by one would pass in {:.0} of 100 such logs; about {} more steps would rule that out",
                100.0 * exp2(-self.bits_of_run()),
                self.steps_for(lacking)
            ),
        };
        format!(
            "the {} attack found weights that predict A's last {} outputs; luck does as well with a chance below {}, and {same}. {proof}",
            self.guess.attack,
            self.right_in_a_row(),
            rounded_up(self.chance())
        )
    }

    fn explain(&self, rejection: &Rejection<'_>, front: Front) -> String {
        let right = self.right_in_a_row();
        let [seed, attackers] = ["seed", "attackers"].map(|name| front.setting(name));
        let retry = format!("try another {seed}, or more {attackers}");
        let more = |steps: usize| {
            format!("log about {steps} more steps after the partners' weights are equal")
        };
        let remedy = match front {
            Front::Python => "a function as rule=, or learned=",
            _ => "neurokey.attack in Python a rule function or learned=",
        };
        let other_rule =
            format!("If your machine learns in another way or at other steps, give {remedy}");
        match *rejection {
            Rejection::GivenIsWrong(better) => {
                let [theirs, ours] = self.contrast(better);
                format!(
                    "{theirs} fits better than {ours}, with {} right predictions in a row against {right}; give that, or leave it out",
                    better.best().map_or(0, |best| best.score.right_in_a_row)
                )
            }
            Rejection::NoFit { seems_unsynchronised } => {
                self.no_fit(seems_unsynchronised, front, &other_rule)
            }
            Rejection::NotSignificant => {
                let has_size = self.search.space.given.has_size();
                // A right guess gains nearly a bit at each step.
                format!(
                    "the best guess predicts A's last {right} outputs, and may be right. But luck does as well with a chance of up to {}; log about {} more steps{}",
                    rounded_up(self.chance()),
                    about(2.0 * log2(self.chance() / SIGNIFICANT)),
                    if has_size { "" } else { ", or give the model if you know it" }
                )
            }
            Rejection::Incomplete => "a model fits, but a similar one may fit better".into(),
            Rejection::NoModel => {
                let (low, high) = self.fit.hypothesis.bounds().into_inner();
                format!(
                    "weights from {low} to {high} fit better than any from -L to L, and the guess predicts A's last {right} outputs. It may well be right, but no model of ours has such bounds; to confirm it, give neurokey.attack in Python a rule function with them"
                )
            }
            Rejection::Gap(Gap { cause, missing, .. }, steps) => format!(
                "{cause}, and A may have learned in the {} missing there. The rest of the log is too short to make up for that, so many weights may be wrong; restore the log, or {}",
                if *missing > 1 {
                    format!("{missing} steps that are")
                } else {
                    "step that is".into()
                },
                more(about(steps as f64))
            ),
            Rejection::ChangePoint(change_point, steps) => format!(
                "{}. The rest of the log is too short to make up for that, so many weights may be wrong; check the log there, or {}",
                describe_change(change_point),
                more(about(steps as f64))
            ),
            Rejection::Unsynchronised(differences) => format!(
                "{}, so there is no key; log the exchange to its end",
                self.not_synchronised(differences)
            ),
            Rejection::ChosenAttackFailed => format!(
                "the {} attack's guess still misses, but this model fits; leave out {}",
                self.guess.attack,
                front.setting("attack")
            ),
            Rejection::NotExact(lacking) => format!(
                "the best guess is near A's weights, but only its last {right} predictions were right{}. That cannot rule out that many weights are off by one, and is no evidence of security: {}; or {retry}. {other_rule}",
                self.longer_run_of_b().map_or(String::new(), |run| format!(", where B has {run}")),
                more(self.steps_for(lacking.min(RULED_OUT) + 1.0))
            ),
            Rejection::NotRepeated => format!(
                "no second attack ended with much the same weights, so many may be wrong; {retry}"
            ),
            Rejection::Rival(rival, lacking) => {
                let [theirs, ours] = self.contrast(rival);
                format!(
                    "{theirs} fits about as well as {ours}, and gives other weights; {}",
                    more(self.steps_for(lacking + 1.0))
                )
            }
        }
    }

    /// The values in which a rival differs, and our own.
    fn contrast(&self, rival: &Fit) -> [String; 2] {
        let sides = [rival, self.fit].map(|fit| fit.hypothesis);
        let differs = |parameter: &&neurokey_core::Parameter| {
            (parameter.get)(&sides[0].params) != (parameter.get)(&sides[1].params)
        };
        let mut changes: Vec<_> = PARAMETERS.iter().filter(differs).collect();
        // What was only searched for is no mistake of the user's.
        if !rival.is_as_given {
            changes.retain(|parameter| self.search.space.given.value(parameter.name).is_some());
        }
        let has_other_bounds = sides[0].insets != sides[1].insets;
        changes.retain(|parameter| parameter.name != "l" || !has_other_bounds);
        let [theirs, ours] = sides.map(|side| {
            let values = changes.iter().map(|parameter| {
                format!("{} = {}", parameter.heading, (parameter.get)(&side.params))
            });
            let (low, high) = side.bounds().into_inner();
            let bounds = has_other_bounds.then(|| format!("the range {low}..{high}"));
            values.chain(bounds).collect::<Vec<_>>().join(" with ")
        });
        if theirs.is_empty() {
            ["another reading of the file".into(), "this one".into()]
        } else {
            [theirs, ours]
        }
    }

    fn not_synchronised(&self, differences: Option<usize>) -> String {
        let [count, steps] = self.disagreements(LAST_STEPS);
        let outputs = (count > 0)
            .then(|| format!("they still disagree at {count} of the last {steps} steps"));
        let weights =
            differences.map(|count| format!("about {count} of B's weights differ from A's"));
        let signs: Vec<_> = outputs.into_iter().chain(weights).collect();
        format!("the partners had not synchronised: {}", signs.join(", and "))
    }

    fn no_fit(&self, seems_unsynchronised: bool, front: Front, other_rule: &str) -> String {
        let tried = || self.search.fits.iter().filter(|fit| !fit.guesses.is_empty());
        let span = |size: fn(&Params) -> usize| {
            let sizes = || tried().map(|fit| size(&fit.hypothesis.params));
            match (sizes().min(), sizes().max()) {
                (Some(least), Some(most)) if least < most => format!("{least} to {most}"),
                (least, _) => least.unwrap_or(0).to_string(),
            }
        };
        let apart = if seems_unsynchronised {
            format!(" It also seems that {}.", self.not_synchronised(None))
        } else {
            String::new()
        };
        let depth = match (self.search.space.given.value("l"), front) {
            (Some(_), _) => "",
            (None, Front::Command) => " Give -L if you know it, since not every depth was tried.",
            (None, _) => " Give L if you know it, since not every depth was tried.",
        };
        format!(
            "no guess predicts A's outputs better than chance could, in {} models with K = {} and L = {}. This is no evidence of security.{apart}{depth} Check that every step is logged, before it is learned from, and log more of them. {other_rule}",
            tried().count(),
            span(Params::k),
            span(Params::l),
        )
    }
}

pub(crate) fn describe_change(ChangePoint { step, right_before }: ChangePoint) -> String {
    format!(
        "the guess was right {right_before} times in a row, and began to miss at step {}: a step may be missing or damaged just before it",
        step + 1
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_never_rounded_down() {
        let bounds = [1.49e-8, 1e-8, 9.1e-4, 0.3, 1.0, 0.0].map(rounded_up);
        assert_eq!(bounds, ["2e-8", "1e-8", "1e-3", "3e-1", "1e0", "1e-99"]);
        assert_eq!([0.2, 11.0, 51.0, 101.0].map(about), [10, 15, 55, 150]);
    }
}
