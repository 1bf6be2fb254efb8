//! Key files as people save them, and codes.

use std::collections::HashSet;

use neurokey_channel::{Code, Key, KeyError};

use crate::common::counting_key;

const LINE: &str = "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=";

#[test]
fn a_key_loads_in_every_encoding_and_with_any_line_end() {
    for (mark, end) in ["", "\u{feff}", "\u{feff}\r\n "]
        .into_iter()
        .flat_map(|mark| ["", "\n", "\r\n", " \r\n\r\n", "\r\n\x1a"].map(|end| (mark, end)))
    {
        let text = format!("{mark}{LINE}{end}");
        let files: [Vec<u8>; 5] = [
            text.clone().into(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for file in files {
            assert_eq!(Key::decode(&file), Ok(counting_key()), "{file:?}");
        }
    }
}

#[test]
fn each_mistake_names_its_cause() {
    for (text, error) in [
        (" \r\n".into(), KeyError::Empty),
        (format!("{LINE}\n{LINE}\n"), KeyError::SeveralLines),
        (LINE[1..].into(), KeyError::Length(43)),
        ("ab".repeat(32), KeyError::Length(64)),
        (LINE.replace('A', "-"), KeyError::NotBase64),
        (LINE.replace('A', "Ä"), KeyError::NotBase64),
        (LINE.replace('=', "A"), KeyError::NotBase64),
        (LINE.replace("h8=", "g=="), KeyError::NotBase64),
    ] {
        assert_eq!(Key::decode(text.as_bytes()), Err(error), "{text}");
    }
}

#[test]
fn codes_are_fresh_and_bounded() {
    let codes: HashSet<_> = (0..100).map(|_| Code::random().unwrap().as_str().to_owned()).collect();
    assert_eq!(codes.len(), 100);
    assert!(codes.iter().all(|code| code.len() == 14 && !code.contains(['0', '1', 'i', 'l', 'o'])));
    assert!(" \n".parse::<Code>().is_err() && "x".repeat(257).parse::<Code>().is_err());
}

/// Its check characters are from the definition in docs/protocol.md.
const MADE_UP: &str = "k7mq-x3vd-d6sz";

#[test]
fn a_made_up_code_survives_retyping_and_any_other_is_kept() {
    let parsed = |text: &str| text.parse::<Code>().unwrap().as_str().to_owned();
    for typed in [
        MADE_UP.to_uppercase(),
        MADE_UP.replace('-', " "),
        MADE_UP.replace('-', ""),
        MADE_UP.replace('-', " – "),
    ] {
        assert_eq!(parsed(&typed), MADE_UP);
        assert_eq!(Code::exact(&typed).unwrap().as_str(), typed);
    }
    for own in
        ["k7mq-x3vd", "K7MQ-X3VD", "k7mq x3vd", "Warm-Deep-Cake", "warmdeepcake", "grün tiger 41"]
    {
        assert_eq!(parsed(own), own);
        assert!(!own.parse::<Code>().unwrap().looks_mistyped());
    }
}

#[test]
fn every_single_slip_in_a_made_up_code_is_noticed() {
    assert!(!MADE_UP.parse::<Code>().unwrap().looks_mistyped());
    for at in (0..MADE_UP.len()).filter(|at| at % 5 != 4) {
        let (before, after) = (&MADE_UP[..at], &MADE_UP[at + 1..]);
        let mut slips = ["", "0", "ö"].map(|typed| [before, typed, after].concat()).to_vec();
        slips.push([before, "z", &MADE_UP[at..]].concat());
        slips.extend(
            (at % 5 < 3).then(|| [before, &after[..1], &MADE_UP[at..=at], &after[1..]].concat()),
        );
        for slip in slips.iter().filter(|slip| *slip != MADE_UP) {
            for typed in [slip.clone(), slip.replace('-', ""), slip.replacen('-', "", 1)] {
                assert!(typed.parse::<Code>().unwrap().looks_mistyped(), "{typed}");
            }
        }
    }
}
