//! Tables whose rows are not yet the steps in their order.

use std::ops::Range;

use super::{
    names::{self, Role},
    table::{Field, Interruption, Origin, StepTable},
    values::{Values, mode},
};

/// So many groups of rows must show a pattern, and at most so many are looked at.
const FEWEST_GROUPS: usize = 10;
const SAMPLE_GROUPS: usize = 40;
const SAMPLE_ROWS: usize = 1 << 18;
/// Fewer inputs than this could be all different by chance.
const FEWEST_KEYS: usize = 16;

/// Whether a row is the first of a step, by some rule.
type Starts<'a> = Box<dyn Fn(usize) -> bool + 'a>;

/// Joins the rows of each step, where it has one for each unit, input or partner.
pub(super) fn join_rows(table: StepTable) -> StepTable {
    let joined = best_grouping(&table).map(|(size, starts)| joined(&table, size, &starts));
    joined.filter(|joined| joined.rows() > 0).unwrap_or(table)
}

fn best_grouping(table: &StepTable) -> Option<(usize, Starts<'_>)> {
    let mut rules: Vec<Starts<'_>> = vec![Box::new(|row| !shares_inputs(table, row - 1, row))];
    for column in table.outer_columns().filter(|_| table.rows() >= 2 * FEWEST_GROUPS) {
        let at = move |row| table.get(row, column);
        let first = table.get(0, column);
        // The step's counter goes up, or an index comes back to its first value.
        rules.push(Box::new(move |row| at(row) > at(row - 1)));
        rules.push(Box::new(move |row| at(row) == first && at(row - 1) != first));
    }
    let sized = rules.into_iter().filter_map(|starts| Some((group_size(table, &starts)?, starts)));
    let mut sized: Vec<_> = sized.collect();
    let size = sized.iter().map(|&(size, _)| size).max()?;
    sized.retain(|&(own, _)| own == size);
    // Where rows are lost, one rule may see what another cannot.
    Some((size, Box::new(move |row| sized.iter().any(|(_, starts)| starts(row)))))
}

fn shares_inputs(table: &StepTable, a: usize, b: usize) -> bool {
    let main = table.fields.iter().find(|field| field.origin == Origin::Main);
    main.is_some_and(|Field { columns, .. }| {
        let middle = columns.start + columns.len() / 4..columns.end - columns.len() / 4;
        middle.len() > 3 && table.row(a)[middle.clone()] == table.row(b)[middle]
    })
}

/// The rows of a step, if the rule makes regular groups that are steps, and not whole exchanges.
fn group_size(table: &StepTable, starts: &Starts<'_>) -> Option<usize> {
    let firsts = (0..table.rows().min(SAMPLE_ROWS)).filter(|&row| row == 0 || starts(row));
    let firsts: Vec<_> = firsts.take(SAMPLE_GROUPS).collect();
    let mut groups: Vec<_> = firsts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    let all = groups.len();
    let size = mode(groups.iter().map(Range::len))?;
    groups.retain(|group| group.len() == size);
    (size > 1 && groups.len() >= FEWEST_GROUPS && 10 * groups.len() >= 9 * all).then_some(())?;
    let signs = |group: &Range<usize>, column: usize| {
        let mut signs: Vec<_> = group.clone().map(|row| table.row(row)[column]).collect();
        signs.retain(|sign| (-1..=1).contains(sign));
        signs.dedup();
        signs
    };
    let by_group = |column| groups.iter().map(|group| signs(group, column)).collect::<Vec<_>>();
    let is_output = |signs: Vec<Vec<i8>>| {
        signs.iter().all(|signs| signs.len() == 1) && signs.chunk_by(Vec::eq).count() > 3
    };
    let rows_differ = table.outer_columns().flat_map(by_group).any(|signs| signs.len() > 1);
    let is_one_step = table.number_count() <= 5
        || groups.iter().all(|group| shares_inputs(table, group.start, group.end - 1))
        || table.outer_columns().map(by_group).any(is_output);
    (rows_differ && is_one_step).then_some(size)
}

fn joined(table: &StepTable, size: usize, starts: &Starts<'_>) -> StepTable {
    let repeated = |fields: &[Field]| {
        let mut wide = StepTable::default();
        for field in fields.iter().cycle().take(size * fields.len()) {
            wide.add_field(field.columns.len(), &field.name, field.origin);
        }
        wide.fields
    };
    let mut joined = StepTable {
        width: size * table.width,
        fields: repeated(&table.fields),
        header: repeated(&table.header),
        line_word: table.line_word,
        notes: table.notes.clone(),
        ..StepTable::default()
    };
    let mut damage = &table.damage[..];
    // The garbled lines before a row are lost steps. A step that is known to lack rows explains the first.
    let mut carry_damage = |joined: &mut StepTable, end: usize| {
        let garbled = damage.split_off(..damage.partition_point(|at| at.row < end));
        let row = joined.rows();
        let is_explained = joined.damage.last().is_some_and(|at| at.row == row);
        let lost = garbled.unwrap_or_default().iter().step_by(size).skip(is_explained.into());
        joined.damage.extend(lost.map(|at| Interruption { row, line: at.line }));
    };
    let mut first = 0;
    while first < table.rows() {
        let most = table.rows().min(first + 4 * size);
        let next = (first + 1..most).find(|&row| starts(row)).unwrap_or(most);
        // By chance, two steps of a tiny machine may have the same inputs.
        let end = if (next - first).is_multiple_of(size) { first + size } else { next };
        let line = table.lines.get(first).copied();
        if end - first == size {
            carry_damage(&mut joined, end);
            joined.values.copy(&table.values, first * table.width..end * table.width);
            joined.lines.extend(line);
        } else {
            let line = line.map_or(first + 1, |line| line as usize);
            joined.damage.push(Interruption { row: joined.rows(), line });
        }
        first = end;
    }
    carry_damage(&mut joined, usize::MAX);
    joined
}

/// Sorts the rows by a column that has each number of a range once, as the keys of JSON have.
pub(super) fn sort_rows(mut table: StepTable) -> StepTable {
    let Some(order) = table.outer_columns().find_map(|column| order_by(&table, column)) else {
        return table;
    };
    let mut values = Values::default();
    for row in &order {
        values.copy(&table.values, row * table.width..(row + 1) * table.width);
    }
    table.values = values;
    table.lines = order.iter().filter_map(|&row| table.lines.get(row).copied()).collect();
    table.notes.push("the steps are sorted by their numbers".into());
    table
}

fn order_by(table: &StepTable, column: usize) -> Option<Vec<usize>> {
    let rows = table.rows();
    let key = |row| table.get(row, column);
    let sorted = |count: usize| {
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        order.windows(2).all(|pair| key(pair[1]) - key(pair[0]) >= 1.0).then_some(order)
    };
    sorted(rows.min(64)).filter(|_| rows >= FEWEST_KEYS)?;
    let falls = (1..rows).filter(|&row| key(row) < key(row - 1)).count();
    let is_countdown = falls == rows - 1 && names::role(table.name(column)) != Some(Role::Counter);
    let order = if falls == 0 || is_countdown { None } else { sorted(rows) }?;
    (key(order[rows - 1]) - key(order[0]) < 1.05 * rows as f32).then_some(order)
}
