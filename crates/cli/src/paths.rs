//! Where a path really leads: to another path's file, or to one of this process's streams.

use std::path::Path;

use same_file::Handle;

use crate::failure::Failure;

pub const NOT_IN_WINDOWS_NAMES: &str = r#"<>:"|?*"#;

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref())
}

/// Whether two paths lead to one ordinary file, which need not exist yet.
pub fn same_file(first: &Path, second: &Path) -> bool {
    if first.exists() || second.exists() {
        let is_ordinary = first.is_file() && second.is_file();
        return is_ordinary && same_file::is_same_file(first, second).unwrap_or(false);
    }
    let resolved = |path: &Path| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    resolved(first).is_some_and(|first| Some(first) == resolved(second))
}

/// The open descriptor that a path such as `/dev/stdout` or `/dev/fd/3` stands for.
pub fn descriptor_of(path: &Path) -> Option<u32> {
    let links = std::iter::successors(Some(path.to_owned()), |link| {
        Some(folder_of(link).join(link.read_link().ok()?))
    });
    let table = Path::new("/dev/fd").canonicalize().ok()?;
    let entry = links
        .take(40)
        .find(|link| folder_of(link).canonicalize().is_ok_and(|folder| folder == table))?;
    entry.file_name()?.to_str()?.parse().ok()
}

pub fn leads_to_stdout(path: &Path) -> bool {
    path == "-" || descriptor_of(path) == Some(1)
}

/// Refuses a file that standard output was redirected to. `-` is standard input.
pub fn refuse_as_stdout(path: &Path) -> Result<(), Failure> {
    let (file, name) = match path {
        _ if path == "-" => (Handle::stdin(), "standard input".into()),
        // Opening anything else could wait for ever.
        _ if path.is_file() => (Handle::from_path(path), path.display().to_string()),
        _ => return Ok(()),
    };
    let is_ordinary = |file: &Handle| file.as_file().metadata().is_ok_and(|found| found.is_file());
    if file.is_ok_and(|file| is_ordinary(&file) && Handle::stdout().is_ok_and(|out| out == file)) {
        return Err(Failure::Usage(format!(
            "{name} and standard output are the same file, which > has emptied or >> would spoil; redirect to another file"
        )));
    }
    Ok(())
}
