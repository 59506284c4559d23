import { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { Locate } from "./error";

/** The locator of code whose every position is as it was typed. */
export const inPlace: Locate = (line, column) => ({ line, column });

/** The locator of a source map. Most cells never throw, so the map is made and decoded on first use. */
export function locator(makeMap: () => string): Locate {
  let map: TraceMap | undefined;
  return (line, column) => {
    if (line < 1 || column < 0) return undefined;
    map ??= new TraceMap(makeMap());
    let found = originalPositionFor(map, { line, column });
    if (found.line === null) {
      found = originalPositionFor(map, { line, column, bias: LEAST_UPPER_BOUND });
    }
    return found.line === null ? undefined : { line: found.line, column: found.column };
  };
}

/** The locator that applies `first`, and then `second`. */
export function chain(first: Locate, second: Locate): Locate {
  return (line, column) => {
    const middle = first(line, column);
    return middle && second(middle.line, middle.column);
  };
}
