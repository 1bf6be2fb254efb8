//! Splitting any text, JSON included, into words, numbers and a few marks.

use std::{borrow::Cow, io::BufRead};

use neurokey_jobs::StudyError;

use super::{
    limits::{MAX_WORD, refusal},
    names::is_among,
    notation::Notation,
    values::{MISSING, TEXT},
};

/// The word that stands for any that no program would print.
pub(super) const JUNK: &str = "\u{fffd}";
const ESCAPE: u8 = 0x1b;
/// The limits are checked after so many bytes.
const BYTES_A_CHECK: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) enum Token<'a> {
    Number(f32),
    Word(&'a str),
    Open(u8),
    Close(u8),
    /// A comma, semicolon, tab or bar.
    Separator(u8),
    Colon,
    Equals,
    Ellipsis,
    EmptyCell,
    LineEnd,
}

pub(super) trait TokenSink {
    fn take(&mut self, token: Token<'_>);
    /// Fails if the tokens so far are past a limit.
    fn check(&mut self) -> Result<(), StudyError>;
}

const ENDS_WORD: [bool; 256] = {
    let marks = b" \t\r\n,;|()[]{}<>\"'=&\\\x1a\x1b";
    let mut table = [false; 256];
    let mut at = 0;
    while at < marks.len() {
        table[marks[at] as usize] = true;
        at += 1;
    }
    table
};

pub(super) fn split(
    mut text: impl BufRead,
    notation: &Notation,
    sink: &mut impl TokenSink,
) -> Result<(), StudyError> {
    let mut tokenizer = Tokenizer { notation, sink, word: Vec::new(), before: b'\n' };
    let mut is_in_escape = false;
    while let buffer @ [_, ..] = text.fill_buf().map_err(refusal)? {
        let buffer = &buffer[..buffer.len().min(BYTES_A_CHECK)];
        for &byte in buffer {
            // A terminal's colour code ends with a letter.
            if byte == ESCAPE || (is_in_escape && byte >= b' ') {
                is_in_escape = !byte.is_ascii_alphabetic();
            } else if tokenizer.before == b'\\'
                && tokenizer.word.is_empty()
                && b"nrt".contains(&byte)
            {
                // A line end within a string of JSON.
                tokenizer.before = b' ';
            } else if !ENDS_WORD[usize::from(byte)] || (byte == b',' && tokenizer.may_be_decimal())
            {
                tokenizer.word.push(byte);
            } else {
                is_in_escape = false;
                tokenizer.end_word(byte);
            }
        }
        let length = buffer.len();
        text.consume(length);
        tokenizer.sink.check()?;
        if tokenizer.word.len() > MAX_WORD {
            return Err(refusal(
                "a value is far too long for a trace; give the file with the steps",
            ));
        }
    }
    tokenizer.end_word(b' ');
    tokenizer.sink.take(Token::LineEnd);
    tokenizer.sink.check()
}

struct Tokenizer<'a, L> {
    notation: &'a Notation,
    sink: &'a mut L,
    word: Vec<u8>,
    /// The mark before the word.
    before: u8,
}

