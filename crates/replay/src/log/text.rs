//! Gathering a text's tokens into runs.

use std::{io::BufRead, mem};

use neurokey_jobs::StudyError;

use super::{
    limits::{MAX_NESTING, quoted, refusal},
    names::is_party,
    notation::Notation,
    stream::{Form, Stream},
    tokens::{self, JUNK, Token, TokenSink},
    values::{ELIDED, MISSING, TEXT},
};

/// A label keeps its last words, up to about so many bytes.
const LONGEST_LABEL: usize = 120;
const MOST_EMPTY_CELLS: usize = 1 << 10;

pub(super) fn read(text: impl BufRead, notation: &Notation) -> Result<Stream, StudyError> {
    let mut runs =
        Runs { line: 1, is_line_new: true, has_indices: notation.has_indices, ..Runs::default() };
    tokens::split(text, notation, &mut runs)?;
    runs.end_words();
    runs.end_run();
    runs.check()?;
    if notation.has_hex() {
        runs.stream.notes.push("each hex digit is taken as four bits, the highest first".into());
    }
    if let Some([plus, minus]) = &notation.sign_words {
        runs.stream.notes.push(format!(
            "{} is taken for 1, and {} for -1",
            quoted(plus),
            quoted(minus)
        ));
    }
    Ok(runs.stream)
}

#[derive(Default)]
struct Runs {
    stream: Stream,
    error: Option<StudyError>,
    /// The run that is being read. Its label is its own, until it ends.
    run: Form,
    /// Whether the next number goes on with that run.
    is_open: bool,
    line: usize,
    run_line: usize,
    is_line_new: bool,
    has_indices: bool,
    /// The words since the last number.
    words: String,
    /// Whether a colon or an equals sign has followed them.
    is_announced: bool,
    /// The last label, which may pass to the runs that have none.
    label: String,
    /// The length of the rows below a label that had its own line, or 0 before the first row.
    rows_below: Option<usize>,
    /// The brackets that are open since the last label.
    depth: usize,
    /// Whether those have all closed since the run began, and whether they had before it.
    has_closed: bool,
    had_closed: bool,
    /// The partner whom the line is about, as in `Bob: sigma=[…] tau=1`.
    party: String,
    is_in_braces: bool,
    /// The brackets that have opened since the last word or number.
    opened: usize,
    /// A number after a bracket. If the bracket closes at once, it makes no list.
    held: Option<f32>,
    /// Whether a bracket has opened, and only numbers have followed.
    is_in_list: bool,
    /// The last separator, unless a number has followed.
    separator: Option<u8>,
    empty_cells: usize,
    /// The words in the cells of the run.
    cell_words: String,
}

impl TokenSink for Runs {
    #[inline]
    fn take(&mut self, token: Token<'_>) {
        if let Some(value) = self.held {
            let is_of_column = self.has_indices && self.separator == Some(b',');
            let is_first = self.is_line_new && self.words.is_empty();
            // The first index of a further block of columns is kept, since it marks that block.
            let is_index =
                if is_of_column { !is_first || value == 1.0 } else { self.has_indices && is_first };
            match token {
                // That of a matrix's row counts for nothing.
                Token::Separator(b',') if is_index => return self.held = Some(0.0),
                Token::Close(_) => {
                    self.opened -= 1;
                    self.depth = self.depth.saturating_sub(1);
                    self.held = None;
                    return if is_index { self.index(value) } else { self.number(value) };
                }
                _ => self.held = None,
            }
            self.number(value);
        }
        match token {
            Token::Number(value) if self.opened > 0 => self.held = Some(value),
            Token::Number(value) => self.number(value),
            Token::Separator(mark) => self.separator(mark),
            _ => self.mark(token),
        }
    }

    fn check(&mut self) -> Result<(), StudyError> {
        self.error.take().map_or_else(|| self.stream.check_size(), Err)
    }
}

impl Runs {
    fn mark(&mut self, token: Token<'_>) {
        match token {
            Token::Word(word) => return self.word(word),
            Token::Ellipsis if self.words.is_empty() && self.depth > 0 => {
                return self.number(ELIDED);
            }
            Token::EmptyCell if self.is_open && !self.is_in_list => self.number(MISSING),
            Token::Ellipsis | Token::EmptyCell => {}
            Token::Open(_) if self.opened == MAX_NESTING => {
                let cause = format!("it nests more than {MAX_NESTING} lists; write flat steps");
                self.error.get_or_insert_with(|| refusal(format!("line {}: {cause}", self.line)));
            }
            Token::Open(mark) => {
                self.is_in_braces |= mark == b'{';
                self.opened += 1;
                self.depth += 1;
            }
            Token::Close(mark) => {
                self.depth = self.depth.saturating_sub(1);
                self.has_closed |= self.depth == 0;
                self.opened = 0;
                self.is_open = false;
                self.is_in_list = false;
                if mark == b'}' {
                    self.is_in_braces = false;
                    self.party.clear();
                }
            }
            Token::Colon if self.is_open && self.words.is_empty() => self.key(),
            Token::Colon | Token::Equals => self.is_announced = !self.words.is_empty(),
            _ => self.end_line(),
        }
        self.separator = None;
        self.empty_cells = 0;
    }

