//! The overlaps while the machines learn: live on a terminal, and as a table elsewhere.

use std::{
    thread,
    time::{Duration, Instant},
};

use neurokey_lab::trial::Trial;

use super::chart::{Chart, Moment};
use crate::{failure::Failure, stdout::print, terminal};

const FRAME_TIME: Duration = Duration::from_millis(30);
const TABLE_ROWS: u64 = 10;

/// Runs the trial to its end, and returns whether the partners synchronised.
pub fn show(trial: &mut Trial, chart: Option<&Chart>) -> Result<bool, Failure> {
    let is_live = chart.is_some() && !terminal::is_quiet();
    let mut samples = vec![sample(trial)];
    let mut drawn_lines = 0;
    let mut draw = |picture: String| {
        let back = if drawn_lines > 0 { format!("\x1b[{drawn_lines}F") } else { String::new() };
        drawn_lines = picture.lines().count();
        print(&(back + &picture.replace('\n', "\x1b[K\n")))
    };
    loop {
        // Frames cover more and more steps, so that a long run takes little longer to watch.
        let (started, steps) = (Instant::now(), trial.pair().steps());
        while trial.pair().steps() < steps + steps / 40 + 2 && trial.advance() {}
        if trial.pair().steps() == steps {
            break;
        }
        samples.push(sample(trial));
        if let Some(chart) = chart.filter(|_| is_live) {
            draw(chart.draw(&samples, round_up(trial.pair().steps())))?;
            thread::sleep(FRAME_TIME.saturating_sub(started.elapsed()));
        }
    }
    // Some attacks do most of their work now, with the whole exchange before them.
    let synchronised = trial.outcome().synced;
    samples.pop();
    samples.push(sample(trial));
    match chart {
        Some(chart) => draw(chart.draw(&samples, trial.pair().steps().max(1)))?,
        None => print(&table(&samples))?,
    }
    Ok(synchronised)
}

fn sample(trial: &mut Trial) -> Moment {
    let (step, partner) = (trial.pair().steps(), trial.partner_overlap());
    Moment { step, partner, eavesdropper: trial.attacker_overlap() }
}

/// The end of the axis while the run's length is unknown: 200, 500, 1000, 2000 and so on.
fn round_up(steps: u64) -> u64 {
    let ends = (2..18).flat_map(|power| [2, 5, 10].map(|factor| factor * 10_u64.pow(power)));
    ends.into_iter().find(|&end| end >= steps).unwrap_or(steps)
}

fn table(samples: &[Moment]) -> String {
    let last = samples[samples.len() - 1];
    let mut rows: Vec<_> = (0..=TABLE_ROWS)
        .filter_map(|row| samples.iter().find(|sample| sample.step * TABLE_ROWS >= last.step * row))
        .collect();
    rows.dedup_by_key(|sample| sample.step);
    let with_e = if last.eavesdropper.is_some() { "  A with E" } else { "" };
    let mut text = format!("     step  overlap of A with B{with_e}\n");
    for Moment { step, partner, eavesdropper } in rows {
        let with_e = eavesdropper.map(|overlap| format!("{overlap:>10.3}")).unwrap_or_default();
        text += &format!("{step:>9}{partner:>21.3}{with_e}\n");
    }
    text
}
