/**
 * What the kernel process and the notebook's runtime say to each other about debugging. The kernel
 * holds what the user has set, since it outlives a runtime. The runtime holds the paused program.
 * Results have the shapes of the Debug Adapter Protocol, and lines count from 1.
 */

/** A breakpoint on a typed line. The condition is TypeScript. */
export interface Breakpoint {
  line: number;
  condition?: string;
}

/** A cell or a file, with its breakpoints. */
export interface BreakpointSource {
  path: string;
  /** The text of a cell. A file has none. */
  code?: string;
  breakpoints: Breakpoint[];
}

/** All that the user has set. */
export interface DebugConfiguration {
  /** What each cell's path starts with. */
  prefix: string;
  /** The one that was set last comes last. */
  sources: BreakpointSource[];
  exceptions: "none" | "uncaught" | "all";
}

/** How far the program goes before it stops again. */
export type Step = "next" | "stepIn" | "stepOut";

/** A row of the variables panel. */
export interface DebugVariable {
  name: string;
  value: string;
  type?: string;
  evaluateName?: string;
  /** For asking for its children, or 0 if it has none. */
  variablesReference: number;
}

/** A row of the call stack. */
export interface DebugFrame {
  id: number;
  name: string;
  source: { name: string; path: string };
  line: number;
  column: number;
}

/** What the kernel asks of the runtime's debugger. */
export interface DebugCommands {
  /** Returns, for each breakpoint of each source, the line where it stops, or null if no code follows. */
  configure(configuration: DebugConfiguration): (number | null)[][];
  disconnect(params: null): void;
  pause(params: null): void;
  resume(step: Step | null): void;
  stackTrace(params: null): DebugFrame[];
  scopes(frame: number): { name: string; variablesReference: number; expensive: boolean }[];
  variables(params: { reference: number; start?: number; count?: number }): DebugVariable[];
  /** The notebook's variables. */
  globals(params: null): DebugVariable[];
  evaluate(params: { code: string; frame?: number }): DebugVariable;
  setVariable(params: { reference: number; name: string; code: string }): DebugVariable;
  copyToGlobals(params: { from: string; to: string; frame: number }): DebugVariable;
  /** The text behind a path that a frame has named. */
  source(path: string): string;
}

/** One of `DebugCommands`, as it is sent. */
export interface DebugRequest {
  command: keyof DebugCommands;
  params: unknown;
}

/** Why the program has stopped. */
export interface Stopped {
  reason: "breakpoint" | "step" | "pause" | "exception";
  /** The exception, on one line. */
  text?: string;
}

/** How a front end works out a cell's path for itself: a prefix, this hash of its code, and this suffix. */
export const CELL_PATHS = { hashMethod: "Murmur2", hashSeed: 0xc70f6907, tmpFileSuffix: ".ts" };

/** The path by which a front end knows the cell with this code. No file is there. */
export function cellPath(prefix: string, code: string): string {
  return prefix + murmur2(Buffer.from(code), CELL_PATHS.hashSeed) + CELL_PATHS.tmpFileSuffix;
}

function murmur2(bytes: Buffer, seed: number): number {
  const mix = (value: number): number => Math.imul(value, 0x5bd1e995);
  const tail = bytes.length % 4;
  let hash = seed ^ bytes.length;
  for (let at = 0; at < bytes.length - tail; at += 4) {
    const word = mix(bytes.readInt32LE(at));
    hash = mix(hash) ^ mix(word ^ (word >>> 24));
  }
  if (tail > 0) hash = mix(hash ^ bytes.readUIntLE(bytes.length - tail, tail));
  hash = mix(hash ^ (hash >>> 13));
  return (hash ^ (hash >>> 15)) >>> 0;
}
