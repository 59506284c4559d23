import { isAbsolute, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { Position } from "../../compile";
import { findSource, LINE_BREAK } from "./sources";

/** One line of a stack trace. */
export interface Frame {
  /** The function, or "" at the top level. */
  callee: string;
  file: string;
  /** Missing for a built-in function. */
  position?: Position;
}

/** A frame with its typed position, and the name that the user knows its file by. */
export interface Place extends Frame {
  /** The typed line. Only cells and local files have one. */
  text?: string;
}

const FRAME = /^\s+at (?:async )?(?:(.+?) \((.*)\)|(.*))$/;
/** What V8 calls a function with no name when a timer runs it. */
const CALLBACK = /^(?:Timeout|Immediate)\.(?:_on\w+|<anonymous>)(?: \[as \w+\])?$/;
const LOCATION = /^(.*):(\d+):(\d+)$/;
const PACKAGES = `${sep}node_modules${sep}`;

/** The frames at the end of a V8 stack trace, innermost first. */
export function parseStack(stack: string): Frame[] {
  return stack.split("\n").flatMap((line) => {
    const [, callee = "", inner, bare] = FRAME.exec(line) ?? [];
    const where = inner ?? bare;
    if (where === undefined) return [];
    const [, file, row, column] = LOCATION.exec(where) ?? [];
    if (file === undefined) return where === "<anonymous>" ? [{ callee, file: "" }] : [];
    return [{ callee, file, position: { line: Number(row), column: Number(column) - 1 } }];
  });
}

/** The place that Node quotes above the stack of a syntax error. */
export function parseQuotedPlace(stack: string): Frame | undefined {
  const [, file, line, indent] = /^(.+):(\d+)\n.*\n([ \t]*)\^/.exec(stack) ?? [];
  if (file === undefined) return undefined;
  return { callee: "", file, position: { line: Number(line), column: indent.length } };
}

/** Drops the frames of Node and of the kernel, and the built-in functions that they called. */
export function userFrames(frames: Frame[]): Frame[] {
  const kept: Frame[] = [];
  let callerKept = false;
  for (const frame of frames.toReversed()) {
    callerKept = frame.position ? !isInternal(frame.file) : callerKept;
    if (callerKept) kept.push(frame);
  }
  kept.reverse();
  // A built-in that threw says what failed. One in the middle, such as `Array.map`, says nothing.
  return kept.filter((frame) => frame.position || frame === frames[0]);
}

/** Maps a frame of the code that ran to the code that was typed. */
export function locate(frame: Frame): Place {
  const locator = findSource(frame.file)?.locator;
  if (!frame.position || !locator) return quote(frame);
  const position = locator.locate(frame.position.line, frame.position.column);
  return quote({ ...frame, position });
}

/** Adds the text of the line to a frame whose position is already the typed one. */
export function quote(frame: Frame): Place {
  const source = findSource(frame.file);
  return {
    callee: frame.callee
      .replace(CALLBACK, "")
      .replace(/^(?:Object\.|Module\.|globalThis\.|global\.)?(?:<anonymous>$)?/, ""),
    file: source?.name ?? shortPath(frame.file),
    position: frame.position,
    text: frame.position && source?.text.split(LINE_BREAK)[frame.position.line - 1],
  };
}

/** Takes the kernel out of each error's own `stack`, so that printing a caught error shows none of it. */
export function trimStacks(): void {
  const format = Error.prepareStackTrace;
  Error.prepareStackTrace = (error, sites) => {
    const files = sites.map((site) => site.getFileName() ?? "node:");
    const last = files.findLastIndex((file) => !isInternal(file));
    if (last < 0 || !files.some(isKernelFile)) return format(error, sites);
    // A frame of Node's stays or goes with the nearest caller that is not Node's.
    const callerOf = (at: number): string | undefined =>
      files.slice(at, last + 1).find((file) => isKernelFile(file) || !isInternal(file));
    return format(
      error,
      sites.filter((_, at) => !isInternal(callerOf(at) ?? "node:")),
    );
  };
}

function isInternal(file: string): boolean {
  return /^(?:node:|timemachine:|wasm:|evalmachine\.)/.test(file) || isKernelFile(toPath(file));
}

/** Whether a path is one of the kernel's bundles, or a library or a virtual module beside them. */
export function isKernelFile(path: string): boolean {
  return path.startsWith(__dirname + sep);
}

function toPath(file: string): string {
  try {
    return file.startsWith("file:") ? fileURLToPath(file) : file;
  } catch {
    return file;
  }
}

function shortPath(file: string): string {
  const path = toPath(file);
  if (!isAbsolute(path)) return path;
  if (path.includes(PACKAGES)) return path.slice(path.lastIndexOf(PACKAGES) + 1);
  const near = relative(process.cwd(), path);
  return near.length < path.length ? near : path;
}
