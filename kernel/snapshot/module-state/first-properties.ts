/** Remembers the properties that a package's functions, and its objects of functions, had as it loaded. */

/** A holder with more properties than this is a table. */
const MOST_KEYS = 1000;

const NONE: ReadonlyMap<string, PropertyDescriptor> = new Map();
const known = new WeakMap<object, ReadonlyMap<string, PropertyDescriptor>>();

/** Call before a cell can change the holder. Only the first call counts. */
export function noteFirstProperties(holder: object): void {
  if (known.has(holder)) return;
  const keys = Object.keys(holder);
  if (keys.length > MOST_KEYS) return;
  const described = keys.map(
    (key) => [key, Reflect.getOwnPropertyDescriptor(holder, key)!] as const,
  );
  known.set(holder, keys.length === 0 ? NONE : new Map(described));
}

/** Its enumerable properties when it was noted, if it was. */
export function firstPropertiesOf(
  holder: unknown,
): ReadonlyMap<string, PropertyDescriptor> | undefined {
  return known.get(holder as object);
}

/** An import, under null, and those of its members that were noted, by key. */
export function holdersIn(imported: object): Map<string | null, object> {
  const holders = new Map<string | null, object>(known.has(imported) ? [[null, imported]] : []);
  for (const [key, { value }] of known.get(imported) ?? [])
    if (value !== imported && known.has(value)) holders.set(key, value);
  return holders;
}
