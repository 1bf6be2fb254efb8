//! A log as NumPy saves it: one array in an `.npy` file, or several in an `.npz`.

use std::io::{self, BufReader, Cursor, Read};

use npyz::{NpyFile, Order};
use zip::ZipArchive;

use super::table::{Cell, MAX_VALUES, MAX_WIDTH, Table, quoted, refusal, too_many_values};
use neurokey_lab::error::StudyError;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's header for an array of numbers has about 100 bytes, and two brackets.
const LONGEST_HEADER: usize = 4096;
const MOST_BRACKETS: usize = 8;
const MOST_ARRAYS: usize = 64;

fn damaged(error: impl std::fmt::Display) -> StudyError {
    let cause = error.to_string();
    refusal(format!("its array is cut short or damaged ({}); save it again", quoted(&cause)))
}

/// Reads an array whose first axis is the steps. It takes its size from `room`, before it is read.
pub(super) fn read_array(mut file: impl Read, room: &mut usize) -> Result<Table, StudyError> {
    let no_numbers = || refusal("its array holds no plain numbers; save one of integers or floats");
    let mut start = Vec::new();
    file.by_ref().take(LONGEST_HEADER as u64).read_to_end(&mut start).map_err(damaged)?;
    // The header's parser takes time and stack that grow with its nesting.
    let header = match start[..] {
        [_, _, _, _, _, _, 1, _, a, b, ref rest @ ..]
        | [_, _, _, _, _, _, 2 | 3, _, a, b, 0, 0, ref rest @ ..] => {
            rest.get(..u16::from_le_bytes([a, b]).into())
        }
        _ => None,
    };
    let header = header.ok_or_else(|| damaged("no header"))?;
    if header.iter().filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS {
        return Err(no_numbers());
    }
    // Nor may the product of its sizes overflow there.
    let sizes = header.split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let size = |digits: &[u8]| {
        digits.iter().fold(0.0, |size, digit| 10.0 * size + f64::from(digit - b'0'))
    };
    if sizes.map(|digits| size(digits).max(1.0)).product::<f64>() > 1e15 {
        return Err(too_many_values());
    }
    let array = NpyFile::new(BufReader::new(Cursor::new(start).chain(file))).map_err(damaged)?;
    let at_most = |size: u64| usize::try_from(size).unwrap_or(usize::MAX);
    *room = room.checked_sub(at_most(array.len())).ok_or_else(too_many_values)?;
    let shape: Vec<_> = array.shape().iter().copied().map(at_most).collect();
    let (Some((&rows, step)), order) = (shape.split_first(), array.order()) else {
        return Ok(Table::default());
    };
    let width = step.iter().copied().fold(1, usize::saturating_mul);
    if width > MAX_WIDTH {
        return Err(refusal(format!(
            "a step is past the limit of {MAX_WIDTH} values; make the steps the first axis"
        )));
    }
    let (mut values, mut table) = (numbers(array).ok_or_else(no_numbers)?, Table::default());
    if order == Order::Fortran && !step.is_empty() {
        let all = values
            .map(|value| value.map(|value| value as f32))
            .collect::<io::Result<Vec<f32>>>()
            .map_err(damaged)?;
        let place = move |at: usize| -> usize {
            let digits = step.iter().rev().fold((at % width, 0), |(rest, place), size| {
                (rest / size, place * size + rest % size)
            });
            digits.1 * rows + at / width
        };
        values = Box::new((0..all.len()).map(move |at| Ok(f64::from(all[place(at)]))));
    }
    for row in 1..=if width == 0 { 0 } else { rows } {
        let cells = values.by_ref().take(width).collect::<io::Result<Vec<_>>>().map_err(damaged)?;
        table.push(("step", row), cells.into_iter().map(Cell::Number))?;
    }
    Ok(table)
}

type Numbers<'a> = Box<dyn Iterator<Item = io::Result<f64>> + 'a>;

fn numbers<'a>(mut array: NpyFile<impl Read + 'a>) -> Option<Numbers<'a>> {
    macro_rules! try_types {
        ($($kind:ty),*) => {$(
            array = match array.try_data::<$kind>() {
                Ok(values) => return Some(Box::new(values.map(|value| Ok(value? as f64)))),
                Err(array) => array,
            };
        )*};
    }
    try_types!(i64, f64, i32, f32, i16, i8, u64, u32, u16, u8);
    Some(Box::new(array.try_data::<bool>().ok()?.map(|value| Ok(value?.into()))))
}

pub(super) fn read_archive(bytes: &[u8]) -> Result<Table, StudyError> {
    let other = || refusal("it is a workbook or an archive; save the sheet as CSV, or unpack it");
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| other())?;
    let (mut arrays, mut room) = (Vec::new(), MAX_VALUES);
    if archive.len() > MOST_ARRAYS {
        return Err(refusal(format!(
            "it has more than {MOST_ARRAYS} parts; save all steps in one array"
        )));
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw())
            .strip_suffix(".npy")
            .ok_or_else(other)?
            .to_owned();
        let array = read_array(part, &mut room)
            .map_err(|error| refusal(format!("{}: {error}", quoted(&name))))?;
        arrays.extend((array.rows() > 0).then_some((name, array)));
    }
    Table::join(arrays)
}
