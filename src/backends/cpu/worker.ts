// A worker thread's script. It is bundled into a string, so that users' bundlers have no file to find.
import { type Batch, Runner } from './batch.js';

export type WorkerMessage = { readonly memory: WebAssembly.Memory; readonly thread: number } | Batch;

declare const port: MessagePort;

let runner: Runner;
port.onmessage = ({ data }: MessageEvent<WorkerMessage>): void => {
  if ('memory' in data) runner = new Runner(data.memory, data.thread);
  else runner.run(data);
};
