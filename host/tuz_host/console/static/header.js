// The line's name, the pages, the clock, the language and who is signed in.

import { announce, desk, on } from "./desk.js";
import { button, byId, fill, html, refill } from "./dom.js";
import { clockTime, language, switchLanguage, t } from "./language.js";
import { currentPage, PAGES } from "./pages/router.js";
import { signIn, signOut } from "./session.js";
import { isMute, onMuteChange } from "./sound.js";

const clock = html("time", { class: "clock" });
const faultCount = html("span", { class: "count" });
const mute = html("span");

function link(page) {
  const current = page === currentPage() && "page";
  const label = [t(`page.${page}`), page === "faults" && faultCount];
  return html("a", { href: `#${page}`, "aria-current": current }, label);
}

function changeLanguage() {
  switchLanguage();
  announce("setup");
  byId("language").focus();
}

function person({ name, role, districts, sign_in }) {
  if (!name) return button(t("sign_in"), signIn);
  const about = [t(`role.${role}`), ...districts].join(" · ");
  return [
    html("span", { class: "person" }, html("b", {}, name), html("small", {}, about)),
    sign_in !== "none" && button(t("sign_out"), signOut),
  ];
}

// Any click turns the sound on, so the button need do nothing itself.
const showMute = () => fill(mute, isMute() && button(t("sound_off"), null, { class: "caution" }));

function draw() {
  if (!desk.line) return;
  const other =
    language === "en" ? { lang: "de", name: "Deutsch" } : { lang: "en", name: "English" };
  fill(
    byId("header"),
    html("h1", {}, desk.line.name),
    html("nav", {}, Object.keys(PAGES).map(link)),
    html(
      "div",
      { class: "status" },
      mute,
      clock,
      button(other.name, changeLanguage, { id: "language", lang: other.lang }),
      person(desk.session),
    ),
  );
  showMute();
}

export function startHeader() {
  on("setup", draw);
  on("session", draw);
  addEventListener("hashchange", draw);
  onMuteChange(showMute);
  on("frame", () => {
    const [time, count] = [clockTime(desk.frame.time), desk.frame.picture.faults.length];
    refill(clock, time, () => time);
    refill(faultCount, count, () => count > 0 && count);
  });
}
