//! Ways of writing numbers that one word cannot show, but a few hundred can.

use std::collections::{BTreeMap, BTreeSet};

use super::{names::is_among, values::mode};

const SAMPLE_BYTES: usize = 1 << 17;
/// A mark that is seen more often than this is a part of the notation.
const RARE: usize = 6;

#[derive(Default)]
pub(super) struct Notation {
    /// Many labels are not UTF-8, which is then no damage.
    pub(super) has_legacy_labels: bool,
    /// Lines begin with an index in brackets, as those of R do: `[1]`, or `[1,]` in a matrix.
    pub(super) has_indices: bool,
    /// `1,0` is one number.
    pub(super) has_decimal_commas: bool,
    /// `(3)` is −3.
    pub(super) has_bracketed_negatives: bool,
    /// `+` and `-` are 1 and −1, alone or in strings.
    pub(super) has_bare_signs: bool,
    /// Two words that stand for 1 and −1.
    pub(super) sign_words: Option<[String; 2]>,
    /// A separator at the end of a line is followed by a cell that other lines fill.
    pub(super) has_empty_last_cells: bool,
    /// `1-111` is 1, −1, 1, 1.
    pub(super) has_glued_ones: bool,
    /// The lengths at which a word of digits is a string of bits, each with its radix.
    radixes: BTreeMap<usize, u32>,
    /// Those at which hex digits are a hash, even if they look like a word.
    hash_lengths: Vec<usize>,
}

type ByLength<'a> = BTreeMap<usize, Vec<&'a str>>;

impl Notation {
    pub(super) fn of(opening: &str) -> Self {
        let text = &opening[..opening.floor_char_boundary(SAMPLE_BYTES)];
        let is_gap = |c: char| !c.is_alphanumeric() && !"+-._−:/".contains(c);
        let is_time = |word: &&str| {
            word.starts_with(char::is_numeric) && word.matches([':', '/']).count() > 1
        };
        let parts = text.split(is_gap).filter(|word| !is_time(word));
        let parts = parts.flat_map(|word| word.split([':', '/']));
        let words: Vec<_> = parts.filter(|word| !word.is_empty()).collect();
        let (short, long): (Vec<&str>, Vec<_>) =
            words.iter().partition(|word| is_short_number(word));
        let listed =
            words.chunks(4).filter(|four| four.iter().all(|word| is_short_number(word))).count();
        let count = |fits: &dyn Fn(&str) -> bool| long.iter().filter(|word| fits(word)).count();
        let has_negatives = short.iter().any(|word| word.starts_with('-')) || text.contains('−');
        let cells = text.split([',', ';', '|', '"', ' ', '\t', '\r', '\n']);
        let bracketed =
            cells.filter_map(|cell| cell.strip_prefix('(')?.strip_suffix(')')?.parse::<f32>().ok());
        let is_of = |word: &str, set: &str| word.chars().all(|c| set.contains(c));
        // The rules of a drawn table, such as +---+---+, are all alike.
        let signs: BTreeSet<_> = long.iter().filter(|word| is_of(word, "+-")).collect();
        let glued = count(&|word| is_of(word, "-1") && word.contains("-111"));
        let mut by_length = ByLength::new();
        let bare = long.iter().map(|word| without_prefix(word));
        for digits in bare.filter(|word| word.len() > 1 && is_hex(word)) {
            by_length.entry(digits.len()).or_default().push(digits);
        }
        let undecoded = text.lines().filter(|line| line.contains(char::REPLACEMENT_CHARACTER));
        Self {
            has_legacy_labels: undecoded.count() > RARE,
            has_indices: has_indices(text),
            has_decimal_commas: has_decimal_commas(text),
            has_bracketed_negatives: !has_negatives && 5 * bracketed.count() > short.len(),
            has_bare_signs: signs.len() > RARE || count(&|word| word == "+") > RARE,
            sign_words: sign_words(&words),
            has_empty_last_cells: has_empty_last_cells(text),
            has_glued_ones: glued > 3 && 10 * glued > long.len(),
            hash_lengths: hash_lengths(&by_length),
            radixes: radixes(&by_length, short.len() + 40 * listed),
        }
    }

