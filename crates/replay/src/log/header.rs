//! The columns of a table by their names.

use super::layout::Layout;

/// A name without its case, digits and marks.
fn stem(name: &str) -> String {
    name.to_lowercase().replace('τ', "tau").chars().filter(|c| c.is_alphabetic()).collect()
}

/// Whether it names the output of a partner, and not that of an attacker or of a hidden unit.
fn is_output(stem: &str) -> bool {
    let owners = ["", "s", "a", "b", "c", "alice", "bob"];
    let owned = |word: &str| {
        [stem.strip_prefix(word), stem.strip_suffix(word)]
            .into_iter()
            .flatten()
            .any(|owner| owners.contains(&owner))
    };
    ["tau", "output", "out", "y"].into_iter().any(owned)
        || ["ta", "tb", "oa", "ob", "alice", "bob"].contains(&stem)
}

fn is_input(stem: &str) -> bool {
    ["x", "xs", "input", "inputs", "in", "vector"].contains(&stem)
}

/// The layout that the names of the `usable` columns state, if they name the outputs.
pub(super) fn named_layout(names: &[String], usable: &[usize]) -> Option<Layout> {
    let stems: Vec<_> = usable
        .iter()
        .map(|&column| Some((column, stem(names.get(column)?))))
        .collect::<Option<_>>()?;
    let those = |fits: &dyn Fn(&str) -> bool| -> Vec<_> {
        stems.iter().filter(|(_, stem)| fits(stem)).map(|&(column, _)| column).collect()
    };
    let (mut outputs, mut inputs) = (those(&is_output), those(&is_input));
    if inputs.is_empty() {
        // Unknown names are of inputs if most columns share them.
        inputs = those(&|stem| stem == stems[stems.len() / 2].1 && !is_output(stem));
        (2 * inputs.len() > usable.len()).then_some(())?;
    }
    outputs.sort_by_key(|&column| {
        ['b', 'c'].iter().position(|&party| stem(&names[column]).ends_with(party))
    });
    // One that is called "y" or "out" may have a partner of a name that is not known here.
    let is_whole = outputs.len() > 1 || inputs.len() + outputs.len() == usable.len();
    ((1..=4).contains(&outputs.len()) && is_whole).then(|| Layout::new(inputs, outputs, 1.0))
}
