/**
 * The build puts this in place of `JSON` in the kernel's code. A `toJSON` that a cell or a library
 * adds to every array or object would otherwise garble messages and stored records.
 */
const real = globalThis.JSON;
const { stringify } = real;
const PROTOTYPES = [Array.prototype, Object.prototype];

function ownStringify(...args: Parameters<typeof stringify>): string {
  if (!("toJSON" in Array.prototype)) return stringify(...args);
  const added = PROTOTYPES.map((holder) => Reflect.getOwnPropertyDescriptor(holder, "toJSON"));
  for (const holder of PROTOTYPES) Reflect.deleteProperty(holder, "toJSON");
  try {
    return stringify(...args);
  } finally {
    PROTOTYPES.forEach(
      (holder, at) => added[at] && Reflect.defineProperty(holder, "toJSON", added[at]),
    );
  }
}

const own: unknown = Object.create(real, {
  stringify: { value: ownStringify },
  parse: { value: real.parse },
});

export { own as JSON };
