//! The one reader of tables, as NumPy, pandas, MATLAB, editors and spreadsheets save them.
//!
//! A file is decoded into [`lines`], a line is split into cells, and a cell may be one of the
//! [`numbers`]. Result files and datasets have named columns, and are [`sheet`]s. Traces are only
//! decoded here.

mod cells;
mod json;
pub mod lines;
pub mod numbers;
pub mod sheet;
