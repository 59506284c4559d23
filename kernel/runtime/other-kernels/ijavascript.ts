/** IJavascript's `$$`, and its variables such as `$$html$$` that act when they are assigned. */
import type { Display } from "../display";
import { reportUncaught } from "../execution/uncaught";
import { prompt, type PromptOptions } from "../globals/prompt";
import { methodsByType, updatable } from "./tslab";

type Result = { value: unknown };
/** `waiting` is there once the cell has called `$$.async()`. */
type Running = { waiting?: PromiseWithResolvers<Result> };
type InputOptions = PromptOptions & { prompt?: string };

function refuseMimer(name: string): void {
  if (!/mimer/i.test(name)) return;
  throw new Error(`${name} is not here. Use Jupyter.registerMime(type, render) to add a form.`);
}

/** Holds `$$`, and lets a cell that has called `$$.async()` send its result later. */
export class IJavascript {
  readonly $$;
  #running: Running | undefined;

  constructor({ display, helpers }: Display) {
    const waiting = () => this.#running?.waiting;
    const show = (bundle: object, keepAlive?: unknown): void => {
      void display(bundle, { raw: true });
      if (!keepAlive) waiting()?.resolve({ value: undefined });
    };
    const sendResult = (value?: unknown, keepAlive?: boolean): void => {
      const cell = keepAlive ? undefined : waiting();
      if (cell) cell.resolve({ value });
      else if (value !== undefined) void display(value);
    };
    this.$$ = {
      ...methodsByType(show),
      mime: show,
      get config(): never {
        throw new Error("$$.config is not here. Use await, or Jupyter.registerMime for displays.");
      },
      sendResult,
      done: sendResult,
      sendError: (error: unknown) => (waiting()?.reject ?? reportUncaught)(error),
      async: (on = true) => {
        if (this.#running)
          this.#running.waiting = on ? (waiting() ?? Promise.withResolvers()) : undefined;
        return on;
      },
      display: (id: string = process.getBuiltinModule("node:crypto").randomUUID()) => ({
        ...updatable(display, String(id)),
        close: () => undefined,
      }),
      clear: (options?: { wait?: boolean }) => helpers.clearOutput(options?.wait),
      input(options: InputOptions = {}, then?: (error: null, answer: string) => void) {
        const answer = prompt(options.prompt, options);
        return then ? then(null, answer) : Promise.resolve(answer);
      },
    };
  }

  /** What reading `$$name$$` gives. */
  read(name: string): unknown {
    refuseMimer(name);
    return name === "$$done$$" ? this.$$.done : undefined;
  }

  /** What assigning to it does. Content leaves the cell waiting for `$$done$$()`. */
  assign(name: string, value: unknown): void {
    refuseMimer(name);
    Reflect.get(this.$$, name.slice(2, -2))(value, true);
  }

  /** Runs a cell. Its result is its own, or after `$$.async()` the one that it goes on to send. */
  async around(run: () => Promise<Result>): Promise<Result> {
    const cell: Running = (this.#running = {});
    try {
      const own = await run();
      return cell.waiting ? await cell.waiting.promise : own;
    } finally {
      if (this.#running === cell) this.#running = undefined;
    }
  }
}
