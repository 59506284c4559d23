import { exportAllState } from "./binary";

const section = (id, hex) => id + (hex.length / 2).toString(16).padStart(2, "0") + hex;

/** It imports a global, defines a table, a memory and a global of 7, and exports the memory as `m`. */
const MODULE = Buffer.from(
  [
    "0061736d01000000",
    section("02", "0101610162037f00"),
    section("04", "01700000"),
    section("05", "010001"),
    section("06", "017f0141070b"),
    section("07", "01016d0200"),
  ].join(""),
  "hex",
);

test("a module exports what it defines once, and not what it imports", () => {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(exportAllState(MODULE)), {
    a: { b: 1 },
  });
  expect(Object.keys(exports)).toEqual(["m", "timemachine:table0", "timemachine:global1"]);
  expect(exports["timemachine:global1"].value).toBe(7);
});

test("a module that is cut short is refused", () => {
  expect(() => exportAllState(MODULE.subarray(0, -2))).toThrow("ends too early");
});
