//! The runs of one label and length, and which of them mark the steps.

use std::{cmp::Reverse, collections::HashMap};

use super::{
    limits::quoted,
    names::{self, Role},
    stream::{Form, Run, Stream},
    values::{OTHER, bin, is_uncorrelated, mode},
};

/// A series is judged by its first runs, and by so many places in them.
const SAMPLE_RUNS: usize = 256;
const SAMPLE_PLACES: usize = 32;
/// The most rows of printed weights in which a row is known again a step later.
const MOST_ROWS: usize = 16;
/// So many of the largest series are looked at closely.
const MOST_JUDGED: usize = 32;
/// A value is common in the main series if the commonest is less than so many times as frequent.
const COMMON_RATIO: usize = 16;
const MOST_DESCRIBED: usize = 5;

#[derive(Default)]
pub(super) struct Series {
    pub(super) label: String,
    pub(super) len: usize,
    pub(super) runs: usize,
    /// How often its label stands in the log.
    labels: usize,
    /// Where its first runs start.
    starts: Vec<usize>,
}

impl Series {
    fn sample<'a>(&'a self, stream: &'a Stream) -> impl Iterator<Item = i8> + Clone {
        let stride = self.len.div_ceil(1024).max(1);
        let runs = self.starts.iter().map(|&at| &stream.values.bytes()[at..at + self.len]);
        runs.flat_map(move |run| run.iter().step_by(stride)).copied()
    }

    fn at_place(&self, stream: &Stream, place: usize) -> Vec<f32> {
        let values = self.starts.iter().map(|start| stream.values.get(start + place));
        values.filter(|value| value.is_finite()).collect()
    }

    /// The share of its values that owe nothing to those of earlier runs. Inputs that are logged
    /// twice repeat at one lag, but only weights and counters also at twice that lag.
    fn uncorrelated_share(&self, stream: &Stream) -> f64 {
        let is_uncorrelated_at = |&place: &usize| {
            let values = self.at_place(stream, place);
            let mut lags = 1..=MOST_ROWS.min(values.len() / 8);
            lags.all(|lag| is_uncorrelated(&values, lag) || is_uncorrelated(&values, 2 * lag))
        };
        let places = (0..self.len).step_by(self.len.div_ceil(SAMPLE_PLACES).max(1));
        places.clone().filter(is_uncorrelated_at).count() as f64 / places.count().max(1) as f64
    }

    /// Whether some place in it may hold an output.
    pub(super) fn has_signs(&self, stream: &Stream) -> bool {
        (0..self.len.min(SAMPLE_PLACES)).any(|place| {
            let values = self.at_place(stream, place);
            let signs = values.iter().filter(|value| [-1.0, 0.0, 1.0].contains(value)).count();
            let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
            20 * signs >= 19 * values.len() && 10 * changes > values.len()
        })
    }

    /// Such as `136 × 24 after "x", from -1 to 1`.
    fn describe(&self, stream: &Stream) -> String {
        let places = 0..self.len.min(SAMPLE_RUNS);
        let values = || places.clone().flat_map(|place| self.at_place(stream, place));
        let range = match (values().reduce(f32::min), values().reduce(f32::max)) {
            (Some(least), Some(most)) => format!("from {least} to {most}"),
            _ => "not numbers".into(),
        };
        let label = match names::last_word(&self.label) {
            "" => "without a label".into(),
            word => format!("after {}", quoted(word)),
        };
        format!("{} × {} {label}, {range}", self.runs, self.len)
    }
}

/// A series that comes once in each step.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Divider {
    pub(super) id: usize,
    /// The runs of the main series in a step, and how many of them come before it.
    pub(super) group: usize,
    pub(super) before: usize,
}

/// A stream's series.
pub(super) struct SeriesIndex<'a> {
    pub(super) stream: &'a Stream,
    pub(super) series: Vec<Series>,
    /// The series of each form.
    pub(super) ids: Vec<usize>,
    /// The series with the most uncorrelated values, which should hold the inputs.
    pub(super) main: usize,
    /// Which values are common in it.
    alphabet: [bool; 256],
}

impl<'a> SeriesIndex<'a> {
    /// `None` if the stream has no numbers. The main series is one that `is_given`, if there is any.
    pub(super) fn new(stream: &'a Stream, is_given: impl Fn(&str) -> bool) -> Option<Self> {
        let (series, ids) = gather(stream);
        // A label that changes at each step splits a series into many small ones.
        let mut scattered = HashMap::<usize, usize>::new();
        let is_small = |one: &&Series| one.runs < 8 * MOST_ROWS && one.labels < 8 && one.len > 2;
        for small in series.iter().filter(is_small) {
            *scattered.entry(small.len).or_default() += small.labels;
        }
        let size = |id: usize| {
            let Series { runs, len, .. } = series[id];
            len * (runs + scattered.get(&len).filter(|&&labels| labels > 16).unwrap_or(&0))
        };
        let mut largest: Vec<_> = (0..series.len()).filter(|&id| size(id) > 0).collect();
        largest.sort_by_key(|&id| (!is_given(&series[id].label), Reverse(size(id))));
        let score = |&id: &usize| {
            let Series { label, .. } = &series[id];
            let odds = match names::role(label) {
                Some(Role::Input) => 4.0,
                Some(Role::Weight) => 0.25,
                _ => 1.0,
            };
            let uncorrelated = (series[id].uncorrelated_share(stream) + 0.01) * size(id) as f64;
            (is_given(label), (odds * uncorrelated) as u64, Reverse(id))
        };
        let main = largest.iter().copied().take(MOST_JUDGED).max_by_key(score)?;
        let mut counts = [0usize; 256];
        series[main].sample(stream).for_each(|byte| counts[bin(byte)] += 1);
        let most = counts.into_iter().max().unwrap_or(0);
        let alphabet = counts.map(|count| COMMON_RATIO * count > most);
        let mut index = Self { stream, series, ids, main, alphabet };
        index.merge_into_main();
        Some(index)
    }

