/** A chart of a sweep's result against one of its parameters, as SVG. */
import { escapeXml } from "../html";
import type { TrialRow } from "../jobs";
import { type Column, type Field, fit, formatField } from "./table";

const WIDTH = 560;
const HEIGHT = 230;
const AREA = { left: 64, right: 440, top: 12, bottom: 190 };
/** Of a sweep with more, an even sample is drawn. */
const MAX_DOTS = 1000;
const MAX_TICKS = 8;
const COLOURS = ["#4269d0", "#e08a00", "#e5484d", "#2a9d8f", "#a463f2", "#9c6b4e"];
/** A grey that can be read on a light page and on a dark one, for where no theme sets a colour. */
const INK = "var(--jp-ui-font-color2, #808080)";

/** The columns that a chart draws. */
export interface ChartAxes {
  x: Column;
  y: Column;
  /** A second parameter, shown as colour. */
  series?: Column;
}

interface Scale {
  /** From 0 to 1. */
  place(value: Field): number;
  ticks: Field[];
}

const distinct = (trials: readonly TrialRow[], column: Column): Field[] =>
  [...new Set(trials.map(column.valueOf))].filter((value) => value !== null);

/** The columns that can go on each axis: the parameters that vary, and the results that are numbers. */
export function chartChoices(
  columns: Column[],
  trials: readonly TrialRow[],
): Record<"x" | "y", Column[]> {
  const isNumeric = (column: Column): boolean =>
    trials.some((trial) => typeof column.valueOf(trial) === "number");
  return {
    x: columns.filter((column) => column.kind === "param" && distinct(trials, column).length > 1),
    y: columns.filter((column) => column.kind === "result" && isNumeric(column)),
  };
}

/** The axes with these keys, or else the first that fit. Undefined if there is nothing to draw. */
export function chooseAxes(
  columns: Column[],
  trials: readonly TrialRow[],
  keys: { x?: string; y?: string } = {},
): ChartAxes | undefined {
  const choices = chartChoices(columns, trials);
  const [x, y] = (["x", "y"] as const).map(
    (axis) => choices[axis].find(({ key }) => key === keys[axis]) ?? choices[axis].at(0),
  );
  const series = choices.x.find(
    (other) => other !== x && distinct(trials, other).length <= COLOURS.length,
  );
  return x && y && { x, y, series };
}

function thin<T>(items: T[], most: number): T[] {
  const step = Math.ceil(items.length / most);
  return items.filter((_, at) => at % step === 0);
}

function roundTicks(low: number, high: number): number[] {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = unit * ([1, 2, 5].find((times) => (high - low) / (unit * times) <= 6) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step) - first + 1, MAX_TICKS) || 0;
  return Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

/**
 * Text gets even steps. Positive numbers that span a factor of 100 get a logarithmic scale, unless
 * most are near the top.
 */
function scaleOf(values: Field[]): Scale {
  if (values.length === 1 || values.some((value) => typeof value !== "number")) {
    const place = (value: Field): number => (values.indexOf(value) + 0.5) / values.length;
    return { place, ticks: thin(values, MAX_TICKS) };
  }
  const sorted = (values as number[]).toSorted((a, b) => a - b);
  const [low, high, median] = [sorted[0], sorted.at(-1)!, sorted[(sorted.length - 1) >> 1]];
  const isLog = low > 0 && high / low >= 100 && median <= high / 5;
  const warp = isLog ? Math.log10 : (value: number): number => value;
  const place = (value: Field): number =>
    0.04 + (0.92 * (warp(value as number) - warp(low))) / (warp(high) - warp(low));
  if (!isLog) return { place, ticks: roundTicks(low, high) };
  const [first, last] = [Math.ceil(warp(low)), Math.floor(warp(high))];
  const powers = Array.from({ length: last - first + 1 }, (_, at) => Number(`1e${first + at}`));
  return { place, ticks: thin(powers, MAX_TICKS) };
}

function label(x: number, y: number, anchor: string, text: string, most = 12): string {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}">${escapeXml(fit(text, most))}</text>`;
}

/** The chart as SVG. Each dot has its trial's index as `data-trial`. All text in it is escaped. */
export function chartSvg(trials: readonly TrialRow[], { x, y, series }: ChartAxes): string {
  const { left, right, top, bottom } = AREA;
  const isDrawn = (trial: TrialRow): boolean =>
    typeof y.valueOf(trial) === "number" && x.valueOf(trial) !== null;
  const drawn = thin(trials.filter(isDrawn), MAX_DOTS);
  const [across, up] = [scaleOf(distinct(trials, x)), scaleOf(distinct(drawn, y))];
  const xOf = (value: Field): number => Math.round(left + across.place(value) * (right - left));
  const yOf = (value: Field): number => Math.round(bottom - up.place(value) * (bottom - top));
  const kinds = series ? distinct(trials, series) : [];
  const dot = (cx: number, cy: number, kind: number, rest: string): string =>
    `<circle cx="${cx}" cy="${cy}" r="4" fill="${COLOURS[Math.max(kind, 0)]}" fill-opacity="0.8"${rest}`;
  const title = fit(`${y.title} against ${x.title}`, 200);

  const parts = [
    ...up.ticks.map(
      (tick) =>
        `<path d="M${left} ${yOf(tick)}H${right}" stroke="gray" stroke-opacity="0.25"/>` +
        label(left - 6, yOf(tick) + 4, "end", formatField(tick)),
    ),
    `<path d="M${left} ${bottom}H${right}" stroke="gray"/>`,
    ...across.ticks.map((tick) => label(xOf(tick), bottom + 15, "middle", formatField(tick))),
    label((left + right) / 2, HEIGHT - 6, "middle", title, 60),
    ...(series ? [label(right + 16, top + 10, "start", series.title, 16)] : []),
    ...kinds.map(
      (kind, at) =>
        dot(right + 20, top + 26 + 18 * at, at, "/>") +
        label(right + 30, top + 30 + 18 * at, "start", formatField(kind), 14),
    ),
    ...drawn.map((trial) => {
      const facts = [x, series ?? [], y]
        .flat()
        .map((c) => `${c.title} ${formatField(c.valueOf(trial))}`);
      const index = Number(trial.index);
      const rest = ` data-trial="${index}"><title>#${index}: ${escapeXml(fit(facts.join(", "), 200))}</title></circle>`;
      const kind = series ? kinds.indexOf(series.valueOf(trial)) : 0;
      return dot(xOf(x.valueOf(trial)), yOf(y.valueOf(trial)), kind, rest);
    }),
  ];
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" ` +
    `role="img" aria-label="${escapeXml(title)}" font-family="sans-serif" ` +
    `font-size="11" style="fill: ${INK}; max-width: 100%">${parts.join("")}</svg>`
  );
}
