//! Sealed files open whole, or not at all.

use std::io::{self, Read};

use neurokey_channel::{
    Cipher, Key, SealError, decrypt, encrypt,
    transfer::{CHUNK_BYTES, Record, Records},
};

use crate::common::counting_key;

const HEADER: usize = 94;
const STORED_CHUNK: usize = CHUNK_BYTES + 16;

fn ciphers() -> [Cipher; 2] {
    [Cipher::default(), Cipher::tpm(3, 100, 3).unwrap()]
}

fn sealed(cipher: Cipher, plain: &[u8]) -> Vec<u8> {
    let mut sealed = Vec::new();
    encrypt(&counting_key(), cipher, plain, &mut sealed).unwrap();
    sealed
}

fn refusal(sealed: &[u8]) -> SealError {
    decrypt(&counting_key(), sealed, io::sink()).unwrap_err()
}

/// A pipe that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(7).read(bytes)
    }
}

#[test]
fn every_length_around_a_chunk_comes_back() {
    for cipher in ciphers() {
        for length in [0, 1, CHUNK_BYTES - 1, CHUNK_BYTES, CHUNK_BYTES + 1, 2 * CHUNK_BYTES] {
            let plain: Vec<_> = (0..length).map(|index| (index % 251) as u8).collect();
            let (mut sealed, mut opened) = (Vec::new(), Vec::new());
            encrypt(&counting_key(), cipher, Trickle(&plain), &mut sealed).unwrap();
            assert_eq!(sealed.len(), HEADER + length + 16 * (length / CHUNK_BYTES + 1));
            assert_eq!(decrypt(&counting_key(), Trickle(&sealed), &mut opened).unwrap(), cipher);
            assert!(opened == plain, "{cipher:?}, {length}");
        }
    }
}

#[test]
fn each_file_has_its_own_key_stream() {
    for cipher in ciphers() {
        let [first, second] = [(); 2].map(|()| sealed(cipher, &[0; 32]));
        assert_ne!(first[HEADER..][..32], second[HEADER..][..32]);
    }
}

#[test]
fn any_changed_cut_or_added_byte_is_refused() {
    for cipher in ciphers() {
        let file = sealed(cipher, b"meet at noon");
        for offset in 0..file.len() {
            refusal(&file[..offset]);
            for bit in 0..8 {
                let mut changed = file.clone();
                changed[offset] ^= 1 << bit;
                refusal(&changed);
            }
        }
        assert!(matches!(
            refusal(&[&file[..], &[0]].concat()),
            SealError::Damaged { offset: 0, .. }
        ));
    }
}

#[test]
fn chunks_cannot_be_moved_dropped_repeated_or_borrowed() {
    for cipher in ciphers() {
        let [file, other] = [(); 2].map(|()| sealed(cipher, &[7; 2 * CHUNK_BYTES + 5]));
        let chunks: Vec<_> = file[HEADER..]
            .chunks(STORED_CHUNK)
            .chain(other[HEADER..].chunks(STORED_CHUNK))
            .collect();
        let orders: [&[usize]; 7] =
            [&[1, 0, 2], &[0, 2], &[0, 1], &[2], &[0, 0, 1, 2], &[0, 1, 2, 2], &[0, 4, 2]];
        for order in orders {
            let body: Vec<_> = order.iter().map(|&index| chunks[index]).collect();
            refusal(&[&file[..HEADER], &body.concat()].concat());
        }
    }
}

#[test]
fn each_refusal_names_its_cause() {
    let file = sealed(ciphers()[1], b"meet at noon");
    let with = |offset: usize, bytes: &[u8]| {
        let mut changed = file.clone();
        changed[offset..][..bytes.len()].copy_from_slice(bytes);
        refusal(&changed).to_string()
    };
    assert!(with(0, b"PK").contains("not a sealed file"));
    assert!(with(16, &[2]).contains("format version 2"));
    assert!(with(17, &[9]).contains("no such cipher"));
    assert!(with(21, &[2]).contains("K = 2, N = 100, L = 3 is past the limits"));
    assert!(with(22, &[0xff; 4]).contains("N = 4294967295, L = 3 is past the limits"));
    assert!(matches!(refusal(&file[..50]), SealError::Truncated));
    assert!(matches!(refusal(&[]), SealError::NotSealed));
    let wrong = decrypt(&Key::random().unwrap(), &file[..], io::sink());
    assert!(matches!(wrong, Err(SealError::WrongKey)));
}

#[test]
fn the_tpm_cipher_refuses_small_machines() {
    assert!(Cipher::tpm(2, 1000, 3).unwrap_err().to_string().contains("K = 3 or more"));
    assert!(Cipher::tpm(3, 99, 3).unwrap_err().to_string().contains("N = 100 or more"));
}

#[test]
fn transfer_records_cannot_be_reflected_repeated_or_oversized() {
    let (key, mut record) = (counting_key(), Vec::new());
    Records::of_sender(&key).write(Record::End, &mut record).unwrap();
    let mut hearer = Records::of_sender(&key);
    assert_eq!(hearer.read(&record[..]).unwrap(), Record::End);
    for (mut records, bytes) in [
        (hearer, &record[..]),
        (Records::of_receiver(&key), &record),
        (Records::of_sender(&key), &[0xff; 4]),
    ] {
        assert_eq!(records.read(bytes).unwrap_err().kind(), io::ErrorKind::InvalidData);
    }
}
