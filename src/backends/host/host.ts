export interface Thread {
  post(message: unknown): void;
  stop(): void;
}

/** What differs between Node and a browser. The `#host` import picks one at build time. */
export interface Host {
  /** How many threads can usefully run; 1 where memory cannot be shared between them. */
  readonly threads: number;
  readonly sharesMemory: boolean;
  /**
   * Starts a thread that never keeps the process alive. Its script reads messages from the global `port`. Where
   * threads are forbidden it throws, or reports an error of a thread that never `started`.
   */
  spawn(script: string, onError: (error: unknown, started: boolean) => void): Thread;
  /** Resolves after the event loop has had a turn. */
  nextTurn(): Promise<void>;
  /** A timer that never keeps the process alive. Returns the way to cancel it. */
  later(action: () => void, milliseconds: number): () => void;
  /** The entry point to WebGPU. Rejects with the reason where there is none. */
  gpu(): Promise<GPU>;
  /** Why `auto` should not look for an adapter, where that is known without loading a driver. */
  reasonToAvoidGpu(): string | undefined;
  /** What to do when there is no adapter. */
  readonly gpuRemedy: string;
  /** The quickest way to decode base64 that is known to be valid. */
  fromBase64(text: string): Uint8Array;
  /** Runs `action` when the process ends. Returns the way to cancel it. */
  atExit(action: () => void): () => void;
}
