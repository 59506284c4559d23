/** Returns a function that runs `work` soon: once for a whole burst of calls, and always after the last. */
export function coalesce(work: () => void): () => void {
  let scheduled = false;
  return () => {
    if (scheduled) return;
    scheduled = true;
    window.setTimeout(() => {
      scheduled = false;
      work();
    }, 30);
  };
}
