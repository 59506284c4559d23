/** Each kind of widget: its options, and how its state reads in the standard front end. */
import { isDeepStrictEqual } from "node:util";
import { inlineText } from "../display/plain";

/** A widget's data, or the front end's model of it. */
export type State = Record<string, unknown>;

/** What one kind of widget adds to the common protocol. */
export interface Kind {
  /** The first state, from the options. Its keys are the options that the kind takes. */
  start(options: State): State;
  /** Returns the state with its value in range. Throws if it is not one that the kind can have. */
  check(state: State, changed: State): State;
  /** The front end's model for a state. */
  toModel(state: State): State;
  /** The change that an update from the front end stands for. */
  fromModel(update: State, state: State): State;
}

const MODULE = { name: "@jupyter-widgets/controls", version: "2.0.0" };
const TYPES: Record<string, string> = {
  label: "string",
  placeholder: "string",
  disabled: "boolean",
  continuous: "boolean",
};

function identity(model: string, view: string, module = MODULE): State {
  return {
    _model_name: `${model}Model`,
    _model_module: module.name,
    _model_module_version: module.version,
    _view_name: `${view}View`,
    _view_module: module.name,
    _view_module_version: module.version,
  };
}

function control(name: string, { label, disabled }: State): State {
  return { ...identity(name, name), description: label, disabled };
}

function checkTypes(kind: string, state: State, own: Record<string, string>): State {
  for (const [key, type] of Object.entries({ ...TYPES, ...own })) {
    const value = state[key];
    const fits = type === "number" ? Number.isFinite(value) : typeof value === type;
    if (key in state && !fits)
      throw new TypeError(`A ${kind}'s ${key} must be a ${type}, not ${inlineText(value, 60)}.`);
  }
  return state;
}

function onlyValue(update: State): State {
  return "value" in update ? { value: update.value } : {};
}

/** Takes away the noise that steps of 0.1 add up to. */
function tidy(value: number): number {
  return Number(value.toPrecision(14));
}

const slider: Kind = {
  start({ min = 0, max = 100, value = min }) {
    const range = Number(max) - Number(min);
    const isWhole = [min, max, value].every(Number.isInteger) && range !== 1;
    const step = isWhole || !(range > 0) ? 1 : tidy(range / 100);
    return { value, min, max, step, continuous: true };
  },
  check(state) {
    checkTypes("slider", state, { value: "number", min: "number", max: "number", step: "number" });
    const { value, min, max, step } = state as Record<string, number>;
    if (min > max) throw new RangeError(`A slider's min, ${min}, is above its max, ${max}.`);
    if (step <= 0) throw new RangeError("A slider's step must be above 0.");
    return { ...state, value: Math.min(Math.max(value, min), max) };
  },
  toModel(state) {
    const { value, min, max, step, continuous } = state;
    const model = control("FloatSlider", state);
    return { ...model, min, max, step, value, continuous_update: continuous, readout_format: "~f" };
  },
  fromModel: (update) =>
    typeof update.value === "number" ? { value: tidy(update.value) } : onlyValue(update),
};

/** A select's options as labels and values. A list's items are their own labels. */
function choicesOf(options: unknown): [label: string, value: unknown][] {
  const labelOf = (item: unknown) => (typeof item === "string" ? item : inlineText(item, 60));
  if (Array.isArray(options)) return options.map((item) => [labelOf(item), item]);
  if (options instanceof Map) return Array.from(options, ([key, item]) => [labelOf(key), item]);
  if (typeof options === "object" && options !== null) {
    if (!(Symbol.iterator in options)) return Object.entries(options);
  }
  throw new TypeError("A select's options are an array, or an object of labels and values.");
}

function chosenIndex({ options, value }: State): number {
  const values = choicesOf(options).map(([, item]) => item);
  const same = values.indexOf(value);
  return same >= 0 ? same : values.findIndex((item) => isDeepStrictEqual(item, value));
}

const select: Kind = {
  start: ({ options }) => ({ value: choicesOf(options)[0]?.[1], options }),
  check(state, changed) {
    if (chosenIndex(checkTypes("select", state, {})) >= 0) return state;
    if (changed.value !== undefined)
      throw new RangeError(`${inlineText(changed.value, 60)} is not among the select's options.`);
    return { ...state, value: choicesOf(state.options)[0]?.[1] };
  },
  toModel(state) {
    const index = chosenIndex(state);
    const labels = choicesOf(state.options).map(([label]) => label);
    return {
      ...control("Dropdown", state),
      _options_labels: labels,
      index: index < 0 ? null : index,
    };
  },
  fromModel({ index }, { options }) {
    const choice = typeof index === "number" ? choicesOf(options)[index] : undefined;
    return choice ? { value: choice[1] } : {};
  },
};

const checkbox: Kind = {
  start: () => ({ value: false }),
  check: (state) => checkTypes("checkbox", state, { value: "boolean" }),
  toModel: (state) => ({ ...control("Checkbox", state), value: state.value, indent: false }),
  fromModel: onlyValue,
};

const text: Kind = {
  start: () => ({ value: "", placeholder: "", continuous: true }),
  check: (state) => checkTypes("text", state, { value: "string" }),
  toModel(state) {
    const { value, placeholder, continuous } = state;
    return { ...control("Text", state), value, placeholder, continuous_update: continuous };
  },
  fromModel: onlyValue,
};

/** Its value counts its clicks. */
const button: Kind = {
  start: () => ({ value: 0 }),
  check: (state) => checkTypes("button", state, { value: "number" }),
  toModel: (state) => control("Button", state),
  fromModel: () => ({}),
};

/** An anywidget. Its state is the user's own, with its code under the protocol's `_esm` and `_css`. */
const custom: Kind = {
  start: () => ({}),
  check: (state) => state,
  toModel: (state) => ({
    ...state,
    ...identity("Any", "Any", { name: "anywidget", version: "*" }),
  }),
  fromModel: (update) =>
    Object.fromEntries(Object.entries(update).filter(([key]) => !/^_(model|view)_/.test(key))),
};

/** By the names that histories store. */
export const KINDS = { slider, select, checkbox, text, button, custom };
/** The name of a kind of widget. */
export type KindName = keyof typeof KINDS;
