//! The help, the man pages, and the commands that the documents show.

use std::{fs, path::Path};
#[cfg(unix)]
use std::{net::TcpListener, process::Command};

use crate::common::{fails, neurokey, succeeds, text};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn printed(arguments: &str) -> String {
    text(&succeeds(&mut neurokey(arguments)).stdout)
}

/// `path` and every command below it.
fn commands(path: &str) -> Vec<String> {
    let help = printed(&format!("{path} -h"));
    // Each list of commands has a heading, and they stand between the usage and the options.
    let blocks = help.split("\n\n").skip_while(|block| !block.starts_with("Usage:")).skip(1);
    let lists = blocks
        .take_while(|block| !block.starts_with("Options:") && !block.starts_with("Arguments:"));
    let names = (lists.flat_map(|list| list.lines().skip(1)))
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let below = names
        .filter(|&name| name != "help")
        .flat_map(|name| commands(format!("{path} {name}").trim()));
    [path.to_owned()].into_iter().chain(below).collect()
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let (all, folder) = (commands(""), tempfile::tempdir().unwrap());
    assert!(all.len() > 18, "{all:?}");
    succeeds(neurokey("man -o").arg(folder.path()));
    let completions =
        ["bash", "zsh", "fish", "powershell"].map(|shell| printed(&format!("completions {shell}")));
    for command in all {
        let (help, name) = (printed(&format!("{command} --help")), format!("neurokey {command}"));
        assert!(
            help.split("Example:\n").nth(1).is_some_and(|example| example.contains(name.trim())),
            "{name}"
        );
        assert!(help.lines().all(|line| line.chars().count() <= 80), "{help}");
        let page =
            fs::read_to_string(folder.path().join(name.trim().replace(' ', "-") + ".1")).unwrap();
        assert!(page.contains(".SH SYNOPSIS"));
        assert!(
            completions.iter().all(|script| command.split(' ').all(|word| script.contains(word)))
        );
    }
    assert_eq!(printed("man"), fs::read_to_string(folder.path().join("neurokey.1")).unwrap());
    fails(neurokey("man -o").arg(folder.path()), 1, "--force");
    assert_eq!(printed("--version"), format!("neurokey {}\n", env!("CARGO_PKG_VERSION")));
}

/// Stands in for `neurokey` in the documents' examples, and cuts each job down to a small size.
#[cfg(unix)]
const SMALL_NEUROKEY: &str = r#"
neurokey() {
    local words=() runs= previous=
    case "$1 ${2-}" in
        simulate*|theory*|"generator period"|"generator student") runs=20 ;;
        reproduce*) runs=10 ;;
    esac
    for word in "$@"; do
        case "$previous $word" in
            "--runs "*|*" --runs"|*" --quick") ;;
            "--seconds "*) words+=(1) ;;
            "--bytes 2e7") words+=(2e5) ;;
            *) words+=("$word") ;;
        esac
        previous=$word
    done
    # Only this test's random exchange decides whether an attack on it wins.
    if [ "$1" = replay ]; then
        local said
        said=$("$NEUROKEY" "$@" 2>&1) || [[ $said == *"did not find the key"* ]]
        return
    fi
    "$NEUROKEY" "${words[@]}" ${runs:+--runs $runs}
}
"#;

/// The page's `sh` examples as one script, with free ports.
#[cfg(unix)]
fn script_of(page: &str) -> String {
    let fences = page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut script = String::new();
    for fence in fences.map(|fence| fence.replace("cargo run --release --", "neurokey")) {
        let lines: Vec<_> = fence.lines().filter(|line| line.starts_with("neurokey ")).collect();
        script += &(lines.join("\n") + "\n");
        if lines.iter().any(|line| line.ends_with('&')) {
            script += "wait $!\n";
        }
    }
    let sockets = [(); 10].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    for (port, socket) in (7400..).zip(&sockets) {
        script =
            script.replace(&format!("127.0.0.1:{port}"), &socket.local_addr().unwrap().to_string());
    }
    script
}

fn pages() -> Vec<std::path::PathBuf> {
    let files = [Path::new(ROOT), &Path::new(ROOT).join("docs")]
        .map(|folder| fs::read_dir(folder).unwrap());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|end| end == "md")).collect()
}

#[cfg(unix)]
#[test]
fn the_documents_commands_run() {
    let (mut commands, runs) = (0, tempfile::tempdir().unwrap());
    for page in pages() {
        let (script, folder) =
            (script_of(&fs::read_to_string(&page).unwrap()), tempfile::tempdir().unwrap());
        // The pages that reproduce the paper share its runs.
        fs::create_dir(folder.path().join("report")).unwrap();
        std::os::unix::fs::symlink(&runs, folder.path().join("report/runs")).unwrap();
        commands += script.matches("neurokey ").count();
        let mut shell = Command::new("bash");
        shell
            .args(["-eo", "pipefail", "-c", &format!("{SMALL_NEUROKEY}{script}")])
            .current_dir(&folder);
        let output = shell.env("NEUROKEY", env!("CARGO_BIN_EXE_neurokey")).output().unwrap();
        assert!(output.status.success(), "{}: {}", page.display(), text(&output.stderr));
    }
    assert!(commands > 40, "{commands}");
}

#[test]
fn the_documents_links_lead_somewhere() {
    for page in pages() {
        let contents = fs::read_to_string(&page).unwrap();
        for link in contents.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap())
        {
            assert!(
                link.contains("://") || page.parent().unwrap().join(link).exists(),
                "{}: {link}",
                page.display()
            );
        }
    }
}
