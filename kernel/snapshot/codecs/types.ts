/** The ways to teach the time machine a class whose state it cannot see. */

/** What `TM.register` takes, and what a class may offer under `Symbol.for("timemachine.codec")`. */
export interface ClassCodec {
  type: object;
  /** Given back to `load`, so that a later version of a class can read what an earlier one saved. */
  version?: unknown;
  save(value: object): unknown;
  load(saved: unknown, version?: unknown): unknown;
}

/** What a built-in codec has read from a native object. */
export interface Saved {
  /** Copied, as a value of its own. */
  data: unknown;
  /** Referred to, as any object's properties are. */
  links?: unknown[];
  /** Why the copy is not exact. */
  reason?: string;
  /** What a rewind leaves as it is, though the copy can be used. */
  caveat?: string;
}

/** For a native object, which a restore replaces if it has changed. */
export interface NativeCodec {
  /** A quick value that differs whenever `save` would. Without one, `save` runs again. */
  stamp(object: never): string | undefined;
  save(object: never): Saved;
  load(data: never, links: unknown[]): object;
}

/** For an ordinary object with state elsewhere, which a restore writes back in place. */
export interface StateCodec {
  read(object: never): unknown[];
  /** `isCopy` says that the original may be in use beside it. */
  write(object: never, values: never, isCopy: boolean): void;
}

/** The built-in codecs for one package. They do nothing until it has been imported. */
export interface PackageCodecs {
  /** With `version`, it is stored in each record. */
  readonly name: string;
  readonly version: number;
  /** Matches the URLs of the package's modules. */
  readonly modules: RegExp;
  /** Whether the codecs themselves save what the package keeps in its modules. */
  readonly keepsTables?: true;
  /** By the name under which they are stored. */
  readonly classes: Record<string, NativeCodec | StateCodec>;
  /** Called with each of those modules. Returns the prototypes that it exports, by the names in `classes`. */
  activate(exports: never, url: string): Record<string, object | undefined>;
}
