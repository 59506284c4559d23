import { HOOKS } from "../../compile";
import type { Place } from "./frames";

const CHECK = new RegExp(`${HOOKS}\\.(?:own|read)\\(\\.\\.\\.\\)(\\??\\.[\\w$]+)?`, "g");
const RECEIVER = /[\p{ID_Continue}$]+(?:\??\.#?[\p{ID_Continue}$]+|\[[^[\]]*\]|\([^()]*\))*$/u;

/**
 * V8 quotes code in some messages, and would quote the check that the compiler put around an object.
 * This puts back what was typed there. `where` gives the place of the error.
 */
export function withoutChecks(message: string, where: () => Place | undefined): string {
  return message.replace(CHECK, (_, member: string = "") => {
    const { text = "", position } = where() ?? {};
    const end = member ? text.lastIndexOf(member, position?.column) : -1;
    const typed = end > 0 ? RECEIVER.exec(text.slice(Math.max(end - 200, 0), end))?.[0] : undefined;
    return (typed ?? "(intermediate value)") + member;
  });
}
