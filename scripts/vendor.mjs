// The packages that cannot be bundled, cut down to the files that the kernel loads.
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { root } from "./lib/checkout.mjs";

const installed = (name) => join(root, "node_modules", name);

/** The binaries that zeromq's loader can choose from, for every platform. It ships others too. */
function zeromqBinaries() {
  const manifest = fs.readFileSync(join(installed("zeromq"), "build", "manifest.json"), "utf8");
  return Object.values(JSON.parse(manifest)).map((path) => `build/${path.replaceAll("\\", "/")}`);
}

/** Globs for each package, besides its package.json. */
export const VENDORED = {
  zeromq: [
    "lib/{index,native,load-addon,draft,util}.js",
    "build/manifest.json",
    ...zeromqBinaries(),
  ],
  "cmake-ts": ["build/loader.js"],
  amaro: ["dist/{index.js,internal.js,package.json}"],
  typescript: ["lib/typescript.js", "lib/lib.{es,decorators}*.d.ts"],
  "@types/node": ["**/*.d.ts"],
  "undici-types": ["*.d.ts"],
};

/** Copies the packages into the folder `modules`, unless these versions are there already. */
export function vendor(modules) {
  const files = Object.entries(VENDORED).flatMap(([name, globs]) =>
    ["package.json", ...globs].flatMap((glob) => {
      const found = fs.globSync(glob, { cwd: installed(name) });
      if (found.length === 0) throw new Error(`The package ${name} has no ${glob}.`);
      return found.sort().map((file) => join(name, file));
    }),
  );
  const versions = Object.keys(VENDORED).map(
    (name) => JSON.parse(fs.readFileSync(join(installed(name), "package.json"), "utf8")).version,
  );
  const contents = [...versions, ...files].join("\n");
  const stamp = join(modules, ".vendored");
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === contents) return;

  const staging = `${modules}.${process.pid}`;
  for (const file of files) {
    fs.mkdirSync(dirname(join(staging, file)), { recursive: true });
    fs.copyFileSync(installed(file), join(staging, file));
  }
  fs.writeFileSync(join(staging, ".vendored"), contents);
  fs.rmSync(modules, { recursive: true, force: true });
  fs.renameSync(staging, modules);
}
