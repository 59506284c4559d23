import type { Debugger } from "node:inspector";
import type { Scope } from "eslint-scope";
import type { Locate, Position } from "../../compile";
import { boxedName } from "../../compile/functions/revive";
import { addedRanges } from "../../compile/marks";
import { analyzeScopes, parseScript } from "../../compile/parse";
import { rebuiltScript } from "../../snapshot";
import { LINE_BREAK } from "../errors/sources";
import type { Inspector } from "./inspector";

/** The typed text that a script was made from. */
export interface ScriptOrigin {
  /** What a front end knows it by: a file's path, or a `cellPath`. */
  path: string;
  name: string;
  text: string;
  locate: Locate;
}

/** V8 lists at most this many places for a breakpoint at a time. */
const PAGE = 1000;
/** The start of the function that a cell becomes, with the calls that the compiler puts first. */
const OPENING = /\((?:(?:async)?\(\)=>\{(?:"use strict";)?(?:__tm\.(?!link)\w+\([^()]*\);)*)?/y;
/** The assignment that the compiler makes of a top-level function, and moves ahead of the cell. */
const HOISTED = /[^\s=;(){}]+=(?:\{[^\s:]+:)?(?:async\s+)?function[\s*]*\/\*@tm=/y;
/** What the compiler puts, with no mark, before a cell's result and before a top-level class. */
const UNMARKED = /return\[\(|[^\s=;(){}]+=(?=class\b)/y;

/** A script that V8 runs, and the way from its positions to the typed ones. */
export class Script {
  readonly id: string;
  readonly url: string;
  readonly #inspector: Inspector;
  #text: { code: string; lineStarts: number[]; added: [number, number][] } | undefined;
  #locations: Debugger.BreakLocation[] | undefined;
  #scopes: Scope[] | undefined;

  constructor(inspector: Inspector, id: string, url: string) {
    this.#inspector = inspector;
    this.id = id;
    this.url = url;
  }

  /** The typed position of a place where V8 can stop. Undefined in code that the compiler added. */
  stopAt(location: Debugger.Location, { locate }: ScriptOrigin): Position | undefined {
    const { code, added, lineStarts } = this.#read();
    let at = this.#offsetOf(location);
    const isAtEdge =
      at < matchAt(OPENING, code, 0).length || location.lineNumber === lineStarts.length - 1;
    // A cell's script starts and ends with the function that the compiler wraps it in.
    if (isAtEdge && !this.url.startsWith("file:") && !rebuiltScript(this.url)) return undefined;
    if (matchAt(HOISTED, code, at)) return undefined;
    at += matchAt(UNMARKED, code, at).length;
    for (const [start, end] of added) {
      if (at < start || at >= end) continue;
      // Code that wraps a typed expression starts that expression's statement.
      if (!/^(?:\/\*@tm\{\*\/\(*)?$/.test(code.slice(start, at))) return undefined;
      at = end;
    }
    return locate(location.lineNumber + 1, at - lineStarts[location.lineNumber]);
  }

  /** Whether a `debugger` statement is here. */
  isDebuggerStatement(location: Debugger.Location): boolean {
    return matchAt(/debugger\b/y, this.#read().code, this.#offsetOf(location)) !== "";
  }

  /** Whether the function here is a generator that is not async. */
  isInGenerator(location: Debugger.Location): boolean {
    const fn = this.#scopesAround(this.#offsetOf(location)).at(-1)?.variableScope.block;
    return fn !== undefined && "generator" in fn && fn.generator === true && !fn.async;
  }

  /** Every place where V8 can stop. */
  breakLocations(): Debugger.BreakLocation[] {
    try {
      return (this.#locations ??= this.#listLocations());
    } catch {
      // V8 has collected the script, so it cannot run again.
      return [];
    }
  }

  /** For each typed line, the first place where each function on it can stop. */
  stopsByLine(origin: ScriptOrigin): Map<number, Debugger.Location[]> {
    const lines = new Map<number, Map<Scope | undefined, Debugger.Location>>();
    for (const location of this.breakLocations()) {
      const line = this.stopAt(location, origin)?.line;
      if (line === undefined) continue;
      if (!lines.has(line)) lines.set(line, new Map());
      // A function returns at its very end, and a statement may start at the start of a function.
      const at = this.#offsetOf(location) - (location.type === "return" ? 1 : 0);
      const owner = this.#scopesAround(at).at(-1)?.variableScope;
      if (!lines.get(line)!.has(owner)) lines.get(line)!.set(owner, location);
    }
    return new Map(Array.from(lines, ([line, stops]) => [line, [...stops.values()]]));
  }

  /** The variables that code here can name, but for the notebook's, each with the code that reaches it. */
  localsAt(location: Debugger.Location): Map<string, string> {
    const locals = new Map<string, string>();
    for (const { variables } of this.#scopesAround(this.#offsetOf(location))) {
      for (const { name } of variables) {
        const boxed = boxedName(name);
        locals.set(boxed ?? name, boxed ? `${name}.value` : name);
      }
    }
    return locals;
  }

  /** Outermost first. */
  #scopesAround(at: number): Scope[] {
    this.#scopes ??= this.#analyze();
    const around: Scope[] = [];
    const holds = ({ block }: Scope): boolean => block.range![0] < at && at < block.range![1];
    for (let scope = this.#scopes.at(0); scope; scope = scope.childScopes.find(holds)) {
      around.push(scope);
    }
    return around;
  }

  /** The top scope, or nothing if the script has syntax that only V8 knows. */
  #analyze(): Scope[] {
    try {
      const { program } = parseScript(this.#read().code, {
        allowReturnOutsideFunction: true,
        allowSuperOutsideMethod: true,
        checkPrivateFields: false,
      });
      return analyzeScopes(program).globalScope!.childScopes;
    } catch {
      return [];
    }
  }

  #listLocations(): Debugger.BreakLocation[] {
    const all: Debugger.BreakLocation[] = [];
    for (let start = { scriptId: this.id, lineNumber: 0, columnNumber: 0 }; ;) {
      const { locations } = this.#inspector.post<Debugger.GetPossibleBreakpointsReturnType>(
        "Debugger.getPossibleBreakpoints",
        { start },
      );
      all.push(...locations);
      if (locations.length < PAGE) return all;
      const { lineNumber, columnNumber = 0 } = locations.at(-1)!;
      start = { ...start, lineNumber, columnNumber: columnNumber + 1 };
    }
  }

  #offsetOf({ lineNumber, columnNumber = 0 }: Debugger.Location): number {
    return this.#read().lineStarts[lineNumber] + columnNumber;
  }

  #read() {
    if (this.#text) return this.#text;
    const { scriptSource: code } = this.#inspector.post<Debugger.GetScriptSourceReturnType>(
      "Debugger.getScriptSource",
      { scriptId: this.id },
    );
    const ends = Array.from(code.matchAll(LINE_BREAK), (match) => match.index + match[0].length);
    return (this.#text = { code, lineStarts: [0, ...ends], added: addedRanges(code) });
  }
}

function matchAt(sticky: RegExp, code: string, at: number): string {
  sticky.lastIndex = at;
  return sticky.exec(code)?.[0] ?? "";
}
