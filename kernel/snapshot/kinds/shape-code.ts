/** Code made for one shape: the quick way to read, make and rewrite ordinary objects, of which a table has millions. */
import { runInThisContext } from "node:vm";
import type { Shape } from "../format/shape";
import { Tag } from "../format/bytes/tags";
import { MOST_PUT, putNumber, putShort, SHORT, type Writer } from "../format/bytes/writer";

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

/** Writes the values of an object that has these keys, and hands any but the commonest to `rest`. */
export type FieldWriter = (
  object: object,
  out: Writer,
  rest: { value(value: unknown): void },
) => void;

export interface FieldCode {
  /** What `for … in` lists, which V8 has ready unless the object has indices. */
  count(object: object): number;
  write: FieldWriter;
  /** Writes each object in turn, passing over gaps. Returns false at the first that is not like the exemplar. */
  writeAll(
    objects: unknown[],
    exemplar: object,
    count: number,
    out: Writer,
    rest: Parameters<FieldWriter>[2],
  ): boolean;
}

const fieldCode = new WeakMap<Shape, FieldCode>();

/** In code of its own, each load sees one hidden class, and a number is never boxed. */
export function fieldCodeFor(shape: Shape): FieldCode {
  let code = fieldCode.get(shape);
  if (code) return code;
  const room = `w.reserve(${shape.keys!.length * MOST_PUT});b=w.buffer;at=w.length;`;
  const fields = shape.keys!.map(
    (key) => `v=o[${JSON.stringify(key)}];
      if(typeof v==="number")at=number(b,w.view,at,v);
      else if(typeof v==="boolean")b[at++]=v?${Tag.true}:${Tag.false};
      else if(typeof v==="string"&&v.length<${SHORT}&&(end=short(b,at,v))>=0)at=end;
      else{w.length=at;rest.value(v);${room}}`,
  );
  const body = `${room}${fields.join("")}w.length=at`;
  const proto = shape.proto ? "rest.value(Reflect.getPrototypeOf(like));" : "";
  const source = `(number,short,Reflect)=>({
    count(o){let n=0;for(const _ in o)n++;return n},
    write(o,w,rest){let v,b,at,end;${body}},
    writeAll(objects,like,count,w,rest){
      for(let i=0;i<objects.length;i++){
        const o=objects[i];
        if(o===void 0)continue;
        if(!%HaveSameMap(o,like))return false;
        let n=0,v,b,at,end;
        for(const _ in o)n++;
        if(n!==count)return false;
        ${proto}${body}}
      return true}})`;
  code = (runInThisContext(source) as (...puts: unknown[]) => FieldCode)(
    putNumber,
    putShort,
    Reflect,
  );
  fieldCode.set(shape, code);
  return code;
}
