import { print } from "../output/streams";
import { describeError } from ".";

interface Failure {
  name: string;
  error?: { code?: string; failureType?: string; cause?: unknown };
}

/** Makes a failing `node:test` say why at once. Node keeps that for the end of the process. */
export function explainFailedTests(): void {
  const { subscribe } = process.getBuiltinModule("node:diagnostics_channel");
  subscribe("tracing:node.test:error", (message) => {
    const { name, error } = message as Failure;
    if (error?.failureType === "subtestsFailed") return;
    const cause = error?.code === "ERR_TEST_FAILURE" ? error.cause : error;
    const why = typeof cause === "string" ? cause : describeError(cause).traceback.join("\n");
    print("stderr", `The test ${JSON.stringify(name)} failed. ${why}\n`);
  });
}
