//! Ways of writing numbers that one word cannot show, but a few hundred can.

use std::collections::{BTreeMap, BTreeSet};

const SAMPLE_BYTES: usize = 1 << 17;

#[derive(Default)]
pub(super) struct Notation {
    /// `1,0` is one number.
    pub(super) has_decimal_commas: bool,
    /// `(3)` is −3.
    pub(super) has_bracketed_negatives: bool,
    /// `+` and `-` are 1 and −1, alone or in strings.
    pub(super) has_bare_signs: bool,
    /// `T` and `F` are 1 and 0.
    pub(super) has_truth_letters: bool,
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
        let is_gap = |c: char| !c.is_alphanumeric() && !"+-._−".contains(c);
        let all = || text.split(is_gap).filter(|word| !word.is_empty());
        let (short, long): (Vec<_>, Vec<_>) = all().partition(|word| is_short_number(word));
        let count = |fits: &dyn Fn(&str) -> bool| long.iter().filter(|word| fits(word)).count();
        let has_negatives = short.iter().any(|word| word.starts_with('-')) || text.contains('−');
        let is_number_alone = |rest: &str| {
            rest.split_once(')').is_some_and(|(number, _)| number.parse::<f32>().is_ok())
        };
        let is_of = |word: &str, set: &str| word.chars().all(|c| set.contains(c));
        // The rules of a drawn table, such as +---+---+, are all alike.
        let signs: BTreeSet<_> = long.iter().filter(|word| is_of(word, "+-")).collect();
        let glued = count(&|word| is_of(word, "-1") && word.contains("-111"));
        let mut by_length = ByLength::new();
        for digits in long
            .iter()
            .map(|word| without_prefix(word))
            .filter(|word| word.len() > 1 && is_hex(word))
        {
            by_length.entry(digits.len()).or_default().push(digits);
        }
        Self {
            has_decimal_commas: has_decimal_commas(text),
            has_bracketed_negatives: !has_negatives
                && 5 * text.split('(').filter(|rest| is_number_alone(rest)).count() > short.len()
                && !text.contains("int"),
            has_bare_signs: signs.len() > 6 || count(&|word| word == "+") > 6,
            has_truth_letters: ["T", "F"]
                .map(|letter| count(&|word| word == letter))
                .iter()
                .all(|&count| count > 6),
            has_glued_ones: glued > 3 && 10 * glued > long.len(),
            hash_lengths: hash_lengths(&by_length),
            radixes: radixes(&by_length, short.len()),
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
    let binary = word
        .strip_prefix("0b")
        .or(word.strip_prefix('b'))
        .filter(|rest| rest.len() > 7 && is_binary(rest));
    binary.or(word.strip_prefix("0x")).or(word.strip_prefix('h')).unwrap_or(word)
}

fn is_hex(word: &str) -> bool {
    word.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// Unlike a name, a hash often begins with a digit.
fn hash_lengths(by_length: &ByLength<'_>) -> Vec<usize> {
    let is_mixed =
        |word: &&&str| word.starts_with(char::is_numeric) && word.contains(char::is_alphabetic);
    by_length
        .iter()
        .filter(|(_, all)| all.iter().filter(is_mixed).count() > 3)
        .map(|(&len, _)| len)
        .collect()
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

/// Bits have a fixed width, so about half of their strings begin with 0. Hex is more often a hash,
/// and counts only if there are too few `numbers` to be inputs.
fn radixes(by_length: &ByLength<'_>, numbers: usize) -> BTreeMap<usize, u32> {
    let those = |radix: u32, fits: &dyn Fn(&[&str]) -> bool| -> BTreeMap<_, _> {
        by_length.iter().filter(|(_, all)| fits(all)).map(|(&len, _)| (len, radix)).collect()
    };
    let binary = those(2, &|all| {
        let bits = all.iter().filter(|word| is_binary(word));
        let padded = bits.clone().filter(|word| word.starts_with('0')).count();
        // A counter of the same width may stand beside them.
        5 * bits.count() > 2 * all.len() && (padded > 3 || all[0].len() > 20)
    });
    if !binary.is_empty() {
        return binary;
    }
    those(16, &|all| {
        let lettered = all.iter().filter(|word| word.bytes().any(|digit| digit > b'9'));
        let distinct: BTreeSet<_> = lettered.clone().collect();
        distinct.len() > 6 && 4 * lettered.count() > all.len() && numbers < 10 * all.len()
    })
}
