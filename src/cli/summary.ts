// A report as one line, for people.
import type { Picture } from '../image/image.js';
import { fileUnitsPerLevel } from '../image/units.js';
import type { Parameters } from '../pipeline/plan.js';
import type { Report, RunReport } from '../pipeline/report.js';
import type { NoiseProfile } from '../tasks/noise-profile.js';
import { describeChecked } from '../tasks/restore/checked.js';
import type { Step } from '../tasks/restore/options.js';

export type AnyReport = RunReport &
  Parameters &
  Pick<Report, 'model' | 'range'> & {
    quality?: string;
    filled?: number;
    fills?: object;
    noise?: NoiseProfile | string;
    findings?: readonly string[];
    warnings?: readonly string[];
    confidence?: number;
    steps?: readonly Step[];
    checked?: readonly string[];
    scale?: number;
    /** `sigma` in the file's own units, where those are not levels of 0-255. */
    sampleSigma?: number;
  };

export function withSampleSigma(report: AnyReport, picture: Picture): AnyReport {
  const level = fileUnitsPerLevel(picture);
  return report.sigma === undefined || level === 1
    ? report
    : { ...report, sampleSigma: report.sigma * level };
}

/** A number to three significant digits, however small or large it is. */
function threeDigits(value: number): string {
  const rounded = Number(value.toPrecision(3));
  return rounded !== 0 && (rounded < 1e-3 || rounded >= 1e6) ? rounded.toExponential() : String(rounded);
}

function describeNoise({ sigma = 0, sampleSigma, noise, sigmaEstimated }: AnyReport): string {
  // Levels mean nothing for data that goes far beyond white, such as counts of electrons.
  const isOffScale = sampleSigma !== undefined && sigma > 255;
  const levels = sigma === 0 || (sigma >= 1 && sigma < 1e4) ? sigma.toFixed(1) : threeDigits(sigma);
  const amounts = [
    !isOffScale && levels,
    sampleSigma !== undefined && `${threeDigits(sampleSigma)} in the file's units`,
  ];
  const amount = `noise ${amounts.filter(Boolean).join(', or ')}`;
  if (!sigmaEstimated) return amount;
  if (typeof noise !== 'object') return `${amount} (estimated)`;
  const varies = [noise.gains.some((gain) => gain !== 1) && 'brightness', noise.map && 'place'].filter(
    Boolean,
  );
  return `${amount} (estimated: ${noise.kind}${varies.length > 0 ? `, varying with ${varies.join(' and ')}` : ''})`;
}

const describeStep = ({ found, done }: Step): string => `${found}: ${done}`;

const describeScale = ({ scale }: AnyReport): string[] => (scale ? [`enlarged ${scale} times`] : []);

export function summary(report: AnyReport): string {
  const isDrawing = typeof report.noise === 'object' && report.noise.drawn === 'all';
  if (report.steps) {
    const nothing = `${isDrawing ? 'this looks like a drawing; ' : ''}${describeChecked(report)}`;
    const isSmoothed = report.stop !== 'unchanged' && !report.scale;
    const otherwise = isSmoothed ? `${nothing}; smoothed as --strength asks` : nothing;
    const steps = [report.steps.map(describeStep).join('; ') || otherwise, ...describeScale(report)].join(
      '; ',
    );
    return `${steps} (${report.stop === 'unchanged' ? 'the picture is unchanged' : `${Math.round(report.milliseconds)} ms on ${report.backend}`})`;
  }
  const {
    sigma,
    quality,
    impulses,
    findings = [],
    model,
    backend,
    fallback,
    iterations,
    stop,
    tiles = 1,
    milliseconds,
  } = report;
  if (stop === 'unchanged' && report.confidence !== undefined)
    return `no blur was ${report.warnings?.length ? 'undone' : 'found'}, so the picture is unchanged`;
  if (stop === 'unchanged' && report.filled === 0)
    return 'nothing to restore, so the picture is unchanged; a mask is white where to fill';
  if (stop === 'unchanged')
    return `nothing to restore, so the picture is unchanged${report.sigmaEstimated ? '; if you see noise, raise --strength or give --sigma' : ''}`;
  const parts = [
    report.filled !== undefined && `${report.filled} pixels filled`,
    impulses && `impulses in ${(100 * impulses.share).toFixed(1)}% of samples`,
    // The noise's own phrase would say the same again.
    sigma !== undefined && (sigma > 0 || findings.length === 0) && describeNoise(report),
    ...findings.filter((phrase) => !/noise|impulses/.test(phrase)),
    `${report.fills ? Object.keys(report.fills).reverse().join(' and ') : model}${quality ? ` (${quality})` : ''} on ${backend}${fallback ? ` (${report.reason})` : ''}`,
    tiles > 1 && `${tiles} tiles`,
    `${iterations} iterations${stop === 'iterations' ? ' (the cap)' : ''}`,
    `${Math.round(milliseconds)} ms`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** For a file of several pages, from a report for each channel. */
export function pagesSummary(pages: number, reports: readonly AnyReport[], milliseconds: number): string {
  const worked = reports.filter(({ stop }) => stop !== 'unchanged');
  const count = `${pages} pages${reports.length > 1 && reports.length < pages ? ` in ${reports.length} channels` : ''}`;
  if (worked.length === 0) return `${count}, nothing to restore, so they are unchanged`;
  const sigmas = worked.flatMap(({ sigma, sampleSigma }) => sampleSigma ?? sigma ?? []).sort((a, b) => a - b);
  const spread = [...new Set([sigmas[0], sigmas.at(-1)].map((sigma = 0) => threeDigits(sigma)))].join(' to ');
  const parts = [
    count,
    sigmas.length > 0 && `noise ${spread} in the file's units`,
    ...new Set(worked.flatMap(({ findings = [], steps }) => steps?.map(describeStep) ?? findings)),
    ...describeScale(worked[0]),
    ...new Set(worked.map(({ model, backend }) => `${model} on ${backend}`)),
    `${Math.round(milliseconds)} ms`,
  ];
  return parts.filter(Boolean).join(', ');
}
