//! Where a log's steps begin, and which runs a usual step has.

use std::collections::HashMap;

use super::{
    series::{Divider, SeriesIndex},
    stream::Run,
    values::mode,
};

/// The usual step is learnt from so many.
const SAMPLE_STEPS: usize = 200;
/// More runs than this between two steps' inputs mean that the log is not written step by step.
const MOST_RUNS: usize = 1 << 20;
/// The most runs of a step above the line of its inputs.
const MOST_LEADING: usize = 1024;

/// Cuts a stream before the inputs of each step, or before the line on which they begin.
pub(super) struct Segmenter<'a> {
    index: &'a SeriesIndex<'a>,
    divider: Option<Divider>,
    /// The runs of the main series in one step.
    group: usize,
    /// Whether a step has lines of its own, which one line of JSON does not give it.
    has_lines: bool,
}

impl<'a> Segmenter<'a> {
    pub(super) fn new(index: &'a SeriesIndex<'a>, divider: Option<Divider>) -> Self {
        let group = divider.map_or(1, |divider| divider.group);
        let mut is_line_new = false;
        let inputs = index.stream.runs().filter_map(|run| {
            is_line_new |= index.stream.form(run).starts_line;
            (index.id(run) == index.main).then(|| std::mem::take(&mut is_line_new))
        });
        let on_new_lines = inputs.step_by(group).skip(1).take(4).filter(|&is_new| is_new).count();
        Self { index, divider, group, has_lines: on_new_lines > 2 }
    }

    /// Visits each piece, of which the first is what comes before all inputs. `visit` is told whether
    /// a piece is the last, and may leave runs in it for the next.
    pub(super) fn cut(&self, mut visit: impl FnMut(&mut Vec<Run>, bool)) -> Option<()> {
        let SeriesIndex { stream, main, .. } = *self.index;
        let (mut piece, mut next) = (Vec::new(), Vec::new());
        let mut inputs = self.group;
        let mut has_begun = false;
        let mut line_start = None;
        for run in stream.runs() {
            let id = self.index.id(run);
            if self.has_lines && stream.form(run).starts_line {
                line_start = Some(piece.len());
            }
            if id == main && self.group == 1 && self.is_numbering(run) {
                continue;
            } else if id == main {
                if inputs == self.group {
                    next.extend(piece.drain(line_start.unwrap_or(piece.len())..));
                    visit(&mut piece, false);
                    piece.append(&mut next);
                    inputs = 0;
                }
                inputs += 1;
                has_begun = true;
                line_start = None;
            } else if let Some(divider) =
                self.divider.filter(|divider| divider.id == id && has_begun)
            {
                inputs = divider.before;
            }
            piece.push(run);
            (piece.len() <= MOST_RUNS).then_some(())?;
        }
        visit(&mut piece, true);
        Some(())
    }

    /// Whether it is a header that numbers its columns. Only the first row may be a short one.
    fn is_numbering(&self, run: Run) -> bool {
        let bytes = self.index.stream.bytes(run);
        let counts_from = |first| (first..i8::MAX).zip(bytes).all(|(count, &byte)| byte == count);
        bytes.len() > if run.start == 0 { 3 } else { 12 } && (counts_from(0) || counts_from(1))
    }
}

pub(super) struct Template {
    /// The runs of a usual step that have numbers, in order.
    pub(super) slots: Vec<Run>,
    /// How many of them come before the cut.
    pub(super) leading: usize,
    pub(super) is_alignment_open: bool,
    /// The pieces with inputs.
    pub(super) steps: usize,
}

impl Template {
    pub(super) fn new(segmenter: &Segmenter<'_>) -> Option<Self> {
        let index = segmenter.index;
        let mut pieces = Vec::new();
        let mut last = Vec::new();
        let mut steps = 0;
        let mut sampled = 0;
        segmenter.cut(|piece, is_last| {
            piece.retain(|&run| index.stream.form(run).len > 0);
            if is_last {
                last.clone_from(piece);
            }
            if pieces.len() < 2 || (!is_last && pieces.len() < SAMPLE_STEPS && sampled < MOST_RUNS)
            {
                sampled += piece.len();
                pieces.push(piece.clone());
            }
            steps += usize::from(!is_last);
            piece.clear();
        })?;
        let (first, middle) = pieces.split_first()?;
        let mut slots = usual_runs(index, middle)?;
        let (leading, is_alignment_open) = leading(segmenter, &slots, first, &last);
        slots.rotate_right(leading);
        Some(Self { slots, leading, is_alignment_open, steps })
    }
}

pub(super) fn counts(index: &SeriesIndex<'_>, runs: &[Run]) -> HashMap<usize, usize> {
    let mut counts = HashMap::new();
    runs.iter().for_each(|&run| *counts.entry(index.id(run)).or_default() += 1);
    counts
}

/// Whether `counts` has one more of the series, which is then taken from it.
fn take(counts: &mut HashMap<usize, usize>, id: usize) -> bool {
    counts.get_mut(&id).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
}

/// The runs of the most usual piece, without those that most pieces lack.
fn usual_runs(index: &SeriesIndex<'_>, pieces: &[Vec<Run>]) -> Option<Vec<Run>> {
    let mut seen = HashMap::<usize, Vec<usize>>::new();
    for (id, count) in pieces.iter().flat_map(|piece| counts(index, piece)) {
        seen.entry(id).or_default().push(count);
    }
    // Of two labels that take turns, one has at least half of the steps.
    seen.retain(|_, counts| 2 * counts.len() >= pieces.len());
    let usual: HashMap<_, _> =
        seen.into_iter().filter_map(|(id, counts)| Some((id, mode(counts)?))).collect();
    let kept = pieces.iter().map(|piece| {
        let mut left = usual.clone();
        let runs: Vec<_> =
            piece.iter().copied().filter(|&run| take(&mut left, index.id(run))).collect();
        ((runs.len(), runs.len() == piece.len()), runs)
    });
    kept.max_by_key(|(score, _)| *score).map(|(_, runs)| runs)
}

/// How many of a piece's last runs belong to the next step: those that the log has before its first
/// inputs, and not after its last. Also whether that leaves it open for an output.
fn leading(segmenter: &Segmenter<'_>, slots: &[Run], first: &[Run], last: &[Run]) -> (usize, bool) {
    let Segmenter { index, has_lines, .. } = *segmenter;
    let stream = index.stream;
    let (mut before, mut after) = (counts(index, first), counts(index, last));
    let is_in_last: Vec<_> = slots.iter().map(|&run| take(&mut after, index.id(run))).collect();

    let mut gain = 0;
    let mut best = (0, 0);
    let mut is_open = false;
    let from_end = slots.iter().zip(is_in_last).rev().take(MOST_LEADING);
    for (count, (&run, is_in_last)) in (1..).zip(from_end) {
        let id = index.id(run);
        if id == index.main {
            break;
        }
        let is_in_first = take(&mut before, id);
        gain += match (is_in_first, is_in_last) {
            (true, false) => 10,
            (false, true) => -10,
            // Outputs that the last step has under another label must not seem to lead.
            (false, false) if index.series[id].has_signs(stream) => -5,
            (false, false) => 0,
            // Outputs usually follow their inputs, and counters go before them.
            (true, true) if index.series[id].has_signs(stream) => {
                is_open = true;
                -1
            }
            (true, true) => 1,
        };
        if gain > best.0 && (stream.form(run).starts_line || !has_lines) {
            best = (gain, count);
        }
    }
    (best.1, is_open)
}
