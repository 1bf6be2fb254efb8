//! A log, and its steps under each way to read it.

use std::io::{self, BufWriter, Read, Write};

use neurokey_jobs::{Front, StudyError};

use super::{
    exchange::{Exchange, Gap},
    layout::{Layout, opposite},
    limits::{MAX_VALUES, too_many_values},
    options::ReadOptions,
    reader::{Interpretation, Reader},
    table::{Origin, StepTable},
};

/// Chance gives so many values without a negative one less than once in a million times.
const SIGNIFICANT_VALUES: usize = 20;
/// So many gaps get a note of their own.
const MOST_NOTED_GAPS: usize = 5;

/// The numbers that a program has logged of an exchange.
#[derive(Clone)]
pub struct Log {
    table: StepTable,
    ways: Vec<Interpretation>,
    /// Whether the second output only stands for a user's word on when A learned.
    is_learned_given: bool,
}

impl Log {
    /// Reads a file of any form. `input_count` is K · N, if that is known.
    pub fn read(
        file: impl Read,
        input_count: Option<usize>,
        options: &ReadOptions,
        front: Front,
    ) -> Result<Self, StudyError> {
        let (table, ways) = Reader { input_count, options, front }.read(file)?;
        Ok(Self { table, ways, is_learned_given: false })
    }

    /// A log without steps, of so many inputs each.
    pub fn new(inputs: usize) -> Self {
        let mut table = StepTable::default();
        table.add_field(inputs + 2, "", Origin::Main);
        let way = Interpretation {
            layout: Layout::plain(inputs),
            exchange: Exchange::default(),
            odds: 0.0,
        };
        Self { table, ways: vec![way], is_learned_given: false }
    }

    /// The inputs and gaps of one reading with these `outputs`, as a log that can take further steps.
    pub(crate) fn of(reading: &Reading<'_>, outputs: &[[i8; 2]]) -> Result<Self, StudyError> {
        let mut log = Self::new(reading.input_count());
        for (step, &outputs) in outputs.iter().enumerate() {
            log.push(&reading.inputs(step), outputs)?;
        }
        log.ways[0].exchange.gaps.clone_from(&reading.gaps);
        log.ways[0].layout.shape = reading.shape;
        Ok(log)
    }

    /// Adds a step to a log that [`new`](Self::new) made.
    pub fn push(&mut self, inputs: &[i8], outputs: [i8; 2]) -> Result<(), StudyError> {
        let count = self.table.width - 2;
        let refuse = |problem| Err(StudyError::Data(problem));
        if inputs.len() != count {
            refuse(format!("a step has {} inputs, but K · N = {count}", inputs.len()))
        } else if let Some(tau) = outputs.into_iter().find(|tau| !(-1..=1).contains(tau)) {
            refuse(format!("an output is {tau}, but must be -1, 0 or 1"))
        } else if inputs.contains(&i8::MIN) {
            refuse("an input is -128, but must lie from -127 to 127".into())
        } else if self.table.values.len() + self.table.width > MAX_VALUES {
            refuse(too_many_values().to_string())
        } else {
            self.ways[0].exchange.push(self.table.rows());
            self.table.values.push_bytes(&outputs);
            self.table.values.push_bytes(inputs);
            Ok(())
        }
    }

    /// Those of its likeliest reading.
    pub fn steps(&self) -> usize {
        self.ways[0].exchange.steps
    }

    /// The same file, where A learned at just the steps that `learned` marks.
    pub fn with_learned(&self, learned: &[bool]) -> Result<Self, StudyError> {
        if learned.len() != self.steps() {
            return Err(StudyError::Data(format!(
                "learned has {} values, but the trace has {} steps",
                learned.len(),
                self.steps()
            )));
        }
        let reading = Reading::new(self, &self.ways[0], false);
        let pair = |(&[tau, _], &learned): (&[i8; 2], &bool)| {
            [tau, if learned { tau } else { opposite(tau) }]
        };
        let outputs: Vec<_> = reading.outputs.iter().zip(learned).map(pair).collect();
        Ok(Self { is_learned_given: true, ..Self::of(&reading, &outputs)? })
    }

    /// Each way to read it, likeliest first.
    pub(crate) fn readings(&self) -> Vec<Reading<'_>> {
        let mut readings = Vec::new();
        for way in &self.ways {
            let reading = Reading::new(self, way, false);
            let values = reading.outputs.len() * reading.input_count();
            if reading.range == [0, 1] && values >= SIGNIFICANT_VALUES {
                readings.push(Reading::new(self, way, true));
            }
            readings.push(reading);
        }
        readings.iter_mut().enumerate().for_each(|(number, reading)| reading.number = number);
        readings
    }

    /// Writes the steps as CSV, under the reading with this number. The likeliest has 0.
    pub fn write_table(&self, reading: usize, file: impl Write) -> io::Result<()> {
        let reading = self.readings().swap_remove(reading);
        let mut file = BufWriter::new(file);
        write!(file, "tau_a,tau_b")?;
        (1..=reading.input_count()).try_for_each(|input| write!(file, ",x{input}"))?;
        for (step, [a, b]) in reading.outputs.iter().enumerate() {
            write!(file, "\n{a},{b}")?;
            reading.inputs(step).iter().try_for_each(|input| write!(file, ",{input}"))?;
        }
        writeln!(file)?;
        file.flush()
    }

    /// The prior and the notes of each reading, for tests of the reader alone.
    #[doc(hidden)]
    pub fn described(&self) -> Vec<(f64, Vec<String>)> {
        let described = |reading: Reading<'_>| (reading.prior(), reading.describe("in some order"));
        self.readings().into_iter().map(described).collect()
    }
}

