export { LocalRunner } from "./local";
export { Registry } from "./registry";
export { SlurmRunner } from "./slurm/runner";
export type * from "./types";
