/**
 * TensorFlow.js. A tensor is an ordinary object whose numbers are in a backend, which starts at its
 * first use and so has no address. The engine also finds each variable by its name.
 */
import { lookUp } from "../functions/library-variables";
import { scopesOf } from "../v8/inspector";
import type { PackageCodecs, StateCodec } from "./types";

interface Tensor {
  id: number;
  dataId: object;
  dtype: string;
  shape: number[];
  isDisposedInternal: boolean;
}

interface Variable extends Tensor {
  name: string;
}

interface Backend {
  readSync(dataId: object): unknown;
  move(dataId: object, values: unknown, shape: number[], dtype: string, refCount: number): void;
  write(values: unknown, shape: number[], dtype: string): object;
  incRef(dataId: object): void;
  data?: { get(dataId: object): { complexTensorInfos?: object; values?: unknown } };
}

interface Engine {
  constructor: { nextTensorId: number; nextVariableId: number };
  state: {
    tensorInfo: WeakMap<object, { backend: Backend }>;
    registeredVariables: Record<string, Variable>;
  };
  registry: Record<string, Backend>;
  backend: Backend;
  backendName?: string;
  registryFactory: object;
  setBackend(name: string): Promise<boolean>;
  findBackend(name: string): Backend | null;
  trackTensor(tensor: Tensor, backend: Backend): void;
}

/** The tables by which the layers package keeps names unique, once it has loaded. */
const names: { weights?: Map<string, number>; layers?: Record<string, number> } = {};

const engine = (): Engine => Reflect.get(globalThis, "_tfengine") as Engine;

/** Values: the numbers and the name of their backend, or none if the tensor has been disposed. */
const tensor: StateCodec = {
  read({ dataId, isDisposedInternal }: Tensor) {
    const { state, registry } = engine();
    const backend = isDisposedInternal ? undefined : state.tensorInfo.get(dataId)?.backend;
    if (!backend) return [];
    const numbers = backend.data?.get(dataId)?.values ?? backend.readSync(dataId);
    return [numbers, Object.keys(registry).find((name) => registry[name] === backend)];
  },

  write(value: Tensor, [numbers, backendName]: [unknown, string], isCopy) {
    const { state, constructor: counters } = engine();
    // A gradient tape tells tensors apart by their ids.
    if (isCopy) value.id = counters.nextTensorId++;
    counters.nextTensorId = Math.max(counters.nextTensorId, value.id + 1);
    if (numbers === undefined) return;
    const holder = state.tensorInfo.get(value.dataId)?.backend;
    // An engine with no backend yet would later start one of its own beside this.
    if (!holder && !engine().backendName && backendName in engine().registryFactory)
      void engine().setBackend(backendName);
    const backend = holder ?? engine().findBackend(backendName) ?? engine().backend;
    // Counting a use too many only keeps the numbers until the tensor itself is collected.
    if (holder) holder.incRef(value.dataId);
    else move(backend, value, numbers);
    engine().trackTensor(value, backend);
  },
};

/** The CPU backend keeps a complex tensor as two real ones. */
function move(backend: Backend, { dataId, shape, dtype }: Tensor, numbers: unknown): void {
  if (dtype !== "complex64") return backend.move(dataId, numbers, shape, dtype, 1);
  if (!backend.data)
    throw new Error("it holds a complex tensor, which its backend cannot take back");
  const part = (offset: number): object => {
    const values = (numbers as Float32Array).filter((_, at) => at % 2 === offset);
    return { dataId: backend.write(values, shape, "float32"), shape, dtype: "float32" };
  };
  backend.move(dataId, null, shape, dtype, 1);
  backend.data.get(dataId).complexTensorInfos = { real: part(0), imag: part(1) };
}

const variable: StateCodec = {
  read: () => [],
  write(value: Variable, _values, isCopy) {
    const { state, constructor: counters } = engine();
    const registered = state.registeredVariables;
    if (/^\d+$/.test(value.name))
      counters.nextVariableId = Math.max(counters.nextVariableId, Number(value.name) + 1);
    const holder = registered[value.name];
    if (value.isDisposedInternal && holder === value) delete registered[value.name];
    if (value.isDisposedInternal || holder === value) return;
    // An optimiser finds variables by name, so one of the two needs another.
    const moved = isCopy ? value : holder;
    registered[value.name] = holder && isCopy ? holder : value;
    if (holder) registered[(moved.name = `${moved.name}_${counters.nextVariableId++}`)] = moved;
    // An optimiser also pairs its state with variables by their order here.
    const inOrder = Object.values(registered).sort((a, b) => a.id - b.id);
    state.registeredVariables = Object.fromEntries(inOrder.map((each) => [each.name, each]));
  },
};

/** Keeps a later weight from taking this one's name. */
const weight: StateCodec = {
  read: () => [],
  write({ name, originalName }: Record<string, string>) {
    const count = name === originalName ? 1 : Number(name.slice(originalName.length + 1)) + 1;
    for (const [key, least] of [
      [name, 1],
      [originalName, count],
    ] as const)
      names.weights?.set(key, Math.max(names.weights.get(key) ?? 0, least));
  },
};

/** Keeps a later layer from taking this one's name, which is made of a prefix and a count. */
const layer: StateCodec = {
  read: () => [],
  write({ name }: { name?: string }) {
    const [, stem, count] = /^(.*?)(\d+)$/.exec(name ?? "") ?? [];
    if (!names.layers || !count) return;
    const className = /_([A-Z]\w*)$/.exec(stem)?.[1];
    for (const prefix of [stem, ...(className ? [className] : [])])
      names.layers[prefix] = Math.max(names.layers[prefix] ?? 0, Number(count));
  },
};

type Exports = Partial<Record<"Tensor" | "Variable" | "LayerVariable", { prototype: object }>> & {
  layers?: { Layer?: { prototype: object } };
};

export const tensorflow: PackageCodecs = {
  name: "tensorflow",
  version: 1,
  modules: /\/node_modules\/@tensorflow\/tfjs/,
  keepsTables: true,
  classes: { Tensor: tensor, Variable: variable, LayerVariable: weight, Layer: layer },
  activate(exports: Exports & { default?: Exports }) {
    const { Tensor, Variable, LayerVariable, layers } = exports.default?.Tensor
      ? exports.default
      : exports;
    if (LayerVariable && !names.weights) {
      const scopes = scopesOf(LayerVariable);
      Object.assign(names, {
        weights: lookUp(scopes, "nameMap"),
        layers: lookUp(scopes, "_uidPrefixes"),
      });
    }
    return {
      Tensor: Tensor?.prototype,
      Variable: Variable?.prototype,
      LayerVariable: LayerVariable?.prototype,
      Layer: layers?.Layer?.prototype,
    };
  },
};
