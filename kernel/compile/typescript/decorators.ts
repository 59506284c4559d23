import { dirname } from "node:path";
import type * as TypeScript from "typescript";

type Options = Pick<TypeScript.CompilerOptions, "experimentalDecorators" | "emitDecoratorMetadata">;

/**
 * Chooses between the standard decorators and TypeScript's older ones, which take other arguments.
 * It goes by the nearest `tsconfig.json`, and by the code: only the older ones can stand on a parameter.
 */
export function decoratorOptions(ts: typeof TypeScript, source: string, folder: string): Options {
  if (!source.includes("@")) return {};
  const { experimentalDecorators, emitDecoratorMetadata } = configuredOptions(ts, folder);
  if (experimentalDecorators) return { experimentalDecorators, emitDecoratorMetadata };
  const decoratesParameter = (node: TypeScript.Node): boolean | undefined =>
    (ts.isParameter(node) && node.modifiers?.some(ts.isDecorator)) ||
    ts.forEachChild(node, decoratesParameter);
  const file = ts.createSourceFile("code.ts", source, ts.ScriptTarget.Latest);
  return { experimentalDecorators: decoratesParameter(file) };
}

/** The compiler options of the nearest `tsconfig.json`. */
export function configuredOptions(
  ts: typeof TypeScript,
  folder: string,
): TypeScript.CompilerOptions {
  const path = ts.findConfigFile(folder, ts.sys.fileExists);
  if (!path) return {};
  const { config } = ts.readConfigFile(path, ts.sys.readFile);
  // Only the options matter, so the project's files are not listed.
  const host = { ...ts.sys, readDirectory: () => [] };
  return ts.parseJsonConfigFileContent(config, host, dirname(path)).options;
}
