//! `replay` of a trace that another program recorded.

use std::fs::File;

use chacha20::ChaCha20Rng;
use neurokey::rand::{RngExt, SeedableRng};

use crate::common::{Folder, fails, rows as result_rows, text};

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
        table(&rows, ",", |v| if *v < 0 { format!("({})", -v) } else { v.to_string() }).into(),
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
fn every_layout_gives_the_model_and_the_weights_without_flags() {
    let (rows, weights) = record();
    type Line<'a> = &'a dyn Fn(usize, &[i32], &[i32]) -> String;
    let each = |line: Line<'_>| -> String {
        rows.iter().enumerate().map(|(step, row)| line(step, &row[..2], &row[2..]) + "\n").collect()
    };
    let bare = |values: &[i32]| format!("{values:?}").replace(['[', ']', ' '], "");
    let units = |x: &[i32]| format!("{:?}", x.chunks(6).collect::<Vec<_>>());
    let plain = each(&|_, tau, x| format!("{},{}", bare(tau), bare(x)));
    let records = each(&|step, tau, x| {
        format!(
            r#"{{"step": {step}, "x": {}, "tau_a": {}, "tau_b": {}}}"#,
            units(x),
            tau[0],
            tau[1]
        )
    });
    let as_list = |lines: &str| format!("[{}]", lines.trim_end().replace('\n', ",\n"));
    let names: String = (0..24).map(|i| format!("x[{}][{}],", i / 6, i % 6)).collect();
    let column = |at: usize| rows.iter().map(|row| row[at]).collect::<Vec<_>>();
    let inputs: Vec<_> = rows.iter().map(|row| &row[2..]).collect();
    let forms = [
        each(&|_, tau, x| format!("{},{}", bare(x), bare(tau))),
        each(&|step, tau, x| format!("{step},{},{},{}", step + 1, bare(tau), bare(x))),
        each(&|step, tau, x| {
            format!("{},{},{:.3},{step}", bare(tau), bare(x), (step as f64 / 9.0).sin())
        }),
        each(&|_, tau, x| {
            format!(
                "{},{}",
                bare(tau),
                bare(&Vec::from_iter((0..24).map(|i| x[i % 4 * 6 + i / 4])))
            )
        }),
        each(&|_, tau, x| format!("{} {} {x:?}", tau[0], tau[1])),
        each(&|_, tau, x| {
            format!("{},\"{}\"", bare(tau), units(x).replace("], ", "]\n ").replace(',', ""))
        }),
        each(&|step, tau, x| {
            format!("step {step}: tauA={} tauB = {} x={}", tau[0], tau[1], units(x))
        }),
        each(&|_, tau, x| tau.iter().chain(x).map(|value| format!("\"{value},0\",")).collect()),
        each(&|_, tau, x| format!("{},{},{}", bare(tau), tau[0] == tau[1], bare(x))),
        each(&|_, tau, x| {
            if tau[0] == tau[1] { format!("{},{}", tau[0], bare(x)) } else { String::new() }
        }),
        format!("4 units, 6 inputs\n4 6 3\n{plain}synchronised after some steps\n"),
        format!(
            "{names}out_b,tau_e,out_a\n{}",
            each(&|_, tau, x| format!("{},{},1,{}", bare(x), tau[1], tau[0]))
        ),
        each(&|step, tau, x| format!("{step},{},{}", bare(tau), bare(x))).repeat(2),
        as_list(&each(&|_, tau, x| format!("[{}, {}]", bare(tau), units(x)))),
        as_list(&records),
        format!(r#"{{"k": 4, "steps": {}}}"#, as_list(&records)),
        format!(r#"{{"inputs": {inputs:?}, "tauA": {:?}, "tauB": {:?}}}"#, column(0), column(1)),
        records,
    ];
    let model = "-K 4 -N 6 -L 3 --rule hebbian --input-max 3 --input-zero --ties zero";
    for (form, form_text) in forms.into_iter().enumerate() {
        let folder = Folder::new().with("t.txt", form_text);
        let output = folder.neurokey("replay t.txt --seed 1 --weights-out -").output().unwrap();
        let (found, notes) = (text(&output.stdout), text(&output.stderr));
        // The agreeing steps alone are too few here to rule out luck in a whole search.
        assert!(output.status.success() || form == 9, "form {form}: {notes}");
        assert!(
            found == weights && notes.contains(&format!(": {model}\n")),
            "form {form}: {notes}"
        );
        assert_eq!(notes.contains("another exchange seems"), form == 12, "form {form}: {notes}");
        assert_eq!(notes.contains("is no step"), form == 10, "form {form}: {notes}");
    }
    Folder::new().run(&format!("simulate {model} --runs 1"));
}

#[test]
fn a_wrong_flag_or_a_cut_trace_is_named_and_not_confirmed() {
    let (rows, _) = record();
    let end = (0..rows.len() * 2 / 3).rfind(|&step| rows[step][0] != rows[step][1]).unwrap();
    let folder = Folder::new().with("t.csv", table(&rows, ",", i32::to_string));
    folder.write("cut.csv", table(&rows[..=end], ",", i32::to_string));
    for (flags, cause) in [
        ("t.csv -L 4", "L = 3 fits better"),
        ("t.csv -K 4 -N 6 -L 2 --rule hebbian", "L = 3 fits better"),
        ("t.csv -K 6 -N 4 -L 3 --rule hebbian", "K = 4 with N = 6 fits better"),
        ("t.csv -K 4 -L 3 --rule random-walk", "rule = hebbian fits better"),
        ("t.csv --attack naive", "leave out --attack"),
        ("cut.csv -K 4 -L 3 --rule hebbian", "still disagree"),
    ] {
        let output =
            folder.neurokey(&format!("replay {flags} --seed 1 --format jsonl")).output().unwrap();
        let (row, said) = (text(&output.stdout), text(&output.stderr));
        assert!(output.status.code() == Some(1) && said.contains(cause), "{flags}: {said}");
        assert!(row.contains(r#""found":false,"confirmed":false"#), "{row}");
    }
    let on = |threads| {
        result_rows(&mut folder.neurokey(&format!("replay t.csv --seed 1 --threads {threads}")))
    };
    assert!(on(1) == on(3) && on(1)[0]["right_in_a_row"].as_u64() > Some(9));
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
fn an_emptied_column_is_named() {
    let (mut rows, _) = record();
    rows.iter_mut().for_each(|row| row[5] = 99);
    let folder = Folder::new().with("t.csv", table(&rows, ",", i32::to_string).replace("99", ""));
    let output = folder.neurokey("replay t.csv -K 23 -L 3 --seed 1").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(crate::common::text(&output.stderr).contains("column 6 is empty"));
}

#[test]
fn a_damaged_step_is_named_and_left_out_of_the_table() {
    let (rows, _) = record();
    let plain = table(&rows, ",", i32::to_string);
    let lines: Vec<_> = plain.lines().collect();
    for (number, cell, note) in [
        (1, "one", "line 1 is garbled"),
        (9, "#DIV/0!", "line 9 has no number for the output in column 1"),
        (9, "0.5", "line 9 has 0.5 for the output"),
    ] {
        let damaged = format!("{cell},{}", lines[number - 1].split_once(',').unwrap().1);
        let log = [&lines[..number - 1], &[&damaged], &lines[number..]].concat().join("\n");
        let folder = Folder::new().with("t.csv", log);
        let output =
            folder.neurokey(&format!("replay t.csv {MODEL} --table-out -")).output().unwrap();
        assert!(text(&output.stderr).contains(note), "{}", text(&output.stderr));
        let sound = lines[..number - 1].iter().chain(&lines[number..]).copied();
        assert!(text(&output.stdout).lines().skip(1).eq(sound));
    }
}

#[test]
fn the_flags_correct_a_reading_and_the_table_shows_it() {
    let (rows, weights) = record();
    let line = |row: &Vec<i32>| format!("p={} q={} u={:?}\n", row[1], row[0], &row[2..]);
    let folder = Folder::new().with("t.txt", rows.iter().map(line).collect::<String>());
    let flags = format!("{MODEL} --inputs-at u --outputs-at q,p --table-out table.csv");
    let (_, notes) = folder.run(&format!("replay t.txt {flags} --steps 2.."));
    assert!(notes.contains(r#"the outputs from "q" and "p", and the inputs from "u""#), "{notes}");
    let header = (1..=24).fold("tau_a,tau_b".to_owned(), |header, at| format!("{header},x{at}"));
    let written = |rows| format!("{header}\n{}", table(rows, ",", i32::to_string));
    assert_eq!(folder.read_text("table.csv"), written(&rows[1..]));
    assert_eq!(folder.run(&format!("replay table.csv {MODEL} --weights-out -")).0, weights);
    fails(&mut folder.neurokey(&format!("replay t.txt {flags}")), 1, "--force");
    let late = format!("replay t.txt {flags} --force --seconds 1e-9");
    fails(&mut folder.neurokey(&late), 1, "time limit");
    assert_eq!(folder.read_text("table.csv"), written(&rows));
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
    let deep = format!("[{}1{}]", "[".repeat(100_000), "]".repeat(100_000));
    for (text, flags, status, cause) in [
        (
            changed(&|i, row| row.truncate(if i % 3 == 2 { 10 + i % 7 } else { 26 })),
            MODEL,
            1,
            "line 3 is garbled",
        ),
        (
            changed(&|_, row| row[2..].iter_mut().for_each(|x| *x *= 100)),
            MODEL,
            1,
            "from -127 to 127",
        ),
        (changed(&|_, row| drop(row.drain(..2))), MODEL, 1, "log both outputs"),
        (plain.clone(), "--inputs-at x", 2, "correct --inputs-at"),
        (plain.clone(), "--steps 9", 2, "no range of steps"),
        (plain.clone(), "--table-out - --weights-out -", 2, "a file of their own"),
        (plain.clone(), "--table-out t.csv --force", 2, "a file of their own"),
        (plain.clone(), "-K 4 -N 10 -L 3", 2, "N would be 6"),
        (plain.clone(), "-K 5", 2, "a step has 24 inputs"),
        (plain.clone(), "--ties minus", 2, "--ties zero"),
        (plain.clone(), "-K 4 -N 6 -L 3 --ties zero --input-max 2", 2, "reach ±3, and include 0"),
        (plain.clone(), "--attack probabilistic", 2, "use unitwise"),
        (plain.clone(), "-L 3 --start=0..4", 2, "leaves -L..L"),
        (plain.clone(), "--seconds 0", 2, "seconds"),
        (plain.clone(), "--format csv --weights-out -", 2, "give each other output a file"),
        (plain.clone(), "-K 4 -N 6 -L 3 --key-out k", 2, "use --weights-out"),
        (plain.clone(), "-K 4 -N 6 -L 3 --weights-out t.csv --force", 2, "a file of their own"),
        (String::new(), MODEL, 1, "no steps"),
        ("words\n".repeat(60), MODEL, 1, "no steps"),
        ("1 1 [1 2 ... 3 1]\n".into(), "", 1, "tolist"),
        ("PK\u{3}\u{4}".into(), MODEL, 1, "workbook"),
        ("1".repeat(5 << 20), MODEL, 1, "far too long"),
        (deep, "", 1, "nests more than"),
        (format!("[[\"{}", "1".repeat(9 << 20)), "", 1, "far too long"),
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
