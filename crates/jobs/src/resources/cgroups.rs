//! The memory that Linux's control groups leave, as containers, Slurm and systemd set them.
//!
//! `sysinfo` reads only the root group, and panics there without `/proc/meminfo`.

use std::{fs, path::Path};

/// What one version of the memory controller calls things.
struct Controller {
    folder: &'static str,
    /// Files with a limit. Past `memory.high`, a process is not killed, but hardly runs.
    limits: &'static [&'static str],
    /// The file with all that the group uses, the kernel's share included.
    usage: &'static str,
    /// The rest are lines of `memory.stat`.
    anonymous: &'static str,
    /// Cached files, which include the shared memory.
    cache: &'static str,
    /// Shared memory and tmpfs, which have no disk to go back to.
    shared: &'static str,
    /// The kernel's own caches.
    reclaimable: &'static str,
    /// The limit of groups above, which a container may not see.
    inherited_limit: &'static str,
}

const VERSION_2: Controller = Controller {
    folder: "",
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    anonymous: "anon",
    cache: "file",
    shared: "shmem",
    reclaimable: "slab_reclaimable",
    inherited_limit: "",
};

const VERSION_1: Controller = Controller {
    folder: "memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    anonymous: "total_rss",
    cache: "total_cache",
    shared: "total_shmem",
    reclaimable: "",
    inherited_limit: "hierarchical_memory_limit",
};

impl Controller {
    /// What is left in one group, if it has a limit.
    fn room(&self, group: &Path) -> Option<u64> {
        let file = |name| fs::read_to_string(group.join(name)).ok()?.trim().parse::<u64>().ok();
        let lines = fs::read_to_string(group.join("memory.stat")).unwrap_or_default();
        let line = |name: &str| {
            lines.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
        };
        let limits = self.limits.iter().filter_map(&file);
        let limit = limits.chain(line(self.inherited_limit)).min()?;
        let [anonymous, cache, shared, reclaimable] =
            [self.anonymous, self.cache, self.shared, self.reclaimable]
                .map(|name| line(name).unwrap_or(0));
        let giving_way = cache.saturating_sub(shared) + reclaimable;
        let held = file(&self.usage).unwrap_or(0).saturating_sub(giving_way);
        Some(limit.saturating_sub(held.max(anonymous + shared)))
    }
}

/// The least memory that is left in any group from the process's own up to the `root`. `groups` is the
/// text of `/proc/self/cgroup`.
pub(super) fn room_in_cgroups(groups: &str, root: &Path) -> Option<u64> {
    let own = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    // Without /proc, a container's own group is still at the root.
    let rooms = own.chain([("", ""), ("memory", "")]).filter_map(|(controllers, path)| {
        let controller = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
            _ => return None,
        };
        let (top, path) = (root.join(controller.folder), Path::new(path.trim_start_matches('/')));
        path.ancestors().filter_map(|group| controller.room(&top.join(group))).min()
    });
    rooms.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_up_counts_with_all_that_cannot_give_way() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/memory.max", "9000\n"),
            ("slurm/job/memory.max", "5000\n"),
            ("slurm/job/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\n"),
            ("slurm/job/step/memory.max", "max\n"),
            ("other/memory.max", "1\n"),
            ("tmpfs/memory.max", "5000\n"),
            ("tmpfs/memory.current", "4300\n"),
            ("tmpfs/memory.stat", "anon 1000\nfile 3000\nshmem 2000\nslab_reclaimable 100\n"),
            ("throttled/memory.max", "max\n"),
            ("throttled/memory.high", "600\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
            ("memory/old/memory.stat", "rss 1\ntotal_rss 200\ntotal_shmem 50\n"),
            ("memory/nested/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/nested/memory.stat", "hierarchical_memory_limit 300\ntotal_rss 200\n"),
        ] {
            fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            fs::write(root.path().join(file), text).unwrap();
        }
        let room = |groups| room_in_cgroups(groups, root.path());
        assert_eq!(room("0::/slurm/job/step\n"), Some(4000));
        assert_eq!(room("0::/tmpfs\n"), Some(1800));
        assert_eq!(room("0::/throttled\n"), Some(600));
        assert_eq!(room("5:cpu:/other\n4:hugetlb,memory:/old/task\n0::/\n"), Some(450));
        assert_eq!(room("4:memory:/nested\n"), Some(100));
        assert_eq!(room(""), None);
    }
}
