import type { Transform } from "node:stream";
import { describeError } from ".";

interface TestEvent {
  type: string;
  data: { nesting: number; details?: { error?: { failureType?: string; cause?: unknown } } };
}

/** These failures only follow from another test's. */
const SECOND_HAND = /^(?:subtestsFailed|cancelledByParent)$/;

/** Makes a failing `node:test` say why at once. Node keeps that for the end of the process. */
export function explainFailedTests(): void {
  const { subscribe, unsubscribe } = process.getBuiltinModule("node:diagnostics_channel");
  const channels = ["tracing:node.test:start", "tracing:node.test:error"];
  // The reporter is slow to load, so it is left alone until a test runs.
  const onFirstTest = (): void => {
    for (const channel of channels) unsubscribe(channel, onFirstTest);
    teachReporter();
  };
  for (const channel of channels) subscribe(channel, onFirstTest);
}

function teachReporter(): void {
  const { spec } = process.getBuiltinModule("node:test/reporters");
  const reporter = Object.getPrototypeOf(new spec()) as Transform;
  const report = reporter._transform;
  reporter._transform = function (event: TestEvent, encoding, done) {
    report.call(this, event, encoding, (error, text) =>
      done(error, text && text + reasonOf(event)),
    );
  };
}

function reasonOf({ type, data }: TestEvent): string {
  const error = type === "test:fail" ? data.details?.error : undefined;
  if (!error || SECOND_HAND.test(error.failureType ?? "")) return "";
  const cause = error.cause ?? error;
  const text = typeof cause === "string" ? cause : describeError(cause).traceback.join("\n");
  return `${text.replace(/^(?=.)/gm, "  ".repeat(data.nesting + 1))}\n`;
}
