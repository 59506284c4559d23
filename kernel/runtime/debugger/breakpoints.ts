import type { Debugger } from "node:inspector";
import { runInThisContext } from "node:vm";
import { messageOf } from "../../api/values";
import { type Breakpoint, type BreakpointSource, cellPath } from "../../channel/debug";
import { compileInFrame } from "../../compile/in-frame";
import { enterUninterruptible } from "../interrupts";
import { realPath } from "../modules/local/versions";
import { DEBUG_HOOKS, type Inspector } from "./inspector";
import { type ScriptOrigins, type Owner, ownerOf } from "./script-origins";
import { Script } from "./script";

/** The name under which a cell is compiled, but not run, to learn where it can stop. */
const UNRUN_CELL = "timemachine:unrun-cell";
const ALWAYS = `${DEBUG_HOOKS}.test()`;

/** Knows the scripts that hold the user's code, and keeps V8's breakpoints in them on the typed lines. */
export class Breakpoints {
  readonly #inspector: Inspector;
  readonly #origins: ScriptOrigins;
  readonly #scripts = new Map<string, Script>();
  readonly #owners = new Map<string, Owner>();
  /** The lines with code, of each cell that has had a breakpoint. */
  readonly #cellLines = new Map<string, number[]>();
  #unrunCell: Script | undefined;
  /** With the real path of each file, and the lines at which the breakpoints stop. */
  #sources: { path: string; breakpoints: (Breakpoint & { stopsAt?: number | null })[] }[] = [];
  #ids: string[] = [];
  /** The breakpoints of `breakEverywhere`. */
  #everywhere: string[] | undefined;
  /** The breakpoints of `catchReturnTo`. */
  #returns: string[] = [];

  constructor(inspector: Inspector, origins: ScriptOrigins) {
    this.#inspector = inspector;
    this.#origins = origins;
  }

  /** Undefined for a script of the kernel, of Node or of a package. */
  script(id: string): Script | undefined {
    return this.#scripts.get(id);
  }

  /** Whose code a script is. */
  ownerOf(id: string): Owner {
    return this.#owners.get(id) ?? "node";
  }

