//! The table of a log that is written step by step.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{
    leftovers::Leftovers,
    limits::MAX_VALUES,
    names::{self, Role},
    series::{Divider, SeriesIndex},
    stream::Run,
    table::{Interruption, Origin, StepTable},
    template::{Segmenter, Template, counts},
    values::MISSING,
};

/// So many words that only some steps have become columns.
const MOST_WORDS: usize = 8;
/// So many series are watched as outputs.
const MOST_SIGNS: usize = 16;
/// One or two lists that are longer than this are whole runs, and no steps.
const WIDEST_LONE_STEP: usize = 1 << 16;

/// `None` if the log has no steps of up to `max_width` values.
pub(super) fn table(
    index: &SeriesIndex<'_>,
    divider: Option<Divider>,
    max_width: usize,
) -> Option<StepTable> {
    let segmenter = Segmenter::new(index, divider);
    let template = Template::new(&segmenter)?;
    let mut rows = TableBuilder::new(index, &template);
    let width = rows.table.width;
    (width <= max_width).then_some(())?;
    (template.steps > 2 || width <= WIDEST_LONE_STEP).then_some(())?;
    let leading = Vec::from_iter(counts(index, &template.slots[..template.leading]));
    // The next step takes nothing from above the inputs or outputs of this one.
    let trailing =
        rows.signs.iter().copied().filter(|&id| leading.iter().all(|&(lead, _)| lead != id));
    let own: Vec<_> = trailing.chain([index.main]).collect();
    let mut is_first = true;
    segmenter.cut(|piece, is_last| {
        let start_of = |&(id, count): &(usize, usize)| {
            let places =
                (0..piece.len()).rev().take_while(|&at| !own.contains(&index.id(piece[at])));
            places.filter(|&at| index.id(piece[at]) == id).take(count).last()
        };
        let next = leading.iter().filter_map(start_of).min().filter(|_| !is_last);
        let end = next.unwrap_or(piece.len());
        if std::mem::take(&mut is_first) {
            rows.opening(&piece[..end]);
        } else {
            rows.step(&piece[..end], is_last);
        }
        piece.drain(..end);
    })?;
    (!rows.is_full()).then(|| rows.finish())
}

struct TableBuilder<'a> {
    index: &'a SeriesIndex<'a>,
    template: &'a Template,
    table: StepTable,
    /// The slots of each series.
    slots_of: Vec<Vec<usize>>,
    /// The series that every step has, and that may hold an output.
    signs: Vec<usize>,
    /// For each form, a bit for each word that is a column.
    words_of: Vec<u8>,
    word_count: usize,
    leftovers: Leftovers<'a>,
    /// The words above the first step.
    header: Option<&'a str>,
    /// The first line that is no step, and how many there are.
    foreign: Option<(usize, usize)>,
    /// The line from which runs are set aside, and whether the last step ended with rare words.
    aside: Option<usize>,
    has_remark: bool,
    /// For the step at hand: how many runs each series has had, and which run fills each slot.
    seen: Vec<usize>,
    filled: Vec<Option<usize>>,
    is_used: Vec<bool>,
}

impl<'a> TableBuilder<'a> {
    fn new(index: &'a SeriesIndex<'a>, template: &'a Template) -> Self {
        let stream = index.stream;
        let line_word = if stream.opening.is_empty() { "row" } else { "line" };
        let mut table = StepTable { line_word, ..StepTable::default() };
        table.is_alignment_open = template.is_alignment_open;
        let mut slots_of = vec![Vec::new(); index.series.len()];
        let mut last_label = "";
        for (slot, &run) in template.slots.iter().enumerate() {
            let id = index.id(run);
            let form = stream.form(run);
            // A title is passed on to all rows of a table, but does not name them.
            let is_title = form.is_continued && !form.is_in_brackets && form.label != last_label;
            last_label = if is_title { "" } else { &form.label };
            let origin = if id == index.main { Origin::Main } else { Origin::Other };
            table.add_field(form.len, last_label, origin);
            slots_of[id].push(slot);
        }
        let is_sign = |&id: &usize| {
            id != index.main && !slots_of[id].is_empty() && index.series[id].has_signs(stream)
        };
        let mut signs: Vec<_> = (0..slots_of.len()).filter(is_sign).collect();
        let is_named = |id: &usize| names::role(&index.series[*id].label) == Some(Role::Output);
        if signs.iter().any(is_named) {
            signs.retain(is_named);
        }
        signs.truncate(MOST_SIGNS);
        let words = changing_words(index, template.steps);
        words.iter().for_each(|word| table.add_field(1, word, Origin::Word));
        let bits = |label: &str| {
            let has = |word: &&str| u8::from(label.split(' ').any(|own| own == *word));
            words.iter().rev().fold(0, |bits, word| bits << 1 | has(word))
        };
        Self {
            index,
            template,
            table,
            seen: vec![0; slots_of.len()],
            slots_of,
            signs,
            words_of: stream.forms.iter().map(|form| bits(&form.label)).collect(),
            word_count: words.len(),
            leftovers: Leftovers::new(index, template),
            header: None,
            foreign: None,
            aside: None,
            has_remark: false,
            filled: vec![None; template.slots.len()],
            is_used: Vec::new(),
        }
    }

