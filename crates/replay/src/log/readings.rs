//! A log, and its steps under each layout that it may have.

use std::io::Read;

use super::{
    columns::layouts,
    formats,
    layout::Layout,
    table::{Table, refusal},
};
use neurokey_lab::error::StudyError;

/// Chance gives so many values without a negative one less than once in a million times.
const TELLING_VALUES: usize = 20;
/// A second exchange shows as so many agreements in a row, and then as many steps with half of them.
const SEAM: usize = 30;

/// The numbers that a program has logged of an exchange.
#[derive(Clone)]
pub struct Log {
    table: Table,
    layouts: Vec<Layout>,
    /// Whether the second output only stands for a user's word on when A learned.
    is_told: bool,
}

impl Log {
    /// Reads a file of any form. `inputs` is K · N, if that is known.
    pub fn read(file: impl Read, inputs: Option<usize>) -> Result<Self, StudyError> {
        let mut table = formats::read(file, inputs.unwrap_or(0))?;
        if table.rows() == 0 {
            return Err(refusal(
                "it has no steps, and is not a transcript; record a row of numbers for each step",
            ));
        }
        let layouts = layouts(&table, inputs)?;
        // It may have held an input or an output, whose loss no attack could name.
        let empty = (0..table.width).find(|&column| table.is_empty(column));
        table.notes.extend(empty.map(|column| {
            format!("column {} is empty; if it held an input or an output, restore it", column + 1)
        }));
        if layouts.is_empty() {
            let hint = [&["no column near either end can be an output, of -1, 0 or 1, beside inputs; log both outputs with the inputs of each step".into()], &table.notes[..]];
            return Err(refusal(hint.concat().join("; ")));
        }
        Ok(Self { table, layouts, is_told: false })
    }

    /// A log without steps, of so many inputs each. With `is_told`, the second output of a step says
    /// only whether A learned, by being equal to the first.
    pub fn new(inputs: usize, is_told: bool) -> Self {
        let layout = Layout::new((2..inputs + 2).collect(), vec![0, 1], 1.0);
        Self { table: Table::of_width(inputs + 2), layouts: vec![layout], is_told }
    }

    /// Adds a step to a log that [`new`](Self::new) made.
    pub fn push(&mut self, inputs: &[i8], outputs: [i8; 2]) -> Result<(), StudyError> {
        let (count, refuse) = (self.table.width - 2, |problem| Err(StudyError::Data(problem)));
        if inputs.len() != count {
            refuse(format!("a step has {} inputs, but K · N = {count}", inputs.len()))
        } else if let Some(tau) = outputs.into_iter().find(|tau| !(-1..=1).contains(tau)) {
            refuse(format!("an output is {tau}, but must be -1, 0 or 1"))
        } else if inputs.contains(&i8::MIN) {
            refuse("an input is -128, but must lie from -127 to 127".into())
        } else {
            self.table.push_checked(&[&outputs, inputs]).or_else(|error| refuse(error.to_string()))
        }
    }

    /// Its rows.
    pub fn steps(&self) -> usize {
        self.table.rows()
    }

    /// The same file, where A learned at just the steps that `learned` marks.
    pub fn told(&self, learned: &[bool]) -> Result<Self, StudyError> {
        if learned.len() != self.steps() {
            return Err(StudyError::Data(format!(
                "learned has {} values, but the trace has {} steps",
                learned.len(),
                self.steps()
            )));
        }
        let reading = Reading::new(self, self.layouts[0].clone());
        let mut log = Self::new(reading.layout.input_count(), true);
        for (step, (&[tau, _], &learned)) in reading.outputs.iter().zip(learned).enumerate() {
            log.push(
                &reading.inputs(step),
                [tau, if learned { tau } else { i8::from(tau != 1) * 2 - 1 }],
            )?;
        }
        Ok(log)
    }

    /// Each way to read it, likeliest first.
    pub(crate) fn readings(&self) -> Vec<Reading<'_>> {
        let table = &self.table;
        let counters = (0..table.width).filter(|&column| table.is_counter(column));
        let restarts = counters.filter_map(|column| Some(table.course(column)?.restart));
        let first_row =
            restarts.fold(table.restart, usize::max).min(table.rows().saturating_sub(1));
        let mut readings = Vec::new();
        for layout in &self.layouts {
            let mut ways = vec![Reading::new(self, Layout { first_row, ..layout.clone() })];
            let Reading { ref layout, ref outputs, range, .. } = ways[0].clone();
            if let Some(seam) = seam(outputs).filter(|_| !self.is_told) {
                let last = Layout {
                    first_row: first_row + seam,
                    prior: layout.prior / 2.0,
                    ..layout.clone()
                };
                ways[0].seam = Some(last.first_row);
                ways.push(Reading::new(self, last));
            }
            if range == [0, 1] && outputs.len() * layout.input_count() >= TELLING_VALUES {
                let coded = |way: &Reading<'_>| {
                    Reading::new(
                        self,
                        Layout {
                            has_bits: true,
                            prior: 4.0 * way.layout.prior,
                            ..way.layout.clone()
                        },
                    )
                };
                readings.extend(ways.iter().map(coded));
            }
            readings.extend(ways);
        }
        readings
    }
}

/// The last step at which partners that had long agreed begin to agree no more than strangers.
fn seam(outputs: &[[i8; 2]]) -> Option<usize> {
    let differing = |steps: &[[i8; 2]]| steps.iter().filter(|[a, b]| a != b).count();
    let is_seam = |&at: &usize| {
        let after = &outputs[at..at + SEAM];
        after[0][0] != after[0][1]
            && differing(&outputs[at - SEAM / 2..at]) == 0
            && differing(&outputs[at - SEAM..at]) <= 1
            && 5 * differing(after) >= 2 * SEAM
    };
    (SEAM..outputs.len().saturating_sub(SEAM)).rfind(is_seam)
}

