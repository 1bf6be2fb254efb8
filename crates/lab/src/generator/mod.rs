//! Studies of the bit generator (the paper's section III).

mod four_point;
mod knuth;
mod period;
mod randomness;
mod student;

pub use period::{PERIOD, PeriodRow, PeriodStudy, growth};
pub use randomness::{FAILING_P, TestRow, chacha20_stream, test_stream};
pub use student::{STUDENT, StudentRow, StudentStudy};
