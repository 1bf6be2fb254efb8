//! The table of a log that has each quantity for the whole run, one after another.

use std::{collections::HashMap, ops::Range};

use super::{
    limits::MAX_LABELS,
    names,
    stream::Stream,
    table::{Origin, StepTable},
};

/// Fewer values than this are a setting or a key sooner than a run's outputs.
const FEWEST_STEPS: usize = 8;
/// The widest step that is looked for in a list without any structure.
const WIDEST_FLAT_STEP: usize = 1 << 16;
/// Two neighbours in such a list are compared at so many last steps.
const SAMPLE_STEPS: usize = 32;
/// An array holds signs if nine in ten of its first so many values are.
const SAMPLE_VALUES: usize = 64;
const MOST_STEP_COUNTS: usize = 4;

/// The runs of one label and length.
struct Array {
    name: String,
    len: usize,
    count: usize,
    /// Where its values stand together: the index in the array, and that in the stream.
    stretches: Vec<(u32, u32)>,
    /// From its first value in the stream to its last.
    span: Range<usize>,
}

impl Array {
    fn place(&self, index: usize) -> usize {
        let stretch = self.stretches.partition_point(|&(first, _)| first as usize <= index) - 1;
        let (first, start) = self.stretches[stretch];
        start as usize + index - first as usize
    }

    fn is_signs(&self, stream: &Stream) -> bool {
        let byte = |index| stream.values.bytes()[self.place(index)];
        let sample = self.count.min(SAMPLE_VALUES);
        10 * (0..sample).filter(|&index| (-1..=1).contains(&byte(index))).count() >= 9 * sample
    }
}

pub(super) struct Arrays<'a> {
    stream: &'a Stream,
    arrays: Vec<Array>,
    /// The one that should hold the inputs.
    main: usize,
}

impl<'a> Arrays<'a> {
    /// `None` for a log whose labels take turns throughout.
    pub(super) fn new(stream: &'a Stream, main_label: &str, main_len: usize) -> Option<Self> {
        let mut arrays = Vec::<Array>::new();
        let mut ids = HashMap::new();
        let mut id_of = vec![None; stream.forms.len()];
        let mut outer_key = None;
        let mut runs = stream.runs().filter(|&run| stream.form(run).len > 0).peekable();
        while let Some(run) = runs.next() {
            let form = stream.form(run);
            // pandas names a column by a number so: {"3": {"0": 1, "1": -1}}.
            if form.is_key && runs.peek().is_some_and(|&next| stream.form(next).is_key) {
                outer_key = Some(stream.values.get(run.start).to_string());
                continue;
            } else if !form.is_continued && !form.label.is_empty() {
                outer_key = None;
            }
            let id = id_of[run.form].filter(|_| outer_key.is_none()).unwrap_or_else(|| {
                let name = outer_key.as_ref().unwrap_or(&form.label);
                *ids.entry((name.clone(), form.len, form.is_key)).or_insert_with(|| {
                    let name = if form.is_key { "step" } else { name }.into();
                    let span = run.start..0;
                    arrays.push(Array { name, len: form.len, count: 0, stretches: vec![], span });
                    arrays.len() - 1
                })
            });
            id_of[run.form] = outer_key.is_none().then_some(id);
            let array = &mut arrays[id];
            if array.count == 0 || array.span.end != run.start {
                array.stretches.push((array.count as u32, run.start as u32));
            }
            array.count += form.len;
            array.span.end = run.start + form.len;
            (arrays.len() <= MAX_LABELS).then_some(())?;
        }
        let stem = names::stem(main_label);
        let score = |array: &Array| {
            (array.len == main_len && names::stem(&array.name) == stem, array.count)
        };
        let main = (0..arrays.len()).max_by_key(|&id| score(&arrays[id]))?;
        Some(Self { stream, arrays, main })
    }

