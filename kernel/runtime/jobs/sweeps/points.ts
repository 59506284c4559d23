/** Turns the space of a sweep into its points. */
import { types } from "node:util";

const MAX_TRIALS = 100_000;

/** How many points to draw at random, and from which seed. */
export interface Sampling {
  samples?: number;
  seed?: number;
}

type Axis = [key: string, values: unknown[] | ((uniform: number) => unknown)];

function listOf(value: unknown): unknown[] | undefined {
  return Array.isArray(value) || types.isTypedArray(value) || types.isSet(value)
    ? [...value]
    : undefined;
}

function axesOf(space: unknown): Axis[] {
  if (Object.prototype.toString.call(space) !== "[object Object]") {
    throw new TypeError(
      "TM.sweep takes a list of points, or an object of lists as in { a: [1, 2] }.",
    );
  }
  return Object.entries(space as object).map(([key, given]): Axis => {
    const values = typeof given === "function" ? given : listOf(given);
    if (!values)
      throw new TypeError(`In TM.sweep, ${key} must be a list, as in { ${key}: [1, 2] }.`);
    if (Array.isArray(values) && values.length === 0)
      throw new RangeError(`In TM.sweep, the list of ${key} is empty.`);
    return [key, values];
  });
}

function checkCount(count: number): void {
  if (count === 0) throw new RangeError("TM.sweep was given no points.");
  if (count > MAX_TRIALS) {
    const [asked, most] = [count, MAX_TRIALS].map((n) => n.toLocaleString("en-US"));
    throw new RangeError(
      `This sweep has ${asked} points, and the limit is ${most}. The option samples draws fewer.`,
    );
  }
}

function sizeOf(axes: Axis[]): number {
  return axes.reduce(
    (size, [, values]) => size * (Array.isArray(values) ? values.length : Infinity),
    1,
  );
}

/** SplitMix32. Sweeps are compared across releases by their seeds, so the sequence must never change. */
function generator(seed: number): () => number {
  let state = seed ^ Math.floor(seed / 2 ** 32);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** Draws no point twice until every point has been drawn. */
function draw(axes: Axis[], samples: number, random: () => number): Record<string, unknown>[] {
  const size = sizeOf(axes);
  const drawn = new Set<string>();
  const points: Record<string, unknown>[] = [];
  while (points.length < samples) {
    const picks = axes.map(([, values]) =>
      Array.isArray(values) ? Math.floor(random() * values.length) : random(),
    );
    if (drawn.size === size) drawn.clear();
    if (drawn.has(picks.join())) continue;
    drawn.add(picks.join());
    const entries = axes.map(([key, values], at) => [
      key,
      Array.isArray(values) ? values[picks[at]] : values(picks[at]),
    ]);
    points.push(Object.fromEntries(entries));
  }
  return points;
}

function grid(axes: Axis[]): Record<string, unknown>[] {
  const sampled = axes.find(([, values]) => !Array.isArray(values));
  if (sampled)
    throw new TypeError(
      `In TM.sweep, ${sampled[0]} is a function, which needs the option samples.`,
    );
  checkCount(axes.length === 0 ? 0 : sizeOf(axes));
  return axes.reduce<Record<string, unknown>[]>(
    (points, [key, values]) =>
      points.flatMap((point) => (values as unknown[]).map((value) => ({ ...point, [key]: value }))),
    [{}],
  );
}

/** Throws, with the cause, unless the space has from 1 to `MAX_TRIALS` points. */
export function pointsOf(space: unknown, { samples, seed }: Sampling): unknown[] {
  const list = listOf(space);
  if (samples === undefined) {
    if (seed !== undefined) throw new TypeError("In TM.sweep, seed needs the option samples.");
    if (list) checkCount(list.length);
    return list ?? grid(axesOf(space));
  }
  const axes: Axis[] = list ? [["point", list]] : axesOf(space);
  checkCount((list ?? axes).length === 0 ? 0 : samples);
  const points = draw(axes, samples, generator(seed ?? Math.floor(Math.random() * 2 ** 32)));
  return list ? points.map(({ point }) => point) : points;
}
