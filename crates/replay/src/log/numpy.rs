//! A log as NumPy saves it: arrays in a row in an `.npy` file, or by name in an `.npz`.

use std::io::{BufRead, BufReader, Cursor, Read};

use neurokey_jobs::StudyError;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use zip::ZipArchive;

use super::{
    limits::{MAX_VALUES, quoted, refusal, too_many_values},
    stream::{Form, Stream},
    values::Values,
};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's header for an array of numbers has about 100 bytes, and two brackets.
const LONGEST_HEADER: usize = 4096;
const MOST_BRACKETS: usize = 8;
const MOST_MEMBERS: usize = 4096;
const CACHED_HEADERS: usize = 8;
const MOST_NOTES: usize = 3;
const VALUES_A_READ: usize = 4096;

fn damaged(error: impl std::fmt::Display) -> StudyError {
    let cause = error.to_string();
    refusal(format!("its array is cut short or damaged ({}); save it again", quoted(&cause)))
}

fn no_numbers() -> StudyError {
    refusal("its array holds no plain numbers; save one of integers or floats")
}

pub(super) fn read_arrays(file: impl Read) -> Result<Stream, StudyError> {
    let mut file = BufReader::new(file);
    let mut stream = Stream::default();
    // A program that saves at each step repeats its headers, which are slow to parse.
    let mut known: Vec<(Vec<u8>, NpyArray)> = Vec::new();
    let mut count = 0;
    while !file.fill_buf().map_err(damaged)?.is_empty() {
        let header = header_bytes(&mut file)?;
        let at = known.iter().position(|(bytes, _)| *bytes == header);
        if at.is_none() {
            known.truncate(CACHED_HEADERS - 1);
            known.insert(0, (header.clone(), NpyArray::parse(&header)?));
        }
        count += 1;
        let (_, array) = &known[at.unwrap_or(0)];
        array.read(&mut file, &format!("array{}", count.min(MOST_MEMBERS)), &mut stream)?;
    }
    Ok(stream)
}

pub(super) fn read_archive(bytes: &[u8]) -> Result<Stream, StudyError> {
    let other = || refusal("it is a workbook or an archive; save the sheet as CSV, or unpack it");
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| other())?;
    if archive.len() > MOST_MEMBERS {
        return Err(refusal(format!(
            "it has more than {MOST_MEMBERS} parts; save all steps in one array"
        )));
    }
    let mut stream = Stream::default();
    let mut has_arrays = false;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else { continue };
        has_arrays = true;
        let mut member = BufReader::new(member);
        let label: String = name.chars().take(40).collect();
        match header_bytes(&mut member).and_then(|header| NpyArray::parse(&header)) {
            Ok(array) => array
                .read(&mut member, &label, &mut stream)
                .map_err(|error| refusal(format!("{}: {error}", quoted(name))))?,
            Err(error) if stream.notes.len() < MOST_NOTES => {
                stream.notes.push(format!("{} is left out: {error}", quoted(name)));
            }
            Err(_) => {}
        }
    }
    if has_arrays { Ok(stream) } else { Err(other()) }
}

fn header_bytes(file: &mut impl Read) -> Result<Vec<u8>, StudyError> {
    let mut bytes = vec![0; 12];
    file.read_exact(&mut bytes).map_err(damaged)?;
    let end = match bytes[MAGIC.len()..] {
        [1, _, a, b, _, _] => 10 + usize::from(u16::from_le_bytes([a, b])),
        [2 | 3, _, a, b, 0, 0] => 12 + usize::from(u16::from_le_bytes([a, b])),
        _ => 0,
    };
    if !(12..=LONGEST_HEADER).contains(&end) {
        return Err(damaged("no header"));
    }
    bytes.resize(end, 0);
    file.read_exact(&mut bytes[12..]).map_err(damaged)?;
    Ok(bytes)
}

struct NpyArray {
    shape: Vec<usize>,
    order: Order,
    /// The bytes of one value.
    size: usize,
    is_big_endian: bool,
    decode: fn(u64) -> f32,
}

