//! `replay` of a trace that another program recorded.

use std::fs::File;

use chacha20::ChaCha20Rng;
use neurokey::rand::{RngExt, SeedableRng};

use crate::common::{Folder, fails};

const MODEL: &str = "-K 4 -N 6 -L 3 --rule hebbian --ties zero --seed 1";

/// The rows of an exchange by a plain loop, and A's last weights as `--weights-out` writes them.
fn record() -> (Vec<Vec<i32>>, String) {
    let mut rng = ChaCha20Rng::seed_from_u64(1);
    let mut draw = || [(); 4].map(|()| [(); 6].map(|()| rng.random_range(-3..=3)));
    let (mut machines, mut rows) = ([draw(), draw()], Vec::new());
    while machines[0] != machines[1] {
        let x: [[i32; 6]; 4] = draw();
        let sigma = machines
            .map(|w| [0, 1, 2, 3].map(|k| (0..6).map(|j| w[k][j] * x[k][j]).sum::<i32>().signum()));
        let tau = sigma.map(|sigma| sigma.iter().product::<i32>());
        rows.push([&tau[..], x.as_flattened()].concat());
        for (w, sigma) in machines.iter_mut().zip(sigma).filter(|_| tau[0] == tau[1]) {
            for k in (0..4).filter(|&k| sigma[k] == tau[0]) {
                (0..6).for_each(|j| w[k][j] = (w[k][j] + tau[0] * x[k][j]).clamp(-3, 3));
            }
        }
    }
    (rows, table(&machines[0].map(Vec::from), ",", i32::to_string))
}

fn table(rows: &[Vec<i32>], separator: &str, cell: impl Fn(&i32) -> String) -> String {
    rows.iter()
        .map(|row| row.iter().map(&cell).collect::<Vec<_>>().join(separator) + "\n")
        .collect()
}

#[test]
fn every_saved_form_gives_the_weights() {
    let (rows, weights) = record();
    let plain = table(&rows, ",", i32::to_string);
    let names: Vec<_> = ["tau_a".into(), "tau_b".into()]
        .into_iter()
        .chain((0..24).map(|i| i.to_string()))
        .collect();
    let numbers = table(&[(0..26).collect()], ",", i32::to_string);
    let indexed = |first: usize| -> String {
        plain.lines().zip(first..).map(|(line, i)| format!("{i},{line}\n")).collect()
    };
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let forms: Vec<Vec<u8>> = vec![
        plain.clone().into(),
        plain.trim_end().replace('\n', "\r").into(),
        format!("# tau_a tau_b x\n{}", table(&rows, " ", |v| format!("{:.18e}", f64::from(*v))))
            .into(),
        table(&rows, "", |v| format!("{v:>12}.0000000e+00")).into(),
        table(&rows, ", ", |v| format!("{v}.0")).into(),
        format!("{}\n{plain}", names.join(",")).into(),
        format!("{numbers}{plain}").into(),
        format!(",{numbers}{}", indexed(0)).into(),
        format!("step,{}\n{}", names.join(","), indexed(1)).into(),
        table(&rows, ",", |v| format!("\"{v}\"")).replace('\n', ",\n").into(),
        [
            b"Aufzeichnung f\xfcr K = 4;;\r\n;;\r\n",
            table(&rows, ";", |v| format!("{v},00")).as_bytes(),
            b";;;\n\n",
        ]
        .concat(),
        format!("\u{feff}{}", plain.replace('\n', "\r\n").replace('-', "−")).into(),
        utf16(
            &format!("\u{feff}{}", plain.replace(',', "\t").replace('\n', "\r\n")),
            u16::to_le_bytes,
        ),
        utf16(&plain, u16::to_be_bytes),
    ];
    for (form, bytes) in forms.into_iter().enumerate() {
        let folder = Folder::new().with("t.csv", bytes);
        let (found, notes) = folder.run(&format!("replay t.csv {MODEL} --weights-out -"));
        assert!(
            found == weights && notes.contains(&format!("{} steps", rows.len())),
            "form {form}: {notes}"
        );
    }
}