    /// Labels are weak evidence, so whatever looks like the main series is a part of it.
    fn merge_into_main(&mut self) {
        let stream = self.stream;
        let main = &self.series[self.main];
        let uncorrelated_share = main.uncorrelated_share(stream);
        let usual = self.share_common(main, 0);
        let is_alike = |other: &Series| {
            let is_named_apart = match names::role(&other.label) {
                Some(Role::Weight) => other.runs <= SAMPLE_RUNS * other.labels,
                Some(Role::Hidden | Role::Output) => names::role(&main.label) == Some(Role::Input),
                _ => false,
            };
            other.len == main.len
                && is_comment(&other.label) == is_comment(&main.label)
                && main.len > 2
                && !is_named_apart
                && self.share_common(other, 1) >= usual - 0.15
                && 2.0 * other.uncorrelated_share(stream) >= uncorrelated_share
        };
        let alike: Vec<_> = self.series.iter().map(is_alike).collect();
        for id in self.ids.iter_mut().filter(|id| alike[**id]) {
            let runs = std::mem::take(&mut self.series[*id].runs);
            *id = self.main;
            self.series[*id].runs += runs;
        }
    }

    /// The share of its values that are common in the main series, if so many others are excused.
    fn share_common(&self, series: &Series, excused: usize) -> f64 {
        let (common, all) = self.count_common(series.sample(self.stream));
        (common + excused) as f64 / all as f64
    }

    /// How many of these values are common in the main series, and how many there are.
    pub(super) fn count_common(&self, values: impl Iterator<Item = i8>) -> (usize, usize) {
        let is_common = |byte| usize::from(self.alphabet[bin(byte)] && byte != OTHER);
        values.fold((0, 0), |(common, all), byte| (common + is_common(byte), all + 1))
    }

    pub(super) fn id(&self, run: Run) -> usize {
        self.ids[run.form]
    }

    /// The series that stands between the inputs of two steps. If it `is_output`, it is one that may
    /// hold an output, and a table has none.
    pub(super) fn divider(&self, is_output: bool) -> Option<Divider> {
        let others =
            (0..self.series.len()).filter(|&id| id != self.main && self.series[id].runs > 2);
        let candidates = others
            .take(8 * MOST_JUDGED)
            .filter(|&id| !is_output || self.series[id].has_signs(self.stream));
        let judged = candidates.take(MOST_JUDGED).filter_map(|id| {
            let groups: Vec<_> = self.groups_between(id).take(SAMPLE_RUNS).collect();
            let group = mode(groups.iter().copied())?;
            let regular = groups.iter().filter(|&&size| size == group).count();
            let is_named = names::role(&self.series[id].label) == Some(Role::Output);
            let is_regular = 2 * regular >= groups.len() && regular > if is_named { 1 } else { 5 };
            let score = (is_named && is_output, group, groups[0] == group, regular, id);
            is_regular.then_some((score, groups[0]))
        });
        let ((_, group, .., id), first) = judged.max()?;
        let rest = || self.series[self.main].runs - self.groups_between(id).sum::<usize>();
        let before = if first < group && first + rest() == group { first } else { group };
        Some(Divider { id, group, before })
    }

    /// How many runs of the main series there are before each run of `divider`, if there are any.
    fn groups_between(&self, divider: usize) -> impl Iterator<Item = usize> {
        let mut count = 0;
        self.stream.runs().filter_map(move |run| {
            count += usize::from(self.id(run) == self.main);
            (self.id(run) == divider && count > 0).then(|| std::mem::take(&mut count))
        })
    }

    /// The largest series, for a user who has to say which is which.
    pub(super) fn describe(&self) -> String {
        let mut all: Vec<_> =
            self.series.iter().filter(|series| series.runs * series.len > 0).collect();
        all.sort_by_key(|series| Reverse(series.runs * series.len));
        let shown: Vec<_> =
            all.iter().take(MOST_DESCRIBED).map(|series| series.describe(self.stream)).collect();
        let more = if all.len() > MOST_DESCRIBED { "; and more" } else { "" };
        format!("its numbers are {}{more}", shown.join("; "))
    }
}

fn is_comment(label: &str) -> bool {
    label.starts_with(['#', '%'])
}

/// The series, and that of each form.
fn gather(stream: &Stream) -> (Vec<Series>, Vec<usize>) {
    let mut series = Vec::new();
    let mut ids = Vec::new();
    let mut known = HashMap::new();
    for (form, &count) in stream.forms.iter().zip(&stream.counts) {
        let Form { ref label, len, is_key, .. } = *form;
        let is_weight = names::role(label) == Some(Role::Weight);
        let key =
            (is_weight, names::stem(label), names::party(label), len, is_key, is_comment(label));
        let id = *known.entry(key).or_insert_with(|| {
            series.push(Series { label: label.clone(), len, ..Series::default() });
            series.len() - 1
        });
        series[id].runs += count;
        series[id].labels += if form.is_continued { 0 } else { count };
        ids.push(id);
    }
    for run in stream.runs() {
        let starts = &mut series[ids[run.form]].starts;
        if starts.len() < SAMPLE_RUNS {
            starts.push(run.start);
        }
    }
    (series, ids)
}
