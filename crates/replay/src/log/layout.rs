//! One way to take a table's columns.

/// Which columns are the inputs, and which the outputs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    pub(super) inputs: Vec<usize>,
    /// A's first. A learns where all are equal, so a single one stands for a log of those steps alone.
    pub(super) outputs: Vec<usize>,
    /// Where the last exchange begins.
    pub(super) first_row: usize,
    /// Whether the inputs hold 0 for −1.
    pub(super) has_bits: bool,
    /// How likely it is before any attack.
    pub(crate) prior: f64,
}

impl Layout {
    pub(super) fn new(inputs: Vec<usize>, outputs: Vec<usize>, prior: f64) -> Self {
        Self { inputs, outputs, first_row: 0, has_bits: false, prior }
    }

    /// K · N.
    pub(crate) fn input_count(&self) -> usize {
        self.inputs.len()
    }

    /// What it takes each of `width` columns for.
    pub(super) fn describe(&self, width: usize) -> String {
        let mut is_used = vec![false; width];
        self.inputs.iter().chain(&self.outputs).for_each(|&column| is_used[column] = true);
        let unused: Vec<_> = (0..width).filter(|&column| !is_used[column]).collect();
        let outputs = match self.outputs.len() {
            1 => "the one output, taken to be that of the agreeing steps,",
            2 => "the outputs",
            _ => "the outputs, which must all agree,",
        };
        let rest = if unused.is_empty() {
            String::new()
        } else {
            format!(", nothing from {}", listed(&unused))
        };
        format!(
            "{outputs} from {}{rest}, and the inputs from {}",
            listed(&self.outputs),
            listed(&self.inputs)
        )
    }
}

/// Such as "columns 1, 4 to 9".
fn listed(columns: &[usize]) -> String {
    let run = |run: &[usize]| match *run {
        [only] => format!("{}", only + 1),
        [first, last] => format!("{} and {}", first + 1, last + 1),
        _ => format!("{} to {}", run[0] + 1, run[run.len() - 1] + 1),
    };
    let runs: Vec<_> = columns.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    let more = if runs.len() > 6 { " and others" } else { "" };
    format!(
        "column{} {}{more}",
        if columns.len() == 1 { "" } else { "s" },
        runs[..runs.len().min(6)].join(", ")
    )
}
