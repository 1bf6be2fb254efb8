//! The report as one HTML page that needs no other file.

use super::{
    claim::Verdict,
    section::{Exhibit, Figure, Finding},
    settings::{PAPER_RUNS, Reproduction},
};
use crate::plot::{escape, subscripts};

fn html(text: &str) -> String {
    let part = |(word, subscript)| match subscript {
        "" => escape(word).replace(" = ", "&nbsp;=&nbsp;").replace(" ≥ ", "&nbsp;≥&nbsp;"),
        _ => format!("<i>{word}</i><sub>{subscript}</sub>"),
    };
    subscripts(text).into_iter().map(part).collect()
}

fn class(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Undecided => "undecided",
        Verdict::Fails => "fails",
    }
}

fn claim_rows((figure, finding): &(&Figure, Finding)) -> String {
    let rows = finding.claims.iter().map(|claim| {
        format!(
            "<tr><td><a href=\"#{}\">{}</a><small>{}</small><td>{}<td><b class=\"{}\">{}</b>\n",
            figure.name,
            html(&claim.claim),
            html(&claim.test),
            html(&claim.ours),
            class(claim.verdict),
            claim.verdict.name()
        )
    });
    rows.collect()
}

fn section((Figure { name, title, .. }, finding): &(&Figure, Finding)) -> String {
    let exhibit = match &finding.exhibit {
        Exhibit::Chart(chart) => {
            let svg = chart.svg().replace('%', "%25").replace('#', "%23").replace('\n', " ");
            let svg = svg.replace('&', "%26").replace('\'', "%27");
            let (x, y) = (escape(&chart.x.label), escape(&chart.y.label));
            format!("<img alt=\"{y} against {x}\" src='data:image/svg+xml;charset=utf-8,{svg}'>")
        }
        Exhibit::Table(rows) => {
            let row = |(index, cells): (usize, &Vec<String>)| {
                let tag = if index == 0 { "th" } else { "td" };
                let cells: String =
                    cells.iter().map(|cell| format!("<{tag}>{}", html(cell))).collect();
                format!("<tr>{cells}\n")
            };
            format!("<table>\n{}</table>", rows.iter().enumerate().map(row).collect::<String>())
        }
    };
    format!(
        "<h2 id=\"{name}\">{}</h2>\n<figure>{exhibit}\n<figcaption>{} Data: <code>{name}.csv</code>.</figcaption></figure>\n",
        html(title),
        html(&finding.caption)
    )
}

pub(super) fn page(settings: &Reproduction, sections: &[(&Figure, Finding)]) -> String {
    let claims = || sections.iter().flat_map(|(_, finding)| &finding.claims);
    let count = |verdict| claims().filter(|claim| claim.verdict == verdict).count();
    let [holding, undecided, failing] =
        [Verdict::Holds, Verdict::Undecided, Verdict::Fails].map(count);
    let Reproduction { runs, seed, .. } = settings;
    let effort = if *runs < PAPER_RUNS {
        format!(
            "This is a <b>quick report</b> with {runs} runs a point where the paper has {PAPER_RUNS}, so a small difference can pass unseen."
        )
    } else {
        format!("It has {runs} runs a point; the paper has {PAPER_RUNS}.")
    };
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        version = env!("CARGO_PKG_VERSION"),
        seed = seed,
        effort = effort,
        holding = holding,
        failing = failing,
        undecided = undecided,
        claims = sections.iter().map(claim_rows).collect::<String>(),
        sections = sections.iter().map(section).collect::<String>(),
    )
}
