//! Whether a job fits in memory, asked before it starts.

use std::{fs, path::Path};

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::error::StudyError;

/// Jobs below this size are not worth a question to the system.
const ALWAYS_FITS: u64 = 16 << 20;

/// How many of `threads` runs of `bytes` each fit at once. It is an error if not even one does.
pub(crate) fn threads_that_fit(bytes: u64, threads: usize) -> Result<usize, StudyError> {
    let wanted = bytes.saturating_mul(threads as u64);
    if wanted <= ALWAYS_FITS {
        return Ok(threads);
    }
    let available = available(wanted);
    match available / bytes {
        0 => Err(StudyError::Memory { needed: bytes, available }),
        fitting => Ok(threads.min(fitting as usize)),
    }
}

/// The memory that this process can have, up to `wanted`.
fn available(wanted: u64) -> u64 {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(memory);
    // A system that cannot be asked reports zero.
    let physical = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = room_in_cgroups(&groups, "/sys/fs/cgroup".as_ref());
    let mut bytes = [physical, group].into_iter().flatten().fold(wanted, u64::min);
    // A limit on the address space shows only when memory is reserved. Threads need some of it too.
    const HEADROOM: u64 = 256 << 20;
    while bytes > ALWAYS_FITS && !can_reserve(bytes + HEADROOM.min(4 * bytes)) {
        bytes -= bytes / 8;
    }
    bytes
}

/// The least memory that is left in any control group from the process's own up to the root, as
/// containers, Slurm and systemd set them. `groups` is the text of `/proc/self/cgroup`.
///
/// `sysinfo` reads only the root group, and panics there without `/proc/meminfo`.
fn room_in_cgroups(groups: &str, root: &Path) -> Option<u64> {
    let own = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    // Without /proc, a container's own group is still at the root.
    let hierarchies = own.chain([("", ""), ("memory", "")]).filter_map(|(controllers, path)| {
        let (top, names) = match controllers {
            "" => (root.to_owned(), ["memory.max", "anon"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), ["memory.limit_in_bytes", "total_rss"])
            }
            _ => return None,
        };
        Some(
            Path::new(path.trim_start_matches('/'))
                .ancestors()
                .map(move |path| (top.join(path), names)),
        )
    });
    let room = |(folder, [limit, used]): (std::path::PathBuf, [&str; 2])| {
        let limit: u64 = fs::read_to_string(folder.join(limit)).ok()?.trim().parse().ok()?;
        // The page cache gives way, so only the rest counts as used.
        let counts = fs::read_to_string(folder.join("memory.stat")).unwrap_or_default();
        let used = counts
            .lines()
            .find_map(|line| line.strip_prefix(used)?.strip_prefix(' ')?.parse().ok());
        Some(limit.saturating_sub(used.unwrap_or(0)))
    };
    hierarchies.flatten().filter_map(room).min()
}

fn can_reserve(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    // Without this the compiler may drop the allocation, and with it the answer.
    std::hint::black_box(&probe);
    reserved
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_up_counts_in_both_versions() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/memory.max", "9000\n"),
            ("slurm/job/memory.max", "5000\n"),
            ("slurm/job/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\n"),
            ("slurm/job/step/memory.max", "max\n"),
            ("other/memory.max", "1\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
            ("memory/old/memory.stat", "rss 1\ntotal_rss 200\n"),
        ] {
            fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            fs::write(root.path().join(file), text).unwrap();
        }
        let room = |groups| room_in_cgroups(groups, root.path());
        assert_eq!(room("0::/slurm/job/step\n"), Some(4000));
        assert_eq!(room("5:cpu:/other\n4:hugetlb,memory:/old/task\n0::/\n"), Some(500));
        assert_eq!(room(""), None);
    }
}
