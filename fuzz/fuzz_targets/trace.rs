//! A trace of any form is read or refused, and one of text reads the same in UTF-16 and with CRLF.
#![no_main]

use libfuzzer_sys::fuzz_target;
use neurokey_replay::{Log, Trace};

fuzz_target!(|data: &[u8]| {
    let [k, n, file @ ..] = data else { return };
    let steps = |file: &[u8]| {
        Trace::read(file, usize::from(k % 3) + 1, usize::from(n % 3) + 1)
            .ok()
            .map(|trace| trace.steps())
    };
    drop(Log::read(file, None));
    let Some(found) = steps(file) else { return };
    if let Ok(text) = str::from_utf8(file)
        && !text.contains('\0')
    {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let bytes: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(steps(&bytes), Some(found));
    }
});