impl<L: TokenSink> Tokenizer<'_, L> {
    fn may_be_decimal(&self) -> bool {
        (self.notation.has_decimal_commas || self.before == b'"')
            && self.word.last().is_some_and(u8::is_ascii_digit)
            && !self.word.contains(&b',')
    }

    fn end_word(&mut self, mark: u8) {
        let is_second_of_crlf = mark == b'\n' && self.before == b'\r' && self.word.is_empty();
        match self.word[..] {
            [] => {}
            [digit @ b'0'..=b'9'] if mark != b')' => self.number((digit - b'0').into()),
            [b'-', digit @ b'0'..=b'9'] => self.number(-f32::from(digit - b'0')),
            _ => {
                let word = std::mem::take(&mut self.word);
                let mut text = String::from_utf8_lossy(&word);
                if self.notation.has_legacy_labels && matches!(text, Cow::Owned(_)) {
                    // Which letters they are does not matter.
                    let letter = |&byte: &u8| if byte.is_ascii() { byte } else { byte | 0xe0 };
                    text = word.iter().map(letter).map(char::from).collect();
                }
                self.long_word(&text, mark);
                self.word = word;
            }
        }
        if self.notation.has_empty_last_cells
            && b"\r\n".contains(&mark)
            && b",;".contains(&self.before)
            && self.word.is_empty()
        {
            self.sink.take(Token::EmptyCell);
        }
        self.word.clear();
        self.before = mark;
        self.sink.take(match mark {
            b',' | b';' | b'\t' | b'|' => Token::Separator(mark),
            b'(' | b'[' | b'{' => Token::Open(mark),
            b')' | b']' | b'}' => Token::Close(mark),
            b'=' => Token::Equals,
            b'\r' | b'\n' if !is_second_of_crlf => Token::LineEnd,
            _ => return,
        });
    }

    fn number(&mut self, value: f32) {
        self.sink.take(Token::Number(value));
    }

    fn long_word(&mut self, word: &str, mark: u8) {
        if !word.is_ascii()
            && let Some(plain) = normalised(word)
        {
            return plain.split(' ').for_each(|part| self.long_word(part, mark));
        } else if let Some((whole, fraction)) = word.split_once(',') {
            let is_pair_of_bits = word.len() == 3 && word.bytes().all(|byte| byte <= b'1');
            let is_cell = self.before == b'"' && mark == b'"' && !is_pair_of_bits;
            if (self.notation.has_decimal_commas || is_cell)
                && fraction.starts_with(|c: char| c.is_ascii_digit())
            {
                return self.long_word(&word.replace(',', "."), mark);
            }
            self.long_word(whole, b',');
            self.sink.take(Token::Separator(b','));
            return self.long_word(fraction, mark);
        } else if is_clock(word) || is_cell_error(word) {
            return self.number(TEXT);
        } else if is_base64(word) {
            return;
        } else if word.contains('/') && number(word).is_none() {
            return word.split('/').for_each(|part| self.long_word(part, mark));
        }
        for (place, piece) in word.split(':').enumerate() {
            if place > 0 {
                self.sink.take(Token::Colon);
            }
            if !piece.is_empty() {
                self.piece(piece, mark);
            }
        }
    }

    fn piece(&mut self, piece: &str, mark: u8) {
        let notation = self.notation;
        let is_of = |set: &[u8]| piece.bytes().all(|byte| set.contains(&byte));
        if let Some(bits) = notation.bits(piece) {
            bits.for_each(|bit| self.number(bit as f32));
        } else if notation.has_bare_signs && is_of(b"+-") {
            piece.bytes().for_each(|sign| self.number(if sign == b'+' { 1.0 } else { -1.0 }));
        } else if notation.has_glued_ones && is_of(b"-1") && piece != "11" && piece != "111" {
            for one in piece.split_inclusive('1') {
                self.number(if one == "1" { 1.0 } else { -1.0 });
            }
        } else if let Some(sign) = notation.sign_of(piece) {
            self.number(sign);
        } else if matches!(piece, "..." | "…" | "⋮") {
            self.sink.take(Token::Ellipsis);
        } else if let Some(value) = number(piece) {
            let is_negative = notation.has_bracketed_negatives && [self.before, mark] == *b"()";
            self.number(if is_negative { -value } else { value });
        } else if let Some(values) = glued_numbers(piece) {
            values.into_iter().for_each(|value| self.number(value));
        } else if is_junk(piece) {
            self.sink.take(Token::Word(JUNK));
        } else if is_code(piece) || notation.is_hash(piece) {
            self.number(TEXT);
        } else if let Some((name, count)) = piece.split_once('#')
            && let Some(count) = number(count)
        {
            self.sink.take(Token::Word(if name.is_empty() { "#" } else { name }));
            self.number(count);
        } else if !is_type(piece, mark) && (piece, mark, self.before == mark) != ("b", b'\'', false)
        {
            self.sink.take(Token::Word(piece));
        }
    }
}

