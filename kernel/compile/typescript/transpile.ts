import type * as TypeScript from "typescript";
import { amaro, UnsupportedSyntax } from "./amaro";
import { decoratorOptions } from "./decorators";
import { CompileError, type Locate } from "../error";
import { type Parsed, parseScript } from "../parse";
import { locator } from "../sourcemap";

export interface JavaScript extends Parsed {
  locate: Locate;
}

const inPlace: Locate = (line, column) => ({ line, column });

/** Tries the cheapest tool first: none, amaro (200 ms to load), then TypeScript (far slower). */
export function toJavaScript(source: string): JavaScript {
  if (!mayHaveTypeArguments(source)) {
    const plain = attempt(source);
    if (plain) return { ...plain, locate: inPlace };
  }
  const { code, locate } = stripTypes(source);
  const merges = reopensNamespace(source);
  const stripped = merges ? undefined : attempt(code);
  if (stripped) return { ...stripped, locate };
  const last = merges || /@|\baccessor\b/.test(code) ? withTypeScript(source) : { code, locate };
  try {
    return { ...parseScript(last.code), locate: last.locate };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    throw new CompileError(error.message, last.locate(error.line, error.column) ?? error);
  }
}

/** amaro compiles each block of a namespace alone, so one cannot see what another exports. */
export function reopensNamespace(source: string): boolean {
  const blocks = source.matchAll(/\bnamespace\s+([\p{ID_Continue}$]+)[^\s{]*\s*\{/gu);
  const names = Array.from(blocks, ([, name]) => name);
  return new Set(names).size < names.length;
}

/** `f<T>(x)` is JavaScript too, where it means two comparisons. */
function mayHaveTypeArguments(source: string): boolean {
  const open = source.indexOf("<");
  return open >= 0 && /[^=]>\s*(?:[(`\n]|\/[/*])/.test(source.slice(open));
}

function attempt(code: string): Parsed | undefined {
  try {
    return parseScript(code);
  } catch (error) {
    if (error instanceof CompileError) return undefined;
    throw error;
  }
}

function stripTypes(source: string): { code: string; locate: Locate } {
  try {
    return { code: amaro.transform(source, { mode: "strip-only" }).code, locate: inPlace };
  } catch (error) {
    if (!(error instanceof UnsupportedSyntax)) throw error;
  }
  const { code, map } = amaro.transform(source, { mode: "transform", sourceMap: true });
  return { code, locate: locator(() => map ?? "") };
}

function withTypeScript(source: string): { code: string; locate: Locate } {
  const ts = require("typescript") as typeof TypeScript;
  const { outputText, sourceMapText } = ts.transpileModule(source, {
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      verbatimModuleSyntax: true,
      sourceMap: true,
      ...decoratorOptions(ts, source, process.cwd()),
    },
  });
  return {
    code: outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, ""),
    locate: locator(() => sourceMapText ?? ""),
  };
}
