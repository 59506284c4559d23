/** Amounts, written the same way in the notebook, the terminal and the sidebar. */

const UNITS = ["B", "KiB", "MiB", "GiB", "TiB"];

/** A size such as `1.5 MiB`. */
export function formatBytes(bytes: number): string {
  let power = 0;
  while (bytes >= 1000 * 1024 ** power && power < UNITS.length - 1) power++;
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[power]}`;
}

/** A count and its noun, such as `1,200 rows`. */
export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A number in a table. A fraction is rounded to six decimals, or to six digits if it is below 1. */
export function formatNumber(value: number): string {
  if (Object.is(value, -0)) return "-0";
  if (Number.isInteger(value)) return String(value);
  const size = Math.abs(value);
  // A double holds 15 digits, so a large number has fewer than six true decimals.
  return String(
    Number(size < 1 ? value.toPrecision(6) : size < 1e9 ? value.toFixed(6) : value.toPrecision(15)),
  );
}
