/**
 * JavaScript for a function that writes out all that can be seen of an object graph, identity
 * included. It shares no code with the snapshot, and works in any realm.
 */
export const FINGERPRINT = String.raw`(function fingerprint(root, tagOf = () => "") {
  const numbers = new Map();
  const lines = [];
  const show = (value) => {
    if (typeof value === "string") return JSON.stringify(value);
    if (typeof value === "bigint") return value + "n";
    if (Object(value) !== value && typeof value !== "symbol") return Object.is(value, -0) ? "-0" : String(value);
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return "@" + numbers.get(value);
  };
  show(root);
  for (const [value, number] of numbers) {
    if (typeof value === "symbol") {
      lines.push(number + " " + String(value) + (Symbol.keyFor(value) !== undefined));
      continue;
    }
    const type = Object.prototype.toString.call(value).slice(8, -1);
    const proto = Object.getPrototypeOf(value);
    const parts = [number, type, tagOf(value), proto?.constructor?.name, Object.isExtensible(value)];
    if (type === "Map" || type === "Set") parts.push([...value.entries()].flat().map(show));
    if (type === "Date") parts.push(value.getTime());
    if (type === "RegExp") parts.push(String(value));
    if (/^(Number|String|Boolean|BigInt|Symbol)$/.test(type)) parts.push(show(value.valueOf()));
    if (/ArrayBuffer$/.test(type)) parts.push(value.maxByteLength, value.detached || new Uint8Array(value).join());
    if (ArrayBuffer.isView(value)) parts.push(show(value.buffer), value.byteOffset, value.byteLength);
    if (typeof value === "function" && value.name === "cell") parts.push(show(value()));
    if (typeof value.peek === "function" && !Object.hasOwn(value, "peek")) parts.push(show(value.peek()));
    for (const key of typeof value === "function" ? Object.keys(value) : Reflect.ownKeys(value)) {
      if (ArrayBuffer.isView(value) && typeof key === "string" && key == +key) continue;
      const { writable, enumerable, configurable, get, set, value: held } = Object.getOwnPropertyDescriptor(value, key);
      const content = key === "stack" ? show(value.stack) : [held, get, set].map(show);
      parts.push(show(key) + ":" + [writable, enumerable, configurable, content]);
    }
    lines.push(parts.join(" "));
  }
  return lines;
})`;

/** The value of an expression, which may await, through JSON. */
export async function look(kernel, expression) {
  const { stdout } = await kernel.run(`console.log("%s", JSON.stringify(${expression}))`);
  return JSON.parse(stdout);
}
