import type { Pipeline, Written } from './file-job.js';
import { checkWritable, makeFolderFor } from './output.js';

/** Writes a second file after each result. Unless `force`, a second picture is refused, since its file would replace the first's. */
export function alsoSaving<Input>(
  pipeline: Pipeline<Input>,
  path: string,
  force: boolean,
  save: (written: Written) => Promise<unknown>,
): Pipeline<Input> {
  return {
    ...pipeline,
    async solve(input, job, hooks) {
      await checkWritable(path, force);
      const solved = await pipeline.solve(input, job, hooks);
      return {
        ...solved,
        async write(sink) {
          const written = await solved.write(sink);
          await makeFolderFor(path);
          await save(written);
          return written;
        },
      };
    },
  };
}
