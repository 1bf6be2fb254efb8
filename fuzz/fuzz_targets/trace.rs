//! A trace of any form is read or refused. What is read makes a table of its steps, and a text
//! reads the same in UTF-16 and with CRLF.
#![no_main]

use libfuzzer_sys::fuzz_target;
use neurokey_jobs::Front;
use neurokey_replay::{Log, ReadOptions, Trace};

fn table(log: &Log) -> Vec<u8> {
    let mut table = Vec::new();
    log.write_table(0, &mut table).unwrap();
    table
}

/// Most inputs of the fuzzer give none of the flags.
fn options(choice: u8) -> ReadOptions {
    let pick = |given: &[&str], shift: u8| {
        given
            .get(usize::from(choice >> shift & 3))
            .filter(|_| choice >= 0xc0)
            .map(|&text| text.into())
    };
    ReadOptions {
        inputs_at: pick(&["x", "3.."], 0),
        outputs_at: pick(&["a,b", "2,1", "1"], 2),
        steps: pick(&["1..", "2..9"], 4),
    }
}

fuzz_target!(|data: &[u8]| {
    let [sizes, choice, file @ ..] = data else { return };
    if *sizes >= 0xc0 {
        let (k, n) = (usize::from(sizes & 3) + 1, usize::from(sizes >> 2 & 15) + 1);
        return drop(Trace::read(file, k, n));
    }
    let options = options(*choice);
    let read = |file: &[u8]| Log::read(file, None, &options, Front::Command);
    let Ok(log) = read(file) else { return };
    assert!(log.steps() > 0 && !log.described().is_empty());
    let found = table(&log);
    assert_eq!(found.split_inclusive(|&byte| byte == b'\n').count(), log.steps() + 1);
    if let Ok(text) = str::from_utf8(file)
        && !text.contains(|c: char| c == '\u{feff}' || (c.is_control() && c != '\n'))
    {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let bytes: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert!(table(&read(&bytes).unwrap()) == found);
    }
});
