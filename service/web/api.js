// Calls to the service. Paths are relative, since a proxy may serve it under a prefix.

import { batch, effect, signal } from "./libraries.js";

const KEY = "sabl-api-key";

export const needsKey = signal(false);
export const hasKey = () => sessionStorage.getItem(KEY) !== null;

export function setKey(key) {
  const [stray] = key.match(/[^ -~]/u) ?? [];
  if (stray) throw new Error(`The key has “${stray}”, which no key can. Copy it as plain text.`);
  sessionStorage.setItem(KEY, key);
  needsKey.value = false;
  retry();
}

/** GET `path`, or POST a JSON `body` to it, or a form as [name, value] pairs. */
export async function call(path, body, stop) {
  const headers = hasKey() ? { "X-API-Key": sessionStorage.getItem(KEY) } : {};
  const request = { method: body ? "POST" : "GET", headers, signal: stop };
  if (Array.isArray(body)) {
    request.body = new FormData();
    for (const pair of body) request.body.append(...pair);
  } else if (body) {
    headers["Content-Type"] = "application/json";
    request.body = JSON.stringify(body);
  }
  await null; // A call that the same change of state makes stale is then never sent.
  const response = await fetch(path, request).catch(() => {
    const remedy = "Check that it is running, and choose a file again if it has changed.";
    throw new Error(`The service did not answer. ${remedy}`);
  });
  if (response.ok) return response;
  let { code, detail = `The service answered ${response.status}.` } = await response.json().catch(Object);
  if (response.status === 500) detail += ` It is \`${response.headers.get("X-Request-ID")}\`.`;
  if (response.status === 401) {
    needsKey.value = true;
    detail = hasKey() ? "The service does not know that key. Enter another." : "Enter an API key.";
  }
  throw Object.assign(new Error(detail), { code, isRefusal: response.status === 422 });
}

export const json = async (...request) => (await call(...request)).json();
export const blob = async (...request) => (await call(...request)).blob();

// Answers that follow the state.

const WAITING = Symbol();
const retries = [];

/** Ask again for each answer that failed. */
export const retry = () => batch(() => retries.forEach((again) => again()));

/**
 * What `ask(stop)` gives. It is asked anew whenever a signal changes that it read before its first
 * `await`. The answer is a signal of { value, error, busy }, which keeps its last value while it is
 * busy. Whatever builds on it calls `need()`, and so waits for it and shares its error.
 */
export function answer(ask) {
  const [now, tries] = [signal({}), signal(0)];
  retries.push(() => now.peek().error && tries.value++);
  effect(() => {
    tries.value;
    const control = new AbortController();
    const settle = (outcome) => control.signal.aborted || (now.value = outcome);
    now.value = { value: now.peek().value, busy: true };
    (async () => ask(control.signal))().then(
      (value) => settle({ value }),
      (error) => error === WAITING || settle({ error }),
    );
    return () => control.abort();
  });
  function need() {
    const { busy, error, value } = now.value;
    if (busy || error) throw error ?? WAITING;
    return value;
  }
  return Object.assign(now, { need });
}

/** What `read()` gives once every answer that it needs has come. */
export const whenAnswered = (read) =>
  new Promise((resolve, reject) => {
    effect(function () {
      try {
        resolve(read());
      } catch (error) {
        if (error === WAITING) return;
        reject(error);
      }
      this.dispose();
    });
  });
