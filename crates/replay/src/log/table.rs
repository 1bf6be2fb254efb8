//! The numbers of a log, a byte each, before it is known what its columns are.

use neurokey_lab::error::StudyError;

/// The most values in a log.
pub(super) const MAX_VALUES: usize = if cfg!(target_arch = "wasm32") { 1 << 27 } else { 1 << 30 };
/// The most in one step, unless K and N are known to make more.
pub(super) const MAX_WIDTH: usize = 1 << 22;
/// Whatever is no input must stand within this many columns of either end.
pub(super) const EDGE: usize = 80;
/// Stands for a value that no machine has.
const UNFIT: i8 = i8::MIN;

/// One value as it was written.
#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Number(f64),
    Text(&'a str),
}

/// What a column near an end has held so far.
#[derive(Clone, Default)]
pub(super) struct Course {
    last: f64,
    pub(super) rises: usize,
    pub(super) falls: usize,
    /// The row after its last fall.
    pub(super) restart: usize,
    /// How many of its values are no whole numbers within ±127, and what to say of the first.
    pub(super) unfit: usize,
    pub(super) complaint: String,
    is_filled: bool,
}

#[derive(Clone, Default)]
pub(super) struct Table {
    pub(super) width: usize,
    values: Vec<i8>,
    courses: Vec<Course>,
    /// One for each column, or none.
    pub(super) names: Vec<String>,
    /// The row after the last repeat of the header.
    pub(super) restart: usize,
    /// What was left out of the file.
    pub(super) notes: Vec<String>,
}

pub(super) fn refusal(problem: impl Into<String>) -> StudyError {
    StudyError::File(problem.into())
}

pub(super) fn too_many_values() -> StudyError {
    refusal(format!("it is past the limit of {MAX_VALUES} values; record a smaller machine"))
}

/// The start of a user's text, in quotes.
pub(super) fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}

impl Table {
    pub(super) fn of_width(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub(super) fn rows(&self) -> usize {
        self.values.len().checked_div(self.width).unwrap_or(0)
    }

    pub(super) fn row(&self, row: usize) -> &[i8] {
        &self.values[row * self.width..][..self.width]
    }

    pub(super) fn column(
        &self,
        column: usize,
    ) -> impl DoubleEndedIterator<Item = i8> + ExactSizeIterator + Clone {
        self.values[column..].iter().step_by(self.width).copied()
    }

    fn edge_place(&self, column: usize) -> Option<usize> {
        let middle = self.width.saturating_sub(2 * EDGE);
        if column < EDGE {
            Some(column)
        } else {
            column.checked_sub(middle).filter(|&at| at >= EDGE)
        }
    }

    /// `None` for a column far from both ends, and in a table of [`push_checked`](Self::push_checked).
    pub(super) fn course(&self, column: usize) -> Option<&Course> {
        self.courses.get(self.edge_place(column)?)
    }

    /// Adds a row of values that a machine can have.
    pub(super) fn push_checked(&mut self, parts: &[&[i8]]) -> Result<(), StudyError> {
        if self.values.len() + self.width > MAX_VALUES {
            return Err(too_many_values());
        }
        parts.iter().for_each(|part| self.values.extend_from_slice(part));
        Ok(())
    }

    /// Adds a row. `place` names it, such as `("line", 7)`.
    pub(super) fn push<'a>(
        &mut self,
        (kind, number): (&str, usize),
        cells: impl ExactSizeIterator<Item = Cell<'a>>,
    ) -> Result<(), StudyError> {
        let row = self.rows();
        if row == 0 {
            self.width = cells.len();
            self.courses = vec![Course::default(); self.width.min(2 * EDGE)];
        } else if cells.len() != self.width {
            return Err(refusal(format!(
                "{kind} {number}: this row has {} values, and those above it have {}; restore the row",
                cells.len(),
                self.width
            )));
        }
        self.push_checked(&[])?;
        for (column, cell) in cells.enumerate() {
            let value = if let Cell::Number(value) = cell { value } else { f64::NAN };
            let fits = f64::from(value as i8) == value && value as i8 != UNFIT;
            self.values.push(if fits { value as i8 } else { UNFIT });
            let complaint = || {
                let shown =
                    if let Cell::Text(text) = cell { quoted(text) } else { format!("{value:?}") };
                format!(
                    "{kind} {number}: {shown} in column {} is not a whole number from -127 to 127; restore the value",
                    column + 1
                )
            };
            let Some(place) = self.edge_place(column) else {
                if fits {
                    continue;
                }
                return Err(refusal(complaint()));
            };
            let course = &mut self.courses[place];
            if !fits && course.unfit == 0 {
                course.complaint = complaint();
            }
            course.unfit += usize::from(!fits);
            course.rises += usize::from(row > 0 && value > course.last);
            if row > 0 && value < course.last {
                (course.falls, course.restart) = (course.falls + 1, row);
            }
            course.last = value;
            course.is_filled |= !matches!(cell, Cell::Text(""));
        }
        Ok(())
    }

