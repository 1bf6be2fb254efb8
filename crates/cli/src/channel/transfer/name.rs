//! The file name that a sender offers.

use crate::{paths::NOT_IN_WINDOWS_NAMES, terminal::printable};

/// The usual limit of file systems.
const MAX_BYTES: usize = 255;
const NAMELESS: &str = "received";

/// One visible name within a folder, with no control codes, whatever was offered.
pub fn harmless(offered: &[u8]) -> String {
    harmless_on(cfg!(windows), &String::from_utf8_lossy(offered))
}

fn harmless_on(windows: bool, offered: &str) -> String {
    let last_part = offered.rsplit(['/', '\\']).next().unwrap_or_default();
    let mut name = String::new();
    for c in last_part.chars() {
        // A hidden file could be a shell's start-up script, and a leading dash reads as a flag.
        let is_harmful = (name.is_empty() && matches!(c, '.' | '-'))
            || printable(&c.to_string()) != c.to_string()
            || (windows && NOT_IN_WINDOWS_NAMES.contains(c));
        // One byte is kept for the mark on a device's name.
        if name.len() + c.len_utf8() >= MAX_BYTES + usize::from(!windows) {
            break;
        }
        name.push(if is_harmful { '_' } else { c });
    }
    // Windows drops these at the end, and so would write to another name than the one that we show.
    if windows && name.ends_with(['.', ' ']) {
        name.replace_range(name.len() - 1.., "_");
    }
    // There `GITCON~1` can be a second name of `.gitconfig`.
    if windows && name.split('~').skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    {
        name = name.replace('~', "_");
    }
    if last_part.trim_matches(['.', ' ']).is_empty() {
        NAMELESS.into()
    } else if windows && is_windows_device(&name) {
        format!("_{name}")
    } else {
        name
    }
}

fn is_windows_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || port.is_some_and(|port| port.chars().count() == 1 && port.chars().all(char::is_numeric))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_names_stay_as_they_are() {
        for name in ["results.csv", "Größe 1.tar.gz", "12:30.log", "con", &"x".repeat(255)] {
            assert_eq!(harmless_on(false, name), name);
        }
    }

    #[test]
    fn harmful_names_become_one_visible_name() {
        for (offered, name) in [
            ("../../up.txt", "up.txt"),
            ("/etc/passwd", "passwd"),
            (r"..\..\up.txt", "up.txt"),
            ("..", NAMELESS),
            ("folder/", NAMELESS),
            ("", NAMELESS),
            (".profile", "_profile"),
            ("-rf", "_rf"),
            ("a\x1b[2J\n\0\u{9b}\u{202e}b", "a_[2J____b"),
            (&"é".repeat(200), &"é".repeat(127)),
        ] {
            assert_eq!(harmless_on(false, offered), name);
        }
    }

    #[test]
    fn windows_gets_no_drive_stream_or_device() {
        for (offered, name) in [
            ("C:up", "C_up"),
            ("nul.txt", "_nul.txt"),
            ("COM1", "_COM1"),
            ("LPT¹", "_LPT¹"),
            ("comet", "comet"),
            ("GITCON~1", "GITCON_1"),
            ("notes~", "notes~"),
            ("run.bat. ", "run.bat._"),
        ] {
            assert_eq!(harmless_on(true, offered), name);
        }
    }
}