    /// The bits of a word that is a string of them, from the left.
    pub(super) fn bits<'a>(&self, word: &'a str) -> Option<impl Iterator<Item = u32> + 'a> {
        let digits = without_prefix(word);
        let radix = *self.radixes.get(&digits.len())?;
        let bits = move |digit: u32| (0..radix.ilog2()).rev().map(move |bit| digit >> bit & 1);
        let all = digits.chars().filter_map(move |digit| digit.to_digit(radix)).flat_map(bits);
        digits.chars().all(|digit| digit.is_digit(radix)).then_some(all)
    }

    pub(super) fn sign_of(&self, word: &str) -> Option<f32> {
        let [plus, minus] = self.sign_words.as_ref()?;
        let meanings = [(word == plus, 1.0), (word == minus, -1.0), (is_zero(word), 0.0)];
        meanings.into_iter().find_map(|(is_meant, sign)| is_meant.then_some(sign))
    }

    pub(super) fn is_hash(&self, word: &str) -> bool {
        is_hex(word) && self.hash_lengths.contains(&word.len())
    }

    pub(super) fn has_hex(&self) -> bool {
        self.radixes.values().any(|&radix| radix == 16)
    }
}

fn is_short_number(word: &str) -> bool {
    matches!(word.as_bytes(), [b'0'..=b'9'] | [b'-' | b'+', b'0'..=b'9', ..] | [_, b'.', ..])
}

/// C writes `0b01` and `0xf`, and Verilog `2'b01` and `4'hf`.
fn without_prefix(word: &str) -> &str {
    let binary = word.strip_prefix("0b").or(word.strip_prefix('b'));
    let binary = binary.filter(|rest| rest.len() > 7 && is_binary(rest));
    binary.or(word.strip_prefix("0x")).or(word.strip_prefix('h')).unwrap_or(word)
}

/// Two words that follow a third in no fixed order, such as `Pos` and `Neg`. They are inputs if they
/// are much of the text, and outputs if they come in pairs.
fn sign_words(words: &[&str]) -> Option<[String; 2]> {
    let is_name =
        |word: &str| word.chars().all(char::is_alphabetic) && !is_among(word, "zero true false");
    let mut followers = BTreeMap::<&str, BTreeMap<&str, usize>>::new();
    for pair in words.windows(2).filter(|pair| is_name(pair[1])) {
        *followers.entry(pair[0]).or_default().entry(pair[1]).or_default() += 1;
    }
    let two = |counts: &BTreeMap<&str, usize>| {
        let frequent =
            counts.iter().filter(|&(_, &count)| count > 3).map(|(&word, _)| word.to_owned());
        <[String; 2]>::try_from(frequent.collect::<Vec<_>>()).ok()
    };
    let are_signs = |two: &[String; 2]| {
        let places: Vec<_> = (0..words.len())
            .filter(|&at| two.iter().any(|word| word == words[at]) || is_zero(words[at]))
            .collect();
        let steps = places.len() / 2;
        let changes = places.windows(3).filter(|three| words[three[0]] != words[three[2]]).count();
        let pairs = places.windows(3).step_by(2);
        let pairs = pairs.filter(|three| 2 * (three[1] - three[0]) < three[2] - three[1]);
        let differing =
            places.chunks_exact(2).filter(|pair| words[pair[0]] != words[pair[1]]).count();
        2 * changes > steps
            && (1..steps).contains(&differing)
            && (3 * places.len() > words.len() || 10 * pairs.count() > 8 * steps)
    };
    let mut two = followers.values().filter_map(two).take(16).find(are_signs)?;
    // Negative, no, minus, low, down, false and off.
    two.sort_by_key(|word| {
        word.to_lowercase().starts_with(['n', 'm', 'l', 'd', 'f'])
            || word.eq_ignore_ascii_case("off")
    });
    Some(two)
}

