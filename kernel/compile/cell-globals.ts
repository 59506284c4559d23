/** Cells have some globals that libraries must not see, and reach them through the hooks. */
import { added, addedCharacter, HOOKS } from "./marks";

/** The names of the globals that only cells have. */
export const CELL_GLOBALS: ReadonlySet<string> = new Set([
  "Deno",
  "$$",
  ..."async done html svg png jpeg mime mimer defaultMimer".split(" ").map((name) => `$$${name}$$`),
]);

/** Matches any code that may name one. */
export const MAY_NAME_CELL_GLOBAL = /\bDeno\b|\$\$/;

/** The object that holds them, with its dot. */
export const CELL_SCOPE = `${HOOKS}.cell.`;

/** Goes before such a name. The space keeps `a/Deno.pid` from starting a line comment. */
export const CELL_SCOPE_MARK = addedCharacter(" ") + added(CELL_SCOPE);
