//! The rows of versions 1 to 3, which had a column for each setting and count of `simulate`.

use super::row::Row;
use crate::labels::{Key, Labels};

/// The header of version 3. That of an earlier version is its start.
const HEADER: &str = "version,k,n,l,r,rule,attack,attackers,seed,criterion,max_steps,package,query_field,lambda,\
stream,first_run,runs,steps,wins,wins_exact,kernel,microseconds,t_sync_counts,weight_counts,check,\
input_max,input_zero,ties,agreeing_steps,locked,fingerprint,shard,shards,\
as_published,start,stop_after,false_stops,modules_fingerprint,rule_fingerprint,study_runs";

pub(super) const REALS: [&str; 2] = ["query_field", "lambda"];
pub(super) const TEXTS: [&str; 8] =
    ["rule", "attack", "criterion", "kernel", "t_sync_counts", "weight_counts", "ties", "start"];

/// The columns of a version from 1 to 3, in order.
pub(super) fn columns(version: u64) -> Vec<&'static str> {
    HEADER.split(',').take([25, 33, 40][version as usize - 1]).collect()
}

/// The row as version 4 has it. `cell` gives the text of a column; empty if the row's version lacks it.
pub(super) fn convert<'a>(cell: impl Fn(&str) -> &'a str) -> Option<(Key, Row)> {
    let unless = |name, usual| (name, if cell(name) == usual { "" } else { cell(name) }.to_owned());
    let switch = |name| (name, if cell(name) == "1" { "true" } else { "" }.to_owned());
    let (_, start) = unless("start", "s-L_L");
    let stated = "k n l r rule attack attackers seed criterion max_steps query_field lambda stream stop_after";
    let settings = stated.split(' ').map(|name| unless(name, "")).chain([
        unless("package", "1"),
        unless("input_max", "1"),
        unless("ties", "minus"),
        switch("input_zero"),
        switch("as_published"),
        ("start", start.trim_start_matches('s').replace('_', "..")),
    ]);
    // A study that was not sharded may have ended early by design, at its most wins.
    let sharded = ["shard", "shards", "study_runs"].into_iter().filter(|_| cell("shards") != "1");
    let noted = ["kernel", "fingerprint", "modules_fingerprint", "rule_fingerprint"];
    let origin = Labels::new(noted.into_iter().chain(sharded).map(|name| unless(name, "0")));
    let origin = if origin.get::<u64>("shards").is_some() {
        origin.with("shard", cell("shard"))
    } else {
        origin
    };

    let sums = ["agreeing_steps", "false_stops", "locked", "steps", "wins", "wins_exact"];
    let sums = sums.into_iter().filter(|name| !cell(name).is_empty());
    let mut counts: Vec<_> = sums.map(|name| format!("{name}={}", cell(name))).collect();
    // Version 1 did not count the agreeing steps and the locked runs.
    counts.extend(cell("locked").is_empty().then(|| format!("version_1_runs={}", cell("runs"))));
    let times: Vec<_> = cell("t_sync_counts").split('t').skip(1).collect();
    let weights = cell("weight_counts").split('w').skip(1).enumerate();
    let weights: Vec<_> = weights.map(|(value, count)| format!("{value}x{count}")).collect();
    counts.push(format!("t_sync:{} weights:{}", times.join("/"), weights.join("/")));

    let first_run: u64 = cell("first_run").parse().ok()?;
    let row = Row {
        runs: first_run
            ..first_run.checked_add(cell("runs").parse().ok().filter(|&runs| runs > 0)?)?,
        counts: counts.join(" ").into(),
        microseconds: cell("microseconds").parse().ok()?,
        origin,
    };
    Some((Key { job: "simulate".into(), settings: Labels::new(settings) }, row))
}
