//! A key that loads must stand in the file, once the zeros of the wider encodings are dropped.
#![no_main]

use libfuzzer_sys::fuzz_target;
use neurokey_channel::Key;

fuzz_target!(|file: &[u8]| {
    if let Ok(key) = Key::decode(file) {
        let text: Vec<_> = file.iter().copied().filter(|&byte| byte != 0).collect();
        assert!(text.windows(44).any(|line| line == key.encode().trim_ascii()));
    }
});
