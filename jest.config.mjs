export default {
  roots: ["<rootDir>/kernel", "<rootDir>/src"],
  testMatch: ["**/*.test.ts"],
  testTimeout: 120_000,
  transform: {
    "\\.m?[jt]s$": ["@swc/jest", { jsc: { target: "esnext", parser: { syntax: "typescript" } } }],
  },
  // These ship as ES modules alone.
  transformIgnorePatterns: ["/node_modules/(?!(magic-string|fast-check|pure-rand)/)"],
};
