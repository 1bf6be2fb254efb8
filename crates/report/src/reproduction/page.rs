//! The report as one HTML page that needs no other file.

use super::{
    claim::{Claim, Verdict},
    section::{Exhibit, Figure, Finding},
    settings::{PAPER_RUNS, Reproduction},
};
use crate::plot::{Picture, escape, subscripts};

fn html(text: &str) -> String {
    let part = |(word, subscript)| match subscript {
        "" => ['=', '≥', '→'].iter().fold(escape(word), |text, sign| {
            text.replace(&format!(" {sign} "), &format!("&nbsp;{sign}&nbsp;"))
        }),
        _ => format!("<i>{word}</i><sub>{subscript}</sub>"),
    };
    subscripts(text).into_iter().map(part).collect()
}

type Section<'a> = (&'a Figure, Finding);

fn badge(verdict: Verdict) -> String {
    let class = match verdict {
        Verdict::Holds => "holds",
        Verdict::Undecided => "undecided",
        Verdict::Fails => "fails",
    };
    format!("<b class=\"{class}\">{}</b>", verdict.name())
}

fn claim_rows((figure, finding): &Section<'_>) -> String {
    let rows = finding.claims.iter().map(|claim| {
        format!(
            "<tr><td><a href=\"#{}\">{}</a> <cite>({})</cite><small>Test: {}</small><td>{}<td>{}\n",
            figure.name,
            html(&claim.claim),
            figure.source,
            html(&claim.test),
            html(&claim.ours),
            badge(claim.verdict)
        )
    });
    rows.collect()
}

fn data_url(picture: &Picture) -> String {
    let codes =
        [('%', "%25"), ('#', "%23"), ('&', "%26"), ('\'', "%27"), ('\n', "%20"), (' ', "%20")];
    let svg = codes.into_iter().fold(picture.svg(), |svg, (c, code)| svg.replace(c, code));
    format!("data:image/svg+xml;charset=utf-8,{svg}")
}

fn exhibit((Figure { name, .. }, finding): &Section<'_>, caption: &str) -> String {
    let exhibit = match &finding.exhibit {
        Exhibit::Chart(chart) => {
            let (x, y) = (escape(&chart.x.label), escape(&chart.y.label));
            let [narrow, wide] =
                [chart.narrow_picture(), chart.picture()].map(|picture| data_url(&picture));
            format!(
                "<picture><source media=\"(max-width: 40rem)\" srcset='{narrow}'><img alt=\"{y} against {x}\" src='{wide}'></picture>"
            )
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
        "<figure>{exhibit}\n<figcaption>{} Data: <a href=\"{name}.csv\">{name}.csv</a>.</figcaption></figure>\n",
        html(caption)
    )
}

/// One part of the paper: its claims, and then its figures.
fn part(sections: &[Section<'_>], number: usize) -> String {
    let figure = |section: &Section<'_>| {
        let Figure { name, title, .. } = section.0;
        format!("<h3 id=\"{name}\">{}</h3>\n{}", html(title), exhibit(section, &section.1.caption))
    };
    format!(
        "<h2 id=\"part-{number}\">{}</h2>\n<table class=\"claims\">\n<tr><th>Claim<th>Our value<th>Verdict\n{}</table>\n{}",
        sections[0].0.part,
        sections.iter().map(claim_rows).collect::<String>(),
        sections.iter().map(figure).collect::<String>()
    )
}

/// How many of the sections' claims hold, do not hold, and are undecided.
fn counts(sections: &[Section<'_>]) -> [usize; 3] {
    let claims = || sections.iter().flat_map(|(_, finding)| &finding.claims);
    [Verdict::Holds, Verdict::Fails, Verdict::Undecided]
        .map(|verdict| claims().filter(|claim| claim.verdict == verdict).count())
}

fn contents_line(sections: &[Section<'_>], number: usize) -> String {
    let [holding, failing, undecided] = counts(sections);
    format!(
        "<tr><th><a href=\"#part-{number}\">{}</a><td>{holding}<td>{failing}<td>{undecided}\n",
        sections[0].0.part
    )
}

/// Each claim of the section that does not hold, with this run's values.
fn differences((figure, finding): &Section<'_>) -> String {
    let failed = finding.claims.iter().filter(|claim| claim.verdict == Verdict::Fails);
    let item = |claim: &Claim| {
        let [text, known, ours] = [&*claim.claim, claim.explanation, &claim.ours].map(html);
        format!(
            "<li><a href=\"#{}\">“{text}”</a> {known}<small>We find: {ours}.</small>\n",
            figure.name
        )
    };
    failed.map(item).collect()
}

pub(super) fn page(settings: &Reproduction, sections: &[Section<'_>]) -> String {
    let (overview, sections) = sections.split_last().expect("there are figures");
    let parts = || sections.chunk_by(|a, b| a.0.part == b.0.part).zip(1..);
    let [holding, failing, undecided] = counts(sections);
    let Reproduction { runs, seed, .. } = settings;
    let effort = if *runs < PAPER_RUNS {
        format!(
            "This is a <b>quick report</b> with {runs} runs a point in figures 4 to 10, where the paper has {PAPER_RUNS}, so it leaves more claims undecided. Other figures have other numbers, which their captions give."
        )
    } else {
        format!(
            "Figures 4 to 10 have {runs} runs a point, where the paper has {PAPER_RUNS}. Other figures have other numbers, which their captions give."
        )
    };
    let (result, setting) = overview.1.caption.split_once(". ").unwrap_or_default();
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        version = env!("CARGO_PKG_VERSION"),
        seed = seed,
        effort = effort,
        all = holding + failing + undecided,
        holding = holding,
        failing = failing,
        undecided = undecided,
        result = html(result),
        overview = exhibit(overview, setting),
        contents = parts().map(|(part, number)| contents_line(part, number)).collect::<String>(),
        differences = sections.iter().map(differences).collect::<String>(),
        parts = parts().map(|(sections, number)| part(sections, number)).collect::<String>(),
    )
}
