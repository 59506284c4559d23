declare module "hash-wasm/dist/xxhash128.umd.min.js" {
  export { createXXHash128 } from "hash-wasm";
}
