import type { Client } from "./client";

/** Where the program has stopped. `stack` has `name:line` for each frame. */
export interface Stop {
  reason: string;
  text?: string;
  stack: string[];
  frames: any[];
}

/** A front end's debugger, which sends what JupyterLab sends. */
export class DebugClient {
  readonly #client: Client;
  #seen = 0;
  /** The id of the innermost frame at the last stop. */
  frameId = 0;

  constructor(client: Client) {
    this.#client = client;
  }

  async attach(): Promise<this> {
    await this.ask("initialize", { clientID: "tests" });
    await this.ask("attach");
    return this;
  }

  /** The body of the response. Throws its message if it failed. */
  async ask(command: string, args: object = {}): Promise<any> {
    const request = { type: "request", seq: 1, command, arguments: args };
    const response = await this.#client.request("control", "debug_request", request);
    if (!response.success) throw new Error(response.message);
    return response.body;
  }

  /** Replaces a cell's breakpoints. Returns them as the kernel has placed them. */
  async breakIn(code: string, ...points: (number | object)[]): Promise<any[]> {
    return this.breakInFile((await this.ask("dumpCell", { code })).sourcePath, ...points);
  }

  async breakInFile(path: string, ...points: (number | object)[]): Promise<any[]> {
    const breakpoints = points.map((line) => (typeof line === "number" ? { line } : line));
    return (await this.ask("setBreakpoints", { source: { path }, breakpoints })).breakpoints;
  }

  /** Waits for the next stop. With a request's id, returns nothing if that request ends first. */
  async stopped(request?: string): Promise<Stop | undefined> {
    const client = this.#client;
    const next = () =>
      client.published.filter(({ content }) => content.event === "stopped")[this.#seen];
    const hasEnded = () =>
      request && client.messagesOf(request).some((m) => m.content.execution_state === "idle");
    await client.until(() => next() ?? hasEnded(), "a stop");
    if (!next()) return undefined;
    const { reason, text } = next().content.body;
    this.#seen++;
    const { stackFrames: frames } = await this.ask("stackTrace", { threadId: 1 });
    this.frameId = frames[0].id;
    return { reason, text, frames, stack: frames.map((at: any) => `${at.name}:${at.line}`) };
  }

  /** Runs a cell to its end, sending `command` at every stop. Returns the innermost frame of each. */
  async trace(code: string, command: string): Promise<string> {
    const request = this.#client.execute(code);
    const stops: string[] = [];
    for (let stop; (stop = await this.stopped(request));) {
      stops.push(stop.stack[0]);
      await this.ask(command, { threadId: 1 });
    }
    return stops.join(" ");
  }

  async evaluate(expression: string, frameId = this.frameId): Promise<string> {
    return (await this.ask("evaluate", { expression, frameId, context: "repl" })).result;
  }

  /** The reference of a scope of the innermost frame, or of a row at this path in it. */
  async reference(scope: string, ...path: string[]): Promise<number> {
    let { scopes: rows } = await this.ask("scopes", { frameId: this.frameId });
    const open = (name: string) => {
      const names = rows.map((row: any) => row.name);
      expect(names).toContain(name);
      return rows[names.indexOf(name)].variablesReference;
    };
    let variablesReference = open(scope);
    for (const name of path) {
      rows = (await this.ask("variables", { variablesReference })).variables;
      variablesReference = open(name);
    }
    return variablesReference;
  }

  /** The rows under `reference(scope, ...path)`, as they are shown. */
  async variables(scope: string, ...path: string[]): Promise<Record<string, string>> {
    const variablesReference = await this.reference(scope, ...path);
    const { variables } = await this.ask("variables", { variablesReference });
    return Object.fromEntries(variables.map(({ name, value }: any) => [name, value]));
  }
}
