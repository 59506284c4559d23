import type * as TypeScript from "typescript";
import { CompileError } from "../error";
import { HOOKS } from "../marks";
import { denoConfig, tsconfig } from "./project-config";

type Configured = Record<"jsx" | "jsxFactory" | "jsxFragmentFactory" | "jsxImportSource", string>;

/** A cheap test: code with no end of a tag has no JSX. */
export function mayHaveJsx(source: string): boolean {
  return /<\/\s*[\p{ID_Continue}$.:-]*\s*>|\/\s*>/u.test(source);
}

/** Whether TypeScript finds an element in the code, when it reads it as a `.tsx` file. */
export function hasJsx(ts: typeof TypeScript, source: string): boolean {
  const isElement = (node: TypeScript.Node): boolean | undefined =>
    ts.isJsxOpeningLikeElement(node) || ts.isJsxFragment(node) || ts.forEachChild(node, isElement);
  return Boolean(isElement(ts.createSourceFile("code.tsx", source, ts.ScriptTarget.Latest)));
}

/** Compiles code as a `.tsx` file in `folder`. Throws `CompileError`. */
export function transpileTsx(
  ts: typeof TypeScript,
  source: string,
  folder: string,
  options: TypeScript.CompilerOptions,
): TypeScript.TranspileOutput {
  const output = ts.transpileModule(source, {
    fileName: "code.tsx",
    reportDiagnostics: true,
    compilerOptions: {
      ...options,
      module: ts.ModuleKind.Preserve,
      moduleDetection: ts.ModuleDetectionKind.Force,
      ...jsxOptions(ts, source, folder),
    },
  });
  const fault = output.diagnostics?.find(({ file }) => file);
  if (!fault) return output;
  const { line, character } = fault.file!.getLineAndCharacterOfPosition(fault.start ?? 0);
  const message = ts.flattenDiagnosticMessageText(fault.messageText, " ");
  throw new CompileError(message, { line: line + 1, column: character });
}

/**
 * Chooses what JSX compiles to: the library that the nearest `deno.json` or `tsconfig.json` names,
 * else the React that the code imports, else the kernel's own HTML. A pragma overrides them all.
 */
function jsxOptions(
  ts: typeof TypeScript,
  source: string,
  folder: string,
): TypeScript.CompilerOptions {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource } = {
    ...tsconfig(folder)?.config.compilerOptions,
    ...denoConfig(folder)?.compilerOptions,
  } as Partial<Configured>;
  const classic = { jsx: ts.JsxEmit.React };
  if (jsxFactory) return { ...classic, jsxFactory, jsxFragmentFactory };
  if (jsxImportSource ?? jsx?.startsWith("react-jsx"))
    return { jsx: ts.JsxEmit.ReactJSX, jsxImportSource };
  if (/\bimport\s+(?:\*\s*as\s+)?React\b/.test(source)) return classic;
  return { ...classic, jsxFactory: `${HOOKS}.jsx`, jsxFragmentFactory: `${HOOKS}.Fragment` };
}
