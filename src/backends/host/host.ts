export interface Thread {
  post(message: unknown): void;
  stop(): void;
}

/** What differs between Node and a browser. The `#host` import picks one at build time. */
export interface Host {
  /** How many threads can usefully run; 1 where memory cannot be shared between them. */
  readonly threads: number;
  readonly sharesMemory: boolean;
  /** Starts a thread that never keeps the process alive. Its script reads messages from the global `port`. */
  spawn(script: string, onError: (error: unknown) => void): Thread;
  /** Resolves after the event loop has had a turn. */
  nextTurn(): Promise<void>;
  /** A timer that never keeps the process alive. Returns the way to cancel it. */
  later(action: () => void, milliseconds: number): () => void;
  /** The entry point to WebGPU. Rejects with the reason where there is none. */
  gpu(): Promise<GPU>;
  /** Why there can be no hardware adapter, where that is known without loading a driver. */
  noGpuHardware(): string | undefined;
  /** What to do when there is no adapter. */
  readonly gpuRemedy: string;
  /** Runs `action` when the process ends. Returns the way to cancel it. */
  atExit(action: () => void): () => void;
}
