//! A grid of models, each cell showing what the best attack on it achieves.

use std::collections::{BTreeSet, HashMap};

use neurokey_jobs::StudyError;

use super::{
    draw::{LARGE_TEXT, SMALL_TEXT, at, text_width},
    picture::{Colour, Pen, Picture, path},
    text::wrap,
};
use crate::dataset::{MODEL_FIELDS, Record, label, symbol};

const CELL: (f32, f32) = (50.0, 27.0);
const LINE: f32 = 21.0;
/// The space between two blocks of cells.
const GAP: f32 = 9.0;
const LEAST_TITLE_WIDTH: f32 = 280.0;
const MOST_CELLS: usize = 2500;
/// The colours of the lowest, the middle and the highest value, light enough to write on. Orange and
/// blue stay apart for colour-blind readers.
const SCALE: [Colour; 3] = [0xf0883a, 0xffffff, 0x6db6e6];
const EMPTY: Colour = 0xeeeeee;

/// The rows or the columns.
struct Side {
    /// For each, the label of its block and its own.
    labels: Vec<[String; 2]>,
}

impl Side {
    fn label(record: &Record, fields: &[&str]) -> [String; 2] {
        let (outer, inner) = fields.split_at(fields.len().saturating_sub(1));
        [outer, inner].map(|fields| label(record, fields))
    }

    fn new(records: &[Record], fields: &[&str]) -> Self {
        let rank = |record: &&Record| {
            let value = |field: &&str| (record.number(field).map(f64::to_bits), record.text(field));
            fields.iter().map(value).collect::<Vec<_>>()
        };
        let mut sorted: Vec<_> = records.iter().collect();
        sorted.sort_by_cached_key(rank);
        let mut labels: Vec<_> =
            sorted.into_iter().map(|record| Self::label(record, fields)).collect();
        labels.dedup();
        Self { labels }
    }

    /// Where each begins, and then where the last one ends.
    fn edges(&self, start: f32, size: f32) -> Vec<f32> {
        let mut edges = vec![start];
        for (index, [block, _]) in self.labels.iter().enumerate() {
            let ends_block = self.labels.get(index + 1).is_some_and(|[next, _]| next != block);
            edges.push(edges[index] + size + if ends_block { GAP } else { 0.0 });
        }
        edges
    }

    /// Each block's label, and its middle.
    fn blocks(&self, edges: &[f32], size: f32) -> Vec<(&str, f32)> {
        let placed: Vec<_> = self.labels.iter().zip(edges).collect();
        let blocks = placed.chunk_by(|a, b| a.0[0] == b.0[0]);
        blocks
            .map(|block| (&*block[0].0[0], (block[0].1 + block[block.len() - 1].1 + size) / 2.0))
            .collect()
    }

    fn widest(&self, level: usize) -> f32 {
        self.labels.iter().map(|labels| text_width(&labels[level], SMALL_TEXT)).fold(0.0, f32::max)
    }
}

/// A value, its attack and that one's M, if the model has one.
type Cell = Option<(f64, String, String)>;

/// The highest value of one field in each model, over all attacks.
pub struct Map {
    /// The line above it.
    pub title: String,
    columns: Side,
    rows: Side,
    /// By the labels of the row and the column.
    cells: HashMap<[[String; 2]; 2], Cell>,
    range: (f64, f64),
}

