// What the page knows at present. `drawn` is the live diagram, for the demo to put trains on.

export const desk = { session: null, line: null, frame: null, live: false, drawn: null };

const listeners = new Map();

/** Events: "setup" (session, line or language), "session", "frame", "live", "problem", "second". */
export function on(event, listener) {
  listeners.set(event, [...(listeners.get(event) ?? []), listener]);
}

/** A listener's error reaches the caller: a frame that could not be drawn must not count. */
export function announce(event, detail) {
  for (const listener of listeners.get(event) ?? []) listener(detail);
}

// These only decide what is offered. The server decides what is allowed.

export const mayEnterWork = () => desk.session.role !== "viewer";

/** With the name of a place or section: whether it lies in this dispatcher's district. */
export function mayDispatch(name) {
  const { role, sign_in, districts } = desk.session;
  if (role !== "dispatcher") return role === null && sign_in === "name";
  if (name === undefined || districts.length === 0) return true;
  return desk.line.districts.some(
    (own) => districts.includes(own.name) && [...own.places, ...own.sections].includes(name),
  );
}
