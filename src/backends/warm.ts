import { host } from '#host';

export interface Lease<Resource> {
  readonly resource: Resource;
  release(): void;
}

interface Shareable {
  /** False once it has failed for good. Jobs that start later get a new one. */
  readonly healthy: boolean;
  dispose(): void;
}

interface Held<Resource> {
  readonly resource: Resource;
  users: number;
  cancelExpiry?: () => void;
}

const disposeIdleOnes = new Set<() => void>();

/** Something costly that jobs share, such as a device or a thread pool. It is dropped after a while unused. */
export class Warm<Resource extends Shareable> {
  private current: Held<Resource> | undefined;

  constructor(private readonly idleMilliseconds: number) {}

  get isReady(): boolean {
    return this.current?.resource.healthy ?? false;
  }

  /** A lease on the shared resource, if there is a healthy one. */
  reuse(): Lease<Resource> | undefined {
    return this.current && this.isReady ? this.lease(this.current) : undefined;
  }

  /** Makes `resource` the shared one. */
  share(resource: Resource): Lease<Resource> {
    this.current = { resource, users: 0 };
    return this.lease(this.current);
  }

  private lease(held: Held<Resource>): Lease<Resource> {
    held.cancelExpiry?.();
    held.users++;
    return { resource: held.resource, release: () => this.release(held) };
  }

  private release(held: Held<Resource>): void {
    if (--held.users > 0) return;
    const dispose = (): void => {
      held.cancelExpiry?.();
      if (this.current === held) this.current = undefined;
      held.resource.dispose();
    };
    const cancelTimer = host.later(dispose, this.idleMilliseconds);
    disposeIdleOnes.add(dispose);
    held.cancelExpiry = () => {
      cancelTimer();
      disposeIdleOnes.delete(dispose);
    };
    if (!held.resource.healthy || this.current !== held) dispose();
  }
}

/** Drops every device and thread pool that no job is using, without waiting for them to expire. */
export function releaseIdle(): void {
  for (const dispose of disposeIdleOnes) dispose();
}
