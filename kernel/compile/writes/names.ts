/**
 * The names through which code can reach a built-in function that writes. A function under any other
 * name is either a built-in that only reads, or the user's, which has a verdict of its own.
 * `names.test.ts` holds every built-in of this Node against these lists.
 */
import { CELL_GLOBALS } from "../cell-globals";
import { HOOKS } from "../marks";

/** Globals that can write to any object, or that lead to something which can. */
export const WRITING_GLOBALS: ReadonlySet<string> = new Set([
  ..."Reflect Proxy TM structuredClone eval Function globalThis global".split(" "),
  ...CELL_GLOBALS,
  HOOKS,
]);

const WRITES_ANYTHING = new RegExp(
  `^(${`assign defineProperty defineProperties freeze seal preventExtensions setPrototypeOf
  getOwnPropertyDescriptors? call apply bind constructor valueOf __(define|lookup)[GS]etter__
  captureStackTrace compile resize grow transfer transferToFixedLength copy swap(16|32|64)
  write(U?[iI]nt|Big|Float|Double)\\w* write (ascii|base64|base64url|latin1|hex|ucs2|utf8)Write
  encodeInto parse Console`.replace(/\s+/g, "|")})$`,
);

const WRITES_RECEIVER =
  /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|add|delete|clear|append|set|set[A-Z]\w*|getOrInsert\w*)$/;

/** What a built-in function with this name can write to. */
export function reachOf(name: string): "nothing" | "receiver" | "anything" {
  if (WRITES_ANYTHING.test(name)) return "anything";
  return WRITES_RECEIVER.test(name) ? "receiver" : "nothing";
}

/** Constructors and methods that cost far more than a check of what they return. */
export const COSTLY =
  /^(Map|Set|Date|\w*Array|get|map|filter|slice|concat|flat|flatMap|from|fromEntries|create|fill|split|sort|keys|values|entries|toSorted)$/;

/** Methods that JavaScript or the kernel's display may call on an object without any cell naming them. */
export const CALLED_UNNAMED =
  /^(_?to[A-Z]\w*|valueOf|then|resolve|next|return|throw|exec|join|get\w*|has|keys|values|entries|at|numRows|column\w*|indices|is(Filtered|Ordered))$/;
