/** Machine learning, language models and sources of random numbers. */
import type { Libraries } from "./types";

const INPUTS = "tf.tensor2d([[0, 1], [1, 0], [1, 1], [2, 1]])";
const fit = (epochs: number): string =>
  `(await v.fit(${INPUTS}, tf.tensor2d([[1], [2], [3], [5]]), { epochs: ${epochs}, shuffle: false, verbose: 0 })).history.loss`;
const NETWORK = `tf.sequential({ layers: [tf.layers.dense({ units: 3, inputShape: [2], activation: 'relu6' }),
  tf.layers.batchNormalization(), tf.layers.dense({ units: 1 })] })`;
const POINTS = "[[0, 0, 1], [1, 2, 0], [4, 1, 1], [5, 5, 2], [6, 2, 3], [2, 7, 1]]";
const STEP = "v.optimizer.minimize(() => v.a.mul(v.b).sub(3).square(), true).arraySync()";

export const MODELS: Libraries = {
  "@tensorflow/tfjs": [
    'import * as tf from "@tensorflow/tfjs"; tf.enableProdMode()',
    [
      "model with its optimiser",
      `${NETWORK}; v.compile({ optimizer: tf.train.adam(0.05), loss: 'meanSquaredError' }); ${fit(3)}`,
      fit(4),
      fit(3),
    ],
    [
      "model that grows a layer",
      NETWORK,
      "v.setWeights(v.getWeights().map((w) => w.mul(2).add(1)))",
      `[v.predict(${INPUTS}).arraySync(), tf.sequential({ layers: [v, tf.layers.dense({ units: 2 })] }).countParams()]`,
    ],
    [
      "named variables and RMSProp",
      `{ b: tf.variable(tf.scalar(2), true, 'z'), a: tf.variable(tf.scalar(-4), true, 'y'), optimizer: tf.train.rmsprop(0.1) }; ${STEP}`,
      STEP,
      `[${STEP}, ${STEP}]`,
    ],
    [
      "string and complex tensors",
      "[tf.tensor(['é', 'b']), tf.complex([1, 2], [3, 4])]",
      "tf.dispose(v); v = [tf.tensor(['c']), tf.complex([0], [0])]",
      "[v[0].arraySync(), tf.imag(v[1]).arraySync()]",
    ],
  ],
  "ml-random-forest": [
    'import { RandomForestRegression } from "ml-random-forest"',
    [
      "forest",
      `new RandomForestRegression({ nEstimators: 5, seed: 3, noOOB: true }); v.train(${POINTS}, [1, 2, 3, 4, 5, 6])`,
      `v.train(${POINTS}, [9, 9, 1, 1, 0, 0])`,
      "v.predict([[3, 3, 1]])",
    ],
  ],
  "ml-pca": [
    'import { PCA } from "ml-pca"',
    ["PCA", `new PCA(${POINTS})`, "v.U.mul(2)", "v.predict([[1, 1, 1]]).to2DArray()"],
  ],
  synaptic: [
    'import synaptic from "synaptic"',
    [
      "network",
      "new synaptic.Architect.Perceptron(2, 3, 1); v.activate([0, 1]); v.propagate(0.3, [1])",
      "v.activate([1, 1]); v.propagate(0.9, [0])",
      "[v.activate([1, 0]), v.propagate(0.3, [1]), v.activate([1, 0])]",
    ],
  ],
  "umap-js": [
    'import { UMAP } from "umap-js"; import seedrandom from "seedrandom"',
    [
      "fit in progress",
      `new UMAP({ nNeighbors: 3, nEpochs: 50, random: seedrandom('u') }); v.initializeFit(${POINTS}); v.step()`,
      "v.step(); v.step()",
      "(v.step(), v.step(), v.getEmbedding())",
    ],
  ],
  "simple-statistics": [
    'import * as ss from "simple-statistics"',
    [
      "perceptron",
      "new ss.PerceptronModel().train([1, 1], 1)",
      "v.train([1, 1], 0).train([1, 1], 0)",
      "v.predict([1, 1])",
    ],
    [
      "regression line",
      "ss.linearRegressionLine({ m: 2, b: 1 })",
      "v = ss.linearRegressionLine({ m: 0, b: 0 })",
      "v(4)",
    ],
  ],
  "@langchain/core": [
    `import { RunnableLambda } from "@langchain/core/runnables"; import { InMemoryStore } from "@langchain/core/stores";
      import { tool } from "@langchain/core/tools"; import { z } from "zod"`,
    [
      "store",
      "new InMemoryStore(); await v.mset([['a', [1]]])",
      "await v.mset([['a', [2]]])",
      "await v.mget(['a'])",
    ],
    [
      "tool in a chain",
      "((n) => RunnableLambda.from((by) => ({ by })).pipe(tool(({ by }) => (n += by), { name: 'add', schema: z.object({ by: z.number() }) })))(0)",
      "await v.invoke(5)",
      "await v.invoke(1)",
    ],
  ],
  "@anthropic-ai/sdk": [
    'import Anthropic from "@anthropic-ai/sdk"',
    [
      "client",
      "new Anthropic({ apiKey: 'none', baseURL: 'http://localhost', fetch: async (url) => Response.json({ url }) })",
      "v.baseURL = 'http://localhost/other'",
      "(await v.models.retrieve('m')).url",
    ],
  ],
  tiktoken: [
    'import { get_encoding } from "tiktoken"',
    [
      "encoder (WebAssembly)",
      "get_encoding('gpt2')",
      "v = get_encoding('p50k_base')",
      "[v.name, ...v.encode('a    b')]",
    ],
  ],
  compromise: [
    'import nlp from "compromise"',
    [
      "document",
      "nlp('She walks home. He eats.')",
      "v.verbs().toPastTense()",
      "[v.text(), v.match('#PresentTense').out('array')]",
    ],
  ],
  "@faker-js/faker": [
    'import { fakerDE } from "@faker-js/faker"',
    [
      "shared instance",
      "fakerDE; v.seed(7)",
      "v.location.city()",
      "[v.location.city(), v.number.float()]",
    ],
  ],
  chance: [
    'import Chance from "chance"',
    ["seeded source", "new Chance(4)", "v.integer()", "[v.name(), v.normal()]"],
  ],
  "random-js": [
    'import { Random, MersenneTwister19937 as Twister } from "random-js"',
    [
      "seeded source",
      "new Random(Twister.seed(4))",
      "v.die(6)",
      "v.shuffle([1, 2, 3, 4, 5, 6, 7])",
    ],
  ],
  "simplex-noise": [
    'import { createNoise2D } from "simplex-noise"',
    ["noise field", "createNoise2D()", "v = createNoise2D()", "[v(0.3, 0.7), v(4.1, 2.2)]"],
  ],
};
