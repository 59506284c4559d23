import { join } from "node:path";
import js from "@eslint/js";
import { defineConfig, includeIgnoreFile } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import globals from "globals";
import ts from "typescript-eslint";

/** The folders of kernel/ that each folder may import, besides itself. */
const LAYERS = {
  "kernel/api": [],
  "kernel/compile": ["api"],
  "kernel/store": ["api"],
  "kernel/snapshot": ["api", "compile", "store"],
  "kernel/origins": ["api", "snapshot", "store"],
  "kernel/cli": ["api", "store"],
  "kernel/language": ["api", "compile"],
  "kernel/channel": ["api", "store"],
  "kernel/jobs": ["api", "channel", "snapshot", "store"],
  "kernel/protocol": ["api", "channel", "jobs", "origins", "snapshot", "store"],
  "kernel/runtime": ["api", "channel", "compile", "language", "origins", "snapshot", "store"],
  src: ["api"],
};

const zones = Object.entries(LAYERS).map(([target, allowed]) => ({
  target,
  from: "kernel",
  except: [...allowed, ...(target.startsWith("kernel/") ? [target.slice("kernel/".length)] : [])],
  message: `Of kernel/, ${target} may import only: ${allowed.join(", ") || "itself"}.`,
}));

const TESTS = ["**/*.test.{ts,tsx,mjs}", "**/testing/**", "ui-tests/**"];

export default defineConfig(
  includeIgnoreFile(join(import.meta.dirname, ".gitignore")),
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    linterOptions: { reportUnusedDisableDirectives: "error" },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-empty": ["error", { allowEmptyCatch: true }],
      // The kernel reads and strips terminal escapes.
      "no-control-regex": "off",
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", ignoreRestSiblings: true },
      ],
      // `require` is how the kernel loads a large package late and synchronously.
      "@typescript-eslint/no-require-imports": "off",
      // The time machine handles functions of every kind as values.
      "@typescript-eslint/no-unsafe-function-type": "off",
    },
  },
  {
    files: ["{kernel,src}/**/*.{ts,tsx}"],
    ignores: TESTS,
    plugins: { "import-x": importX },
    settings: {
      "import-x/resolver-next": [createNodeResolver({ extensions: [".ts", ".tsx", ".js"] })],
    },
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: '[accessibility="private"]:not([kind="constructor"])',
          message: "Make a member private with #.",
        },
      ],
      "import-x/no-restricted-paths": [
        "error",
        {
          basePath: import.meta.dirname,
          zones: [
            ...zones,
            { target: "kernel", from: "src", message: "The kernel knows nothing of JupyterLab." },
          ],
        },
      ],
    },
  },
  {
    files: TESTS,
    rules: { "@typescript-eslint/no-explicit-any": "off", "no-sparse-arrays": "off" },
  },
);
