import { inspect, types } from "node:util";
import type { ErrorContent } from "../../channel/messages";
import { withoutAliases } from "../../compile";
import { shorten } from "../shorten";
import { formatPlaces, red } from "./format";
import { locate, parseQuotedPlace, parseStack, quote, userFrames, type Place } from "./frames";
import { withoutChecks } from "./hook-names";
import { latestCellFilename } from "./sources";

export { isKernelFile, trimStacks } from "./frames";
export { rebuiltSource } from "./rebuilt";
export { cellFilename, registerCell, registerFile, setSourceFinder, type Locator } from "./sources";

const MAX_MESSAGE = 10_000;
const MAX_RELATED = 10;

/** Describes whatever was thrown. Never throws. */
export function describeError(error: unknown): ErrorContent {
  try {
    return { ...summarize(error), traceback: trace(error, new Set()) };
  } catch {
    const evalue = "A value that cannot be shown was thrown.";
    return { ename: "Uncaught", evalue, traceback: [evalue] };
  }
}

/** What the checkpoint of a failure shows in place of a result. */
export function errorBundle({ ename, evalue }: ErrorContent): Record<string, string> {
  return { "text/plain": `${ename}: ${evalue}` };
}

function summarize(error: unknown): { ename: string; evalue: string } {
  if (!isError(error)) return { ename: "Uncaught", evalue: shorten(show(error), MAX_MESSAGE) };
  const message = read(error, "message") ?? "";
  return {
    ename: nameOf(error),
    evalue: shorten(
      typeof message === "string"
        ? withoutChecks(withoutAliases(message), () => placesOf(error)[0])
        : show(message),
      MAX_MESSAGE,
    ),
  };
}

function trace(error: unknown, seen: Set<unknown>, prefix = ""): string[] {
  const { ename, evalue } = summarize(error);
  if (!isError(error)) return [prefix ? prefix + evalue : `${red(ename)} ${evalue}`];
  const title = prefix + red(ename) + (evalue && `: ${evalue}`);
  if (seen.has(error) || seen.size > 3 * MAX_RELATED) return [title];
  seen.add(error);

  const lines = [title, ...formatPlaces(placesOf(error))];
  const members = membersOf(error);
  members.slice(0, MAX_RELATED).forEach((member, i) => {
    const nested = trace(member, seen, `[${i + 1} of ${members.length}] `);
    lines.push(...nested.map((line) => `  ${line}`));
  });
  if (members.length > MAX_RELATED) lines.push(`  … ${members.length - MAX_RELATED} more errors`);
  const cause = read(error, "cause");
  if (cause !== undefined) lines.push(...trace(cause, seen, "Caused by "));
  return lines;
}

/** The errors inside an `AggregateError`, or the `SuppressedError` of a failed `using`. */
function membersOf(error: object): unknown[] {
  const name = read(error, "name");
  if (name === "SuppressedError") return [read(error, "error"), read(error, "suppressed")];
  const errors = read(error, "errors");
  return Array.isArray(errors) && (name === "AggregateError" || errors.some(isError)) ? errors : [];
}

function placesOf(error: object): Place[] {
  const raw = read(error, "stack");
  const stack = typeof raw === "string" ? raw : "";
  // A message may quote another stack trace.
  const message = read(error, "message");
  const quoted = typeof message === "string" && message.includes("\n") ? message : "";
  const places = userFrames(parseStack(stack.replace(quoted, ""))).map(locate);
  if (!(error instanceof SyntaxError)) return places;

  const [line, column] = [read(error, "line"), read(error, "column")];
  const named = read(error, "filename");
  const file = typeof named === "string" ? named : places.length ? undefined : latestCellFilename();
  if (typeof line === "number" && typeof column === "number" && file !== undefined) {
    return [quote({ callee: "", file, position: { line, column } }), ...places];
  }
  const frame = parseQuotedPlace(stack);
  const [place] = userFrames(frame ? [frame] : []).map(locate);
  const repeated = places.some((p) => p.file === place?.file && p.text === place.text);
  return place?.text !== undefined && !repeated ? [place, ...places] : places;
}

function isError(value: unknown): value is object {
  return types.isNativeError(value) || (!types.isProxy(value) && value instanceof Error);
}

/** A subclass that sets no `name` goes by its class. */
function nameOf(error: object): string {
  const name = read(error, "name");
  if (typeof name === "string" && name && name !== "Error") return name;
  const type = read(error, "constructor");
  const className = typeof type === "function" ? read(type, "name") : undefined;
  return typeof className === "string" && className ? className : "Error";
}

function read(object: object, key: string): unknown {
  try {
    return Reflect.get(object, key);
  } catch {
    return undefined;
  }
}

function show(value: unknown): string {
  if (typeof value === "string") return value;
  return inspect(value, { customInspect: false, showProxy: true, maxStringLength: 1000 });
}
