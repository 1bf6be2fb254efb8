//! Numbers as any country's spreadsheet writes them.

/// What stands before a number's fraction. The other of the two may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    /// The likelier one for a cell by itself: its last mark, unless that can separate the thousands
    /// of a number that `is_large_whole`.
    pub(crate) fn guess(cell: &str, is_large_whole: bool) -> Self {
        let Some(last) = cell.rfind([',', '.']) else { return Self::Point };
        let has_both = cell.contains(',') && cell.contains('.');
        let is_grouping = is_large_whole && !has_both && cell.len() - last == 4;
        if cell[last..].starts_with(',') == is_grouping { Self::Point } else { Self::Comma }
    }

    /// Whether the cell is a number whose comma cannot separate thousands.
    pub(super) fn is_comma_in(cell: &str) -> bool {
        cell.rsplit_once(',').is_some_and(|(whole, fraction)| {
            let could_group = fraction.bytes().take_while(u8::is_ascii_digit).count() == 3;
            (whole == "0" || whole.contains('.') || !could_group)
                && number(cell, Self::Comma).is_some()
        })
    }
}

/// The cell as Rust writes a number, with all its digits; `None` if its thousands are irregular.
pub(crate) fn plain_digits(cell: &str, mark: DecimalMark) -> Option<String> {
    let (decimal, thousands) = if mark == DecimalMark::Comma { (',', '.') } else { ('.', ',') };
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let groups: Vec<_> = whole.split([thousands, ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    if groups[1..].iter().any(|group| group.len() != 3 || groups[0] == "0") {
        return None;
    }
    let plain = groups.concat() + if fraction.is_empty() { "" } else { "." } + fraction;
    Some(plain.replace('−', "-"))
}

/// A number, perhaps with its thousands separated or as a percentage. It may be infinite or NaN.
pub fn number(cell: &str, mark: DecimalMark) -> Option<f64> {
    if let Ok(whole) = cell.parse::<i32>() {
        return Some(whole.into());
    } else if mark == DecimalMark::Point
        && let Ok(real) = cell.parse()
    {
        return Some(real);
    }
    let (cell, scale) = cell.strip_suffix('%').map_or((cell, 1.0), |rest| (rest.trim_end(), 100.0));
    Some(plain_digits(cell, mark)?.parse::<f64>().ok()? / scale)
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark::*, *};

    #[test]
    fn numbers_are_read_by_the_decimal_mark() {
        for (cell, mark, expected) in [
            ("1,234.5", Point, Some(1234.5)),
            ("1.234,5", Comma, Some(1234.5)),
            ("1\u{a0}000", Comma, Some(1000.0)),
            ("1,5E-03", Comma, Some(0.0015)),
            ("1E+06", Point, Some(1e6)),
            ("−25 %", Point, Some(-0.25)),
            ("0.357", Comma, None),
            ("01.03.2024", Comma, None),
            ("3-Jan", Point, None),
        ] {
            assert_eq!(number(cell, mark), expected, "{cell}");
        }
        assert_eq!(["0,357", "12,5", "1,000"].map(DecimalMark::is_comma_in), [true, true, false]);
    }

    #[test]
    fn a_cell_by_itself_has_thousands_only_if_it_may_be_large() {
        let read = |cell, is_large| number(cell, DecimalMark::guess(cell, is_large)).unwrap();
        assert_eq!([read("1.000", true), read("1,000", true), read("1,000.000", true)], [1e3; 3]);
        assert_eq!([read("1.000", false), read("1,000", false), read("1,00", true)], [1.0; 3]);
    }
}
