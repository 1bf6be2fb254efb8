//! What a label or a column's name suggests. It is only a hint, since any name may be used.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Hidden,
    Weight,
    Flag,
    Counter,
    Clock,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Party {
    A,
    B,
    C,
    Eavesdropper,
}

const ROLES: [(Role, &str); 7] = [
    (Role::Input, "x input inp in stimulus stimuli challenge pattern"),
    (Role::Output, "tau τ output out y o result parity ta tb te oa ob oe"),
    (Role::Hidden, "sigma σ sig hidden h field sum sa sb"),
    (Role::Weight, "w weight key secret final initial"),
    (Role::Flag, "agree agreed match matched equal same learn learned update updated sync synced"),
    (Role::Counter, "step iteration iter it round epoch"),
    (Role::Clock, "time timestamp clock elapsed ms millis sec second score overlap percent"),
];
const PARTIES: [(Party, &str); 4] = [
    (Party::A, "a alice"),
    (Party::B, "b bob"),
    (Party::C, "c carol charlie"),
    (Party::Eavesdropper, "e eve attacker eavesdropper spy"),
];

/// Whether it is one of the `names`, which have spaces between them, in any case.
pub(super) fn is_among(word: &str, names: &str) -> bool {
    names.split(' ').any(|name| name.eq_ignore_ascii_case(word))
}

fn find<T: Copy>(table: &[(T, &str)], word: &str) -> Option<T> {
    table.iter().find(|(_, names)| is_among(word, names)).map(|&(meaning, _)| meaning)
}

pub(super) fn is_party(word: &str) -> bool {
    matches!(word.len(), 1 | 3..) && find(&PARTIES, word).is_some()
}

/// Its words in lower case, where `tauA`, `tau_a` and `taua` have two.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for c in name.chars() {
        if c.is_uppercase() && last.is_lowercase() {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        last = c;
    }
    let mut words = Vec::new();
    for word in spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
        let (head, tail) = word.split_at(word.floor_char_boundary(word.len() - 1));
        let has_suffix = find(&ROLES, head).is_some() && "abces".contains(tail);
        match find(&ROLES, word) {
            None if has_suffix => words.extend([head.into(), tail.into()]),
            Some(_) if word.len() == 2 && is_party(tail) => {
                words.extend([word.into(), tail.into()])
            }
            _ => words.push(word.into()),
        }
    }
    words
}

/// That of its last word that has one.
pub(super) fn role(name: &str) -> Option<Role> {
    let words = words(name);
    let roles: Vec<_> = words.iter().filter_map(|word| find(&ROLES, word)).collect();
    match roles[..] {
        [.., Role::Hidden, Role::Output] => Some(Role::Hidden),
        // A vector may be one of weights too.
        [] => words.iter().any(|word| word.starts_with("vec")).then_some(Role::Input),
        _ => roles.last().copied(),
    }
}

pub(super) fn party(name: &str) -> Option<Party> {
    words(name).iter().rev().find_map(|word| find(&PARTIES, word))
}

/// Whether it is that of an output, or just that of a party.
pub(super) fn suggests_output(name: &str) -> bool {
    role(name) == Some(Role::Output) || is_party(name)
}

/// Whether it speaks of the step before.
pub(super) fn is_of_last_step(name: &str) -> bool {
    words(name).iter().any(|word| ["last", "prev", "previous"].contains(&word.as_str()))
}

/// Its last word that has letters, as it is written.
pub(super) fn last_word(name: &str) -> &str {
    name.rsplit(' ').find(|word| word.contains(char::is_alphabetic)).unwrap_or_default()
}

/// The letters of that word, which `x1` and `x2` share.
pub(super) fn stem(name: &str) -> String {
    last_word(name).chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect()
}

/// The numbers in it, such as 2 and 10 in `x2_10`.
pub(super) fn indices(name: &str) -> Vec<u32> {
    name.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

/// Whether a user may mean this name by `given`: all of it, its last words, or its stem.
pub(super) fn answers_to(name: &str, given: &str) -> bool {
    let (name, given) = (name.to_lowercase(), given.to_lowercase());
    name == given || name.ends_with(&format!(" {given}")) || stem(&name) == given
}
