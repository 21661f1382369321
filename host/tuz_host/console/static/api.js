// Calls to /api/v1. Every failure is a Problem with a sentence that can be shown.

import { desk } from "./desk.js";
import { said, t } from "./language.js";

const PATIENCE_MS = 20_000;

export class Problem extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return `/api/v1${path}${given.length ? "?" : ""}${new URLSearchParams(given)}`;
}

async function call(url, options, patienceMs, silence) {
  let response, body;
  try {
    response = await fetch(url, { ...options, signal: AbortSignal.timeout(patienceMs) });
    body = response.status === 204 ? null : await response.json();
  } catch {
    throw new Problem("no_answer", t(silence));
  }
  if (!response.ok) throw new Problem(body.code, said(body.text));
  return body;
}

export const get = (path, query, patienceMs = PATIENCE_MS) =>
  call(address(path, query), {}, patienceMs, "no_answer");

export function send(method, path, body = {}) {
  const headers = {
    "Content-Type": "application/json",
    "X-CSRF-Token": desk.session?.csrf_token ?? "",
  };
  const options = { method, headers, body: JSON.stringify(body) };
  return call(address(path), options, PATIENCE_MS, "no_answer_to_action");
}