    /// Whether the table has outgrown the log, which takes a great many missing values.
    fn is_full(&self) -> bool {
        self.table.values.size()
            > MAX_VALUES.min((self.index.stream.values.size() + (1 << 13)).saturating_mul(8))
    }

    /// Takes what stands before the first step.
    fn opening(&mut self, runs: &[Run]) {
        let stream = self.index.stream;
        let words = runs.iter().rfind(|&&run| !stream.form(run).label.is_empty());
        self.header = words.map(|&run| stream.form(run).label.as_str());
        let line = runs.chunk_by(|a, b| a.line == b.line).next_back();
        if let Some(line) = line.filter(|line| self.leftovers.is_damaged_first_step(line)) {
            self.table.damage.push(Interruption { row: 0, line: line[0].line });
        }
    }

    /// Takes the runs from one step's start to the next. They hold further steps if those have lost
    /// their inputs, which shows in that every output comes again.
    fn step(&mut self, mut runs: &[Run], is_last: bool) {
        let index = self.index;
        while !runs.is_empty() && !self.is_full() {
            let mut end = runs.len();
            let (mut repeated, mut counted) = (0, 0);
            for (at, &run) in runs.iter().enumerate() {
                if at > end + 2 * self.filled.len() + MOST_SIGNS {
                    break;
                }
                let id = index.id(run);
                self.seen[id] += 1;
                counted += 1;
                if self.seen[id] == self.slots_of[id].len() + 1 && self.signs.contains(&id) {
                    end = end.min(at);
                }
                if self.seen[id] == 2 * self.slots_of[id].len() && self.signs.contains(&id) {
                    repeated += 1;
                    if repeated == self.signs.len() {
                        break;
                    }
                }
            }
            runs[..counted].iter().for_each(|&run| self.seen[index.id(run)] = 0);
            // A remark after the last step may repeat its outputs.
            let is_summary =
                is_last && runs[..counted].iter().any(|&run| self.leftovers.is_remark(run));
            if repeated < self.signs.len() || is_summary {
                end = runs.len();
            }
            self.row(&runs[..end], is_last && end == runs.len());
            runs = &runs[end..];
        }
    }

    fn row(&mut self, runs: &[Run], is_last: bool) {
        let stream = self.index.stream;
        self.fill(runs);
        if self.is_aside(runs) {
            self.aside.get_or_insert(runs[0].line);
            return;
        } else if let Some(line) = self.aside.take().filter(|_| self.table.rows() > 0) {
            self.table.damage.push(Interruption { row: self.table.rows(), line });
        }
        if let Some(line) = self.torn_line(runs) {
            self.table.damage.push(Interruption { row: self.table.rows(), line });
            return;
        }
        let mut after_outputs =
            runs.iter().rev().take_while(|&&run| !self.signs.contains(&self.index.id(run)));
        self.has_remark = after_outputs.any(|&run| self.leftovers.is_remark(run));
        for (filled, &slot) in self.filled.iter().zip(&self.template.slots) {
            match filled {
                Some(at) => self.table.values.copy(&stream.values, stream.range(runs[*at])),
                None => stream.range(slot).for_each(|_| self.table.values.push(MISSING)),
            }
        }
        let words = runs.iter().fold(0, |bits, run| bits | self.words_of[run.form]);
        (0..self.word_count).for_each(|bit| self.table.values.push((words >> bit & 1).into()));
        let first = self.is_used.iter().position(|&is_used| is_used).unwrap_or(0);
        self.table.lines.push(runs[first].line as u32);
        if self.is_used.contains(&false) {
            self.judge_other_lines(runs, is_last);
        }
    }

