"""Phrases that the status page and the dialogues share."""

from tuz_host.console.api.picture import Frame, SectionPicture
from tuz_host.desk.client import Client


def state_text(section: SectionPicture) -> str:
    return "not commissioned" if section.uncommissioned else section.state.replace("_", " ")


def axles_text(axles: int) -> str:
    return "1 axle" if axles == 1 else f"{axles} axles"


def duration_text(duration_ms: float) -> str:
    seconds = max(0, int(duration_ms / 1000))
    if seconds < 120:
        return f"{seconds} s"
    if seconds < 2 * 3600:
        return f"{seconds // 60} min"
    return f"{seconds // 3600} h" if seconds < 48 * 3600 else f"{seconds // 86400} days"


def since(client: Client, frame: Frame, at_ms: int) -> str:
    """The supervisor's clock leaves out the host's downtime, and the wall clock can be set back."""
    time = client.time_of(frame, at_ms)
    age_ms = max(frame.now_ms - at_ms, (frame.time - time).total_seconds() * 1000)
    day = "" if time.date() == frame.time.astimezone().date() else f"{time:%Y-%m-%d} "
    return f"since {day}{time:%H:%M:%S} ({duration_text(age_ms)})"


def time_left(frame: Frame, until_ms: int) -> str:
    return f"{duration_text(until_ms - frame.now_ms)} left"
