// The page's language, and words, numbers and times in it.

import { DIAGRAM_TEXTS } from "./diagram/texts.js";
import { PAGE_TEXTS } from "./pages/texts.js";
import { SHEET_TEXTS } from "./sheets/texts.js";
import { FRAME_TEXTS } from "./texts.js";

const LANGUAGES = ["en", "de"]; // the order of the words in every table of texts
const STORED = "tuz.language";
const texts = { ...FRAME_TEXTS, ...DIAGRAM_TEXTS, ...SHEET_TEXTS, ...PAGE_TEXTS };

export let language = [localStorage.getItem(STORED), navigator.language.slice(0, 2), "en"].find(
  (wanted) => LANGUAGES.includes(wanted),
);
document.documentElement.lang = language;

export function switchLanguage() {
  language = language === "en" ? "de" : "en";
  document.documentElement.lang = language;
  localStorage.setItem(STORED, language);
}

export const addTexts = (more) => Object.assign(texts, more);

export function t(key, values = {}) {
  return texts[key][LANGUAGES.indexOf(language)].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** A text that the API gives in both languages. */
export const said = (text) => text[language];

const locale = () => (language === "de" ? "de-DE" : "en-GB");

export const axles = (count) => t(Math.abs(count) === 1 ? "axle" : "axles", { count });
export const clockTime = (time) => new Date(time).toLocaleTimeString(locale());
export const dateAndTime = (time) => new Date(time).toLocaleString(locale());

export const number = (value, digits = 0) =>
  value.toLocaleString(locale(), { minimumFractionDigits: digits, maximumFractionDigits: digits });

export function timeLeft(untilMs, nowMs) {
  const seconds = Math.max(0, Math.floor((untilMs - nowMs) / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

/** The value of a datetime-local input for this moment; its first ten letters suit a date input. */
export function inputValue(time) {
  const date = new Date(time);
  return new Date(date - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}
