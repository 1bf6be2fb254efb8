use super::Folder;
use crate::{common::fails, released::assert_extends};

#[test]
fn a_small_report_is_complete_and_resumes_from_its_runs() {
    let folder = Folder::new();
    let verdicts = folder.run("reproduce -o report --runs 10 --seed 1").0;
    let page = folder.read_text("report/index.html");
    for figure in (2..=10).map(|number| format!("figure-{number:02}")) {
        assert!(page.contains(&format!("id=\"{figure}\"")));
        assert!(folder.read_text(&format!("report/{figure}.svg")).starts_with("<svg"));
        assert!(folder.path(&format!("report/{figure}.csv")).exists());
    }
    for line in include_str!("../../released/report.txt").lines() {
        let (name, columns) = line.split_once(' ').unwrap();
        let data = folder.read_text(&format!("report/{name}"));
        assert_extends(data.lines().next().unwrap(), columns);
    }
    assert_eq!(page.matches("src=").count(), page.matches("src='data:").count());
    assert!(page.contains("Ruttor") && page.contains("quick report") && !page.contains("NaN"));
    assert!(page.find("<figure>") < page.find("class=\"claims\"") && page.contains("(equation 8)"));
    assert!(
        page.contains("id=\"appendix\"") && page.contains("inferred from the published points")
    );
    assert!(
        page.contains("has 10 runs a point, and ours 10")
            && !page.contains("deviance 0.0, against 0.0")
    );
    for figure in ["figure-05", "figure-08", "figure-10", "rare-wins-theory"] {
        let data = folder.read_text(&format!("report/{figure}.csv"));
        assert!(data.lines().skip(1).all(|row| row.contains(",final-overlap,")), "{figure}");
    }
    let claims = folder.read_text("report/claims.csv").lines().count() - 1;
    assert_eq!((page.matches("<tr><td><a").count(), verdicts.lines().count()), (claims, claims));
    // Even ten runs settle the first claim, and cannot settle the others.
    for (verdict, claim) in
        [("holds", "over 99%"), ("undecided", "starts very close"), ("undecided", "are repulsive")]
    {
        assert!(
            verdicts.lines().any(|line| line.starts_with(verdict) && line.contains(claim)),
            "{verdicts}"
        );
    }

    let runs = folder.read_text("report/runs/theory.csv");
    assert!(folder.run("reproduce -o report --runs 10").1.contains("is finished"));
    fails(&mut folder.neurokey("reproduce -o report --quick"), 1, "--force");
    assert_eq!(folder.run("reproduce -o report --runs 10 --force").0, verdicts);
    assert!(
        folder.read_text("report/index.html") == page
            && folder.read_text("report/runs/theory.csv") == runs
    );
}

#[test]
fn mistakes_are_refused_before_any_run() {
    let folder = Folder::new();
    folder.write("index.html", "mine");
    fails(&mut folder.neurokey("reproduce -o ."), 1, "index.html exists");
    fails(&mut folder.neurokey("reproduce -o index.html"), 1, "is a file; name a folder");
    fails(&mut folder.neurokey("reproduce -o report --runs 1"), 2, "from 10");
    fails(&mut folder.neurokey("reproduce -o report --threads 0"), 2, "threads");
    assert_eq!(
        (
            folder.read_text("index.html").as_str(),
            std::fs::read_dir(folder.path("")).unwrap().count()
        ),
        ("mine", 1)
    );
}
