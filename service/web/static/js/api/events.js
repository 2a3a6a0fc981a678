// Following a job's server-sent events. EventSource cannot send a key, so this reads the stream itself.

import { pause, untilVisible } from "./waiting.js";

const RECONNECT_MILLISECONDS = 500;
// The service speaks every 15 s, so a longer silence is a connection that died without closing.
const SILENCE_MILLISECONDS = 40_000;

/** Calls `onNews(job, tracePoints)` at each change. Resolves to false if the job was deleted, else true. */
export async function followJob(api, id, onNews) {
  for (;;) {
    await untilVisible(api.signal);
    const connection = new AbortController();
    const letGo = () => connection.abort();
    // Browsers allow six connections to a host, which a few hidden tabs would use up.
    document.addEventListener("visibilitychange", letGo);
    let watchdog = null;
    const onSound = () => {
      clearTimeout(watchdog);
      watchdog = setTimeout(letGo, SILENCE_MILLISECONDS);
    };
    try {
      const last = await api
        .until(connection.signal)
        .send(`v1/jobs/${id}/events`, {}, (stream) => read(stream, onNews, onSound));
      if (last) return last === "end";
    } catch (error) {
      if (error.name !== "AbortError") throw error;
    } finally {
      document.removeEventListener("visibilitychange", letGo);
      clearTimeout(watchdog);
    }
    await pause(RECONNECT_MILLISECONDS, api.signal);
  }
}

/** Each connection takes the trace from its start, since a crash sets a job back to its checkpoint. */
async function read(response, onNews, onSound) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const points = [];
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    onSound();
    const events = (unfinished + chunk.value).split("\n\n");
    unfinished = events.pop();
    for (const event of events) {
      const part = (name) =>
        event
          .split("\n")
          .find((line) => line.startsWith(name))
          ?.slice(name.length);
      const name = part("event: ");
      if (name === "trace") points.push(JSON.parse(part("data: ")));
      if (name === "status" || name === "end") onNews(JSON.parse(part("data: ")), points);
      if (name === "end" || name === "deleted") return name;
    }
  }
  return null;
}
