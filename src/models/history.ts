/**
 * What a picture went through that has left no tables to go by: earlier or later compressions, and resizing.
 * It is the same for the whole picture.
 */
export interface History {
  /** About the error that those compressions leave in a photograph's brightness, on the scale of `jpegUnit`. */
  readonly unit: number;
  /** From 0 for JPEG's hard blocks, to 1 for the smoothed ones of WebP, AVIF and video. */
  readonly smoothing: number;
  /** How many times the picture was enlarged after them. It is 1 if it was not. */
  readonly enlargement: number;
  /** Whether it came after the JPEG whose tables are known, and not before. */
  readonly isLater?: boolean;
}

export const NO_HISTORY: History = { unit: 0, smoothing: 0, enlargement: 1 };

/** The history after one more compression. Each counts by the variance of its error. */
export function withCompression(history: History, unit: number, smoothing: number): History {
  const whole = Math.hypot(history.unit, unit);
  const share = (unit / whole) ** 2;
  return {
    ...history,
    unit: whole,
    smoothing: (1 - share) * history.smoothing + share * smoothing,
  };
}

/** The history after resizing by a factor. Shrinking averages some of the error away. */
export function withResizing(history: History, factor: number): History {
  const enlargement = history.enlargement * factor;
  return { ...history, unit: history.unit * Math.min(1, enlargement), enlargement: Math.max(1, enlargement) };
}

/**
 * What came after a JPEG that was recovered, as it looks on that JPEG's own lattice: a resizing by a factor, and then a
 * compression that leaves `unit`.
 */
export function laterHistory(unit: number, factor: number): History {
  return { ...withResizing({ ...NO_HISTORY, unit }, 1 / factor), isLater: true };
}