/// The steps of a log, read in one way.
pub(crate) struct Reading<'a> {
    log: &'a Log,
    way: &'a Interpretation,
    /// Its place among the log's readings.
    pub(crate) number: usize,
    /// A's, and one that is equal to it just where A learns.
    pub(crate) outputs: Vec<[i8; 2]>,
    /// The least and the greatest input.
    pub(crate) range: [i8; 2],
    pub(crate) has_zero_input: bool,
    /// Whether some inputs are likelier than their opposites.
    pub(crate) is_biased: bool,
    /// In the order of their steps.
    pub(crate) gaps: Vec<Gap>,
    /// The rows and columns of a step's inputs, if the log shows them as a matrix.
    pub(crate) shape: Option<[usize; 2]>,
    /// Whether the inputs hold 0 for −1.
    has_bits: bool,
    /// Whether the outputs of a log that was not read from a file do.
    has_coded_outputs: bool,
}

impl<'a> Reading<'a> {
    fn new(log: &'a Log, way: &'a Interpretation, has_bits: bool) -> Self {
        let mut outputs = way.exchange.outputs(&log.table, &way.layout);
        let own = |tau| outputs.iter().filter(|[own, _]| *own == tau).count();
        // Zero ties leave −1 as likely as 1.
        let has_coded_outputs = own(-1) == 0 && own(0) > 0 && own(1) >= SIGNIFICANT_VALUES / 2;
        if has_coded_outputs {
            let decoded = |[a, b]: [i8; 2]| [2 * a - 1, if a == b { 2 * a - 1 } else { 1 - 2 * a }];
            outputs.iter_mut().for_each(|pair| *pair = decoded(*pair));
        }
        let mut reading = Self {
            log,
            way,
            number: 0,
            outputs,
            range: [i8::MAX, i8::MIN],
            has_zero_input: false,
            is_biased: false,
            gaps: way.exchange.gaps.clone(),
            shape: way.layout.shape,
            has_bits,
            has_coded_outputs,
        };
        reading.measure_inputs();
        reading
    }

    fn measure_inputs(&mut self) {
        let mut sums = vec![0i64; self.input_count()];
        let mut squares = 0i64;
        for step in 0..self.outputs.len() {
            for (sum, x) in sums.iter_mut().zip(self.inputs(step)) {
                *sum += i64::from(x);
                squares += i64::from(x).pow(2);
                self.range = [self.range[0].min(x), self.range[1].max(x)];
                self.has_zero_input |= x == 0;
            }
        }
        let count = sums.len() as f64;
        let squares = squares.max(1) as f64;
        let overall = sums.iter().sum::<i64>() as f64 / squares.sqrt();
        let chi_square =
            count * sums.iter().map(|&sum| (sum as f64).powi(2)).sum::<f64>() / squares;
        self.is_biased = overall.abs() > 3.0 || chi_square > count + 3.0 * (2.0 * count).sqrt();
    }

    /// K · N.
    pub(crate) fn input_count(&self) -> usize {
        self.way.layout.input_count()
    }

    /// How likely it is before any attack, in proportion to the log's other readings.
    pub(crate) fn prior(&self) -> f64 {
        (self.way.odds - self.log.ways[0].odds).exp2() * if self.has_bits { 4.0 } else { 1.0 }
    }

    /// The inputs of a step, row after row as the log has them.
    pub(crate) fn inputs(&self, step: usize) -> Vec<i8> {
        let mut inputs = Vec::with_capacity(self.input_count());
        let parts = self.way.layout.inputs_at(&self.log.table, self.way.exchange.row(step));
        parts.for_each(|part| inputs.extend_from_slice(part));
        if self.has_bits {
            inputs.iter_mut().for_each(|input| *input = 2 * *input - 1);
        }
        inputs
    }

    /// Whether the second output is that of one partner, who can be followed too.
    pub(crate) fn has_partner(&self) -> bool {
        !self.log.is_learned_given && self.way.layout.outputs.len() == 2
    }

    /// Whether unequal outputs are disagreements.
    pub(crate) fn shows_disagreements(&self) -> bool {
        !self.log.is_learned_given
    }

    /// How it takes the file, for a user to check. `order` says how the inputs follow each other.
    pub(crate) fn describe(&self, order: &str) -> Vec<String> {
        let table = &self.log.table;
        let Interpretation { layout, exchange, .. } = self.way;
        let coded = match (self.has_coded_outputs || layout.outputs[0].is_coded, self.has_bits) {
            (true, true) => "; every 0 stands for -1",
            (true, false) => "; an output of 0 stands for -1",
            (false, true) => "; an input of 0 stands for -1",
            (false, false) => "",
        };
        let steps = self.outputs.len();
        let mut notes =
            vec![format!("read {steps} steps, with {}, {order}{coded}", layout.describe(table))];
        notes.extend(self.gaps.iter().take(MOST_NOTED_GAPS).map(|gap| match gap.missing {
            1 => format!("{}, so a step is missing there", gap.cause),
            missing => format!("{}, so {missing} steps are missing there", gap.cause),
        }));
        if self.gaps.len() > MOST_NOTED_GAPS {
            notes.push(format!("it has {} such gaps in all", self.gaps.len()));
        }
        // It may have held an input or an output, whose loss no attack could name.
        let is_empty = |&column: &usize| {
            steps > 0
                && table.field(column).origin == Origin::Main
                && (0..steps).all(|step| table.get(exchange.row(step), column).is_nan())
        };
        notes.extend((0..table.width).find(is_empty).map(|column| {
            format!("column {} is empty; if it held an input or an output, restore it", column + 1)
        }));
        [&notes[..], &exchange.notes, &table.notes].concat()
    }
}
