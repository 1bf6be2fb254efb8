//! Result files as spreadsheets and editors save them.

use super::Folder;
use crate::common::{fails, rows};

const STUDY: &str = "theory -L 1,2 --attack geometric --runs 1000 --seed 1234567890123456789";

fn with_results() -> (Folder, String) {
    let folder = Folder::new();
    folder.run(&format!("{STUDY} --results clean.csv"));
    let clean = folder.read_text("clean.csv");
    (folder, clean)
}

fn each_line(text: &str, change: impl Fn(Vec<&str>) -> String) -> String {
    text.lines().map(|line| change(line.split(',').collect()) + "\n").collect()
}

/// The text with one cell of its first row replaced.
fn with_cell(text: &str, column: &str, change: impl Fn(&str) -> String) -> String {
    let mut lines: Vec<Vec<String>> =
        text.lines().map(|line| line.split(',').map(String::from).collect()).collect();
    let place = lines[0].iter().position(|name| name == column).unwrap();
    lines[1][place] = change(&lines[1][place]);
    lines.iter().map(|cells| cells.join(",") + "\n").collect()
}

fn saved_forms(clean: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let german = clean.replace(',', ";").replace('.', ",").replace(";1000000;", ";1.000.000;");
    vec![
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into(),
        clean.replace('\n', "\r").into(),
        clean.trim_end().into(),
        utf16(&format!("\u{feff}{}", clean.replace(',', "\t")), u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        [b"Ergebnisse f\xfcr L\n;;\n", german.as_bytes(), b";;;\n\n"].concat(),
        clean.replace(",1000000,", ",1.00E+06,").replace(",0.001,", ",1E-03,").into(),
        each_line(clean, |cells| format!("\"{}\",my note", cells.join("\",\""))).into(),
        each_line(clean, |cells| cells.into_iter().rev().collect::<Vec<_>>().join(" , ")).into(),
    ]
}

#[test]
fn saved_files_give_the_clean_result_and_appending_never_damages_them() {
    let (folder, clean) = with_results();
    let old = include_str!("../../../crates/lab/tests/fixtures/results-1.csv");
    let forms =
        [&clean, old].map(|text| saved_forms(text).into_iter().map(move |form| (text, form)));
    for (clean, form) in forms.into_iter().flatten() {
        folder.write("clean.csv", clean);
        let expected = rows(&mut folder.neurokey("combine clean.csv"));
        folder.write("saved.csv", &form);
        assert_eq!(rows(&mut folder.neurokey("combine saved.csv")), expected);
        let more = folder.neurokey(&format!("{STUDY} -K 2 --results saved.csv")).output().unwrap();
        if more.status.success() {
            let mut found = rows(&mut folder.neurokey("combine saved.csv"));
            found.retain(|row| row["k"] == 3);
            assert_eq!(found, expected);
        } else {
            assert!(crate::common::text(&more.stderr).contains("neurokey combine saved.csv -o"));
            assert_eq!(std::fs::read(folder.path("saved.csv")).unwrap(), form);
        }
    }
}

#[test]
fn saved_summaries_give_the_same_plot() {
    let (folder, _) = with_results();
    let summaries = folder.run("combine clean.csv --format csv").0;
    folder.run("plot clean.csv -x t_sync_mean -y p_e -o clean.svg");
    let rounded =
        with_cell(&summaries, "p_e", |p| format!("{:.0}%", 100.0 * p.parse::<f64>().unwrap()));
    for form in saved_forms(&summaries).into_iter().chain([rounded.into()]) {
        folder.write("saved.csv", form);
        folder.run("plot saved.csv -x t_sync_mean -y p_e -o saved.svg --force");
        assert_eq!(folder.read_text("saved.svg"), folder.read_text("clean.svg"));
    }
    folder.write("saved.csv", with_cell(&summaries, "attack", |_| "Geometric".into()));
    fails(&mut folder.neurokey("plot saved.csv -y p_e -o x.svg"), 1, "line 2, column attack");
    folder.write("saved.csv", with_cell(&summaries, "t_sync_mean", |_| "26. Mar".into()));
    fails(
        &mut folder.neurokey("plot saved.csv -y t_sync_mean -o x.svg"),
        1,
        "line 2, column t_sync_mean",
    );
}

#[test]
fn a_change_in_any_column_is_named_with_its_line() {
    let (folder, clean) = with_results();
    for column in clean.lines().next().unwrap().split(',') {
        folder.write(
            "bad.csv",
            with_cell(&clean, column, |cell| format!("{cell}7")).replacen('\n', "\n\n", 1),
        );
        fails(
            &mut folder.neurokey("combine bad.csv"),
            1,
            &format!("bad.csv, line 3, column {column}:"),
        );
    }
    let old = include_str!("../../../crates/lab/tests/fixtures/results-3.csv");
    folder.write("bad.csv", with_cell(old, "seed", |_| "1.23457E+18".into()));
    fails(
        &mut folder.neurokey("plot bad.csv -y p_e -o x.svg"),
        1,
        "line 2, column seed: \"1.23457E+18\"",
    );
    folder.write("bad.csv", with_cell(&clean, "version", |_| "5".into()));
    fails(&mut folder.neurokey("combine bad.csv"), 1, "later release");
    folder.write("bad.csv", clean.replace(",counts,", ",sums,"));
    fails(&mut folder.neurokey("combine bad.csv"), 1, "no column counts");
    folder.write("torn.csv", &clean[..clean.len() - 30]);
    assert!(folder.run("combine torn.csv").1.contains("the last row is unfinished"));
}
