//! Whether a job fits in memory, asked before it starts.

use std::fs;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::cgroups::room_in_cgroups;
use crate::error::StudyError;

/// Jobs below this size are not worth a question to the system.
const ALWAYS_FITS: u64 = 16 << 20;

/// A browser does not say what it has, and ends a page that takes too much.
const IN_A_BROWSER: u64 = 256_000_000;

/// How many of `threads` runs of `bytes` each fit at once. It is an error if not even one does.
pub fn threads_that_fit(bytes: u64, threads: usize) -> Result<usize, StudyError> {
    let fitting = room_for(bytes, threads)?.checked_div(bytes);
    Ok(fitting.map_or(threads, |fitting| fitting as usize))
}

/// The memory that there is for them, up to what they all take.
pub(crate) fn room_for(bytes: u64, threads: usize) -> Result<u64, StudyError> {
    let wanted = bytes.saturating_mul(threads as u64);
    let available = if wanted <= ALWAYS_FITS { wanted } else { available(wanted) };
    if available < bytes {
        Err(StudyError::Memory { needed: bytes, available })
    } else {
        Ok(available)
    }
}

/// The memory that this process can have, up to `wanted`.
fn available(wanted: u64) -> u64 {
    if cfg!(target_arch = "wasm32") {
        return wanted.min(IN_A_BROWSER);
    }
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(memory);
    // On macOS, sysinfo takes the compressed pages off the free ones, though they are among the used.
    let unused = system.total_memory().saturating_sub(system.used_memory());
    // A system that cannot be asked reports zero.
    let physical = Some(system.available_memory().max(unused)).filter(|&bytes| bytes > 0);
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

fn can_reserve(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    // Without this the compiler may drop the allocation, and with it the answer.
    std::hint::black_box(&probe);
    reserved
}