  /** Call it with each script before it runs. */
  add({ scriptId, url }: Debugger.ScriptParsedEventDataType): void {
    const script = new Script(this.#inspector, scriptId, url);
    if (url === UNRUN_CELL) this.#unrunCell = script;
    const owner = ownerOf(url);
    if (owner !== "node") this.#owners.set(scriptId, owner);
    // Another owner's script may be the watchdog's, in which `enterUninterruptible` would wait for ever.
    if (owner !== "user") return;
    enterUninterruptible(() => {
      this.#scripts.set(scriptId, script);
      this.#bind(script);
      if (this.#everywhere) this.#cover(script);
    });
  }

  /**
   * While this is on, any code of the user's stops. V8's own pause would stop at the next code of
   * Node's instead, which it cannot be told to skip.
   */
  breakEverywhere(on: boolean): void {
    this.#remove(this.#everywhere ?? []);
    this.#everywhere = on ? [] : undefined;
    if (on) for (const script of this.#scripts.values()) this.#cover(script);
  }

  /** Makes the function that starts here stop wherever it goes on, until the next call. */
  catchReturnTo(start?: Debugger.Location): void {
    this.#remove(this.#returns.splice(0));
    if (!start) return;
    const { locations } = this.#inspector.post<Debugger.GetPossibleBreakpointsReturnType>(
      "Debugger.getPossibleBreakpoints",
      { start, restrictToFunction: true },
    );
    this.#returns = locations.flatMap((location) => this.#place(location, ALWAYS));
  }

  /** Whether any of these breakpoints is one that the user has set. */
  includesAny(ids: string[] = []): boolean {
    return ids.some((id) => this.#ids.includes(id));
  }

  /** Replaces all breakpoints. Returns the line at which each stops, or null if no code follows it. */
  set(sources: BreakpointSource[]): (number | null)[][] {
    const everywhere = this.#everywhere !== undefined;
    this.breakEverywhere(false);
    this.#remove(this.#ids.splice(0));
    this.#origins.watchedCells = sources.flatMap(({ code }) => code ?? []).reverse();
    this.#sources = sources.map(({ path, code, breakpoints }) => {
      if (code === undefined) return { path: realPath(path), breakpoints };
      // A restored function is only a part of its cell, so the whole cell decides which line is next.
      const lines = this.#linesOf(code);
      const moved = (line: number) => (lines.length > 0 ? nextLine(lines, line) : undefined);
      return { path, breakpoints: breakpoints.map((at) => ({ ...at, stopsAt: moved(at.line) })) };
    });
    for (const script of this.#scripts.values()) this.#bind(script);
    this.breakEverywhere(everywhere);
    return this.#sources.map(({ breakpoints }) =>
      breakpoints.map(({ line, stopsAt }) => (stopsAt === undefined ? line : stopsAt)),
    );
  }

  #bind(script: Script): void {
    const origin = this.#sources.length > 0 ? this.#origins.find(script.url, true) : undefined;
    if (!origin) return;
    // A front end may send an open file as it sends a cell.
    const paths = [origin.path, cellPath(this.#origins.prefix, origin.text)];
    const wanted = this.#sources.flatMap((at) => (paths.includes(at.path) ? at.breakpoints : []));
    if (wanted.length === 0) return;
    const stops = script.stopsByLine(origin);
    const conditions = new Map<Debugger.Location, (string | undefined)[]>();
    for (const breakpoint of wanted) {
      if (stops.size > 0 && script.url.startsWith("file:")) {
        breakpoint.stopsAt = nextLine([...stops.keys()], breakpoint.line);
      }
      for (const location of stops.get(breakpoint.stopsAt ?? breakpoint.line) ?? []) {
        conditions.set(location, [...(conditions.get(location) ?? []), breakpoint.condition]);
      }
    }
    for (const [location, typed] of conditions) {
      const condition = typed.map((code) => conditionAt(script, location, code)).join("||");
      this.#ids.push(...this.#place(location, condition));
    }
  }

  #cover(script: Script): void {
    this.#everywhere!.push(...script.breakLocations().flatMap((at) => this.#place(at, ALWAYS)));
  }

  /** Returns the id of the new breakpoint, or nothing if one is there already. */
  #place(location: Debugger.Location, condition: string): string[] {
    try {
      const params = { location, condition };
      type Placed = Debugger.SetBreakpointReturnType;
      return [this.#inspector.post<Placed>("Debugger.setBreakpoint", params).breakpointId];
    } catch {
      return [];
    }
  }

  #remove(ids: string[]): void {
    for (const breakpointId of ids)
      this.#inspector.post("Debugger.removeBreakpoint", { breakpointId });
  }

  #linesOf(cell: string): number[] {
    if (!this.#cellLines.has(cell)) {
      const compiled = this.#origins.compile(cell);
      let lines: number[] = [];
      try {
        if (!compiled) return lines;
        // The script only makes the cell's function. V8 would not report one that it has cached.
        runInThisContext(`${compiled.script}//${performance.now()}`, UNRUN_CELL);
        lines = [
          ...this.#unrunCell!.stopsByLine(this.#origins.ofText("", cell, compiled.locate)).keys(),
        ];
      } catch {
        // It has a syntax error that only V8 finds.
      }
      this.#cellLines.set(cell, lines);
    }
    return this.#cellLines.get(cell)!;
  }
}

function nextLine(lines: number[], from: number): number | null {
  return lines.filter((line) => line >= from).sort((a, b) => a - b)[0] ?? null;
}

/** A condition that does not compile becomes one that throws, so that the user hears of it. */
function conditionAt(script: Script, location: Debugger.Location, code?: string): string {
  if (code === undefined) return ALWAYS;
  let test: string;
  try {
    test = compileInFrame(code, script.localsAt(location)).script;
  } catch (error) {
    test = `()=>{throw new SyntaxError(${JSON.stringify(messageOf(error))})}`;
  }
  return `${DEBUG_HOOKS}.test(${test})`;
}
