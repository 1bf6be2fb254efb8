//! What the printed appendix gives in place of the paper's infinite-size figures.

use neurokey_jobs::StudyError;
use neurokey_lab::task::Summary;

use super::{
    measurements::{Measurements, curves_along_l, runs_of},
    published,
    section::Finding,
};
use crate::plot::{Axis, Chart, Mark, Series, style_of};

/// The ends of the paper's range of R.
const FEEDBACKS: [usize; 2] = [0, 100];

pub(super) fn printed_and_published(
    measurements: &Measurements<'_>,
) -> Result<Finding, StudyError> {
    let printed = measurements.theories(&FEEDBACKS, false)?;
    let as_published = measurements.theories(&FEEDBACKS, true)?;
    let mut chart = Chart::new(Axis::linear("L"), Axis::log("P_E"));
    for (name, summaries, shape) in
        [("as printed", &printed, Some(2)), ("as published", &as_published, None)]
    {
        for (colour, curve) in curves_along_l(summaries).iter().enumerate() {
            let points = curve.records.iter().filter_map(|record| record.point("l", "p_e"));
            let (style, mark) = match shape {
                Some(shape) => (style_of(colour, shape), Mark::Joined),
                None => (colour, Mark::Markers),
            };
            chart.series.push(Series::new(format!("{}, {name}", curve.label), style, mark, points));
        }
    }
    published::overlay(&mut chart, &as_published, "l", "p_e");
    let claim = published::agreement(
        "The appendix, as it is printed, gives the published P_E for N → ∞.",
        &printed,
        "p_e",
    )
    .explained(
        "The published points follow from two conventions that the appendix does not state.",
    );
    let caption = format!(
        "As printed, the attacker wins by reaching an overlap of 0.9 before the partners do, and the inputs' noise changes at every step. As published, it is judged once, at t_sync, and the noise changes only at agreeing steps. These two conventions are inferred from the published points; we have not seen the authors' program. K = 3, Λ = 0.001, {}.",
        runs_of(&printed)
    );
    let all: Vec<Summary> = printed.into_iter().chain(as_published).collect();
    Ok(Finding::new(chart, caption, &all, vec![claim]))
}
