//! What editors and spreadsheets do to a text file.

use encoding_rs::Encoding;

/// Why a file that begins so cannot be read as text, and the fix.
pub(crate) fn unreadable_format(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "is a workbook or an archive; save the sheet as CSV"
        }
        [0x1f, 0x8b, ..] => "is compressed; unpack it first",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "is in UTF-32; save it as UTF-8",
        _ if start.starts_with(b"\x93NUMPY") => {
            "is in NumPy's binary format; save it with numpy.savetxt"
        }
        _ if start.starts_with(b"MATLAB 5") || start.starts_with(b"MATLAB 7") => {
            "is a MAT-file; save it with writematrix"
        }
        _ => return None,
    })
}

/// The encoding that a byte-order mark or the zeros of UTF-16 show.
pub(crate) fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(start).map(|(encoding, _)| encoding).or(match start {
        [1..=0x7f, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=0x7f, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    })
}

/// A cell without the spaces, marks and quotes that editors put around a value.
pub(crate) fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '"' | '\'' | '\u{1a}')
    })
}
