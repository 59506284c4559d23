export { LocalRunner } from "./local";
export { Registry } from "./registry";
export type * from "./types";
