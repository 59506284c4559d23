/**
 * A package may keep state in the properties of an import or of one of its members, as in
 * `stats.random = seeded` or `project.systems[name] = system`. Those that are no longer as the package
 * loaded them are saved together, as one variable.
 */
import { CapturedVariable } from "../functions/captured-variables";
import { isObject } from "../special-objects";
import { natives, ownValue } from "../v8/natives";
import { firstPropertiesOf, holdersIn } from "./first-properties";
import { canBeSavedWhole } from "./settings";

/** `member` is the key of the member that has the property, or null for the import itself. */
type Change = readonly [member: string | null, key: string, value: unknown];

const variables = new WeakMap<object, ChangedProperties | undefined>();

/** Whether an object could be saved whole when a save first met it. */
const verdicts = new WeakMap<object, boolean>();

/** The variable for an import. Undefined if it loaded with no properties. */
export function changedPropertiesOf(imported: object): CapturedVariable | undefined {
  if (!variables.has(imported))
    variables.set(
      imported,
      firstPropertiesOf(imported)?.size ? new ChangedProperties(imported) : undefined,
    );
  return variables.get(imported);
}

/** Its value is a list of changes. A list is replaced and never edited, so that a restore sets the variable. */
class ChangedProperties extends CapturedVariable {
  readonly #holders: Map<string | null, object>;
  #changes: readonly Change[] = [];

  constructor(imported: object) {
    super();
    this.#holders = holdersIn(imported);
  }

  get value(): readonly Change[] | undefined {
    const changes = this.#find().filter(([, , value]) => isSavable(value));
    const isSame = (change: Change, at: number): boolean =>
      change.every((part, k) => Object.is(part, this.#changes[at][k]));
    if (changes.length !== this.#changes.length || !changes.every(isSame)) this.#changes = changes;
    return changes.length > 0 ? this.#changes : undefined;
  }

  /** A property that was added stays, since the package may have noted elsewhere that it is there. */
  set value(changes: readonly Change[] | undefined) {
    for (const [member, key, value] of this.#find()) {
      const holder = this.#holders.get(member)!;
      const first = firstPropertiesOf(holder)!.get(key);
      if (first && verdicts.get(value as object) !== false) write(holder, key, first.value);
    }
    this.#changes = changes ?? [];
    for (const [member, key, value] of this.#changes) {
      const holder = this.#holders.get(member);
      if (holder) write(holder, key, value);
    }
  }

  #find(): Change[] {
    const changes: Change[] = [];
    for (const [member, holder] of this.#holders) {
      const properties = firstPropertiesOf(holder)!;
      for (const key of Object.keys(holder)) {
        const [first, value] = [properties.get(key), ownValue(holder, key)];
        if (!Object.is(first?.value, value) && !mayBeSetUp(key, first, value))
          changes.push([member, key, value]);
      }
    }
    return changes;
  }
}

/** Whether a change may be a part of the package's lazy set-up, which no restore can repeat. */
function mayBeSetUp(key: string, first: PropertyDescriptor | undefined, value: unknown): boolean {
  if (value === undefined || typeof value === "boolean") return true;
  if (!first) return /^[_$]/.test(key);
  if (first.value == null) return true;
  if (typeof value !== "function" || typeof first.value !== "function") return false;
  // A function that has put a faster one in its own place.
  const script = natives().scriptIdOf(value);
  return script >= 0 && script === natives().scriptIdOf(first.value);
}

function isSavable(value: unknown): boolean {
  if (!isObject(value)) return canBeSavedWhole(value);
  if (!verdicts.has(value)) verdicts.set(value, canBeSavedWhole(value));
  return verdicts.get(value)!;
}

function write(holder: object, key: string, value: unknown): void {
  const usual = { writable: true, enumerable: true, configurable: true };
  Reflect.defineProperty(holder, key, Object.hasOwn(holder, key) ? { value } : { value, ...usual });
}
