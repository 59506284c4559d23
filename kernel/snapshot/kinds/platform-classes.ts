/** Platform classes that hide their state, but can say it all as text. */
import { ownValue } from "../v8/natives";
import { readPrivateFields } from "../v8/inspector";
import { snapshotHost } from "../snapshot-host";

export interface PlatformClass {
  prototype(): object;
  save(value: never): string;
  load(saved: string, owner: unknown): object;
  /** Without it, the value never changes. */
  write?(value: never, saved: string): void;
  /** Whether this one holds state that `save` cannot say. */
  isLive?(value: never): boolean;
  /** The URL whose `searchParams` it is. */
  owner?(value: object): unknown;
}

type Formatter = { resolvedOptions(): { locale: string } };

const FORMATTERS =
  "Collator DateTimeFormat DisplayNames ListFormat NumberFormat PluralRules RelativeTimeFormat Segmenter";
const intl = Intl;

/** A subclass may override the getter, and no user code may run. */
function read<T>(type: { prototype: object }, key: string, value: object): T {
  const member = Reflect.getOwnPropertyDescriptor(type.prototype, key)!;
  return Reflect.apply(member.get ?? member.value, value, []);
}

/** Naming one of these classes makes Node load it, so that waits until an instance is met. */
function platform<N extends "Headers" | "DOMException">(name: N): (typeof globalThis)[N] {
  return snapshotHost.hostGlobal(name) as (typeof globalThis)[N];
}

/** Replaces the entries of a `URLSearchParams` or a `Headers`, through the methods of its class. */
function refill(
  {
    append,
    delete: remove,
    keys,
  }: {
    append(key: string, text: string): void;
    delete(key: string): void;
    keys(): Iterable<string>;
  },
  value: object,
  entries: Iterable<[string, string]>,
): void {
  for (const key of [...keys.call(value)]) remove.call(value, key);
  for (const [key, text] of entries) append.call(value, key, text);
}

function decoderOptions(value: object): string {
  return JSON.stringify(
    ["encoding", "fatal", "ignoreBOM"].map((key) => read(TextDecoder, key, value)),
  );
}

function loadDecoder(saved: string): object {
  const [encoding, fatal, ignoreBOM] = JSON.parse(saved) as [string, boolean, boolean];
  return new TextDecoder(encoding, { fatal, ignoreBOM });
}

/** A decoder that differs from a new one is in the middle of a stream, or keeps its state in ICU. */
function isDecoding(value: object): boolean {
  const fresh = loadDecoder(decoderOptions(value));
  return Object.getOwnPropertySymbols(value).some((key) => {
    const state = ownValue(value, key);
    return typeof state !== "function" && state !== ownValue(fresh, key);
  });
}

function isUrl(value: unknown): boolean {
  return (
    typeof value === "object" &&
    value !== null &&
    Object.prototype.isPrototypeOf.call(URL.prototype, value)
  );
}

function formatter(name: string): [string, PlatformClass] {
  const Type = Reflect.get(intl, name) as new (locale: string, options: object) => Formatter;
  const load = (saved: string): object => {
    const options = JSON.parse(saved) as { locale: string };
    return new Type(options.locale, options);
  };
  const save = (value: object): string => JSON.stringify(read(Type, "resolvedOptions", value));
  return [name, { prototype: () => Type.prototype, save, load }];
}

/** By the name of the class. */
export const PLATFORM_CLASSES = new Map<string, PlatformClass>([
  ...FORMATTERS.split(" ").map(formatter),
  [
    "Locale",
    {
      prototype: () => intl.Locale.prototype,
      save: (value: object) => read(intl.Locale, "toString", value),
      load: (saved) => new intl.Locale(saved),
    },
  ],
  [
    "URL",
    {
      prototype: () => URL.prototype,
      save: (value: URL) => read(URL, "href", value),
      load: (saved) => new URL(saved),
      write: (value: URL, saved) => void Reflect.set(URL.prototype, "href", saved, value),
    },
  ],
  [
    "URLSearchParams",
    {
      prototype: () => URLSearchParams.prototype,
      save: (value: object) => read(URLSearchParams, "toString", value),
      load: (saved, url) => (url ? read(URL, "searchParams", url) : new URLSearchParams(saved)),
      write: (value: object, saved) =>
        refill(URLSearchParams.prototype, value, new URLSearchParams(saved)),
      owner: (value) => readPrivateFields(value).find(([, field]) => isUrl(field))?.[1],
    },
  ],
  [
    "TextEncoder",
    { prototype: () => TextEncoder.prototype, save: () => "utf-8", load: () => new TextEncoder() },
  ],
  [
    "TextDecoder",
    {
      prototype: () => TextDecoder.prototype,
      save: decoderOptions,
      load: loadDecoder,
      isLive: isDecoding,
    },
  ],
  [
    "DOMException",
    {
      prototype: () => platform("DOMException").prototype,
      save: (value: object) =>
        JSON.stringify(
          ["message", "name"].map((key) => read(platform("DOMException"), key, value)),
        ),
      load: (saved) => new (platform("DOMException"))(...(JSON.parse(saved) as [string, string])),
    },
  ],
  [
    "Headers",
    {
      prototype: () => platform("Headers").prototype,
      save: (value: object) =>
        JSON.stringify([...read<Iterable<unknown>>(platform("Headers"), "entries", value)]),
      load: (saved) => new (platform("Headers"))(JSON.parse(saved) as [string, string][]),
      write: (value: object, saved) =>
        refill(platform("Headers").prototype, value, JSON.parse(saved)),
      // Those of a request or a response refuse some changes, and no constructor makes such.
      isLive: (value: object) =>
        !readPrivateFields(value).some(([name, field]) => name === "#guard" && field === "none"),
    },
  ],
]);

export function platformClassOf(prototype: object, name: string): string | undefined {
  return PLATFORM_CLASSES.get(name)?.prototype() === prototype ? name : undefined;
}
