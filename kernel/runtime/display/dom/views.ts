/** `style` and `classList`, as views of an element's attributes that hold no state of their own. */

type Attributes = Record<string, string>;

const DECLARATION = /([\w-]+)\s*:\s*((?:\([^)]*\)|"[^"]*"|'[^']*'|[^;])*)/g;

/** An element's `classList`, on its `class` attribute. */
export function classListOf(attributes: Attributes) {
  const read = () => attributes.class?.match(/\S+/g) ?? ([] as string[]);
  const write = (names: string[]) => void (attributes.class = [...new Set(names)].join(" "));
  return {
    contains: (name: string) => read().includes(name),
    add: (...names: string[]) => write([...read(), ...names]),
    remove: (...names: string[]) => write(read().filter((name) => !names.includes(name))),
  };
}

/** Has the methods that D3 calls, and each CSS property under its camel-case name. */
export function styleOf(attributes: Attributes): object {
  const read = () =>
    new Map(Array.from((attributes.style ?? "").matchAll(DECLARATION), ([, k, v]) => [k, v]));
  const methods = {
    getPropertyValue: (name: string) => read().get(name) ?? "",
    removeProperty: (name: string) => methods.setProperty(name, ""),
    setProperty(name: string, value: unknown): void {
      const set = [...read().set(name, `${value ?? ""}`)].filter(([, text]) => text);
      attributes.style = set.map(([key, text]) => `${key}: ${text};`).join(" ");
      if (!set.length) delete attributes.style;
    },
  };
  const dashed = (key: string | symbol) =>
    String(key).replace(/[A-Z]/g, (c) => `-${c.toLowerCase()}`);
  return new Proxy(methods, {
    get: (_, key) => Reflect.get(methods, key) ?? methods.getPropertyValue(dashed(key)),
    set(_, key, value) {
      methods.setProperty(dashed(key), value);
      return true;
    },
  });
}
