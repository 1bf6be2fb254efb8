//! The flags, output fields and counts of earlier releases; see `tests/released/README.md`.

use serde_json::Value;

use crate::common::{Folder, json_lines};

const TRACE: &str = include_str!("../released/trace.csv");

/// Each recorded command, with the lines below it.
fn recorded(text: &str) -> Vec<(&str, Vec<&str>)> {
    let blocks: Vec<_> = text
        .split("$ ")
        .filter_map(|block| block.trim_end().split_once('\n'))
        .map(|(command, lines)| (command, lines.lines().collect()))
        .collect();
    assert!(blocks.len() > 15);
    blocks
}

/// Fails unless the CSV `header` starts with the columns of `released`.
pub fn assert_extends(header: &str, released: &str) {
    assert!(format!("{header},").starts_with(&format!("{released},")), "{header}\n{released}");
}

fn cells(line: &str) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(line.as_bytes());
    reader.records().next().unwrap().unwrap().iter().map(String::from).collect()
}

/// Logarithms may differ in their last digits between systems; all else is exact.
fn matches(released: &str, found: &str) -> bool {
    match (released.parse::<f64>(), found.parse::<f64>()) {
        (Ok(old), Ok(new)) if released.contains(['.', 'e']) => {
            (old - new).abs() <= 1e-9 * old.abs()
        }
        _ => released == "*" || released == found,
    }
}

#[test]
fn every_released_flag_remains() {
    for (command, flags) in recorded(include_str!("../released/flags.txt")) {
        let help = Folder::new().run(command).0;
        for flag in flags {
            let (names, takes_value) = flag.strip_suffix(" <").map_or((flag, false), |f| (f, true));
            let listed = help.lines().any(|line| {
                // A long flag may gain a short one.
                let line = line.trim_start();
                let rest = line.strip_prefix(names).or_else(|| line.get(4..)?.strip_prefix(names));
                rest.is_some_and(|rest| {
                    (rest.is_empty() || rest.starts_with(' '))
                        && rest.starts_with(" <") == takes_value
                })
            });
            assert!(listed, "neurokey {command} has lost {names}");
        }
    }
}

#[test]
fn a_seed_gives_the_released_fields_in_order_with_the_released_values() {
    let folder = Folder::new().with("trace.csv", TRACE);
    for (command, released) in recorded(include_str!("../released/outputs.txt")) {
        let [csv, jsonl] =
            ["csv", "jsonl"].map(|format| folder.run(&format!("{command} --format {format}")).0);
        let (lines, objects) = (csv.lines().collect::<Vec<_>>(), json_lines(jsonl.as_bytes()));
        assert_extends(lines[0], released[0]);
        let names = cells(released[0]);
        let places: Vec<_> = names.iter().map(|name| jsonl.find(&format!("\"{name}\":"))).collect();
        assert!(places[0].is_some() && places.is_sorted(), "{command}: {jsonl}");
        if released.len() > 1 {
            assert_eq!((lines.len(), objects.len() + 1), (released.len(), released.len()));
        }
        for ((old, line), object) in released[1..].iter().zip(&lines[1..]).zip(&objects) {
            for ((name, old), cell) in names.iter().zip(cells(old)).zip(cells(line)) {
                let value = match &object[name] {
                    Value::Null => String::new(),
                    Value::String(text) => text.clone(),
                    other => other.to_string(),
                };
                assert!(
                    matches(&old, &cell) && matches(&old, &value),
                    "{command}: {name} was {old}, and is {cell} in {line}, and {value} as JSON"
                );
            }
        }
    }
}

#[test]
fn the_released_trace_gives_its_true_weights() {
    let outputs = recorded(include_str!("../released/outputs.txt"));
    let replays: Vec<_> = outputs.iter().filter(|(line, _)| line.starts_with("replay ")).collect();
    assert!(!replays.is_empty());
    for (command, _) in replays {
        let folder = Folder::new().with("trace.csv", TRACE);
        folder.run(&format!("{command} --weights-out weights.csv"));
        let weights = folder.read_text("weights.csv");
        assert_eq!(weights, include_str!("../released/weights.csv"), "{command}");
    }
}
