import { promisify } from 'node:util';
import webpack from 'webpack';

// The weights are larger than webpack advises for one file, and no other warning is expected.
const stats = await promisify(webpack)({ mode: 'production', entry: './web/main.js', performance: false });
if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString('errors-warnings'));
