// Pauses that end with their page.

export function pause(milliseconds, signal) {
  return until(signal, (resume) => setTimeout(resume, milliseconds));
}

/** A hidden tab asks the service for nothing. */
export async function untilVisible(signal) {
  while (document.hidden) {
    await until(signal, (resume) => document.addEventListener("visibilitychange", resume, { once: true }));
  }
}

function until(signal, arrange) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal.addEventListener("abort", abort, { once: true });
    arrange(() => {
      signal.removeEventListener("abort", abort);
      resolve();
    });
  });
}
