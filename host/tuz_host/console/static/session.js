// Signing in and out, and acting under the signed-in name.

import { get, Problem, send } from "./api.js";
import { announce, desk } from "./desk.js";
import { button, byId, fill, html, labelled } from "./dom.js";
import { t } from "./language.js";

const PATIENCE_MS = 4000;
let signingIn = null;

export async function loadSetup() {
  let session = await get("/session", {}, PATIENCE_MS);
  while (!session.may_view) {
    await askWho(session);
    session = await get("/session", {}, PATIENCE_MS);
  }
  const line = await get("/line", {}, PATIENCE_MS);
  if (JSON.stringify(line) !== JSON.stringify(desk.line)) desk.frame = null;
  else if (JSON.stringify(session) === JSON.stringify(desk.session)) return;
  Object.assign(desk, { session, line });
  announce("setup");
}

/** Leaves open whatever is being done, which a new setup would close. */
async function refreshSession() {
  desk.session = await get("/session");
  announce("session");
}

export async function signIn() {
  await askWho(desk.session);
  await refreshSession();
}

export async function signOut() {
  await send("DELETE", "/session").finally(() => location.reload());
}

export async function act(name, body) {
  if (!desk.session.name) await signIn();
  if (!desk.live) throw new Problem("not_live", t("not_live"));
  try {
    return await send("POST", `/actions/${name}`, body);
  } catch (problem) {
    // Another tab may have signed in or out. The next try will then be under the right name.
    if (["sign_in", "csrf"].includes(problem.code)) await refreshSession();
    throw problem;
  }
}

function askWho(session) {
  const dialog = byId("sign-in");
  signingIn ??= new Promise((resolve) => {
    fill(
      dialog,
      signInForm(session, () => dialog.close()),
    );
    dialog.addEventListener("close", resolve, { once: true });
    dialog.showModal();
  }).finally(() => {
    fill(dialog);
    signingIn = null;
  });
  return signingIn;
}

function signInForm(session, close) {
  const byName = session.sign_in === "name";
  const name = html("input", { required: true, maxlength: 60, autocomplete: "username" });
  const password = html("input", { type: "password", autocomplete: "current-password" });
  const answer = html("p", { class: "refusal", role: "alert" });
  function submit(event) {
    event.preventDefault();
    send("POST", "/session", { name: name.value, password: password.value }).then(
      close,
      (problem) => fill(answer, problem.message),
    );
  }
  return html(
    "form",
    { onsubmit: submit },
    html("h2", { id: "sign-in-title" }, t(byName ? "who_is_acting" : "sign_in_to")),
    byName && html("p", { class: "hint" }, t("name_only")),
    labelled(t("name"), name),
    !byName && labelled(t("password"), password),
    answer,
    html(
      "div",
      { class: "buttons" },
      session.may_view && button(t("cancel"), close),
      html("button", { class: "primary" }, t("sign_in")),
    ),
  );
}
