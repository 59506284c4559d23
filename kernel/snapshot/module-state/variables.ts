/**
 * A library's function is saved as its address, but it may keep state in its module: a counter, a
 * seed, a list. This finds that state, so that it is saved with each value that leads to the function.
 */
import { types } from "node:util";
import { oneOff } from "../capture/clock";
import { packageCodecs } from "../codecs/registry";
import { CapturedVariable, knownVariables } from "../functions/captured-variables";
import { lookUp, propertyVariable, variablesAround } from "../functions/library-variables";
import { claimAliases } from "./aliases";
import { changedPropertiesOf } from "./changed-properties";
import { tablesFilledBy, writesOf } from "./package-writes";
import { canBeSavedWhole, instancesBehind, isOfPublicClass, settingKeysOf } from "./settings";
import { isWeakTable } from "./weak-tables";
import { isObject } from "../special-objects";
import { scriptOf } from "../v8/inspector";
import { describeProperty, isNative, ownValue, rawText } from "../v8/natives";
import {
  addressOf,
  claim,
  constantsAround,
  isInternal,
  isLocal,
  type Place,
  places,
} from "../libraries/addresses";
import { capturedBy } from "../libraries/library-closures";
import { isPlainData, liveResourceIn } from "../libraries/live-resources";
import { definitionOf } from "../libraries/origins";
import { placeOf, surveyScopes, urlOfScript } from "../libraries/search";
import { isClassLike, isPrototypeStep } from "../libraries/survey";

export interface ModuleState {
  /** Variables, data, and other functions that have such state. */
  values: unknown[];
  /** Says what is left as it is. */
  caveat?: string;
  /** Whether another look may find other values. */
  canChange?: boolean;
}

/** A package's namespace with more functions than this is taken to be all code. */
const MOST_FUNCTIONS = 32;

interface Leads {
  values: unknown[];
  isLocal: boolean;
  caveat?: string;
  /** For a package's import: the variable that holds its changed properties. */
  changes?: CapturedVariable;
}

/** What each function or namespace leads to, whatever that holds at the moment. */
const leads = new WeakMap<object, Leads>();

/** A lead of a package's import, which need not hold plain data. */
interface Setting {
  /**
   * - `shown`: saved from the first time that it can be saved whole, which makes it `kept`.
   * - `filled`: an object that is written to, or a variable that held one at first. Saved whenever it can be saved whole.
   * - `empty`: any other variable. It may be the package's lazy set-up, so only an instance of a public class will do.
   */
  role: "shown" | "kept" | "filled" | "empty";
  /** The import that it was found through. */
  holder: object;
}

const settings = new WeakMap<object, Setting>();

/** The module state that a library's function, prototype or namespace leads to, one step on. */
export function moduleStateOf(value: object, place: Place): ModuleState {
  if (!place.root.root.startsWith("file:") || types.isProxy(value)) return { values: [] };
  if (!leads.has(value))
    leads.set(
      value,
      oneOff(() => findLeads(value, place)),
    );
  const { values, isLocal, caveat, changes } = leads.get(value)!;
  const state: ModuleState = {
    values: changes ? [changes] : [],
    caveat,
    canChange: values.length > 0,
  };
  for (const lead of values) {
    const content = contentOf(lead);
    const setting = settings.get(lead as object);
    if (setting?.role === "shown" && canBeSavedWhole(content)) setting.role = "kept";
    const isKept = isLocal || setting?.role === "kept";
    const resource = isKept ? liveResourceIn(content) : undefined;
    if (resource) state.caveat = `its module holds a live ${resource}, which is left as it is`;
    else if (isKept || isSafeToWriteBack(content, lead)) {
      state.values.push(lead);
      if (setting) claimAliases(setting.holder, content, places.get(lead as object)?.step?.[1]);
    }
  }
  return state;
}

function contentOf(lead: unknown): unknown {
  return CapturedVariable.is(lead as object)
    ? knownVariables.valueIn(lead as CapturedVariable)
    : lead;
}

function findLeads(value: object, place: Place): Leads {
  const isFunction = typeof value === "function" && !isNative(value);
  if (isLocal(place.root.root) && (!isFunction || isLocal(urlOfScript(scriptOf(value) ?? "")))) {
    const { values, caveat } = isFunction
      ? stateOfLocalFunction(value, place)
      : { values: membersOf(value), caveat: undefined };
    return { values: values.filter(isOfLocalModule), isLocal: true, caveat };
  }
  // A package's lazy set-up and its registries must not be rewound by halves, so only its classes and
  // what a cell can import are followed, and only as far as plain data and settings.
  const type = isPrototypeStep(place.step) ? ownValue(value, "constructor") : undefined;
  const home =
    typeof type === "function" && !types.isProxy(type) && !isNative(type)
      ? placeOf(type)
      : undefined;
  if (home && !packageCodecs.keepsTablesOf(home.root.root)) {
    const parent = Reflect.getPrototypeOf(value);
    const inherited =
      parent && placeOf(parent)?.root.root.startsWith("file:")
        ? findLeads(parent, placeOf(parent)!).values
        : [];
    return { values: [...writtenBy(type as object, home), ...inherited], isLocal: false };
  }
  if (!isImportable(place)) return { values: [], isLocal: false };
  const values = isFunction
    ? stateOfImportedFunction(value, place)
    : stateOfNamespace(value, place);
  const changes = changedPropertiesOf(value);
  return {
    values: [...values, ...tablesFilledBy(value)],
    isLocal: false,
    changes: changes && asData(changes, { root: place.root, parent: place, step: ["changes", ""] }),
  };
}

