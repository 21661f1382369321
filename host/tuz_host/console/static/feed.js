// The picture is a lease, like every output on a board: it counts as live for two seconds from the
// moment that we asked for it. A late answer therefore cannot make an old picture look new.

import { get } from "./api.js";
import { announce, desk } from "./desk.js";
import { loadSetup } from "./session.js";

const LEASE_MS = 2000;
const CHECK_MS = 100;
const PATIENCE_MS = 4000;
const RETRY_MS = 500;

// The steady clock may stand while a laptop sleeps, and the other may be set back.
const clocks = () => [performance.now(), Date.now()];
let asked = [-Infinity, -Infinity];

function judge() {
  const young = clocks().every((now, index) => now - asked[index] < LEASE_MS - CHECK_MS);
  const live = young && desk.frame.live;
  if (live === desk.live) return;
  desk.live = live;
  announce("live", { stalled: young });
}

async function follow() {
  // After any break the supervisor may have been restarted, with another line or other users.
  await loadSetup();
  for (let after = null; ; after = desk.frame.serial) {
    const askedNow = clocks();
    desk.frame = await get("/picture", { after }, PATIENCE_MS);
    announce("frame");
    asked = askedNow;
    judge();
  }
}

export async function runFeed() {
  setInterval(judge, CHECK_MS);
  setInterval(() => announce("second"), 1000);
  document.addEventListener("visibilitychange", judge);
  for (;;) {
    await follow().catch((error) => (error.code ? announce("problem", error) : reportError(error)));
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
}
