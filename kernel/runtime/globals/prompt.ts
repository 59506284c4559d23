import { currentContext } from "../execution/causes";
import { call } from "../channel";
import { Interrupted } from "../interrupts";

/** The options of `prompt`. */
export interface PromptOptions {
  /** Hides what is typed. */
  password?: boolean;
  /** The answer if nothing is typed. */
  default?: string;
}

function ask(text: string, password: boolean): string {
  const answer = call("input", { cause: currentContext().id, prompt: text, password });
  if (answer === null) throw new Interrupted();
  return answer;
}

/**
 * Asks the front end for a line. As in a browser, a string in place of the options is the default
 * answer. As in Deno, options may follow it.
 */
export function prompt(
  message: unknown = "",
  options: PromptOptions | string = {},
  more: PromptOptions = {},
): string {
  const settings: PromptOptions =
    typeof options === "string" ? { default: options, ...more } : { ...options, ...more };
  return ask(String(message), Boolean(settings.password)) || (settings.default ?? "");
}

/** Asks the front end for yes or no. The default is no. */
export function confirm(message: unknown = "Confirm"): boolean {
  return /^y(es)?$/i.test(ask(`${String(message)} [y/N] `, false).trim());
}
