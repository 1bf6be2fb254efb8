//! The column that counts the steps.

use super::{
    names::{self, Role},
    table::StepTable,
};

/// The shortest exchange. A count that starts again sooner is that of agreements in a row.
const FEWEST_STEPS: usize = 10;
/// A column is given up at text in so many first rows, or once it has so many more exceptions than rises.
const PATIENCE: usize = 8;

/// The column that goes up by one at nearly every row. Of several it is the one with the most
/// exceptions, since an index that was added later knows of none.
pub(super) fn step_counter(table: &StepTable) -> Option<usize> {
    let judged = table.outer_columns().filter_map(|column| {
        let role = names::role(table.name(column));
        let exceptions = exceptions(table, column).filter(|_| role != Some(Role::Clock))?;
        Some(((role == Some(Role::Counter), exceptions), column))
    });
    judged.max().map(|(_, column)| column)
}

/// How often the column skips or starts again. `None` if it does not count the steps.
fn exceptions(table: &StepTable, column: usize) -> Option<usize> {
    let mut last = None;
    let mut since_fall = 0;
    let (mut rises, mut skips, mut falls, mut stalls) = (0, 0, 0, 0);
    for row in 0..table.rows() {
        let count = table.get(row, column);
        if !count.is_finite() {
            // Text in the first rows rules it out, and later ones may be damaged.
            (rises > 0 || row < PATIENCE).then_some(())?;
            continue;
        }
        let Some((last_row, last_count)) = last.replace((row, count)) else { continue };
        let change = count - last_count;
        since_fall += 1;
        if change >= 1.0 && change <= (row - last_row) as f32 {
            rises += 1;
        } else if change == 0.0 {
            let middle = table.width / 4..table.width - table.width / 4;
            let is_doubled = table.row(row)[middle.clone()] == table.row(last_row)[middle];
            stalls += usize::from(!is_doubled);
        } else if change < 0.0 {
            stalls += usize::from(since_fall < FEWEST_STEPS);
            falls += 1;
            since_fall = 0;
        } else {
            skips += 1;
        }
        (skips + falls + stalls <= PATIENCE + rises).then_some(())?;
    }
    // One value that is garbled, or printed twice, does not make it another kind of count.
    let is_counter = rises >= 3 && 5 * (skips + falls) <= rises && stalls <= 1.min(rises / 20);
    is_counter.then_some(skips + falls)
}
