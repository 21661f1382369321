// Words of the demo: [English, German].

export const DEMO_TEXTS = {
  speed: ["Speed", "Tempo"],
  take_over: ["Take over dispatching", "Selbst leiten"],
  hand_back: ["Hand dispatching back", "Leitung abgeben"],
  "trouble.driver_leaves": ["Driver leaves", "Unerlaubte Abfahrt"],
  "trouble.driver_overrides": ["Driver overrides", "Befehlstaste"],
  "trouble.cable_cut": ["Cut a cable", "Kabelbruch"],
  "trouble.board_restarts": ["Restart a board", "Neustart"],
  "trouble.relay_welds": ["Weld a relay", "Relais klebt"],
  "trouble.points_freeze": ["Freeze points", "Weiche friert"],
  "mend.driver_leaves": ["Bring back: {what}", "Zurückholen: {what}"],
  "mend.driver_overrides": ["Bring back: {what}", "Zurückholen: {what}"],
  "mend.cable_cut": ["Mend cable: {what}", "Kabel reparieren: {what}"],
  "mend.board_restarts": ["Inspect and reset: {what}", "Prüfen und grundstellen: {what}"],
  "mend.relay_welds": ["Replace relays: {what}", "Relais tauschen: {what}"],
  "mend.points_freeze": ["Thaw points: {what}", "Weiche auftauen: {what}"],
  nowhere: [
    "There is no place left for this on the line.",
    "Dafür gibt es auf der Strecke keine Stelle mehr.",
  ],
  radio_to: ["Radio to train {name}", "Funk an Zug {name}"],
  "radio.proceed": ["Proceed to {to}", "Fahren bis {to}"],
  "radio.proceed_by_order": [
    "Proceed to {to} by order, overriding magnets",
    "Auf Befehl mit Befehlstaste bis {to}",
  ],
  "radio.stop": ["Stop at once", "Sofort anhalten"],
  "radio.ask_for_key": ["Ask for the key, to shunt", "Schlüssel zum Rangieren anfordern"],
};
