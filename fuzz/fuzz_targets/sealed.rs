//! Whatever opens must be exactly what sealing its contents gives. The key is that of the checked-in
//! files, so they make a corpus that gets past the header.
#![no_main]

use libfuzzer_sys::fuzz_target;
use neurokey_channel::{Key, decrypt, encrypt_with_salt};

const SALT_OFFSET: usize = 30;

fuzz_target!(|sealed: &[u8]| {
    let key = Key::from_bytes(std::array::from_fn(|index| index as u8));
    let (mut plain, mut again) = (Vec::new(), Vec::new());
    if let Ok(cipher) = decrypt(&key, sealed, &mut plain) {
        let salt = sealed[SALT_OFFSET..].first_chunk().unwrap();
        encrypt_with_salt(&key, cipher, salt, &plain[..], &mut again).unwrap();
        assert_eq!(again, sealed);
    }
});