/// The word with ASCII in place of a typesetter's marks, and with spaces around the numbers of a script that
/// has none, such as Chinese. `None` if that changes nothing.
fn normalised(word: &str) -> Option<String> {
    let is_unspaced = |c: char| c >= '\u{2e80}' && c.is_alphabetic();
    let is_of_number = |c: char| c.is_ascii_digit() || matches!(c, '-' | '+');
    let mut plain = String::new();
    let mut last = ' ';
    for c in word.chars() {
        let c = match c {
            '−' | '–' | '－' => '-',
            '：' | '＝' => ':',
            '\u{feff}' | '\u{200b}' | '│' | '“' | '”' | '‘' | '’' => ' ',
            // The punctuation of those scripts.
            '\u{3000}'..='\u{303f}' | '\u{ff00}'..='\u{ff65}' if !c.is_alphanumeric() => ' ',
            _ if c.is_whitespace() => ' ',
            _ => c,
        };
        if (is_unspaced(last) && is_of_number(c)) || (is_of_number(last) && is_unspaced(c)) {
            plain.push(' ');
        }
        plain.push(c);
        last = c;
    }
    (plain != word).then_some(plain)
}

fn number(word: &str) -> Option<f32> {
    if let Ok(value) = word.parse() {
        Some(value)
    } else if is_among(word, "true false") {
        Some(is_among(word, "true").into())
    } else if is_among(word, "null none nil na n/a undefined") {
        Some(MISSING)
    } else {
        // A type's suffix, or the end of a sentence.
        word.strip_suffix(['L', 'f', '.']).or(word.strip_suffix("..."))?.parse().ok()
    }
}

/// Such as `1-1-1`, which a format of fixed width prints.
fn glued_numbers(word: &str) -> Option<Vec<f32>> {
    let starts = word.match_indices(['-', '+']).map(|(at, _)| at).filter(|&at| at > 0);
    let mut from = 0;
    let parts = starts.chain([word.len()]).map(|to| &word[std::mem::replace(&mut from, to)..to]);
    // A date has a year, or a leading zero.
    let is_plain = |part: &str| !matches!(part.trim_start_matches('-').as_bytes(), [b'0', _]);
    parts.map(|part| part.parse::<i8>().ok().filter(|_| is_plain(part)).map(f32::from)).collect()
}

fn is_clock(word: &str) -> bool {
    let fits = |(&byte, &like): (&u8, &u8)| {
        if like == b':' { byte == like } else { byte.is_ascii_digit() }
    };
    word.as_bytes().windows(7).any(|part| part.iter().zip(b"0:00:00").all(fits))
}

/// Whether it is a value that is no number: a date, an address, a time with its unit, or a hash.
fn is_code(word: &str) -> bool {
    let starts_as_number = word.trim_start_matches(['-', '+']).starts_with(char::is_numeric);
    let is_hash = word.len() >= 6 && word.bytes().all(|c| c.is_ascii_hexdigit() || c == b'-');
    starts_as_number || (is_hash && word.contains(char::is_alphanumeric))
}

/// A spreadsheet's, such as `#DIV/0!`.
fn is_cell_error(word: &str) -> bool {
    word.starts_with('#')
        && word.len() > 3
        && word.ends_with(['!', '?', 'A'])
        && !word.contains(char::is_lowercase)
}

fn is_base64(word: &str) -> bool {
    let changes =
        word.as_bytes().chunk_by(|a, b| a.is_ascii_lowercase() == b.is_ascii_lowercase()).count();
    word.len() >= 16
        && 4 * changes > word.len()
        && word.contains(char::is_uppercase)
        && !word.contains([':', '_', '.'])
}

fn is_junk(word: &str) -> bool {
    let symbols = "@#$%^*~?!`".chars().filter(|&symbol| word.contains(symbol)).count();
    let is_undecoded = 2 * word.matches(JUNK).count() > word.chars().count();
    symbols > 2 || is_undecoded || word.contains("???") || word.contains(char::is_control)
}

/// Whether it is a type's name, as languages print one around a list or a number.
fn is_type(word: &str, mark: u8) -> bool {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    ["np.", "numpy.", "torch.", "tf."].iter().any(|module| word.starts_with(module))
        || is_among(stem, "dtype int uint float")
        || (b"({".contains(&mark) && is_among(word, "array tensor matrix vector list"))
}
