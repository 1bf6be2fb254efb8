//! A claim of the paper, and the rules by which data decide it.

use neurokey_lab::statistics::{
    Estimate,
    regression::{self, Fit, Observation},
};
use serde::Serialize;

use crate::{dataset::Curve, law::Law};

/// Scatter that is less likely than this refutes a law.
pub(super) const LEAST_P: f64 = 0.001;

/// Ordered from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Holds,
    /// The runs are too few to tell.
    Undecided,
    Fails,
}

impl Verdict {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Undecided => "undecided",
            Self::Fails => "does not hold",
        }
    }

    pub(super) fn of(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }

    /// Whether an interval lies inside `least..most`, outside it, or across one of its ends.
    pub(super) fn within((low, high): (f64, f64), least: f64, most: f64) -> Self {
        if least <= low && high <= most {
            Self::Holds
        } else if high < least || most < low {
            Self::Fails
        } else {
            Self::Undecided
        }
    }

    /// The verdict on a claim with all of these parts.
    pub(super) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().max().unwrap_or(Self::Undecided)
    }
}

impl Serialize for Verdict {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Claim {
    pub(super) claim: String,
    /// What must be true of the data for the claim to hold.
    pub(super) test: String,
    pub(super) ours: String,
    pub(super) verdict: Verdict,
    /// The part of the paper that makes it, and its equation or figure there.
    section: &'static str,
    source: &'static str,
    /// Whether it holds merely because nothing refutes it, as too few runs never do.
    #[serde(skip)]
    needs_all_runs: bool,
    /// What is known of it whatever the runs give, to be shown if it does not hold.
    #[serde(skip)]
    pub(super) explanation: &'static str,
}

impl Claim {
    /// `judge` gives our value and the verdict, or `None` if the data give no value.
    pub(super) fn new(
        claim: &str,
        test: &str,
        judge: impl FnOnce() -> Option<(String, Verdict)>,
    ) -> Self {
        let (ours, verdict) =
            judge().unwrap_or(("too few runs for a value".into(), Verdict::Undecided));
        Self {
            claim: claim.into(),
            test: test.into(),
            ours,
            verdict,
            section: "",
            source: "",
            needs_all_runs: false,
            explanation: "",
        }
    }

    /// `explanation` must not speak of this run's results, which only `ours` can follow.
    pub(super) fn explained(self, explanation: &'static str) -> Self {
        Self { explanation, ..self }
    }

    /// Marks a claim whose test only looks for a difference.
    pub(super) fn unless_refuted(self) -> Self {
        Self {
            test: self.test + " Only a full report can confirm that.",
            needs_all_runs: true,
            ..self
        }
    }

    /// Gives it its place in the paper, and the verdict that a report of this size allows.
    pub(super) fn settle(&mut self, section: &'static str, source: &'static str, is_full: bool) {
        (self.section, self.source) = (section, source);
        if self.needs_all_runs && !is_full {
            self.verdict = self.verdict.max(Verdict::Undecided);
        }
    }
}

/// A value and its 95% interval.
pub(super) fn with_interval(estimate: Estimate) -> String {
    let ((low, high), digits) = (estimate.interval(), estimate.decimals());
    format!("{:.digits$} ({low:.digits$} to {high:.digits$})", estimate.value).replace('-', "−")
}

/// The scatter about a law, and how likely it is.
pub(super) fn scatter(chi_square: f64, degrees: usize, p: f64) -> String {
    let p = if p < LEAST_P { format!("p < {LEAST_P}") } else { format!("p = {p:.3}") };
    format!("χ² = {chi_square:.1} for {degrees} degrees of freedom, {p}")
}

/// The straight line through coefficients at several R.
pub(super) fn line_through(coefficients: &[(f64, Estimate)]) -> Option<Fit> {
    let sample = |&(x, Estimate { value, se }): &(f64, Estimate)| Observation { x, y: value, se };
    regression::line(&coefficients.iter().map(sample).collect::<Vec<_>>())
}

/// The claim that a coefficient grows linearly with R.
pub(super) fn linear_in_r(claim: &str, coefficients: &[(f64, Estimate)]) -> Claim {
    let test =
        format!("The slope against R is above 0, and a straight line fits with p ≥ {LEAST_P}.");
    Claim::new(claim, &test, || {
        let line = line_through(coefficients)?;
        let p = line.p_value()?;
        let rises = Verdict::within(line.slope.interval(), 0.0, f64::INFINITY);
        let ours = format!(
            "slope {}; {}",
            with_interval(line.slope),
            scatter(line.chi_square, line.degrees, p)
        );
        Some((ours, Verdict::all([rises, Verdict::of(p >= LEAST_P)])))
    })
    .unless_refuted()
}

/// The claim that `law` describes P_E better than `rival`, which has as many parameters. The first
/// curve is that of R = 0.
pub(super) fn better_law(claim: &str, curves: &[Curve], law: Law, rival: Law) -> Claim {
    /// A likelihood ratio of about 150.
    const DECISIVE: f64 = 10.0;
    let over = if curves.len() > 1 { "Over all R, its" } else { "Its" };
    let test = format!("{over} deviance is at least {DECISIVE} below that of {}.", rival.shape());
    Claim::new(claim, &test, || {
        let both: Vec<_> = curves.iter().filter_map(|c| c.fit(law).zip(c.fit(rival))).collect();
        let own: f64 = both.iter().map(|(fit, _)| fit.chi_square).sum();
        let other: f64 = both.iter().map(|(_, fit)| fit.chi_square).sum();
        let degrees: usize = both.iter().map(|(fit, _)| fit.degrees).sum();
        if degrees == 0 {
            return Some((
                "too few points: both laws pass through any two".into(),
                Verdict::Undecided,
            ));
        }
        let ours = format!(
            "deviance {own:.1}, against {other:.1} for {}, with {degrees} degrees of freedom; {} = {} at R = 0",
            rival.shape(),
            law.letter(),
            with_interval(curves.first()?.fit(law)?.slope)
        );
        let lead = other - own;
        Some((ours, Verdict::within((lead - DECISIVE, lead + DECISIVE), 0.0, f64::INFINITY)))
    })
}

#[cfg(test)]
mod tests {
    use super::{Verdict::*, *};
    use crate::dataset::Record;

