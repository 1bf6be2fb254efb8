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
    assert!(codes.iter().all(|code| code.len() == 9 && !code.contains(['0', '1', 'i', 'l', 'o'])));
    assert!(" \n".parse::<Code>().is_err() && "x".repeat(257).parse::<Code>().is_err());
}
