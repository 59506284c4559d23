/** The `tsconfig.json` and `deno.json` around a notebook or a file. Their parsers load at first use. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type * as GetTsconfig from "get-tsconfig";
import type * as Jsonc from "jsonc-parser";

/** What the kernel reads of a `deno.json`. */
export interface DenoConfig {
  compilerOptions?: object;
  imports: Record<string, unknown>;
  /** The folder that the paths in `imports` start from. */
  folder: string;
}

/** The package get-tsconfig, which loads at the first call. */
export function getTsconfigLibrary(): typeof GetTsconfig {
  return require("get-tsconfig");
}

/** The nearest `tsconfig.json` in or above a folder, with what it extends. */
export function tsconfig(folder: string): GetTsconfig.TsConfigResult | undefined {
  const path = nearest(folder, "tsconfig.json");
  if (!path) return undefined;
  try {
    return { path, config: getTsconfigLibrary().parseTsconfig(path) };
  } catch {
    // It may extend a package that is not installed, and its own options still hold.
    try {
      return { path, config: read(path) as GetTsconfig.TsConfigJsonResolved };
    } catch {
      return undefined;
    }
  }
}

/** The nearest `deno.json` or `deno.jsonc` in or above a folder. Throws if it is malformed. */
export function denoConfig(start: string): DenoConfig | undefined {
  const path = nearest(start, "deno.json", "deno.jsonc");
  if (!path) return undefined;
  const folder = dirname(path);
  const { compilerOptions, imports, importMap } = read(path);
  if (imports || typeof importMap !== "string")
    return { compilerOptions, imports: imports ?? {}, folder };
  const map = resolve(folder, importMap);
  return { compilerOptions, imports: read(map).imports ?? {}, folder: dirname(map) };
}

function nearest(folder: string, ...names: string[]): string | undefined {
  const path = names.map((name) => join(folder, name)).find(existsSync);
  return path ?? (dirname(folder) === folder ? undefined : nearest(dirname(folder), ...names));
}

function read(path: string): Partial<DenoConfig> & { importMap?: unknown } {
  // The package's main file cannot be bundled.
  const { parse, printParseErrorCode } = require("jsonc-parser/lib/esm/main.js") as typeof Jsonc;
  const faults: Jsonc.ParseError[] = [];
  const text = readFileSync(path, "utf8").replace(/^\uFEFF/, "");
  const config = parse(text, faults, { allowTrailingComma: true, allowEmptyContent: true });
  if (faults.length === 0) return Object(config);
  const line = text.slice(0, faults[0].offset).split("\n").length;
  throw new Error(`Cannot read ${path}: ${printParseErrorCode(faults[0].error)} on line ${line}.`);
}
