// Words of the frame around the pages: [English, German].

export const FRAME_TEXTS = {
  axle: ["{count} axle", "{count} Achse"],
  axles: ["{count} axles", "{count} Achsen"],
  alarm: ["ALARM", "ALARM"],
  acknowledge: ["Acknowledge", "Quittieren"],
  not_live_title: ["NOT LIVE", "NICHT AKTUELL"],
  feed_lost: [
    "No connection to the supervisor. Do not rely on this picture.",
    "Keine Verbindung zur Anlage. Diesem Bild nicht vertrauen.",
  ],
  supervisor_stalled: [
    "The supervisor has stalled. Do not rely on this picture.",
    "Die Anlage arbeitet nicht mehr. Diesem Bild nicht vertrauen.",
  ],
  last_live: ["It is from {time}.", "Es stammt von {time}."],
  not_live: [
    "Nothing is sent while the picture is not live.",
    "Ohne aktuelles Bild wird nichts gesendet.",
  ],
  no_answer: ["The supervisor does not answer.", "Die Anlage antwortet nicht."],
  no_answer_to_action: [
    "No answer. It may or may not have been done: look at the diagram before you try again.",
    "Keine Antwort. Ob es ausgeführt wurde, ist offen: vor einem neuen Versuch das Gleisbild prüfen.",
  ],
  sound_off: ["Turn sound on", "Ton einschalten"],
  sign_in: ["Sign in", "Anmelden"],
  sign_in_to: ["Sign in to TuZ", "Bei TuZ anmelden"],
  sign_out: ["Sign out", "Abmelden"],
  who_is_acting: ["Who is acting?", "Wer bedient?"],
  name_only: [
    "The books need your name. No users are set up, so anybody at this computer can act. Add them with “tuz users add”.",
    "Die Bücher brauchen Ihren Namen. Ohne angelegte Benutzer kann jeder an diesem Rechner bedienen. Anlegen mit „tuz users add“.",
  ],
  name: ["Name", "Name"],
  password: ["Password", "Passwort"],
  cancel: ["Cancel", "Abbrechen"],
  "role.viewer": ["Viewer", "Beobachter"],
  "role.dispatcher": ["Dispatcher", "Zugleiter"],
  "role.maintainer": ["Maintainer", "Instandhalter"],
};
