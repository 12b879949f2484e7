//! How much memory this process may really have: the least of what the machine, its control groups and `ulimit` allow.

use crate::Size;
use std::path::Path;

/// Where the system does not say.
const USUAL_MACHINE_BYTES: u64 = 8 << 30;
/// The address space that the stacks and heaps of a few threads reserve, whatever they hold.
const THREADS_BYTES: u64 = 512 << 20;

/// Three quarters of it, so that a search ends before the kernel ends it.
pub fn default_memory_limit() -> Size {
    limit_by(|path| std::fs::read_to_string(path).unwrap_or_default())
}

fn limit_by(read: impl Fn(&str) -> String) -> Size {
    let number = |text: &str| text.split_whitespace().next()?.parse::<u64>().ok();
    let machine = read("/proc/meminfo").strip_prefix("MemTotal:").and_then(number).map(|kibibytes| kibibytes << 10);
    let groups = read("/proc/self/cgroup");
    let of_groups = groups.lines().flat_map(limit_files).filter_map(|file| number(&read(&file)));
    // These also count what a growing table has reserved and not yet touched, which can be as much again.
    let limits = read("/proc/self/limits");
    let reservable =
        |line: &str| number(line.strip_prefix("Max address space").or(line.strip_prefix("Max data size"))?);
    let of_process =
        limits.lines().filter_map(reservable).map(|bytes| bytes.saturating_sub(THREADS_BYTES).max(bytes / 8) / 2);
    Size(of_groups.chain(of_process).fold(machine.unwrap_or(USUAL_MACHINE_BYTES), u64::min) / 4 * 3)
}

/// For a line of `/proc/self/cgroup`. A limit on a group above counts too: Slurm puts it on the job, not on the task.
fn limit_files(line: &str) -> Vec<String> {
    let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
        [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
        [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
            ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
        }
        _ => return Vec::new(),
    };
    Path::new(group).ancestors().map(|group| format!("{mount}{}", group.join(file).display())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)]) -> u64 {
        let machine = [("/proc/meminfo", "MemTotal:  4 kB\nMemFree: 1 kB")];
        let read =
            |path: &str| files.iter().chain(&machine).find(|file| file.0 == path).map_or("", |file| file.1).into();
        limit_by(read).0
    }

    #[test]
    fn the_least_limit_counts() {
        assert_eq!(limit(&[]), 3072);
        let unified = [("/sys/fs/cgroup/job/step/memory.max", "max\n"), ("/sys/fs/cgroup/job/memory.max", "400\n")];
        assert_eq!(limit(&[("/proc/self/cgroup", "0::/job/step\n"), unified[0], unified[1]]), 300);
        for file in ["/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.limit_in_bytes"] {
            assert_eq!(limit(&[("/proc/self/cgroup", "3:cpu:/\n2:memory:/job/step\n0::/\n"), (file, "800\n")]), 600);
        }
        let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  1600  unlimited  bytes\n";
        assert_eq!(limit(&[("/proc/self/limits", limits)]), 75);
    }
}
