//! What this process may use.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// Keeps glibc from handing a batch's memory back to the kernel, only to fault it in again for the
/// next. Once it has freed a mapped block, it keeps twice that much at the top of each heap: see
/// `M_MMAP_THRESHOLD` in mallopt(3). That saves up to 8% where solutions are long; a larger block
/// saves no more. It is never touched.
pub fn keep_freed_memory() {
    const BYTES: usize = 4 << 20;
    let mut block = Vec::<u8>::new();
    let _ = block.try_reserve(BYTES);
    std::hint::black_box(block);
}

/// The CPUs that affinity masks and cgroups allow.
pub fn cpus() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Bytes of memory: the least of the machine's, the cgroup's, Slurm's grant and `ulimit -v`, as far
/// as they are known.
pub fn memory() -> u64 {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        installed(),
        of_cgroup(&groups, Path::new("/sys/fs/cgroup")),
        of_slurm(|name| std::env::var(name).ok()),
        getrlimit(Resource::As).current,
    ];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

fn installed() -> Option<u64> {
    let text = fs::read_to_string("/proc/meminfo").ok()?;
    let kib = text.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    kib.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
}

/// `groups` has lines `ID:CONTROLLERS:PATH`. A scheduler sets the limit on a group above ours.
fn of_cgroup(groups: &str, mount: &Path) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (top, file) = if controllers.is_empty() {
            (mount.to_owned(), "memory.max")
        } else if controllers.split(',').any(|controller| controller == "memory") {
            (mount.join("memory"), "memory.limit_in_bytes")
        } else {
            return None;
        };
        let limit =
            |group| fs::read_to_string(top.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(limit).min()
    };
    groups.lines().filter_map(of_line).min()
}

/// What the job has asked Slurm for. The variables are in MiB, and 0 asks for the whole node.
fn of_slurm(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name| variable(name)?.parse::<u64>().ok().filter(|&number| number > 0);
    let by_cpu = || {
        let cpus = number("SLURM_CPUS_ON_NODE").unwrap_or_else(|| cpus() as u64);
        number("SLURM_MEM_PER_CPU")?.checked_mul(cpus)
    };
    number("SLURM_MEM_PER_NODE").or_else(by_cpu)?.checked_mul(1 << 20)
}

/// Free bytes on the file system that holds `path`, or would hold it.
pub fn free_disk(path: &Path) -> Option<u64> {
    let path = std::path::absolute(path).ok()?;
    let stats = path.ancestors().find_map(|folder| rustix::fs::statvfs(folder).ok())?;
    Some(stats.f_bavail.saturating_mul(stats.f_frsize))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_a_group_counts_in_both_versions() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/slurm/job_7/memory.limit_in_bytes", "3000\n"),
            ("memory/slurm/job_7/step_0/memory.limit_in_bytes", "4000\n"),
            ("job_8/memory.max", "5000\n"),
            ("job_8/task/memory.max", "max\n"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        let limit = |groups| of_cgroup(groups, mount.path());
        assert_eq!(limit("5:cpu,cpuacct:/job_8\n4:memory:/slurm/job_7/step_0\n0::/\n"), Some(3000));
        assert_eq!(limit("0::/job_8/task\n"), Some(5000));
        assert_eq!(limit("5:cpu:/job_8\n0::/\n"), None);
    }

    #[test]
    fn slurms_request_is_read_in_both_forms() {
        let with = |pairs: &[(&str, &str)]| {
            of_slurm(|name| Some(pairs.iter().find(|pair| pair.0 == name)?.1.to_owned()))
        };
        assert_eq!(with(&[("SLURM_MEM_PER_NODE", "100")]), Some(100 << 20));
        assert_eq!(
            with(&[("SLURM_MEM_PER_CPU", "10"), ("SLURM_CPUS_ON_NODE", "3")]),
            Some(30 << 20)
        );
        assert_eq!(with(&[("SLURM_MEM_PER_NODE", "0")]), None);
    }
}
