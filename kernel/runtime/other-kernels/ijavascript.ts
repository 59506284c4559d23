/** IJavascript's `$$`, and its variables such as `$$html$$` that act when they are assigned. */
import type { Display } from "../display";
import { currentContext } from "../execution/causes";
import { reportUncaught } from "../execution/uncaught";
import { prompt, type PromptOptions } from "../globals/prompt";
import { methodsByType, updatable } from "./tslab";

type Result = { value: unknown };
type InputOptions = PromptOptions & { prompt?: string };

function refuseMimer(name: string): void {
  if (!/mimer/i.test(name)) return;
  throw new Error(`${name} is not here. Use Jupyter.registerMime(type, render) to add a form.`);
}

export class IJavascript {
  readonly $$;
  /** By request: the cells that called `$$.async()`, and have not answered yet. */
  readonly #waiting = new Map<number, PromiseWithResolvers<Result>>();

  constructor({ display, helpers }: Display) {
    const waiting = () => this.#waiting.get(currentContext().id);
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
        const { id } = currentContext();
        if (!on) this.#waiting.delete(id);
        else if (!waiting()) this.#waiting.set(id, Promise.withResolvers());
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

  /** The running cell's result: its own, or after `$$.async()` the one that it goes on to send. */
  resultOf(own: Result): Result | Promise<Result> {
    const { id } = currentContext();
    return this.#waiting.get(id)?.promise.finally(() => this.#waiting.delete(id)) ?? own;
  }
}