    #[test]
    fn an_interval_decides_only_when_it_clears_the_limit() {
        let verdicts =
            [(1.1, 1.9), (0.9, 1.1), (2.1, 2.2), (0.0, 0.9), (0.0, 3.0), (f64::NAN, f64::NAN)];
        let verdicts = verdicts.map(|interval| Verdict::within(interval, 1.0, 2.0));
        assert_eq!(verdicts, [Holds, Undecided, Fails, Fails, Undecided, Undecided]);
        assert_eq!(
            [Verdict::all(verdicts), Verdict::all([]), Verdict::all([Holds])],
            [Fails, Undecided, Holds]
        );
    }

    #[test]
    fn a_small_report_can_refute_a_fit_but_not_confirm_it() {
        let settled = |verdict, is_full| {
            let mut claim = Claim::new("", "", || Some((String::new(), verdict))).unless_refuted();
            claim.settle("", "", is_full);
            claim.verdict
        };
        assert_eq!(
            [settled(Holds, true), settled(Holds, false), settled(Fails, false)],
            [Holds, Undecided, Fails]
        );
    }

    #[test]
    fn a_comparison_of_laws_names_the_rival_and_needs_a_point_to_spare() {
        let judged = |wins: &[u64]| {
            let record = |(&wins, l): (&u64, u64)| {
                let p_e = wins as f64 / 1e4;
                Record::of(&serde_json::json!({"l": l, "p_e": p_e, "wins": wins, "synced": 10_000}))
            };
            let curve =
                Curve { label: String::new(), records: wins.iter().zip(1..).map(record).collect() };
            better_law("", &[curve], Law::Exponential, Law::Gaussian)
        };
        let [two, four] = [judged(&[4000, 2000]), judged(&[4000, 2000, 1000, 500])];
        assert!(two.verdict == Undecided && two.ours.starts_with("too few points"));
        assert!(four.verdict == Holds && four.ours.contains(" for exp(−u L²), with 2 degrees"));
    }

    #[test]
    fn linear_growth_can_come_out_each_way() {
        let judged = |values: &[f64]| {
            let points =
                values.iter().zip(0..).map(|(&value, r)| (r.into(), Estimate { value, se: 0.1 }));
            linear_in_r("", &points.collect::<Vec<_>>()).verdict
        };
        assert_eq!(judged(&[1.0, 2.1, 2.9, 4.0]), Holds);
        assert_eq!(judged(&[1.0, 2.0, 4.0, 8.0]), Fails);
        assert_eq!(judged(&[4.0, 3.0, 2.0, 1.0]), Fails);
        assert_eq!(judged(&[1.0, 1.1, 0.9, 1.0]), Undecided);
        assert_eq!(judged(&[1.0, 2.0]), Undecided);
    }
}
