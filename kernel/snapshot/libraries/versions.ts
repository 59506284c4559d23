/** Tells whether a package has changed since its objects were saved, in a way that can matter to them. */
import { readFileSync } from "node:fs";
import { hashChunk } from "../../store";
import { describeProperty, rawText } from "../v8/natives";

export interface Package {
  name: string;
  version: string;
}

const packages = new Map<string, Package | undefined>();
const fingerprints = new WeakMap<object, string>();

/** The package that a module belongs to, as it was when first asked about. Ask as the module loads. */
export function packageOf(url: string): Package | undefined {
  const [folder, name] = /^file:.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(url) ?? [];
  if (!folder) return undefined;
  if (!packages.has(folder)) {
    try {
      const { version } = JSON.parse(
        readFileSync(new URL("package.json", folder), "utf8").replace(/^\uFEFF/, ""),
      );
      packages.set(
        folder,
        typeof version === "string" ? { name: decodeURIComponent(name), version } : undefined,
      );
    } catch {
      packages.set(folder, undefined);
    }
  }
  return packages.get(folder);
}

/** Whether semantic versioning promises that the two agree: the same major version, or below 1.0 the same minor. */
export function areCompatible(a: string, b: string): boolean {
  const series = (version: string): string => /^(0\.)*\d+/.exec(version)?.[0] ?? version;
  return series(a) === series(b);
}

/** A hash of a function's text, or of the texts of a prototype's methods as they were when first asked about. */
export function fingerprintOf(value: object): string {
  let fingerprint = fingerprints.get(value);
  if (fingerprint !== undefined) return fingerprint;
  const code =
    typeof value === "function"
      ? [value]
      : Reflect.ownKeys(value).flatMap((key) => Object.values(describeProperty(value, key) ?? {}));
  const texts = code.filter((member) => typeof member === "function").map(rawText);
  fingerprint = hashChunk(Buffer.from(texts.join("\n"))).slice(0, 12);
  fingerprints.set(value, fingerprint);
  return fingerprint;
}
