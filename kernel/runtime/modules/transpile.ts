import { createRequire } from "node:module";
import { dirname } from "node:path";
import { compileFunction } from "node:vm";
import { parse } from "acorn";
import type { CompileError } from "../../compile/error";
import { amaro } from "../../compile/typescript/amaro";
import { decoratorOptions } from "../../compile/typescript/decorators";
import { transpileTsx } from "../../compile/typescript/jsx";
import { locator } from "../../compile/sourcemap";
import { reopensNamespace } from "../../compile/typescript/transpile";
import type { Locator } from "../errors";
import { readText } from "./read-text";
import { PARAMETERS } from "./local/commonjs";

/** A file as JavaScript, and the way back to its typed positions. */
export interface Transpiled {
  code: string;
  locator: Locator;
}

const TSX = /\.[jt]sx$/i;
const requireLibrary = createRequire(__filename);

/** Decorators, accessors and `import x = require()`, which the quick compiler leaves as they are. */
const NEEDS_TYPESCRIPT =
  /(?:^|[({};,])\s*(?:export\s+)?@(?!link)\w|\baccessor\s+[#\w]|^import\s+\w+\s*=|^export\s*=/m;

/** Compiles a TypeScript or JSX file. Throws a `SyntaxError` with the `filename`, `line` and `column` of the fault. */
export function transpile(source: string, path: string): Transpiled {
  try {
    if (TSX.test(path)) return withTypeScript(source, path);
    const quick = withAmaro(source, path);
    return /\.cts$/i.test(path) || NEEDS_TYPESCRIPT.test(source) || reopensNamespace(source)
      ? withTypeScript(source, path)
      : quick;
  } catch (error) {
    const { message, line, column } = error as CompileError;
    throw Object.assign(new SyntaxError(message), { filename: path, line, column });
  }
}

/** Whether code can run as CommonJS: it has no `import`, `export` or a top-level `await`. */
export function parsesAsCommonJs(code: string): boolean {
  try {
    compileFunction(code, PARAMETERS);
    return true;
  } catch {
    return false;
  }
}

/** Node does not say where an ES module's syntax error is, so this looks for it in `paths`. */
export function placeSyntaxError(error: unknown, paths: string[]): void {
  if (!(error instanceof SyntaxError) || "line" in error) return;
  for (const filename of paths.filter((path) => /\.m?js$/i.test(path))) {
    try {
      const code = readText(filename);
      if (!parsesAsCommonJs(code)) parse(code, { ecmaVersion: "latest", sourceType: "module" });
    } catch (fault) {
      Object.assign(error, { filename }, (fault as { loc?: object }).loc);
      return;
    }
  }
}

function withAmaro(source: string, path: string): Transpiled {
  const { code, map } = amaro.transform(source, {
    mode: "transform",
    filename: path,
    sourceMap: true,
    transform: { verbatimModuleSyntax: false, importNotUsedAsValues: "remove" },
  });
  return { code, locator: locatorOf(map!) };
}

function withTypeScript(source: string, path: string): Transpiled {
  const ts = requireLibrary("typescript") as typeof import("typescript");
  const commonJs = /\.cts$/i.test(path) || /^export\s*=/m.test(source);
  const fileName = commonJs ? "module.cts" : "module.mts";
  const compilerOptions = {
    target: ts.ScriptTarget.ES2024,
    module: ts.ModuleKind.NodeNext,
    sourceMap: true,
    ...decoratorOptions(ts, source, dirname(path)),
  };
  const { outputText, sourceMapText } = TSX.test(path)
    ? transpileTsx(ts, source, dirname(path), compilerOptions)
    : ts.transpileModule(source, { fileName, compilerOptions });
  const code = outputText.replace(/\/\/# sourceMappingURL=\S*\s*$/, "");
  return { code, locator: locatorOf(sourceMapText!) };
}

function locatorOf(map: string): Locator {
  return { locate: locator(() => map) };
}
