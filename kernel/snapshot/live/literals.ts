/** The quick way to make and rewrite ordinary objects, of which a table has millions. */
import { runInThisContext } from "node:vm";
import type { Shape } from "../format/shape";

interface Values {
  value(): unknown;
}

export interface Literal {
  make(values: Values, proto?: unknown): object;
  /** For an object that has just these keys already. */
  assign(object: unknown, values: Values): void;
}

/** Compiling a literal costs about as much as making this many objects the general way. */
const WORTH_COMPILING = 32;

const uses = new WeakMap<Shape, number | Literal>();

export function isPlainShape(shape: Shape): boolean {
  return (
    shape.kind === "object" &&
    shape.keys !== undefined &&
    !shape.attributes &&
    !shape.closed &&
    !shape.vaults
  );
}

/** A literal gives objects the layout that the user's own code would have, with their fields inside. */
export function literalFor(shape: Shape): Literal | undefined {
  const known = uses.get(shape) ?? 0;
  if (typeof known !== "number") return known;
  if (!isPlainShape(shape)) return undefined;
  uses.set(shape, known < WORTH_COMPILING ? known + 1 : compile(shape));
  return undefined;
}

function compile({ keys, proto }: Shape): Literal {
  const quoted = keys!.map((key) => JSON.stringify(key));
  const fields = quoted.map((key) => `${key === '"__proto__"' ? `[${key}]` : key}:v.value()`);
  const make = `(v,p)=>({${proto ? "__proto__:p," : ""}${fields.join()}})`;
  const assign = `(o,v)=>{${quoted.map((key) => `o[${key}]=v.value()`).join(";")}}`;
  return runInThisContext(`({make:${make},assign:${assign}})`) as Literal;
}
