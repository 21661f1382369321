"""Where the MQTT broker is, and the topics that a line has there."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from tuz_host.errors import InputError
from tuz_host.words import fold

PASSWORD_VARIABLE = "TUZ_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MAX_URL_CHARS = 500


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: bool
    user: str | None
    channel: str  # empty, or ends with a slash

    @property
    def state_topic(self) -> str:
        return f"{self.channel}tuz/state"

    def sensor_topics(self, sections: Iterable[str]) -> dict[str, str]:
        topics: dict[str, str] = {}
        for section in sections:
            topic = f"{self.channel}track/sensor/{sensor_name(section)}"
            if topic in topics:
                raise InputError(
                    f"--mqtt: {topics[topic]} and {section} would share the topic {topic}. "
                    "Give their stations or tracks names that differ in a letter or digit."
                )
            topics[topic] = section
        return {section: topic for topic, section in topics.items()}


def sensor_name(section: str) -> str:
    """`Marbach–Münsingen` gives `marbach-muensingen`."""
    letters = unicodedata.normalize("NFKD", fold(section))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "-".join(re.findall(r"\w+", plain))


def parse_broker(url: str) -> Broker:
    """No message repeats the URL, which may hold a password."""
    wrong = InputError(
        "--mqtt: this is not a broker's address. Write mqtt://HOST, or in full "
        "mqtt[s]://USER@HOST:PORT/CHANNEL, with no + or # in the channel."
    )
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise wrong from None
    if parts.password is not None:
        raise InputError(
            f"--mqtt: other users can read a command line. Put the password in {PASSWORD_VARIABLE}."
        )
    channel = unquote(parts.path[1:])
    user = unquote(parts.username) if parts.username else None
    if (
        parts.scheme not in _PORTS
        or not parts.hostname
        or port == 0
        or len(url) > _MAX_URL_CHARS
        or re.search(r"[+#?]", unquote(url.rpartition("@")[2]))
        or not f"{channel}{user}".isprintable()
    ):
        raise wrong
    if channel and not channel.endswith("/"):
        channel += "/"
    return Broker(
        parts.hostname, port or _PORTS[parts.scheme], parts.scheme == "mqtts", user, channel
    )
