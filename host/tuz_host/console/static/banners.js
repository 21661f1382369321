// The two things that nobody may miss, on every page: the top alarm, and a picture that is not live.

import { desk, mayDispatch, on } from "./desk.js";
import { button, byId, fill, html, refill } from "./dom.js";
import { clockTime, language, said, t } from "./language.js";
import { moment } from "./moments.js";
import { act } from "./session.js";
import { soundAlarm, soundLostFeed } from "./sound.js";

let lost = { stalled: false, since: null, why: "" };

function alarmBanner(alarm) {
  const answer = html("span", { class: "answer" });
  const acknowledge = () =>
    act("acknowledge", { alarm: alarm.id }).catch((problem) => fill(answer, problem.message));
  const section = desk.line.sections[alarm.subject];
  return html(
    "section",
    { class: "alarm" },
    html("strong", { class: "word" }, t("alarm"), html("small", {}, moment(alarm.since_ms))),
    html(
      "p",
      {},
      html("strong", {}, section ? said(section.label) : alarm.subject),
      said(alarm.text),
      answer,
    ),
    [alarm.subject, alarm.station].some(mayDispatch) && button(t("acknowledge"), acknowledge),
  );
}

function showAlarms() {
  const { alarms } = desk.frame.picture;
  soundAlarm(alarms.length > 0);
  refill(byId("alarms"), [alarms, language, desk.session], () => alarms.map(alarmBanner));
  if (desk.frame.live) lost = { ...lost, since: desk.frame.time, why: "" };
  showTitle();
}

function showTitle() {
  const alarm = desk.frame?.picture.alarms.length > 0;
  const words = [alarm && t("alarm"), !desk.live && t("not_live_title"), desk.line?.name, "TuZ"];
  document.title = words.filter(Boolean).join(" · ");
}

function showFeed() {
  const banner = byId("feed-lost");
  document.body.classList.toggle("stale", !desk.live);
  banner.hidden = desk.live || (!desk.frame && byId("sign-in").open);
  refill(banner, [lost, language], () => [
    html("strong", {}, t("not_live_title")),
    t(lost.stalled ? "supervisor_stalled" : "feed_lost"),
    lost.since && ` ${t("last_live", { time: clockTime(lost.since) })}`,
    ` ${lost.why}`,
  ]);
  showTitle();
}

export function startBanners() {
  on("frame", showAlarms);
  on("second", showFeed);
  on("problem", (problem) => {
    lost.why = problem.code === "no_answer" ? "" : problem.message;
  });
  on("live", ({ stalled }) => {
    lost.stalled = stalled;
    showFeed();
    if (!desk.live) soundLostFeed();
  });
}
