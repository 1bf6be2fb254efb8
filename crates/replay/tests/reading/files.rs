//! Formats, limits, and files that are no log.

use std::io::{Cursor, Write};

use chacha20::ChaCha20Rng;
use flate2::{Compression, write::GzEncoder};
use neurokey_replay::Trace;
use rand::{RngExt, SeedableRng};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::exchange::{Step, USUAL, each, exchange, fault, join, read, rows};

fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).and_then(|()| packer.finish()).unwrap()
}

fn npy(shape: &str, values: &[u8]) -> Vec<u8> {
    typed_npy("|i1", "False", shape, values)
}

fn typed_npy(kind: &str, is_fortran: &str, shape: &str, values: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{kind}', 'fortran_order': {is_fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values]
        .concat()
}

#[test]
fn the_limits_hold_after_unpacking_and_for_nesting() {
    let nested = "(".repeat(1000) + &")".repeat(1000);
    for (file, cause) in [
        (
            packed("1,1,1,1\n".repeat(1 << 17).as_bytes()).repeat(1025),
            "unpacked, it is past the limit",
        ),
        (packed(&packed(b"1,1,1,1")), "packed twice"),
        (packed(b"1,1,1,1\n")[..15].to_vec(), "cut short"),
        (packed(&npy("(100000, 100000)", &[])), "past the limit"),
        (npy("(4294967296, 4294967296, 4)", &[]), "past the limit"),
        (npy(&nested, &[]), "no plain numbers"),
        (npy("(9, 9)", &[1; 80]), "cut short"),
        ("[".repeat(1000).into(), "line 1: it nests more than 64 lists"),
        ("1".repeat(5 << 20).into(), "far too long"),
        (
            join((0..140_000).map(|number| format!("label{number}_ 1")), "\n").into(),
            "different labels",
        ),
    ] {
        let error = read(file).err().unwrap();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn damaged_files_of_each_form_are_read_or_refused() {
    let rows = "1,-1,2,-2,1\n".repeat(40);
    let samples = [
        npy("(4, 5)", &[1; 20]),
        packed(rows.as_bytes()),
        rows.into(),
        br#"{"x": [[1, 2], [2, -1]], "tau_a": [1, 1], "tau_b": {"0": 1, "1": -1}}"#.into(),
        br#"[{"x": [[1, 2]], "y": [1, true]}, {"x": [[1, 0]], "y": [1, null]}]"#.into(),
        b"# a b\nstep 1: tau=1 x=array([[1 2]\n [3 4]], dtype=int8)\n1;\"1,0\";(2);3;4;5\n".into(),
    ];
    let (mut rng, mut read) = (ChaCha20Rng::seed_from_u64(1), 0);
    for round in 0..30_000 {
        let mut file = samples[round % samples.len()].clone();
        for _ in 0..rng.random_range(1..4) {
            let (at, from) = (rng.random_range(0..file.len()), rng.random_range(0..file.len()));
            match rng.random_range(0..4) {
                0 => file[at] = rng.random(),
                1 => file.insert(at, file[from]),
                2 => file[at] = file[from],
                _ => file.truncate(at.max(from).max(1)),
            }
        }
        if let Ok(trace) = Trace::read(&file[..], 1, 3) {
            assert!(trace.steps() <= 50);
            read += 1;
        }
    }
    assert!(read > 1000, "{read}");
}

fn npz(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn the_arrays_of_numpy_are_read() {
    let steps = exchange(USUAL, 1);
    let count = steps.len();
    let bytes = |values: &[i32]| Vec::from_iter(values.iter().map(|&value| value as u8));
    let column = |value: fn(&Step) -> i32| {
        npy(&format!("({count},)"), &bytes(&Vec::from_iter(steps.iter().map(value))))
    };
    let (a, b) = (column(|s| s.a), column(|s| s.b));
    let inputs: Vec<_> = steps.iter().flat_map(|s| s.x.clone()).collect();
    let halves: Vec<_> =
        inputs.iter().flat_map(|&x| [if x > 0 { 0x3c } else { 0xbc }, 0]).collect();
    let by_column: Vec<_> =
        (0..24).flat_map(|at| steps.iter().map(move |s| s.x[at % 3 * 8 + at / 3])).collect();
    let shape = format!("({count}, 3, 8)");
    let weights: Vec<_> = steps.iter().flat_map(|s| bytes(&s.weights[0])).collect();
    let row = |s: &Step| npy("(26,)", &bytes(&[&[s.a, s.b], &s.x[..]].concat()));
    for file in [
        [&npy(&shape, &bytes(&inputs))[..], &a, &b].concat(),
        [&a[..], &b, &typed_npy(">f2", "False", &shape, &halves)].concat(),
        packed(&steps.iter().flat_map(row).collect::<Vec<_>>()),
        npz(&[
            ("history.npy", &npy(&shape, &weights)),
            ("bob.npy", &b),
            ("meta.npy", &typed_npy("|O", "False", "()", b"pickled")),
            ("notes.txt", b"seed 1"),
            ("data.npy", &typed_npy("|i1", "True", &shape, &bytes(&by_column))),
            ("alice.npy", &a),
        ]),
    ] {
        assert_eq!(fault(file, &rows(&steps)), None);
    }
}

#[test]
fn what_cannot_be_replayed_gets_its_true_cause() {
    let steps = exchange(USUAL, 1);
    let scaled = |factor: f64| {
        each(&steps, |s| {
            format!("{} {} {}", s.a, s.b, join(s.x.iter().map(|&x| factor * f64::from(x)), " "))
        })
    };
    let noise = (0..5000u32).map(|at| (at.wrapping_mul(2_654_435_761) >> 24) as u8);
    for (file, cause) in [
        (
            each(&steps, |s| format!("seed={} a={} b={}", s.t * 7919 % 1009, s.a, s.b))
                .into_bytes(),
            "no inputs are found",
        ),
        (
            each(&steps, |s| format!("x={:?}", s.x)).into(),
            "with --outputs-at (its numbers are 190 × 24 after \"x\", from -1 to 1)",
        ),
        (scaled(200.0).into(), "inputs must lie from -127 to 127"),
        (scaled(0.25).into(), "inputs must be whole numbers"),
        (
            each(&steps, |s| {
                format!("{} {} [{} ... {}]", s.a, s.b, join(&s.x[..3], " "), join(&s.x[21..], " "))
            })
            .into(),
            "x.tolist()",
        ),
        (b"\x89PNG\r\n\x1a\nsome text".into(), "binary file"),
        (noise.collect(), "binary file"),
        (npz(&[("sheet.xml", b"")]), "workbook"),
    ] {
        let error = read(file).err().unwrap();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn labels_in_a_legacy_code_page_are_no_damage() {
    let steps = exchange(USUAL, 1);
    let log = each(&steps, |s| format!("~~~~ {} ^^^ {} {}", join(&s.x, " "), s.a, s.b)) + "^~^~\n";
    let cyrillic = |byte| match byte {
        b'~' => 0xe2,
        b'^' => 0xf5,
        ascii => ascii,
    };
    assert_eq!(fault(Vec::from_iter(log.bytes().map(cyrillic)), &rows(&steps)), None);
}
