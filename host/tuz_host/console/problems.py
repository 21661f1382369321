"""Every answer other than success has one form: a code for programs and a sentence for people."""

from fastapi.responses import JSONResponse
from pydantic import BaseModel

from tuz_host.console.labels import Text

_PROBLEMS = {
    "wrong_host": (
        400,
        "The console does not answer to this name. Start it with --allow-host NAME.",
        "Der Bedienplatz antwortet nicht auf diesen Namen. Mit --allow-host NAME starten.",
    ),
    "sign_in": (401, "Sign in first.", "Bitte zuerst anmelden."),
    "wrong_password": (401, "Name or password is wrong.", "Name oder Passwort ist falsch."),
    "wrong_origin": (
        403,
        "Requests from other sites are refused.",
        "Anfragen fremder Seiten werden abgelehnt.",
    ),
    "csrf": (
        403,
        "The header X-CSRF-Token is missing or old. Reload the page.",
        "Die Kopfzeile X-CSRF-Token fehlt oder ist veraltet. Bitte die Seite neu laden.",
    ),
    "needs_users": (
        403,
        "Access through a proxy needs users. Add one with `tuz users add`.",
        "Der Zugang über einen Proxy braucht Benutzer. Mit `tuz users add` anlegen.",
    ),
    "role": (403, "Your role does not allow this.", "Ihre Rolle erlaubt das nicht."),
    "district": (
        403,
        "This reaches beyond your part of the line.",
        "Das reicht über Ihren Zugleitbereich hinaus.",
    ),
    "not_found": (404, "There is no such route.", "Diese Adresse gibt es nicht."),
    "no_journal": (404, "No journal is kept here.", "Hier wird kein Protokoll geführt."),
    "before_journal": (
        404,
        "The journal does not reach back to that moment.",
        "Das Protokoll reicht nicht bis zu diesem Zeitpunkt zurück.",
    ),
    "wrong_method": (405, "The route does not take this method.", "Falsche HTTP-Methode."),
    "conflict": (409, "{detail}", "{detail}"),
    "too_large": (413, "The request is too large.", "Die Anfrage ist zu groß."),
    "not_json": (415, "Send application/json.", "Bitte application/json senden."),
    "bad_input": (422, "Bad input: {detail}", "Ungültige Eingabe: {detail}"),
    "bad_name": (
        422,
        "The books need your name, in 1 to 60 printable characters.",
        "Die Bücher brauchen Ihren Namen, mit 1 bis 60 druckbaren Zeichen.",
    ),
    "too_many_entries": (
        422,
        "That is more than {detail} entries. Choose a shorter time, or use `tuz book`.",
        "Das sind mehr als {detail} Einträge. Kürzeren Zeitraum wählen oder `tuz book` nutzen.",
    ),
    "too_many_attempts": (
        429,
        "Too many attempts. Wait a minute.",
        "Zu viele Versuche. Bitte eine Minute warten.",
    ),
    "unavailable": (503, "{detail}", "Nicht verfügbar: {detail}"),
}


class Problem(BaseModel):
    code: str
    text: Text


class Denied(Exception):
    def __init__(self, code: str, detail: str | Text = "") -> None:
        super().__init__(code)
        self.status, english, german = _PROBLEMS[code]
        both = detail if isinstance(detail, Text) else Text(en=detail, de=detail)
        text = Text(en=english.format(detail=both.en), de=german.format(detail=both.de))
        self.problem = Problem(code=code, text=text)

    def response(self) -> JSONResponse:
        return JSONResponse(self.problem.model_dump(), self.status)