function isImportable(place: Place): boolean {
  const { path } = addressOf(place);
  const isExport =
    place.root.trust === "fresh" && path.filter((step) => step !== "default").length <= 1;
  return isExport && !packageCodecs.keepsTablesOf(place.root.root) && !path.some(isPrototypeStep);
}

function stateOfImportedFunction(fn: object, place: Place): unknown[] {
  const written = writtenBy(fn, place) as object[];
  for (const lead of written) noteSetting(lead, isObject(contentOf(lead)) ? "filled" : "empty", fn);
  const behind = instancesBehind(fn).map(([name, instance]) => {
    noteSetting(instance, "shown", fn);
    return asData(instance, { root: place.root, parent: place, step: ["scope", name] });
  });
  return [...written, ...staticsOf(fn, place, true), ...behind, ...settingsShownBy(fn, place)];
}

/** A function that can be imported by itself brings its own state. */
function stateOfNamespace(namespace: object, place: Place): unknown[] {
  const functions = membersOf(namespace).filter((member) => typeof member === "function");
  const values = (functions.length <= MOST_FUNCTIONS ? functions : []).flatMap((fn) => {
    const home = placeOf(fn);
    if (!home) return [];
    const isOnlyHere = home.parent === place && !isImportable(home) && !isNative(fn);
    return isOnlyHere && !types.isProxy(fn) ? stateOfImportedFunction(fn, home) : [fn];
  });
  return [...new Set(values), ...settingsShownBy(namespace, place)];
}

function settingsShownBy(holder: object, place: Place): CapturedVariable[] {
  return settingKeysOf(holder).map((key) => {
    // Functions among the settings make a survey take them for a namespace.
    const value = ownValue(holder, key) as object;
    const home = places.get(value);
    if (home?.root.root.startsWith("file:") && !home.isData) {
      home.isData = true;
      home.isData = canBeSavedWhole(value);
    }
    const variable = propertyVariable(holder, key);
    noteSetting(variable, "shown", holder);
    return asData(variable, { root: place.root, parent: place, step: ["property", key] });
  });
}

function noteSetting(lead: object, role: Setting["role"], holder: object): void {
  if (!settings.has(lead)) settings.set(lead, { role, holder });
}

function stateOfLocalFunction(fn: object, place: Place): ModuleState {
  surveyScopes(fn);
  const definition = definitionOf(fn);
  const captured = definition && !definition.isOpenEnded ? capturedBy(fn, definition) : undefined;
  if (!captured) return { values: [], caveat: "its module's variables cannot be read" };
  const values = [...captured.constants, ...captured.variables].map(([, value]) => value);
  const prototype = ownValue(fn, "prototype");
  if (isClassLike(fn)) values.push(...membersOf(prototype as object), Reflect.getPrototypeOf(fn));
  const hasPrivateStatics = /\bstatic\s+#[\w$]+\s*[=;\n]/.test(rawText(fn));
  return {
    values: [...values, ...staticsOf(fn, place, false)],
    caveat: hasPrivateStatics
      ? "its class has private static fields, which are left as they are"
      : undefined,
  };
}

/** What a package has an address for is the package's concern. */
function isOfLocalModule(value: unknown): boolean {
  if (!isObject(value)) return false;
  const root = places.get(value)?.root.root;
  return root === undefined || isLocal(root);
}

function membersOf(holder: object): unknown[] {
  return Reflect.ownKeys(holder).flatMap((key) => {
    const { value, get, set } = describeProperty(holder, key) ?? {};
    return [value, get, set].filter(isObject);
  });
}

/** The variables that a package's function or class assigns to, and the constants that it writes into. */
function writtenBy(fn: object, place: Place): unknown[] {
  const { assigned, mutated } = writesOf(fn, !isClassLike(fn));
  const variables = (assigned.length > 0 && variablesAround(fn, assigned)) || [];
  const at = (step: Place["step"]): Place => ({ root: place.root, parent: place, step });
  const constants = mutated.map((name): [string, object] => [
    name,
    lookUp(constantsAround(fn), name) as object,
  ]);
  return [
    ...variables.map((variable, k) => asData(variable, at(["variable", assigned[k]]))),
    ...constants
      .filter(([, value]) => isPlainData(value) || isKnownAsData(value))
      .map(([name, value]) => asData(value, at(["scope", name]))),
  ];
}

/** A restore may have put functions in what was plain data when it was first saved. */
function isKnownAsData(value: object): boolean {
  const place = places.get(value);
  return place?.isData === true && isInternal(addressOf(place).path);
}

/** A flag or an empty variable tends to say whether the package has set itself up, which no restore can repeat. */
function isSafeToWriteBack(content: unknown, lead: unknown): boolean {
  if (content === lead && typeof content === "function") return true;
  if (content == null || typeof content === "boolean" || typeof content === "function")
    return false;
  if (isPlainData(content)) return true;
  const role = settings.get(lead as object)?.role;
  const mayBeSettings = role === "filled" || (role === "empty" && isOfPublicClass(content));
  return mayBeSettings && canBeSavedWhole(content);
}

/** The static fields of a class or a function. A package's count only if they are numbers, as its settings are. */
function staticsOf(fn: object, place: Place, numbersOnly: boolean): CapturedVariable[] {
  const isState = (key: string): boolean => {
    const { writable, value } = Reflect.getOwnPropertyDescriptor(fn, key)!;
    return (
      writable === true && (numbersOnly ? typeof value === "number" : typeof value !== "function")
    );
  };
  return Object.keys(fn)
    .filter(isState)
    .map((key) =>
      asData(propertyVariable(fn, key), {
        root: place.root,
        parent: place,
        step: ["property", key],
      }),
    );
}

function asData<T extends object>(value: T, place: Place): T {
  if (!places.has(value)) claim(value, { ...place, isData: !isWeakTable(value) });
  return value;
}