    /// An index is no value. One just past the last run's end shows that the run goes on in this line.
    fn index(&mut self, index: f32) {
        // The rest of a matrix's heading is dropped with its first index.
        self.is_line_new &= self.separator.take().is_none();
        self.is_open = self.run.len > 0 && index == (self.run.len + 1) as f32;
    }

    #[inline]
    fn number(&mut self, value: f32) {
        if !self.is_open || self.opened > 0 || !self.words.is_empty() {
            self.begin_run();
        }
        for _ in 0..mem::take(&mut self.empty_cells) {
            self.stream.values.push(MISSING);
            self.run.len += 1;
        }
        self.stream.values.push(value);
        self.run.len += 1;
        self.separator = None;
        self.is_line_new = false;
    }

    fn word(&mut self, word: &str) {
        // A sign such as == or != may stand between the numbers of a run.
        let is_sign = word != JUNK && !word.contains(char::is_alphanumeric);
        if self.is_open && self.words.is_empty() && is_sign {
            return append(&mut self.cell_words, word);
        }
        if let Some(last) = self.words.rsplit(' ').next().filter(|last| is_party(last)) {
            last.clone_into(&mut self.party);
        }
        append(&mut self.words, word);
        self.depth = 0;
        self.opened = 0;
        self.is_announced = false;
    }

    fn separator(&mut self, mark: u8) {
        if self.is_in_list {
            // MATLAB and Julia end a matrix's row so.
            self.is_open &= mark != b';';
        } else if self.is_open && self.separator == Some(mark) {
            if self.words.is_empty() {
                self.empty_cells = (self.empty_cells + 1).min(MOST_EMPTY_CELLS);
            } else {
                append(&mut self.cell_words, &mem::take(&mut self.words));
                self.number(TEXT);
            }
        }
        self.separator = self.words.is_empty().then_some(mark);
    }

    /// Makes a run of the last number alone.
    fn key(&mut self) {
        if self.run.len > 1 {
            self.run.len -= 1;
            self.begin_run();
            self.run.len = 1;
        }
        self.run.is_key = true;
        self.is_open = false;
        self.is_in_list = false;
    }

    fn end_line(&mut self) {
        // A label that ends its line is that of the numbers below it.
        let is_heading = self.is_announced || (self.is_line_new && !self.words.contains(' '));
        if !self.words.is_empty() {
            let heading = is_heading.then(|| self.words.clone());
            self.end_words();
            self.rows_below = heading.is_some().then_some(0);
            self.label = heading.unwrap_or_default();
        }
        // A long list is wrapped anywhere.
        self.is_open &= self.is_in_list;
        self.is_line_new = true;
        self.line += 1;
        if !self.is_in_braces {
            self.party.clear();
        }
    }

    /// Makes a run without numbers of the last words.
    fn end_words(&mut self) {
        if !self.words.is_empty() {
            let opened = self.opened;
            self.begin_run();
            self.add_run();
            self.opened = opened;
            self.is_open = false;
            self.is_in_list = false;
        }
    }

    fn begin_run(&mut self) {
        self.end_run();
        self.is_in_list = self.opened > 0 || (self.is_in_list && self.words.is_empty());
        if !self.words.is_empty() && !self.words.split(' ').any(is_party) {
            self.run.label.push_str(&self.party);
        }
        append(&mut self.run.label, &self.words);
        self.words.clear();
        self.run.lines_down = self.line - mem::replace(&mut self.run_line, self.line);
        self.run.starts_line = mem::take(&mut self.is_line_new);
        self.run.is_in_brackets = self.depth > 0;
        self.had_closed = mem::replace(&mut self.has_closed, self.depth == 0);
        self.is_open = true;
        self.opened = 0;
        self.empty_cells = 0;
    }

    fn end_run(&mut self) {
        if self.run.len == 0 {
            return;
        } else if !self.run.label.is_empty() {
            self.label.clone_from(&self.run.label);
            self.rows_below = None;
        } else if self.rows_below == Some(0) {
            self.run.label.push_str(&self.label);
            self.rows_below = Some(self.run.len);
        } else if (self.run.is_in_brackets && !self.had_closed)
            || self.rows_below == Some(self.run.len)
        {
            self.run.label.push_str(&self.label);
            self.run.is_continued = true;
        } else {
            self.rows_below = None;
            self.label.clear();
        }
        self.add_run();
        if !self.cell_words.is_empty() {
            mem::swap(&mut self.run.label, &mut self.cell_words);
            self.add_run();
        }
    }

    fn add_run(&mut self) {
        if let Err(error) = self.stream.add_run(&self.run) {
            self.error.get_or_insert(error);
        }
        let mut label = mem::take(&mut self.run.label);
        label.clear();
        self.run = Form { label, ..Form::default() };
    }
}

fn append(label: &mut String, words: &str) {
    if !label.is_empty() && !words.is_empty() {
        label.push(' ');
    }
    label.push_str(words);
    if label.len() > LONGEST_LABEL {
        label.drain(..label.ceil_char_boundary(label.len() - LONGEST_LABEL));
    }
}