#[test]
fn noise_exits_with_1_and_the_guess_is_written_all_the_same() {
    let (mut rows, _) = record();
    let outputs: Vec<_> = rows.iter().rev().map(|row| [row[0], row[1]]).collect();
    rows.iter_mut().zip(outputs).for_each(|(row, outputs)| row[..2].copy_from_slice(&outputs));
    let folder = Folder::new().with("t.csv", table(&rows, ",", i32::to_string));
    fails(
        &mut folder.neurokey(&format!("replay t.csv {MODEL} -q --weights-out w.csv")),
        1,
        "better than chance",
    );
    assert_eq!(folder.read_text("w.csv").matches(',').count(), 4 * 5);
}

#[test]
fn mistakes_name_their_cause() {
    let (rows, _) = record();
    let changed = |change: &dyn Fn(usize, &mut Vec<i32>)| {
        let mut rows = rows.clone();
        rows.iter_mut().enumerate().for_each(|(index, row)| change(index, row));
        table(&rows, ",", i32::to_string).replace('\n', "\r\n")
    };
    let plain = changed(&|_, _| {});
    let as_bits =
        |values: &mut [i32]| values.iter_mut().for_each(|value| *value = (*value > 0).into());
    for (text, flags, status, cause) in [
        (changed(&|_, row| as_bits(&mut row[2..])), MODEL, 1, "inputs are coded as 0 and 1"),
        (changed(&|_, row| as_bits(&mut row[..2])), MODEL, 1, "outputs are coded as 0 and 1"),
        (
            changed(&|i, row| row.truncate(if i == 6 { 20 } else { 26 })),
            MODEL,
            1,
            "line 7: this row has 20 values",
        ),
        (
            changed(&|i, row| row[4] += if i == 2 { 300 } else { 0 }),
            MODEL,
            1,
            "in column 5 is not a whole number",
        ),
        (changed(&|_, row| row.rotate_left(2)), MODEL, 1, "outputs come before the inputs"),
        (changed(&|_, row| drop(row.drain(..2))), MODEL, 2, "begin each row with the outputs"),
        (changed(&|_, row| row.push(1)), MODEL, 2, "check K and N"),
        (plain.replacen(",1,", ",one,", 1), MODEL, 1, "line 1: \"one\""),
        (plain.replacen(",1,", ",0.5,", 1), MODEL, 1, "not a whole number"),
        (plain.clone(), "-K 4 -N 10 -L 3", 2, "N would be 6"),
        (plain.clone(), "-K 4 -N 6 -L 3", 2, "--ties zero"),
        (plain.clone(), "-K 4 -N 6 -L 3 --ties zero --input-max 2", 2, "reach ±3, and include 0"),
        (plain.clone(), "-K 4 -N 6 -L 3 --ties zero --attack probabilistic", 2, "use unitwise"),
        (plain.clone(), "-K 4 -N 6", 2, "needs -K, -N and -L"),
        (plain.clone(), "", 1, "needs -K, -N and -L"),
        (plain.clone(), "-K 4 -N 6 -L 3 --key-out k", 2, "use --weights-out"),
        (plain.clone(), "-K 4 -N 6 -L 3 --weights-out t.csv --force", 2, "a file of their own"),
        (String::new(), MODEL, 1, "no steps"),
        ("words\n".repeat(60), MODEL, 1, "no row of numbers"),
        ("PK\u{3}\u{4}".into(), MODEL, 1, "workbook"),
        ("1".repeat(5 << 20), MODEL, 1, "far too long"),
    ] {
        fails(
            &mut Folder::new().with("t.csv", text).neurokey(&format!("replay t.csv {flags}")),
            status,
            cause,
        );
    }
    let folder = Folder::new();
    File::create(folder.path("huge.csv")).unwrap().set_len((1 << 30) + 1).unwrap();
    fails(&mut folder.neurokey(&format!("replay huge.csv {MODEL}")), 1, "limit of 1 GiB");
}
