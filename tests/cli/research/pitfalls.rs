//! Files that would otherwise lose results without a word, and what a paper needs of a plot.

use super::Folder;
use crate::common::{fails, rows};

fn with_runs() -> Folder {
    let folder = Folder::new();
    folder.run(
        "simulate -N 100 -L 1..4 -R 0,5 --attack geometric --runs 100 --seed 1 --results r.csv",
    );
    folder
}

#[test]
fn an_open_quote_is_an_error_that_names_its_line_and_a_closed_note_is_none() {
    let folder = with_runs();
    let lines: Vec<_> = folder.read_text("r.csv").lines().map(String::from).collect();
    let with = |numbers: &[usize], end: &str| {
        let marked = lines
            .iter()
            .zip(1..)
            .map(|(line, n)| format!("{line}{}\n", if numbers.contains(&n) { end } else { "" }));
        folder.write("q.csv", marked.collect::<String>());
    };
    for numbers in [&[1][..], &[2], &[2, 4], &[lines.len()]] {
        with(numbers, ",\"");
        let (before, cause) =
            (folder.read("q.csv"), format!("line {}: a quotation mark", numbers[0]));
        for command in ["combine q.csv", "plot q.csv -y p_e -o q.svg", "simulate --results q.csv"] {
            fails(&mut folder.neurokey(command), 1, &cause);
        }
        assert_eq!(folder.read("q.csv"), before);
    }
    with(&[2], ",\"a note,\nin two lines\"");
    assert_eq!(folder.run("combine q.csv"), folder.run("combine r.csv"));
}

#[test]
fn any_missing_shard_is_a_warning_until_its_runs_are_made() {
    let folder = Folder::new();
    for shard in 0..3 {
        folder.run(&format!("simulate --runs 30 --seed 1 --shard {shard}/3 --results {shard}.csv"));
    }
    for (files, missing) in [("0.csv 1.csv", "2/3"), ("0.csv 2.csv", "1/3"), ("1.csv", "0/3, 2/3")]
    {
        for command in ["combine", "plot -y t_sync --force -o t.svg"] {
            let said = folder.run(&format!("-q {command} {files}")).1;
            assert!(said.starts_with("warning: ") && said.contains(missing), "{said}");
        }
    }
    for shard in 0..2 {
        folder.run(&format!("simulate --runs 22 --seed 1 --shard {shard}/2 --results halves.csv"));
    }
    let halves = folder.read_text("halves.csv");
    folder.write("cut.csv", halves.trim_end().rsplit_once('\n').unwrap().0);
    assert!(folder.run("combine cut.csv").1.ends_with("runs: shard 1/2 is unfinished\n"));
    folder.run("simulate --runs 30 --results 1.csv");
    assert_eq!(
        [folder.run("combine 1.csv").1, folder.run("-q combine 0.csv 1.csv 2.csv").1],
        ["", ""]
    );
}

#[test]
fn runs_under_several_seeds_can_be_pooled() {
    let folder = with_runs();
    folder.run(
        "simulate -N 100 -L 1..4 -R 0,5 --attack geometric --runs 50 --seed 2 --results s.csv",
    );
    let [apart, pooled] = ["", "--pool-seeds"]
        .map(|flag| rows(&mut folder.neurokey(&format!("combine r.csv s.csv {flag}"))));
    for (pair, pooled) in apart.chunks(2).zip(&pooled) {
        let wins: u64 = pair.iter().map(|row| row["wins"].as_u64().unwrap()).sum();
        assert!(pooled["runs"] == 150 && pooled["wins"] == wins, "{pooled}");
    }
    folder.run("plot r.csv s.csv -y p_e --pool-seeds -o p.svg");
    assert!(pooled.len() == 8 && !folder.read_text("p.svg").contains("seed"));
}

#[test]
fn printed_results_in_either_format_fit_and_plot_as_their_runs_do() {
    let folder = with_runs();
    let results = |file: &str| {
        folder.run(&format!("plot {file} -y p_e --fit gaussian --force -o p.svg"));
        (
            folder.run(&format!("combine {file} --fit gaussian --format csv")).0,
            folder.read_text("p.svg"),
        )
    };
    for format in ["csv", "jsonl"] {
        folder.write("printed", folder.run(&format!("combine r.csv --format {format}")).0);
        assert!(results("printed") == results("r.csv"), "{format}");
    }
    folder.write("torn", &folder.read("printed")[..2000]);
    fails(&mut folder.neurokey("plot torn -y p_e -o t.svg"), 1, "not one JSON object");
    assert!(folder.run("-q simulate --runs 1 --results r.jsonl").1.contains("holds CSV"));
}

#[test]
fn a_fraction_that_a_spreadsheet_rounded_is_restored() {
    let old = include_str!("../../../crates/lab/tests/fixtures/results-3-fractions.csv");
    let folder = Folder::new().with("r.csv", old);
    for rounded in ["0.000333333333333333", "3.33333333333333E-04", "0.000333333"] {
        let saved = folder.read_text("r.csv").replace("0.0003333333333333333", rounded);
        folder.write("s.csv", saved.replace("0.12345678901234568", "0.123456789012346"));
        assert_eq!(
            rows(&mut folder.neurokey("combine s.csv")),
            rows(&mut folder.neurokey("combine r.csv"))
        );
    }
    folder.write("s.csv", folder.read_text("r.csv").replace("0.0003333333333333333", "0.0004"));
    fails(&mut folder.neurokey("combine s.csv"), 1, "column lambda");
}

#[test]
fn a_plot_takes_a_filter_a_size_and_a_long_title_and_can_be_a_pdf() {
    let folder = with_runs();
    let svg = |flags: &str| {
        folder.run(&format!("plot {flags} -y p_e --force -o p.svg"));
        folder.read_text("p.svg")
    };
    folder.run(
        "simulate -N 100 -L 2,3 -R 5 --attack geometric --runs 100 --seed 1 --results part.csv",
    );
    for filter in ["--where r=5 --where l=2..3", "--where R!=0 --where l>1 --where l<=3"] {
        assert!(svg(&format!("r.csv {filter}")) == svg("part.csv"), "{filter}");
    }
    fails(&mut folder.neurokey("plot r.csv -y p_e --where r=7 -o q.svg"), 2, "such as 0, 5");

    let width =
        |svg: String| svg.split_once(" width=").unwrap().1.split(' ').next().unwrap().to_owned();
    assert_eq!(width(svg(&format!("r.csv --title {}", "long".repeat(60)))), width(svg("r.csv")));
    assert!(svg("r.csv --size 320x280").contains(r#"width="320" height="280""#));
    folder.run("plot r.csv -y p_e --size 4x3in -o p.pdf");
    let pdf = String::from_utf8_lossy(&folder.read("p.pdf")).into_owned();
    assert!(pdf.starts_with("%PDF-") && pdf.contains("/MediaBox [0 0 288 216]"));
    fails(&mut folder.neurokey("plot r.csv -y p_e --size 150x150 -o q.svg"), 2, "do not fit");
}
