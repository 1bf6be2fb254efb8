use std::fs::File;

use neurokey::{Generator, Params};

use super::Folder;
use crate::common::{fails, neurokey, rows};

#[test]
fn a_file_and_a_pipe_give_the_generators_own_results() {
    let (folder, mut bytes) = (Folder::new(), vec![0; 300_000]);
    Generator::from_seed(&Params::new(1, 50, 3).unwrap(), 5).fill(&mut bytes);
    folder.write("stream", &bytes);
    let own = rows(&mut neurokey("generator test -K 1 -N 50 --seed 5 --bytes 3e5"));
    assert_eq!(rows(&mut folder.neurokey("generator test stream -N 50")), own);
    assert_eq!(
        rows(neurokey("generator test - -N 50").stdin(File::open(folder.path("stream")).unwrap())),
        own
    );
    assert!(own.iter().any(|row| row["test"] == "four-point" && row["passed"] == false));
    let control = folder.run("generator test --chacha20 --seed 1 --bytes 2e5").0;
    assert_eq!(control.matches("pass").count(), 11, "{control}");
}

#[test]
fn periods_show_their_growth_and_say_what_the_step_limit_cut() {
    let folder = Folder::new();
    assert!(folder.run("generator period -N 2..4 --runs 10 --seed 1").0.contains("b = "));
    let (table, warning) = folder.run("generator period -N 100 --runs 3 --max-steps 1000");
    assert!(!table.contains("b = ") && warning.contains("3 starts found no cycle"));
}

#[test]
fn a_students_course_can_be_plotted() {
    let folder = Folder::new();
    let command = "generator student --known 0.5,1 --runs 20 --steps 100 --every 50 --seed 1";
    let found = rows(&mut neurokey(command));
    assert!(found.len() == 6 && found[2]["p_sync"] == 0.0 && found[5]["overlap"] == 1.0);
    folder.write("course.csv", folder.run(&format!("{command} --format csv")).0);
    folder.run("plot course.csv -x step -y overlap -o course.svg");
    assert!(folder.read_text("course.svg").contains("a_w = 0.5"));
}

#[test]
fn mistakes_name_their_cause() {
    for (command, status, cause) in [
        ("test --bytes 10", 2, "from 100000"),
        ("test -", 1, "ended after 0 bytes"),
        ("test absent.bin", 1, "cannot read absent.bin"),
        ("test - --seed 1", 2, "cannot be used with"),
        ("period -N 0", 2, "N = 0"),
        ("period --runs 0", 2, "runs = 0"),
        ("student --known 95", 2, "from 0 to 1"),
        ("student --every 0", 2, "every = 0"),
        ("student --steps 1e9 --every 1", 2, "report less often"),
    ] {
        fails(&mut neurokey(&format!("generator {command}")), status, cause);
    }
}
