import type { AnyNode, Class, MethodDefinition } from "acorn";
import type { Header } from "../marks";
import { CALLED_UNNAMED } from "./names";
import { isFunction, keyName } from "./syntax";

/** Which parts of a cell may write to an object without telling the runtime. */
export class Verdicts {
  readonly #writers = new Set<AnyNode>();
  /** Those that write whatever is around them, so that a check inside them would be wasted. */
  readonly #hopeless = new Set<AnyNode>();
  readonly #code: string;

  constructor(code: string) {
    this.#code = code;
  }

  /** Marks all the code around a write. With `owner`, only the code inside it: it made the object. */
  blame(ancestors: AnyNode[], owner?: AnyNode): void {
    for (const node of ancestors.slice(owner ? ancestors.indexOf(owner) + 1 : 0)) {
      this.#writers.add(node);
      if (!owner) this.#hopeless.add(node);
    }
  }

  isHopeless(node: AnyNode): boolean {
    return this.#hopeless.has(node);
  }

  /** For the header of a function or class. */
  of(node: AnyNode): Pick<Header, "quiet" | "writers"> {
    if (!this.#writers.has(node)) return { quiet: true };
    const writers = isFunction(node) ? undefined : this.#writingMethods(node as Class);
    return writers ? { quiet: true, writers } : {};
  }

  /** The methods that write or name one that does. Undefined if some write needs no method to be named. */
  #writingMethods({ body, superClass }: Class): string[] | undefined {
    if (superClass && this.#writers.has(superClass)) return undefined;
    const names = new Set<string>();
    const rest = new Set(body.body);
    const writes = (member: AnyNode): boolean =>
      this.#writers.has(member) ||
      wordsIn(this.#code.slice(member.start, member.end)).some((word) => names.has(word));
    for (let member; (member = rest.values().find(writes));) {
      const name = member.type === "MethodDefinition" ? nameToCall(member) : undefined;
      // The constructors of `Map` and `Set` call these.
      if (name === undefined || (superClass && /^(set|add)$/.test(name))) return undefined;
      names.add(name);
      rest.delete(member);
    }
    return [...names];
  }
}

/** Every run of characters that could be a name. */
export function wordsIn(code: string): string[] {
  return code.match(/[\p{ID_Continue}$]+/gu) ?? [];
}

/** The word that code must hold to call this method. Undefined if it can run without. */
function nameToCall({ kind, key, computed }: MethodDefinition): string | undefined {
  const name = kind === "method" ? keyName(key, computed) : undefined;
  return name && /^[a-z_$][\w$]*$/i.test(name) && !CALLED_UNNAMED.test(name) ? name : undefined;
}