impl Map {
    /// The field `value`, with a column for each value of the fields in `columns`, and likewise rows.
    pub fn new(
        records: &[Record],
        columns: &[&str],
        rows: &[&str],
        value: &str,
    ) -> Result<Self, StudyError> {
        let is_placed =
            |field: &&str| [columns, rows, &["attack", "attackers"]].concat().contains(field);
        let varies = |field: &&str| {
            records.iter().any(|record| record.text(field) != records[0].text(field))
        };
        if let Some(field) =
            MODEL_FIELDS.iter().copied().filter(varies).find(|field| !is_placed(field))
        {
            return Err(StudyError::Setting(format!(
                "the results also differ in {field}; add it to -x or --group"
            )));
        }
        let mut cells = HashMap::new();
        for record in records {
            let (best, cell): &mut ((f64, f64), Cell) =
                cells.entry([rows, columns].map(|side| Side::label(record, side))).or_default();
            // Among a few runs, the synchronised ones are the untypically short ones.
            let is_typical = record
                .number("synced")
                .zip(record.number("runs"))
                .is_none_or(|(synced, runs)| 2.0 * synced >= runs);
            let Some(found) = record.number(value).filter(|_| is_typical) else { continue };
            // One win in one run must not outrank 99 in 100.
            let rank = (record.number(&format!("{value}_low")).unwrap_or(found), found);
            if cell.is_none() || rank > *best {
                (*best, *cell) =
                    (rank, Some((found, record.text("attack"), record.text("attackers"))));
            }
        }
        let cells: HashMap<_, _> =
            cells.into_iter().map(|(place, (_, cell))| (place, cell)).collect();
        let (columns, rows) = (Side::new(records, columns), Side::new(records, rows));
        if columns.labels.len() * rows.labels.len() > MOST_CELLS {
            return Err(StudyError::Setting(format!(
                "that map would have more than {MOST_CELLS} cells; plot fewer tasks"
            )));
        }
        let values = || cells.values().flatten().map(|&(value, ..)| value);
        let range = match value {
            "p_e" => (0.0, 1.0),
            _ => (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)),
        };
        let map = Self { title: symbol(value).into(), columns, rows, cells, range };
        let title = match Vec::from_iter(map.attacks())[..] {
            [] => map.title.clone(),
            [(attack, "")] => format!("{} under the {attack} attack", map.title),
            [(attack, size)] => format!("{} under the {attack} attack with M = {size}", map.title),
            _ => format!("{} under the best attack", map.title),
        };
        Ok(Self { title, ..map })
    }

    fn attacks(&self) -> BTreeSet<(&str, &str)> {
        let attacks = self.cells.values().flatten().map(|(_, name, size)| (&**name, &**size));
        attacks.filter(|(name, _)| !["", "none"].contains(name)).collect()
    }

    fn colour(&self, value: f64) -> Colour {
        let share = ((value - self.range.0) / (self.range.1 - self.range.0).max(f64::MIN_POSITIVE))
            .clamp(0.0, 1.0);
        let (end, strength) = (SCALE[if share < 0.5 { 0 } else { 2 }], (2.0 * share - 1.0).abs());
        let mix = |(middle, end): (u8, u8)| {
            (f64::from(middle) + strength * (f64::from(end) - f64::from(middle))) as u8
        };
        let (middle, end) = (SCALE[1].to_be_bytes(), end.to_be_bytes());
        Colour::from_be_bytes(std::array::from_fn(|i| mix((middle[i], end[i]))))
    }

    /// The map, laid out.
    pub fn picture(&self) -> Picture {
        let is_mixed = self.attacks().len() > 1;
        let attacks: BTreeSet<_> = self.attacks().into_iter().map(|(name, _)| name).collect();
        let mark = |attack: &str| {
            let is_unique =
                |start: &String| attacks.iter().filter(|name| name.starts_with(start)).count() <= 1;
            (3..5)
                .map(|length| attack.chars().take(length).collect())
                .find(is_unique)
                .unwrap_or_else(|| attack.into())
        };
        let text = |(value, attack, size): &(f64, String, String)| {
            let number =
                if value.abs() < 10.0 { format!("{value:.2}") } else { format!("{value:.0}") };
            if is_mixed && attacks.contains(&**attack) {
                format!("{number} {}{size}", mark(attack))
            } else {
                number
            }
        };
        let key: Vec<_> =
            attacks.iter().map(|attack| format!("{}: {attack}", mark(attack))).collect();
        let mut notes = Vec::from_iter(is_mixed.then(|| key.join(",   ") + ";   the number is M"));
        notes.extend(
            self.cells
                .values()
                .any(Option::is_none)
                .then(|| "–: fewer than half of the runs synchronise, or no result".into()),
        );
        let widest_text = self
            .cells
            .values()
            .flatten()
            .map(|cell| text_width(&text(cell), SMALL_TEXT))
            .fold(self.columns.widest(1), f32::max);
        let size = (CELL.0.max(widest_text + 10.0), CELL.1);
        let left = self.rows.widest(0) + self.rows.widest(1) + 38.0;
        let xs = self.columns.edges(left, size.0);
        let widest_note = notes.iter().map(|note| text_width(note, SMALL_TEXT));
        let room = widest_note.fold((xs[xs.len() - 1] - left).max(LEAST_TITLE_WIDTH), f32::max);
        let title = wrap(&self.title, room / LARGE_TEXT);
        let top = 17.0 + LINE * (title.len() + 2) as f32;
        let ys = self.rows.edges(top, size.1);
        let bottom = ys[ys.len() - 1];
        let height = bottom + LINE * notes.len() as f32 + 18.0;
        let mut picture = Picture::new(&self.title, (left + room + 12.0).ceil(), height.ceil());
        for (line, number) in title.iter().zip(0u8..) {
            picture.text(line, LARGE_TEXT, at(left, 18.0 + LINE * f32::from(number)), 0.0);
        }
        for (block, x) in self.columns.blocks(&xs, size.0) {
            picture.text(block, SMALL_TEXT, at(x, top - 1.6 * LINE), 0.5);
        }
        for (block, y) in self.rows.blocks(&ys, size.1) {
            picture.text(block, SMALL_TEXT, at(10.0, y), 0.0);
        }
        for ([_, own], &x) in self.columns.labels.iter().zip(&xs) {
            picture.text(own, SMALL_TEXT, at(x + size.0 / 2.0, top - 0.6 * LINE), 0.5);
        }
        for (row, &y) in self.rows.labels.iter().zip(&ys) {
            picture.text(&row[1], SMALL_TEXT, at(left - 8.0, y + size.1 / 2.0), 1.0);
            for (column, &x) in self.columns.labels.iter().zip(&xs) {
                let Some(cell) = self.cells.get(&[row.clone(), column.clone()]) else { continue };
                let (far_x, far_y) = (x + size.0 - 1.5, y + size.1 - 1.5);
                let colour = cell.as_ref().map_or(EMPTY, |&(value, ..)| self.colour(value));
                picture.shape(
                    path([(x, y), (far_x, y), (far_x, far_y), (x, far_y)], true),
                    colour,
                    Pen::Fill,
                );
                picture.text(
                    &cell.as_ref().map_or("–".into(), text),
                    SMALL_TEXT,
                    at((x + far_x) / 2.0, (y + far_y) / 2.0),
                    0.5,
                );
            }
        }
        for (note, line) in notes.iter().zip(1u8..) {
            picture.text(note, SMALL_TEXT, at(left, bottom + LINE * f32::from(line)), 0.0);
        }
        picture
    }
}
