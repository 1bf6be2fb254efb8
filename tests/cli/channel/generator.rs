//! `generator stream`

use std::io::Read;

use neurokey::{Generator, Params, channel::Key};

use super::support::{Folder, KEY};
use crate::common::{fails, neurokey, succeeds};

#[test]
fn the_stream_is_the_librarys_from_a_seed_or_a_key() {
    let (folder, key) = (Folder::new().with("k", KEY), Key::decode(KEY.as_bytes()).unwrap());
    let small = Params::new(5, 20, 2).unwrap();
    for (flags, mut generator, count) in [
        ("--seed 7", Generator::from_seed(&Params::default(), 7), 25_000),
        ("--key k -K 5 -N 20 -L 2", Generator::from_key(&small, key.as_bytes()), 65_537),
        ("--seed 7", Generator::from_seed(&Params::default(), 7), 0),
    ] {
        let mut expected = vec![0; count];
        generator.fill(&mut expected);
        let arguments = format!("generator stream {flags} --bytes {count}");
        assert!(succeeds(&mut folder.neurokey(&arguments)).stdout == expected, "{flags}");
    }
}

#[test]
fn an_endless_stream_ends_quietly_with_its_reader() {
    let mut child = neurokey("generator stream --seed 1").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn it_needs_exactly_one_start() {
    fails(&mut neurokey("generator stream --bytes 1"), 2, "--seed");
    fails(&mut neurokey("generator stream --seed 1 --key k"), 2, "cannot be used with");
    fails(&mut neurokey("generator stream --seed 1 -K 33"), 2, "out of range");
}
