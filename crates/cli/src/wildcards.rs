//! `*` and `?` in the names of files to read. A shell on Windows leaves them to the program.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::failure::Failure;

/// The files that match, in order. No name on Windows has a `*` or a `?` of its own.
#[cfg(windows)]
fn matches(path: PathBuf) -> Result<Vec<PathBuf>, String> {
    let is_pattern = |text: &&str| text.trim_start_matches(r"\\?\").contains(['*', '?']);
    let Some(pattern) = path.to_str().filter(is_pattern) else { return Ok(vec![path]) };
    let options = glob::MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    // A bracket is an ordinary character there.
    let found = glob::glob_with(&pattern.replace('[', "[[]"), options)
        .map_err(|error| format!("{pattern} is no pattern: {}", error.msg))?;
    let files: Vec<_> = found.collect::<Result<_, _>>().map_err(|error| error.to_string())?;
    if files.is_empty() {
        return Err(format!("no file matches {pattern}; check the folder and the name"));
    }
    Ok(files)
}

#[cfg(not(windows))]
fn matches(path: PathBuf) -> Result<Vec<PathBuf>, String> {
    Ok(vec![path])
}

pub fn all_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let lists: Result<Vec<_>, _> = paths.iter().cloned().map(matches).collect();
    lists.map(|lists| lists.concat()).map_err(Failure::Failed)
}

/// The parser of an argument that takes one file.
pub fn one_file() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match <[_; 1]>::try_from(matches(path)?) {
        Ok([file]) => Ok(file),
        Err(files) => Err(format!("{} files match; name one", files.len())),
    })
}
