//! What clap cannot be asked for: commands listed in groups, and choices in any case.

use clap::Command;

/// Any command that is not named here stands in a last group.
const GROUPS: [(&str, &[&str]); 4] = [
    ("Simulate", &["simulate", "theory", "estimate", "demo"]),
    ("Attack", &["audit", "replay", "reconcile"]),
    ("Study", &["combine", "plot", "reproduce", "generator"]),
    ("Keys and files", &["exchange", "keygen", "encrypt", "decrypt", "send", "receive"]),
];

pub fn in_groups(command: Command) -> Command {
    let style = command.get_styles();
    let (header, literal) = (*style.get_header(), *style.get_literal());
    let line = |name: &str, about: &str| {
        format!("  {literal}{name}{literal:#}{:1$}{about}\n", "", 13 - name.len())
    };
    let listed = |name: &&str| {
        let about = command.find_subcommand(name).and_then(Command::get_about);
        line(name, &about.map(ToString::to_string).unwrap_or_default())
    };
    let is_grouped = |name: &&str| GROUPS.iter().any(|(_, names)| names.contains(name));
    let rest: Vec<_> =
        command.get_subcommands().map(Command::get_name).filter(|name| !is_grouped(name)).collect();
    let groups = GROUPS.into_iter().chain([("Other commands", &rest[..])]).map(|(title, names)| {
        format!("\n{header}{title}:{header:#}\n{}", names.iter().map(listed).collect::<String>())
    });
    let commands = groups.collect::<String>() + &line("help", "Print the help of a command");
    command.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n{commands}\n{header}Options:{header:#}\n{{options}}{{after-help}}"
    ))
}

pub fn any_case(command: Command) -> Command {
    let lenient = |arg: clap::Arg| {
        let is_choice = arg.get_action().takes_values() && !arg.get_possible_values().is_empty();
        arg.ignore_case(is_choice)
    };
    command.mut_args(lenient).mut_subcommands(any_case)
}
