//! The names that a header gives to a table's columns.

use std::collections::HashSet;

use super::{
    notation::Notation,
    table::{Field, Origin, StepTable},
    text,
};

/// How far above the first step the header may stand.
const MOST_LINES_ABOVE: usize = 8;
/// A list of names may follow any of so many first brackets.
const MOST_LISTS: usize = 8;
const LONGEST_NAME: usize = 60;

/// Names the columns, if a line of `opening` has a cell for each of those in the first step.
pub(super) fn name_columns(table: &mut StepTable, opening: &str) {
    // JSON may have the names in a list of their own.
    let lists = opening.match_indices('[').map(|(at, _)| opening[at + 1..].trim_start());
    let listed = lists
        .take(MOST_LISTS)
        .find(|list| list.starts_with('"'))
        .and_then(|list| list.split(']').next());
    let names = listed.iter().flat_map(|list| list.split(','));
    let names: Vec<_> = names.map(|name| name.trim().trim_matches('"')).collect();
    if names.len() == table.width
        && let Some(fields) = fields(&names, &names, table.width)
    {
        table.header = fields;
        return;
    }
    let Some(&first) = table.lines.first().filter(|&&line| line > 1) else { return };
    let ends = opening.match_indices(['\n', '\r']).map(|(at, _)| at);
    let ends = ends.filter(|&at| !opening[at..].starts_with("\r\n"));
    let starts: Vec<_> =
        [0].into_iter().chain(ends.map(|at| at + 1)).take(first as usize).collect();
    let Some((&row, above)) = starts.split_last().filter(|_| starts.len() == first as usize) else {
        return;
    };
    let words = table.fields.iter().filter(|field| field.origin == Origin::Word);
    let width = table.number_count();
    for separator in [';', '\t', '|', ',', ' '] {
        let values = cells(&opening[row..], separator);
        let names = above.iter().rev().take(MOST_LINES_ABOVE).find_map(|&start| {
            let line = opening[start..].trim_start_matches(['\u{feff}', '#', '%', ' ']);
            let mut names = cells(line, separator);
            // Numbers may name columns, but those of a damaged step repeat.
            let mut numbers = HashSet::new();
            let is_name = |name: &&str| {
                !name.contains(['=', ':'])
                    && (name.parse::<f32>().is_err() || numbers.insert(name.to_string()))
            };
            let is_header = names.iter().all(is_name)
                && names.iter().any(|name| name.contains(char::is_alphabetic));
            // pandas and R give their index no name.
            if names.len() + 1 == values.len() {
                names.insert(0, "index");
            }
            (is_header && names.len() == values.len() && names.len() > 2).then_some(names)
        });
        if let Some(fields) = names.and_then(|names| fields(&names, &values, width)) {
            table.header = fields.into_iter().chain(words.cloned()).collect();
            return;
        }
    }
}

/// The cells of the first row of `text`, without empty ones at its ends. Quotes and brackets hold a
/// cell together.
fn cells(text: &str, separator: char) -> Vec<&str> {
    let mut is_quoted = false;
    let mut depth = 0usize;
    let mut is_over = false;
    let pieces = text.split_inclusive(|c| {
        is_quoted ^= c == '"';
        depth = (depth + usize::from("[(".contains(c))).saturating_sub("])".contains(c).into());
        !is_quoted && depth == 0 && [separator, '\n', '\r'].contains(&c)
    });
    let row =
        pieces.take_while(|piece| !std::mem::replace(&mut is_over, piece.ends_with(['\n', '\r'])));
    let trimmed = row.map(|cell| cell.trim_matches([separator, ' ', '"', '\'', '\n', '\r']));
    let mut cells: Vec<_> = trimmed.skip_while(|cell| cell.is_empty()).collect();
    cells.retain(|cell| separator != ' ' || !cell.is_empty());
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// A field for each cell that has values, if those are `width` in all.
fn fields(names: &[&str], cells: &[&str], width: usize) -> Option<Vec<Field>> {
    let mut counts = vec![1; cells.len()];
    if cells.len() != width {
        let notation = Notation::default();
        let count = |cell: &&str| {
            text::read(cell.as_bytes(), &notation).map_or(0, |read| read.values.len())
        };
        counts = cells.iter().map(count).collect();
        // A word between numbers keeps its place as a value.
        let inner = counts.iter().position(|&count| count > 0)?
            ..counts.iter().rposition(|&count| count > 0)?;
        counts[inner].iter_mut().for_each(|count| *count = 1.max(*count));
        // A string of bits has whatever is left.
        let longest = (0..cells.len()).max_by_key(|&at| (cells[at].len(), counts[at]))?;
        let left = width.checked_sub(counts.iter().sum())?;
        (left == 0 || left + 1 == cells[longest].len()).then_some(())?;
        counts[longest] += left;
    }
    let mut named = StepTable::default();
    for (name, count) in names.iter().zip(counts).filter(|&(_, count)| count > 0) {
        // Only the last word of a label is its stem, but all of a column's name is.
        let name: String =
            name.chars().take(LONGEST_NAME).map(|c| if c == ' ' { '_' } else { c }).collect();
        named.add_field(count, &name, Origin::Other);
    }
    Some(named.fields)
}