impl NpyArray {
    fn parse(header: &[u8]) -> Result<Self, StudyError> {
        // The header's parser takes time and stack that grow with its nesting.
        if header[10..].iter().filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS {
            return Err(no_numbers());
        }
        // Nor may the product of its sizes overflow there.
        let size = |digits: &[u8]| {
            digits.iter().fold(0.0, |size, digit| 10.0 * size + f64::from(digit - b'0')).max(1.0)
        };
        if header[10..].split(|byte| !byte.is_ascii_digit()).map(size).product::<f64>() > 1e15 {
            return Err(too_many_values());
        }
        let header = NpyHeader::from_reader(header).map_err(damaged)?;
        let DType::Plain(kind) = header.dtype() else { return Err(no_numbers()) };
        let decode: fn(u64) -> f32 = match (kind.type_char(), kind.size_field()) {
            (TypeChar::Bool | TypeChar::Uint, 1..=8) => |bits| bits as f32,
            (TypeChar::Int, 1) => |bits| (bits as i8).into(),
            (TypeChar::Int, 2) => |bits| (bits as i16).into(),
            (TypeChar::Int, 4) => |bits| bits as i32 as f32,
            (TypeChar::Int, 8) => |bits| bits as i64 as f32,
            (TypeChar::Float, 2) => |bits| half::f16::from_bits(bits as u16).to_f32(),
            (TypeChar::Float, 4) => |bits| f32::from_bits(bits as u32),
            (TypeChar::Float, 8) => |bits| f64::from_bits(bits) as f32,
            _ => return Err(no_numbers()),
        };
        let at_most = |&size: &u64| usize::try_from(size).unwrap_or(usize::MAX);
        Ok(Self {
            shape: header.shape().iter().map(at_most).collect(),
            order: header.order(),
            size: kind.size_field() as usize,
            is_big_endian: kind.endianness() == Endianness::Big,
            decode,
        })
    }

    /// Adds a run for each row along the last axis.
    fn read(
        &self,
        file: &mut impl Read,
        name: &str,
        stream: &mut Stream,
    ) -> Result<(), StudyError> {
        let count = self.shape.iter().copied().fold(1, usize::saturating_mul);
        if count > MAX_VALUES.saturating_sub(stream.values.size()) {
            return Err(too_many_values());
        } else if self.order == Order::C {
            self.read_values(file, count, &mut stream.values)?;
        } else {
            let mut stored = Values::default();
            self.read_values(file, count, &mut stored)?;
            for at in 0..count {
                let axes = self.shape.iter().rev();
                let (_, place) = axes
                    .fold((at, 0), |(rest, place), size| (rest / size, place * size + rest % size));
                stream.values.push(stored.get(place));
            }
        }
        let len = self.shape.iter().copied().rfind(|&size| size != 1).unwrap_or(1);
        let mut form = Form { label: name.into(), len, lines_down: 1, ..Form::default() };
        form.starts_line = true;
        form.is_in_brackets = true;
        for _ in 0..count.checked_div(len).unwrap_or(0) {
            stream.add_run(&form)?;
            form.is_continued = true;
        }
        Ok(())
    }

    fn read_values(
        &self,
        file: &mut impl Read,
        mut count: usize,
        values: &mut Values,
    ) -> Result<(), StudyError> {
        let mut buffer = vec![0; self.size * count.min(VALUES_A_READ)];
        while count > 0 {
            let bytes = &mut buffer[..self.size * count.min(VALUES_A_READ)];
            file.read_exact(bytes).map_err(damaged)?;
            count -= bytes.len() / self.size;
            for value in bytes.chunks_mut(self.size) {
                if !self.is_big_endian {
                    value.reverse();
                }
                let bits = value.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
                values.push((self.decode)(bits));
            }
            if values.size() > MAX_VALUES {
                return Err(too_many_values());
            }
        }
        Ok(())
    }
}
