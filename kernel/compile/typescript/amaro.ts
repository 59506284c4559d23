import { createRequire } from "node:module";
import { dirname } from "node:path";
import type * as Amaro from "amaro";
import { CompileError } from "../error";

const requireLibrary = createRequire(__filename);

/**
 * amaro is WebAssembly with a stack of its own, which stays unbalanced after a call that does not
 * return: one that overflows it, or that an interrupt ends. The next call then gets a new instance.
 */
class Compiler {
  #isSound = true;

  /** Throws `CompileError`. */
  transform(
    source: string,
    options: Parameters<typeof Amaro.transformSync>[1],
  ): { code: string; map?: string } {
    if (!this.#isSound) unload();
    const { transformSync } = requireLibrary("amaro") as typeof Amaro;
    this.#isSound = false;
    try {
      const output = transformSync(source, options);
      this.#isSound = true;
      return output;
    } catch (error) {
      const { code, message, startLine, startColumn } = error as AmaroError;
      if (startLine === undefined) {
        const why = `The code is nested too deeply, or is too large, for the TypeScript compiler (${message}).`;
        throw new CompileError(why, { line: 1, column: 0 });
      }
      this.#isSound = true;
      const fault = new CompileError(message, { line: startLine, column: startColumn });
      throw code === "UnsupportedSyntax" ? new UnsupportedSyntax(message, fault) : fault;
    }
  }
}

interface AmaroError {
  code: string;
  message: string;
  startLine?: number;
  startColumn: number;
}

/** TypeScript that cannot be stripped, such as an `enum`, and has to be transformed. */
export class UnsupportedSyntax extends CompileError {}

function unload(): void {
  const folder = dirname(requireLibrary.resolve("amaro"));
  for (const path of Object.keys(requireLibrary.cache))
    if (dirname(path) === folder) delete requireLibrary.cache[path];
}

/** The quick TypeScript compiler, for cells and files alike. It loads at its first use. */
export const amaro = new Compiler();
