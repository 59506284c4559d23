/** The quick way to write an array that V8 holds as bare numbers. */
import { runInThisContext } from "node:vm";
import { Tag } from "../format/bytes/tags";
import { putNumber, type Writer } from "../format/bytes/writer";

/** Writes the elements from `from` up to `to`, for which there must be room. Returns false at a hole. */
type Loop = (list: unknown[], from: number, to: number, out: Writer) => boolean;

/** Writes an array's slots and their end mark. At a hole it takes them back, and returns false. */
export type NumberWriter = (list: unknown[], out: Writer, pulse: () => void) => boolean;

const MOST_BYTES = 9;
/** For the length, the end mark, and what `RecordsBuilder` puts before a large record. */
const SLACK = 512;
const PULSE_EVERY = 65_536;

let compiled: { kindOf(list: unknown[]): number; writers: NumberWriter[] } | undefined;

/** Undefined unless the array holds only numbers. The answer is good for all arrays of its hidden class. */
export function numberWriterFor(list: unknown[]): NumberWriter | undefined {
  compiled ??= {
    kindOf: runInThisContext(
      "(a)=>(%HasSmiElements(a)?0:%HasDoubleElements(a)?2:4)+(%HasHoleyElements(a)?1:0)",
    ),
    writers: [0, 1, 2, 3].map((kind) => writerWith(compileLoop(kind))),
  };
  return compiled.writers[compiled.kindOf(list)];
}

/** A loop that saw two kinds of array would convert the user's arrays to the more general one. */
function compileLoop(kind: number): Loop {
  const source = `(number,Math)=>function numbers${kind}(list,from,to,w){
    const b=w.buffer,view=w.view;
    let at=w.length;
    for(let i=from;i<to;i++){
      const v=list[i];
      if(typeof v!=="number")return false;
      if(Math.floor(v)<v){view.setUint8(at,${Tag.double});view.setFloat64(at+1,v,true);at+=9}
      else at=number(b,view,at,v)}
    w.length=at;
    return true}`;
  return (runInThisContext(source) as (...given: unknown[]) => Loop)(putNumber, Math);
}

function writerWith(loop: Loop): NumberWriter {
  return (list, out, pulse) => {
    const { length } = list;
    const start = out.length;
    for (let from = 0; from === 0 || from < length; from += PULSE_EVERY) {
      // An array that starts with holes may be far longer than what it holds.
      out.reserve(
        SLACK + MOST_BYTES * (from === 0 ? Math.min(length, PULSE_EVERY) : length - from),
      );
      if (from === 0) out.number(length);
      else pulse();
      if (loop(list, from, Math.min(from + PULSE_EVERY, length), out)) continue;
      out.length = start;
      return false;
    }
    out.byte(Tag.end);
    return true;
  };
}