/// A place at which steps are missing from a reading.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    /// The first of the reading's steps after it, counted from 0. At the end, it is their number.
    pub(crate) step: usize,
    /// How many are missing, as far as the log shows.
    pub(crate) missing: usize,
    /// How it shows, such as "line 9 is garbled".
    pub(crate) cause: String,
}

/// The steps of a log under one layout.
#[derive(Clone)]
pub(crate) struct Reading<'a> {
    log: &'a Log,
    layout: Layout,
    /// A's, and one that is equal to it just where A learns.
    pub(crate) outputs: Vec<[i8; 2]>,
    /// The least and the greatest input.
    pub(crate) range: [i8; 2],
    pub(crate) has_zero_input: bool,
    /// Whether some inputs are likelier than their opposites.
    pub(crate) is_lopsided: bool,
    /// In the order of their steps.
    pub(crate) gaps: Vec<Gap>,
    /// The rows and columns of a step's inputs, if the log shows them as a matrix.
    pub(crate) shape: Option<[usize; 2]>,
    has_coded_outputs: bool,
    /// The row at which another exchange may begin.
    seam: Option<usize>,
}

impl<'a> Reading<'a> {
    fn new(log: &'a Log, layout: Layout) -> Self {
        let rows = (layout.first_row..log.steps()).map(|row| log.table.row(row));
        let pair = |row: &[i8]| {
            let mut all = layout.outputs.iter().map(|&column| row[column]);
            let own = all.next().unwrap_or_default();
            [own, all.find(|&other| other != own).unwrap_or(own)]
        };
        let mut outputs: Vec<_> = rows.map(pair).collect();
        let own = |tau| outputs.iter().filter(|[own, _]| *own == tau).count();
        // Zero ties leave −1 as likely as 1.
        let has_coded_outputs = own(-1) == 0 && own(0) > 0 && own(1) >= TELLING_VALUES / 2;
        if has_coded_outputs {
            let decoded = |[a, b]: [i8; 2]| [2 * a - 1, if a == b { 2 * a - 1 } else { 1 - 2 * a }];
            outputs.iter_mut().for_each(|pair| *pair = decoded(*pair));
        }
        let mut reading = Self {
            log,
            layout,
            outputs,
            range: [0; 2],
            has_zero_input: false,
            is_lopsided: false,
            gaps: Vec::new(),
            shape: None,
            has_coded_outputs,
            seam: None,
        };
        reading.survey_inputs();
        reading
    }

    fn survey_inputs(&mut self) {
        let (mut sums, mut squares) = (vec![0i64; self.layout.input_count()], 0i64);
        self.range = [i8::MAX, i8::MIN];
        for step in 0..self.outputs.len() {
            for (sum, x) in sums.iter_mut().zip(self.inputs(step)) {
                (*sum, squares) = (*sum + i64::from(x), squares + i64::from(x).pow(2));
                self.range = [self.range[0].min(x), self.range[1].max(x)];
                self.has_zero_input |= x == 0;
            }
        }
        let (count, squares) = (sums.len() as f64, squares.max(1) as f64);
        let overall = sums.iter().sum::<i64>() as f64 / squares.sqrt();
        let chi_square =
            count * sums.iter().map(|&sum| (sum as f64).powi(2)).sum::<f64>() / squares;
        self.is_lopsided = overall.abs() > 3.0 || chi_square > count + 3.0 * (2.0 * count).sqrt();
    }

    /// K · N.
    pub(crate) fn input_count(&self) -> usize {
        self.layout.input_count()
    }

    /// How likely it is before any attack, in proportion to the log's other readings.
    pub(crate) fn prior(&self) -> f64 {
        self.layout.prior
    }

    /// The inputs of a step, in the order of the columns.
    pub(crate) fn inputs(&self, step: usize) -> Vec<i8> {
        let (row, has_bits) =
            (self.log.table.row(self.layout.first_row + step), self.layout.has_bits);
        self.layout
            .inputs
            .iter()
            .map(|&column| if has_bits { 2 * row[column] - 1 } else { row[column] })
            .collect()
    }

    /// Whether the second output is that of one partner, who can be followed too.
    pub(crate) fn has_partner(&self) -> bool {
        !self.log.is_told && self.layout.outputs.len() == 2
    }

    /// Whether unequal outputs are disagreements.
    pub(crate) fn shows_disagreements(&self) -> bool {
        !self.log.is_told
    }

    /// How it takes the file, for a user to check. `order` says how the inputs follow each other.
    pub(crate) fn describe(&self, order: &str) -> Vec<String> {
        let (table, layout) = (&self.log.table, &self.layout);
        let coded = match (self.has_coded_outputs, layout.has_bits) {
            (true, true) => "; every 0 stands for -1",
            (true, false) => "; an output of 0 stands for -1",
            (false, true) => "; an input of 0 stands for -1",
            (false, false) => "",
        };
        let main = format!(
            "read {} steps, with {}, {order}{coded}",
            self.outputs.len(),
            layout.describe(table.width)
        );
        let earlier = (layout.first_row > 0).then(|| {
            format!(
                "another exchange seems to begin at step {}, and the steps before it are left out",
                layout.first_row + 1
            )
        });
        let seam = self.seam.map(|row| {
            format!(
                "another exchange may begin at step {}; the weights are those at the end",
                row + 1
            )
        });
        [main].into_iter().chain(earlier).chain(seam).chain(table.notes.iter().cloned()).collect()
    }
}