    pub(super) fn is_empty(&self, column: usize) -> bool {
        self.course(column).is_some_and(|course| !course.is_filled)
    }

    /// Whether the column counts steps or time, perhaps in several exchanges.
    pub(super) fn is_counter(&self, column: usize) -> bool {
        self.course(column)
            .is_some_and(|course| course.rises >= 3 && 12 * course.falls <= course.rises)
    }

    /// Whether it holds something else than a machine's values, such as an overlap, and not just a few
    /// damaged ones.
    pub(super) fn is_foreign(&self, column: usize) -> bool {
        self.is_counter(column)
            || self.course(column).is_some_and(|course| 4 * course.unfit > self.rows().max(4))
    }

    /// Refuses the first of these columns that holds a damaged value.
    pub(super) fn check(&self, columns: &[usize]) -> Result<(), StudyError> {
        let mut courses = columns.iter().filter_map(|&column| self.course(column));
        courses
            .find(|course| course.unfit > 0)
            .map_or(Ok(()), |course| Err(refusal(&course.complaint)))
    }

    /// Named arrays side by side, as far as they have a row for each step.
    pub(super) fn join(mut arrays: Vec<(String, Self)>) -> Result<Self, StudyError> {
        let widest = arrays.iter().map(|(_, array)| (array.values.len(), array.rows())).max();
        let (rows, mut joined) = (widest.unwrap_or_default().1, Self::default());
        let mut kept = Vec::new();
        for (name, array) in &arrays {
            let own: Vec<_> =
                (0..array.width).filter(|&column| !array.is_foreign(column)).collect();
            if array.rows() != rows || own.is_empty() {
                let why = if array.rows() == rows {
                    "holds no inputs or outputs".into()
                } else {
                    format!("has {} rows, not {rows}", array.rows())
                };
                joined.notes.push(format!("{} is left out, since it {why}", quoted(name)));
                let restart =
                    array.course(0).filter(|_| array.rows() == rows && array.is_counter(0));
                joined.restart = joined.restart.max(restart.map_or(0, |course| course.restart));
            } else {
                array.check(&own).map_err(|error| refusal(format!("{}, {error}", quoted(name))))?;
                kept.push((name, array, own));
            }
        }
        if let [(only, ..)] = kept[..] {
            let place = arrays.iter().position(|(name, _)| std::ptr::eq(name, only));
            return Ok(Self { notes: joined.notes, ..arrays.swap_remove(place.unwrap_or(0)).1 });
        }
        for (name, _, own) in &kept {
            joined.names.extend(own.iter().map(|_| name.chars().take(20).collect::<String>()));
        }
        joined.width = joined.names.len();
        for row in 0..rows {
            joined.push_checked(&[])?;
            for (_, array, own) in &kept {
                joined.values.extend(own.iter().map(|&column| array.row(row)[column]));
            }
        }
        Ok(joined)
    }
}
