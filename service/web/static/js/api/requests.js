// Requests to the public API. They carry the key, and wait out a service that is away.

import { parseSpec } from "./json.js";
import { currentKey, replaceKey } from "./key.js";
import { pause } from "./waiting.js";

const AWAY = [502, 503, 504];
const LONGEST_PAUSE = 3000;
const MOST_DROPS = 3;

export class ApiError extends Error {
  /** `faults` are {field, message, start, end}. */
  constructor(status, message, faults = []) {
    super(message);
    this.status = status;
    this.faults = faults;
  }
}

/** Paths are relative, so that the service may live under a prefix. */
export class Api {
  constructor(signal) {
    this.signal = signal;
  }

  /** For requests that can also be given up before their page is. */
  until(signal) {
    return new Api(AbortSignal.any([this.signal, signal]));
  }

  get(path) {
    return this.send(path, {}, (response) => response.json());
  }

  /** Null where the service answers with this status. */
  getUnless(status, path) {
    return nullOn(status, this.get(path));
  }

  spec(jobId) {
    return this.send(`v1/jobs/${jobId}/spec`, {}, async (response) => parseSpec(await response.text()));
  }

  /** `content` is a Blob or JSON values. Its Idempotency-Key makes the request safe to repeat. */
  post(path, content) {
    const isFile = content instanceof Blob;
    const headers = {
      "Content-Type": isFile ? "application/octet-stream" : "application/json",
      "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-"),
    };
    const body = isFile ? content : JSON.stringify(content);
    return this.send(path, { method: "POST", headers, body }, (response) => response.json());
  }

  delete(path) {
    return nullOn(
      404,
      this.send(path, { method: "DELETE" }, () => null),
    );
  }

  file(path) {
    return this.send(path, {}, (response) => response.blob());
  }

  /** Gives what `read` makes of a good response. A connection that breaks while it reads counts as lost. */
  async send(path, { headers, ...options }, read) {
    let drops = 0;
    for (let wait = 250; ; wait = Math.min(2 * wait, LONGEST_PAUSE)) {
      const key = currentKey();
      const authorization = key === null ? {} : { Authorization: `Bearer ${key}` };
      try {
        const sent = {
          ...options,
          headers: { ...headers, ...authorization },
          signal: this.signal,
          cache: "no-store",
        };
        const response = await fetch(path, sent);
        showOutage(AWAY.includes(response.status));
        if (response.ok) return await read(response);
        if (response.status === 401 && (await replaceKey(key))) continue;
        if (!AWAY.includes(response.status)) throw await refusal(response);
      } catch (error) {
        if (!(error instanceof TypeError)) throw error;
        // A live service, or a proxy before it, hangs up on a body that is too large.
        if (!options.body || !(await this.#isAlive())) showOutage(true);
        else if (++drops === MOST_DROPS)
          throw new ApiError(413, "the service hung up: the upload may be too large");
      }
      await pause(wait, this.signal);
    }
  }

  #isAlive() {
    return fetch("healthz", { signal: this.signal }).then(
      (response) => response.ok,
      () => false,
    );
  }
}

async function nullOn(status, request) {
  try {
    return await request;
  } catch (error) {
    if (error.status === status) return null;
    throw error;
  }
}

async function refusal(response) {
  if (response.status === 401)
    return new ApiError(401, "This service needs an API key. Reload the page to enter one.");
  const problem = await response.json().catch(() => ({}));
  return new ApiError(
    response.status,
    problem.detail ?? `the service answered ${response.status}`,
    problem.errors,
  );
}

function showOutage(isAway) {
  const banner = document.querySelector("#outage");
  const text = isAway ? "The service is not answering. This page carries on when it is back." : "";
  if (banner.textContent !== text) banner.textContent = text;
}
