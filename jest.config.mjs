export default {
  roots: ["<rootDir>/kernel"],
  testMatch: ["**/*.test.ts"],
  testTimeout: 120_000,
  transform: {
    "\\.m?[jt]s$": ["@swc/jest", { jsc: { target: "esnext", parser: { syntax: "typescript" } } }],
  },
  // magic-string ships as an ES module alone.
  transformIgnorePatterns: ["/node_modules/(?!magic-string/)"],
};
