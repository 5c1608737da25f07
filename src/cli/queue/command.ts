import type { Command } from 'commander';
import { BACKEND_RULES } from '../../backends/open.js';
import { between } from '../../util/rules.js';
import { addFlags, examples, TASK_HELP } from '../flags.js';
import { QUEUE_HELP, queueUrl } from './address.js';
import { STALL_SECONDS, type WorkerFlags, work } from './work.js';

export function addWorker(program: Command): void {
  const command = program
    .command('worker')
    .description('take files from a queue that other machines share')
    .option('--queue [url]', QUEUE_HELP)
    .option(
      '--root <folder>',
      'where this machine mounts the files; nothing outside it is touched (default: the working folder)',
    )
    .action(({ queue, ...flags }: WorkerFlags & { queue?: string | true }) =>
      work(program, queueUrl(queue), flags),
    );
  addFlags(
    command,
    { ...BACKEND_RULES, stallSeconds: between(1, 3600) },
    {
      backend: TASK_HELP.backend,
      threads: TASK_HELP.threads,
      stallSeconds: [
        'seconds',
        `how long a worker may be silent before its file goes to another (default: ${STALL_SECONDS})`,
      ],
    },
  ).addHelpText('after', examples('limpid worker --queue redis://10.0.0.5:6379 --root /mnt/archive'));
}
