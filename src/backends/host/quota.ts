// A container's share of the processor, which Node 20 leaves out of its count of cores.

/** A group and those above it. The tightest of their limits holds. */
function withParents(group: string): string[] {
  const names = group.split('/').filter(Boolean);
  return ['', ...names.map((_, i) => `/${names.slice(0, i + 1).join('/')}`)];
}

/** How many cores Linux's control groups allow, rounded up. `read` gives a file's text, or '' if it has none. */
export function coreQuota(read: (path: string) => string): number {
  const shares = read('/proc/self/cgroup')
    .split('\n')
    .flatMap((line) => {
      const [, controllers, group] = /^\d+:([^:]*):(.*)/.exec(line) ?? [];
      if (controllers === '') return withParents(group).map((path) => read(`/sys/fs/cgroup${path}/cpu.max`));
      if (!controllers?.split(',').includes('cpu')) return [];
      return withParents(group).map((path) =>
        ['quota', 'period'].map((name) => read(`/sys/fs/cgroup/cpu${path}/cpu.cfs_${name}_us`)).join(' '),
      );
    })
    .map((text) => {
      const [quota, period] = text.trim().split(/\s+/).map(Number);
      return quota / period;
    });
  return Math.ceil(Math.min(...shares.filter((share) => share > 0)));
}
