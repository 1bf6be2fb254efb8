//! The memory that 2 GB take on their way through `encrypt`, `decrypt`, `send` and `receive`.

use std::{fs, thread};

use neurokey::channel::Key;

use super::network::free_port;
use crate::{
    measure::{Goal, scratch},
    memory::{peak, table},
};

const BYTES: u64 = 2_000_000_000;

pub fn run() {
    let path = |name: &str| scratch().join(name);
    let remove = |name: &str| fs::remove_file(path(name)).expect("a scratch file");
    fs::write(path("large.key"), Key::from_bytes([1; 32]).encode()).expect("a scratch file");
    fs::File::create(path("large")).and_then(|file| file.set_len(BYTES)).expect("a sparse file");

    let row = table();
    let row = |command: &str, peak| row(&format!("{command}, 2 GB"), Goal::AtMost(50.0), peak);
    row("encrypt", peak("encrypt --key large.key --force -o large.sealed large"));
    row("decrypt", peak("decrypt --key large.key --force -o large large.sealed"));
    remove("large.sealed");
    let (_, address) = free_port();
    let receive =
        format!("receive --code bench --force -o large.copy --listen {address} --timeout 60");
    let receiver = thread::spawn(move || peak(&receive));
    row("send", peak(&format!("send large --code bench --connect {address}")));
    row("receive", receiver.join().expect("the receiver succeeds"));
    assert_eq!(path("large.copy").metadata().expect("the copy").len(), BYTES);
    ["large", "large.copy", "large.key"].into_iter().for_each(remove);
}
