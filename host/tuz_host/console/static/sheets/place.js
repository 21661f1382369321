// What a click on a station's or siding's name, or on a key lock, offers.

import { desk, mayDispatch } from "../desk.js";
import { t, timeLeft } from "../language.js";
import { menu } from "./sheet.js";

function stationChoices({ name, switchable }, picture) {
  const [out, faulty] = [picture.switched_out, picture.faulty_pzb].map((list) =>
    list.includes(name),
  );
  return [
    switchable && {
      label: t(out ? "switch_in" : "switch_out"),
      action: ["switch-station", { station: name, out: !out }],
    },
    {
      label: t(faulty ? "end_pzb_fault" : "note_pzb_fault"),
      action: ["note-pzb-fault", { station: name, faulty: !faulty }],
    },
  ];
}

export function placeSheet(name) {
  const station = desk.line.stations[name];
  const locks = (station ?? desk.line.sidings[name]).key_locks;
  const lockWords = ({ state, until_ms }) =>
    t(`lock.${state}`, { left: timeLeft(until_ms, desk.frame.now_ms) });
  function choices(picture) {
    if (!mayDispatch(name)) return [];
    const consent = {
      label: t("consent"),
      action: ["consent-to-shunting", { place: name }],
      primary: locks.some((lock) => picture.locks[lock].state === "requested"),
    };
    return [locks.length > 0 && consent, ...(station ? stationChoices(station, picture) : [])];
  }
  return menu({
    title: name,
    shown: (picture) => [
      picture.switched_out.includes(name) && [t("state"), t("switched_out")],
      picture.faulty_pzb.includes(name) && [t("pzb_fault"), t("no_simultaneous_entries")],
      ...locks.map((lock) => [t("key_lock", { name: lock }), lockWords(picture.locks[lock])]),
    ],
    facts: (shown) => shown,
    choices,
  });
}
