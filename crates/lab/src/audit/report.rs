//! An audit's rows, and what a terminal shows of them.

use indexmap::IndexMap;
use neurokey_attacks::likely_strongest;
use neurokey_jobs::{Fields, Front, Kind, Labels, Policy, Report, StudyError, Total, fields_of};

use super::{
    findings::{Findings, attackers, is_unstopped, strongest},
    schedule::Schedule,
    verdict::verdict,
};
use crate::task::Summary;

/// Its rows are those of `simulate` with a verdict. A terminal shows all about its one model.
pub static AUDIT: Kind = Kind {
    name: "audit",
    report: |totals, front| report(totals, front, false),
    columns: &[
        ("attack", 0),
        ("attackers", 0),
        ("synced", 0),
        ("wins", 1),
        ("p_e", 0),
        ("p_e_low", 0),
        ("seconds_per_run", 2),
    ],
    is_streamed: false,
};

/// The same rows, of which a terminal shows one for each model.
static AUDIT_OF_SEVERAL: Kind = Kind {
    name: "audit",
    report: |totals, front| report(totals, front, true),
    columns: &[
        ("r", 0),
        ("l", 0),
        ("result", 0),
        ("attack", 0),
        ("attackers", 0),
        ("synced", 0),
        ("wins", 0),
        ("p_e", 3),
        ("p_e_low", 1),
        ("secret_bits_at_most", 2),
    ],
    is_streamed: true,
};

pub(super) fn kind_of(models: usize) -> &'static Kind {
    if models > 1 { &AUDIT_OF_SEVERAL } else { &AUDIT }
}

/// The kind that suits the totals of an audit.
pub fn kind_for(totals: &[Total]) -> &'static Kind {
    kind_of(by_model(totals).count())
}

/// The totals of each model, in the order that [`Findings`] needs.
fn by_model(totals: &[Total]) -> impl Iterator<Item = Vec<Total>> {
    let mut models = IndexMap::<_, Vec<_>>::new();
    for total in totals {
        let model = total.key.settings.with("attack", "").with("attackers", "").with("part", "");
        models.entry(model).or_default().push(total.clone());
    }
    models.into_values().map(|mut own| {
        own.sort_by_key(|total| (attackers(total) > 0, is_unstopped(total)));
        own
    })
}

/// What would give the audit of one model more runs.
fn cure(totals: &[Total], findings: &Findings, front: Front) -> String {
    let budget = totals.iter().filter_map(|total| total.noted("seconds")).fold(0.0, f64::max);
    // Each attack must follow a run that never synchronises up to the step limit.
    let partners = &findings.results[0];
    let is_limit_costly = partners.late() > 0
        && partners.t_sync_p99.is_some_and(|steps| steps < partners.max_steps / 100);
    match Schedule::new(budget, likely_strongest(&findings.params), Labels::default()).next(totals)
    {
        Some(_) => "let the audit run to its end".into(),
        None if is_limit_costly => {
            format!("raise {}, or lower {}", front.setting("seconds"), front.setting("max_steps"))
        }
        None => format!("raise {}", front.setting("seconds")),
    }
}

fn row(findings: &Findings, result: &Summary, verdict: &str) -> Fields {
    let mut fields = fields_of(result);
    // These were released before the fields that a summary gained later.
    let place = fields.get_index_of("stream").expect("a summary has it") + 1;
    let cost = ("seconds_per_run".into(), findings.seconds_per_run(result).into());
    fields.splice(place..place, [cost, ("verdict".into(), verdict.into())]);
    fields.extend([
        ("key_bits".into(), findings.params.key_bits().into()),
        ("secret_bits_at_most".into(), findings.secret_bits_at_most(result).into()),
        ("safe_stop_after".into(), findings.stop.agreements().into()),
    ]);
    result.completed(fields)
}

/// The row that a verdict rests on, with the verdict in a word as its `result`.
fn telling_row(findings: &Findings, verdict: &str) -> Fields {
    let attacks = &findings.results[1..];
    let fewest = attacks.iter().min_by_key(|attack| attack.synced);
    let (result, word) = match (strongest(attacks), fewest) {
        (Some(winner), _) => (winner, "broken"),
        (_, Some(fewest)) if fewest.synced > 0 => (fewest, "no win"),
        _ => (fewest.unwrap_or(&findings.results[0]), "unknown"),
    };
    let mut row = row(findings, result, verdict);
    row.insert("result".into(), word.into());
    row
}

fn report(totals: &[Total], front: Front, is_brief: bool) -> Result<Report, StudyError> {
    let (mut report, mut table) = (Report::default(), Vec::new());
    for own in by_model(totals) {
        let findings = Findings::new(&own)?;
        let cure = cure(&own, &findings, front);
        let verdict = verdict(&findings.results, &cure, front);
        let rows: Vec<_> =
            findings.results.iter().map(|result| row(&findings, result, &verdict)).collect();
        if is_brief {
            table.push(telling_row(&findings, &verdict));
        } else {
            table.extend_from_slice(&rows[1..]);
            report.text = findings.paragraphs(&cure, front);
            report.text.push(format!("verdict: {verdict}"));
        }
        report.rows.extend(rows);
    }
    if is_brief {
        let count = |word| table.iter().filter(|row| row["result"] == word).count();
        report.text.push(format!(
            "verdict: of {} models, {} broken, {} without a win, and {} unknown. A broken model shows its strongest attack, and any other the attack with the fewest runs. Better attacks may exist.",
            table.len(), count("broken"), count("no win"), count("unknown")
        ));
    }
    Ok(Report { table: Some(table), ..report })
}