    /// Whether these are like inputs without outputs, and stand above all steps or below a remark.
    /// Unless a step follows the remark, they are the first or last weights.
    fn is_aside(&self, runs: &[Run]) -> bool {
        let mut slots = self.signs.iter().flat_map(|&id| &self.slots_of[id]);
        let has_output = slots.any(|&slot| self.filled[slot].is_some());
        let is_announced = self.has_remark || self.leftovers.is_remark(runs[0]);
        !self.signs.is_empty()
            && !has_output
            && (self.table.rows() == 0 || self.aside.is_some() || is_announced)
    }

    /// Gives each slot a run of its series, or else an unclaimed one that has its length and place.
    fn fill(&mut self, runs: &[Run]) {
        let index = self.index;
        let stream = self.index.stream;
        self.filled.fill(None);
        self.is_used.clear();
        for (at, &run) in runs.iter().enumerate() {
            let id = index.id(run);
            let slot = self.slots_of[id].get(self.seen[id]);
            slot.inspect(|&&slot| self.filled[slot] = Some(at));
            self.is_used.push(slot.is_some());
            self.seen[id] += 1;
        }
        runs.iter().for_each(|&run| self.seen[index.id(run)] = 0);
        let mut next = Some(0);
        for (filled, &slot) in self.filled.iter_mut().zip(&self.template.slots) {
            if filled.is_none() && index.id(slot) != index.main {
                let at =
                    next.and_then(|at| (at..runs.len()).find(|&at| stream.form(runs[at]).len > 0));
                *filled = at.filter(|&at| {
                    !self.is_used[at] && stream.form(runs[at]).len == stream.form(slot).len
                });
                filled.inspect(|&at| self.is_used[at] = true);
            }
            next = filled.map(|at| at + 1);
        }
    }

    /// A line of the step that has a broken list of inputs too. Its other runs may be of another step.
    fn torn_line(&self, runs: &[Run]) -> Option<usize> {
        let marked = || runs.iter().copied().zip(&self.is_used);
        let (broken, _) =
            marked().find(|&(run, is_used)| !is_used && self.leftovers.is_broken_inputs(run))?;
        marked().any(|(run, &is_used)| is_used && run.line == broken.line).then_some(broken.line)
    }

    /// Looks at the rare lines that fill no slot.
    fn judge_other_lines(&mut self, runs: &[Run], is_last: bool) {
        let mut end = 0;
        for line in runs.chunk_by(|a, b| a.line == b.line) {
            end += line.len();
            let is_used = self.is_used[end - line.len()..end].contains(&true);
            if is_used || !line.iter().any(|&run| self.leftovers.is_rare(run)) {
                continue;
            }
            let here = Interruption { row: self.table.rows(), line: line[0].line };
            let is_header = |&run: &Run| self.header == Some(&self.index.stream.form(run).label);
            match is_last {
                true if self.leftovers.is_damaged_last_step(line, self.signs.is_empty()) => {
                    self.table.damage.push(here)
                }
                // The program has begun to print its results.
                true => {
                    self.foreign.get_or_insert((here.line, 0)).1 += 1;
                    break;
                }
                false if line.iter().any(is_header) => self.table.headers.push(here.row),
                false if self.leftovers.is_damaged_step(line) => self.table.damage.push(here),
                false => self.foreign.get_or_insert((here.line, 0)).1 += 1,
            }
        }
    }

    fn finish(mut self) -> StepTable {
        let word = self.table.line_word;
        self.table.notes.extend(self.aside.map(|line| {
            format!("the numbers from {word} {line} on have no outputs, and are left out")
        }));
        self.table.notes.extend(self.foreign.map(|(line, count)| match count {
            1 => format!("{word} {line} is no step, and is left out"),
            _ => format!("{count} {word}s from {word} {line} on are no steps, and are left out"),
        }));
        self.table
    }
}

/// The most frequent words that not all steps have equally often, such as "agree" and "differ".
fn changing_words<'a>(index: &SeriesIndex<'a>, steps: usize) -> Vec<&'a str> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for (form, count) in index.stream.forms.iter().zip(&index.stream.counts) {
        for word in form.label.split(' ').filter(|word| !word.is_empty()) {
            *counts.entry(word).or_default() += if form.is_continued { 0 } else { *count };
        }
    }
    let is_changing = |count: usize| count > 1 + steps / 100 && (count + 1) % steps.max(1) > 2;
    let mut words: Vec<_> = counts.into_iter().filter(|&(_, count)| is_changing(count)).collect();
    words.sort_by_key(|&(_, count)| Reverse((count % steps).min(steps - count % steps)));
    words.into_iter().take(MOST_WORDS).map(|(word, _)| word).collect()
}
