import type * as TypeScript from "typescript";
import { amaro, UnsupportedSyntax } from "./amaro";
import { decoratorOptions } from "./decorators";
import { hasJsx, mayHaveJsx, transpileTsx } from "./jsx";
import { CompileError, type Locate } from "../error";
import { type Parsed, parseScript } from "../parse";
import { inPlace, locator } from "../sourcemap";

/** A cell without its types, and the way back to its typed positions. */
export interface JavaScript extends Parsed {
  locate: Locate;
}

interface Stripped {
  code: string;
  locate: Locate;
  /** TypeScript itself made it, so there is no better tool to try. */
  isFinal?: boolean;
}

/**
 * Takes the types out of a cell. It tries the cheapest tool first: none, amaro (200 ms to load),
 * then TypeScript (far slower).
 */
export function toJavaScript(source: string): JavaScript {
  if (!mayHaveTypeArguments(source)) {
    const plain = attempt(source);
    if (plain) return { ...plain, locate: inPlace };
  }
  const { code, locate, isFinal } = stripTypes(source);
  const merges = !isFinal && reopensNamespace(source);
  const stripped = merges ? undefined : attempt(code);
  if (stripped) return { ...stripped, locate };
  const needsMore = merges || (!isFinal && /@|\baccessor\b/.test(code));
  const last = needsMore ? withTypeScript(source) : { code, locate };
  try {
    return { ...parseScript(last.code), locate: last.locate };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    throw new CompileError(error.message, last.locate(error.line, error.column) ?? error);
  }
}

/** Whether a namespace has two blocks. amaro compiles each alone, so one cannot see the other's exports. */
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

/** Code that is valid with JSX is taken so. In any other code, `<T>value` is a cast. */
function stripTypes(source: string): Stripped {
  let jsxFault: unknown;
  try {
    return { code: amaro.transform(source, { mode: "strip-only" }).code, locate: inPlace };
  } catch (error) {
    const mayBeJsx = !(error instanceof UnsupportedSyntax) || /angle/.test(error.message);
    try {
      if (mayBeJsx && mayHaveJsx(source) && hasJsx(require("typescript"), source))
        return { ...withTypeScript(source, true), isFinal: true };
    } catch (fault) {
      jsxFault = fault;
    }
    if (!(error instanceof UnsupportedSyntax)) throw jsxFault ?? error;
  }
  const { code, map } = amaro.transform(source, { mode: "transform", sourceMap: true });
  return { code, locate: locator(() => map ?? "") };
}

function withTypeScript(source: string, isTsx = false): Stripped {
  const ts = require("typescript") as typeof TypeScript;
  const compilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    verbatimModuleSyntax: true,
    sourceMap: true,
    ...decoratorOptions(ts, source, process.cwd()),
  };
  const { outputText, sourceMapText } = isTsx
    ? transpileTsx(ts, source, process.cwd(), compilerOptions)
    : ts.transpileModule(source, { compilerOptions });
  return {
    code: outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, ""),
    locate: locator(() => sourceMapText ?? ""),
  };
}