fn is_zero(word: &str) -> bool {
    word.eq_ignore_ascii_case("zero")
}

fn is_hex(word: &str) -> bool {
    word.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// Unlike a name, a hash often begins with a digit.
fn hash_lengths(by_length: &ByLength<'_>) -> Vec<usize> {
    let is_mixed =
        |word: &&&str| word.starts_with(char::is_numeric) && word.contains(char::is_alphabetic);
    let hashes = by_length.iter().filter(|(_, all)| all.iter().filter(is_mixed).count() > 3);
    hashes.map(|(&len, _)| len).collect()
}

fn is_binary(word: &str) -> bool {
    word.bytes().all(|digit| matches!(digit, b'0' | b'1'))
}

/// Whether commas mostly stand alone between digits, and not in lists.
fn has_decimal_commas(text: &str) -> bool {
    let (mut decimals, mut lists) = (0, 0);
    for cell in text.split([' ', '\t', '\n', '\r', ';', '|', '"']) {
        let Some((whole, fraction)) = cell.trim_matches(',').split_once(',') else { continue };
        let is_decimal = whole.ends_with(|c: char| c.is_ascii_digit())
            && fraction.starts_with(|c: char| c.is_ascii_digit())
            && !fraction.contains(',');
        if is_decimal && (fraction == "0" || fraction.bytes().take(2).all(|c| c.is_ascii_digit())) {
            decimals += usize::from(fraction != "1");
            lists += usize::from(fraction == "1");
        } else {
            lists += cell.matches(',').count();
        }
    }
    decimals > 4 * lists
}

/// An output or a counter in brackets is often -1 or more than 1, and the index of a list's first line never.
fn has_indices(text: &str) -> bool {
    let lines_with =
        |start: &str| text.lines().filter(|line| line.trim_start().starts_with(start)).count();
    lines_with("[1] ") + lines_with("[1,] ") > RARE && lines_with("[-1] ") + lines_with("[0] ") == 0
}

fn has_empty_last_cells(text: &str) -> bool {
    let separators = |line: &str| line.matches([',', ';']).count();
    let lines = || text.split(['\r', '\n']).filter(|line| separators(line) > 2);
    let open = mode(lines().filter(|line| line.ends_with([',', ';'])).map(separators));
    let filled = lines().filter(|line| line.ends_with(char::is_numeric));
    filled.filter(|line| Some(separators(line)) == open).count() > 2
}

/// Bits have a fixed width, so about half of their strings begin with 0. Hex is more often a hash,
/// and counts only if there are too few `numbers` to be inputs.
fn radixes(by_length: &ByLength<'_>, numbers: usize) -> BTreeMap<usize, u32> {
    let those = |radix: u32, fits: &dyn Fn(&[&str]) -> bool| -> BTreeMap<_, _> {
        by_length.iter().filter(|(_, all)| fits(all)).map(|(&len, _)| (len, radix)).collect()
    };
    let binary = those(2, &|all| {
        let bits = all.iter().filter(|word| is_binary(word));
        let padded = bits.clone().filter(|word| word.starts_with('0')).count();
        let is_varied = bits.clone().collect::<BTreeSet<_>>().len() >= (2 * all[0].len()).min(8);
        // A counter of the same width may stand beside them.
        5 * bits.count() > 2 * all.len() && ((padded > 3 && is_varied) || all[0].len() > 20)
    });
    if !binary.is_empty() {
        return binary;
    }
    those(16, &|all| {
        let lettered = all.iter().filter(|word| word.bytes().any(|digit| digit > b'9'));
        let distinct: BTreeSet<_> = lettered.clone().collect();
        distinct.len() > RARE && 4 * lettered.count() > all.len() && numbers < 10 * all.len()
    })
}
