use super::Folder;
use crate::common::{fails, rows};

fn with_runs() -> Folder {
    let folder = Folder::new();
    folder.run("simulate -N 100 -L 1..4 -R 0,4 --attack simple,geometric --runs 40 --seed 1 --results runs.csv");
    folder
}

/// The texts of a picture, which its outlines carry as labels.
fn labels(svg: &str) -> Vec<&str> {
    svg.split("aria-label=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn curves_have_a_legend_upper_limits_and_no_system_font() {
    let folder = with_runs();
    folder.run("plot runs.csv -x l -y p_e --group r -o plot.svg");
    let svg = folder.read_text("plot.svg");
    for label in ["L", "P_E", "0.1", "R = 0, simple", "R = 4, geometric", "none seen: upper limit"]
    {
        assert!(labels(&svg).contains(&label), "{label}: {:?}", labels(&svg));
    }
    assert!(!svg.contains("<text") && !svg.contains("font") && !svg.contains("NaN"));
    folder.run("plot runs.csv -x t_sync_mean -y p_e --group attack,r --x-scale log -o effort.svg");
    assert!(labels(&folder.read_text("effort.svg")).contains(&"geometric, R = 4"));
}

#[test]
fn a_fit_shows_the_coefficient_that_combine_prints() {
    let folder = with_runs();
    folder.run("plot runs.csv -y p_e --fit gaussian -o plot.svg");
    let (svg, table) =
        (folder.read_text("plot.svg"), folder.run("combine runs.csv --fit gaussian").0);
    let label =
        labels(&svg).into_iter().find_map(|label| label.strip_prefix("geometric, R = 0: u = "));
    assert!(table.contains(label.unwrap()), "{table}");
}

#[test]
fn a_png_is_written_and_never_replaced_unasked() {
    let folder = with_runs();
    folder.run("plot runs.csv -y t_sync -o plot.PNG");
    assert!(std::fs::read(folder.path("plot.PNG")).unwrap().starts_with(b"\x89PNG"));
    fails(&mut folder.neurokey("plot runs.csv -y entropy -o plot.PNG"), 1, "--force");
}

#[test]
fn a_title_stays_text_and_a_single_point_is_enough() {
    let folder = Folder::new();
    folder.write("one.csv", folder.run("theory -L 1 --runs 1 --format csv").0);
    folder.run("plot one.csv -y t_sync_mean --title <script>&\"\u{1b} -o one.svg");
    let svg = folder.read_text("one.svg");
    assert!(labels(&svg).contains(&"&lt;script&gt;&amp;&quot; ") && !svg.contains("<script"));
    assert!(svg.contains("fill=\"#0072b2\""));
    fails(&mut folder.neurokey("plot one.csv -y p_e -o none.svg"), 2, "--attack");
    fails(
        &mut folder.neurokey("plot one.csv -x r -y runs --x-scale log -o none.svg"),
        2,
        "log axis",
    );
}

#[test]
fn mistakes_name_their_cause_and_leave_no_file() {
    let folder = with_runs();
    for (flags, cause) in [
        ("-y pe -o x.svg", "choose one of: agreeing_steps_mean, as_published,"),
        ("-y p_e --group colour -o x.svg", "no field \"colour\""),
        ("-y rule -o x.svg", "fields that hold numbers"),
        ("-y p_e -o x.jpg", ".svg, .png or .pdf"),
        ("-y p_e --fit quadratic -o x.svg", "t_sync_mean along y"),
    ] {
        fails(&mut folder.neurokey(&format!("plot runs.csv {flags}")), 2, cause);
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn one_lucky_run_does_not_outrank_an_attack_with_many_wins() {
    let folder = Folder::new();
    let common = "-N 100 --seed 1 --results runs.csv";
    let lucky = rows(&mut folder.neurokey(&format!("simulate --attack genetic --runs 1 {common}")));
    let sure =
        rows(&mut folder.neurokey(&format!("simulate --attack majority --runs 100 {common}")));
    assert!(lucky[0]["p_e"].as_f64() > sure[0]["p_e"].as_f64());
    folder.run("plot runs.csv --map -x l --group k -y p_e -o map.svg");
    assert!(folder.read_text("map.svg").contains("majority attack with M = 100"));
}

#[test]
fn a_map_shows_the_best_attack_on_each_model_that_synchronises() {
    let folder = Folder::new();
    folder.run("simulate -K 3,8 -N 16 -L 1,9 --attack naive,unitwise --runs 10 --max-steps 1000 --seed 1 --results runs.csv");
    folder.run("plot runs.csv --map -x l --group k -y p_e -o map.svg");
    let svg = folder.read_text("map.svg");
    assert!(
        ["K = 8", "L = 9", "fewer than half", "unitwise attack with M = 100"]
            .iter()
            .all(|text| svg.contains(text)),
        "{svg}"
    );
    fails(
        &mut folder.neurokey("plot runs.csv --map -x l --group n -y p_e -o x.svg"),
        2,
        "also differ in k",
    );
}