    /// The numbers of steps at which an array apart from the inputs may be their outputs.
    pub(super) fn step_counts(&self) -> Vec<usize> {
        let main = &self.arrays[self.main];
        let is_apart =
            |array: &&Array| array.span.end <= main.span.start || main.span.end <= array.span.start;
        let mut apart: Vec<_> = self.arrays.iter().filter(is_apart).collect();
        let is_named = |array: &Array| names::suggests_output(&array.name);
        let fewest = |array: &Array| if is_named(array) { 2 } else { FEWEST_STEPS };
        apart.retain(|array| array.count >= fewest(array) && array.is_signs(self.stream));
        // A row of a table may have a word before it.
        apart.retain(|array| {
            array.len != main.len || [1, main.count].contains(&main.len) || is_named(array)
        });
        apart.sort_by_key(|array| (!is_named(array), array.count));
        let mut counts = Vec::new();
        let lists = apart.len();
        for array in apart {
            let steps = array.len.max(array.count / array.len);
            // Two outputs may take turns in one list.
            let may_be_both = lists == 1 && array.len == array.count;
            for steps in [steps, if may_be_both { steps / 2 } else { steps }] {
                let fits = [main, array].iter().all(|array| array.count.is_multiple_of(steps));
                if fits && steps >= fewest(array) && !counts.contains(&steps) {
                    counts.push(steps);
                }
            }
        }
        counts.truncate(MOST_STEP_COUNTS);
        counts
    }

    /// The number of steps if the main array has the outputs too: as a table with a column for each
    /// step, or as one flat list in which two neighbours come to agree.
    pub(super) fn own_step_count(&self) -> Option<usize> {
        let main = &self.arrays[self.main];
        if main.len > 1 && main.len < main.count {
            return (main.len >= 2 * FEWEST_STEPS).then_some(main.len);
        }
        let from_end = |back: usize| self.stream.values.bytes()[main.place(main.count - back)];
        let agreements = |width: usize, back: usize| {
            let steps = 0..(main.count / width).min(SAMPLE_STEPS);
            let pairs = steps.map(|step| step * width + back);
            pairs.filter(|&back| from_end(back) == from_end(back - 1)).count()
        };
        let widths = 3..=WIDEST_FLAT_STEP.min(main.count / FEWEST_STEPS);
        let widths = widths.filter(|&width| main.count.is_multiple_of(width));
        let judged = widths.flat_map(|width| {
            [2, width - 1, width].map(|back| (agreements(width, back), main.count / width))
        });
        judged.max().filter(|&(most, _)| most > SAMPLE_STEPS / 2).map(|(_, steps)| steps)
    }

    /// Side by side, the arrays that have equally many values for each of so many steps.
    pub(super) fn table(&self, steps: usize, max_width: usize) -> Option<StepTable> {
        let mut table = StepTable::default();
        let mut kept = Vec::new();
        let mut has_keys = false;
        for (id, array) in self.arrays.iter().enumerate() {
            let width = array.count / steps;
            let is_transposed = array.len == steps && (width != steps || id != self.main);
            let is_whole =
                is_transposed || width.is_multiple_of(array.len) || array.len == array.count;
            let is_more_keys = array.name == "step" && std::mem::replace(&mut has_keys, true);
            if !array.count.is_multiple_of(steps) || !is_whole || is_more_keys {
                continue;
            }
            let origin = if id == self.main { Origin::Main } else { Origin::Other };
            let len = if is_transposed { width } else { array.len.min(width) };
            (table.width + width <= max_width).then_some(())?;
            (0..width / len).for_each(|_| table.add_field(len, &array.name, origin));
            kept.push((array, width, is_transposed));
        }
        for step in 0..steps {
            for &(array, width, is_transposed) in &kept {
                for column in 0..width {
                    let index =
                        if is_transposed { column * steps + step } else { step * width + column };
                    table.values.push(self.stream.values.get(array.place(index)));
                }
            }
        }
        (table.width > 0).then_some(table)
    }
}
