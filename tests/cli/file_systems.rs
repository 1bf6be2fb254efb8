//! Redirections, permissions, and file systems that lack some calls.

use std::os::unix::fs::{MetadataExt, chown};

use crate::common::{Folder, fails, succeeds, text};

fn with_key() -> Folder {
    let folder = Folder::new().with("plain", "text\n");
    folder.run("keygen -o k");
    folder.run("encrypt --key k plain -o sealed");
    folder
}

#[test]
fn keygen_makes_a_private_new_key_and_keeps_an_old_one() {
    let folder = with_key();
    let old = folder.read("k");
    fails(&mut folder.neurokey("keygen -o k"), 1, "--force");
    assert_eq!(
        (folder.read("k"), folder.path("k").metadata().unwrap().mode() & 0o777),
        (old.clone(), 0o600)
    );
    assert_ne!(folder.run("keygen -o -").0.as_bytes(), old);
}

#[test]
fn a_file_that_is_both_read_and_redirected_to_is_refused() {
    let folder = with_key();
    folder.run("simulate --runs 5 --results r.csv");
    for line in [
        "neurokey encrypt --key k plain >> plain",
        "neurokey encrypt --key k < plain >> plain",
        "ln plain link; neurokey encrypt --key k plain -o /dev/stdout >> link",
        "neurokey decrypt --key k sealed >> k",
        "neurokey simulate --results r.csv >> r.csv",
        "neurokey combine r.csv >> r.csv",
        "neurokey encrypt --key k plain > plain",
    ] {
        fails(&mut folder.shell(line), 2, "the same file");
    }
}

#[test]
fn a_descriptor_is_written_where_it_stands() {
    let folder = with_key().with("log", "old\n");
    let decrypt = "neurokey decrypt --key k sealed -o";
    succeeds(
        &mut folder
            .shell(&format!("{decrypt} /dev/stdout >> log && {decrypt} /dev/fd/3 --force 3>> log")),
    );
    succeeds(&mut folder.shell(&format!("(echo a; {decrypt} /dev/stdout; echo b) > new")));
    assert_eq!(
        [folder.read_text("log"), folder.read_text("new")],
        ["old\ntext\ntext\n", "a\ntext\nb\n"]
    );
}

#[test]
fn a_new_file_follows_the_umask_and_a_replaced_one_keeps_its_mode_and_group() {
    let folder = with_key();
    let decrypt = |before| {
        succeeds(
            &mut folder.shell(&format!("{before}; neurokey decrypt --key k sealed -o out --force")),
        );
        let found = folder.path("out").metadata().unwrap();
        (found.mode() & 0o777, found.gid())
    };
    assert_eq!(decrypt("umask 027").0, 0o640);
    // Root may choose any group, and others one of their own.
    let own = text(&succeeds(&mut folder.shell("id -G")).stdout);
    let mut groups =
        [4242].into_iter().chain(own.split_whitespace().rev().map(|id| id.parse().unwrap()));
    let group = groups.find(|&id| chown(folder.path("out"), None, Some(id)).is_ok()).unwrap();
    assert_eq!(decrypt("chmod 664 out; umask 077"), (0o664, group));
}

/// Stands in for mounts of Lustre, NFS and the like.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
const LIMITED_MOUNT: &str = r#"
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
int flock(int fd, int how) {
    if (getenv("NO_LOCKS")) return errno = ENOSYS, -1;
    return (how & LOCK_EX) && (fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDONLY ? (errno = EBADF, -1) : 0;
}
"#;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn a_mount_without_locks_gets_a_warning_and_one_like_nfs_none() {
    let folder = Folder::new().with("mount.c", LIMITED_MOUNT);
    succeeds(&mut folder.shell("cc -shared -fPIC mount.c -o mount.so"));
    for (mount, is_warned) in [("NO_LOCKS=1", true), ("", false)] {
        for arguments in ["simulate --runs 5 --results r.csv", "combine r.csv -o r.csv --force"] {
            let output = succeeds(
                &mut folder
                    .shell(&format!("{mount} LD_PRELOAD=./mount.so neurokey -q {arguments}")),
            );
            assert_eq!(
                text(&output.stderr).contains("warning: cannot lock r.csv"),
                is_warned,
                "{output:?}"
            );
        }
    }
}
