"""Finds the MicroPython image: the one the user names, else the cache, else a checked download."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from tuz_host.errors import InputError, TuzError
from tuz_host.line.wiring import Profile
from tuz_host.provision.micropython import DOWNLOADS, MAX_FILE_BYTES, MicroPython, load_micropython
from tuz_host.provision.private_file import write_private

ENVIRONMENT_VARIABLE = "TUZ_MICROPYTHON_UF2"
_TIMEOUT_S = 20


@dataclass(frozen=True)
class Release:
    url: str
    sha256: str

    @property
    def cached(self) -> Path:
        return user_cache_path("tuz", appauthor=False) / self.url.rpartition("/")[2]


PICO_RELEASE = Release(
    "https://micropython.org/resources/firmware/RPI_PICO-20250415-v1.25.0.uf2",
    "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864",
)


def image_at_hand(release: Release = PICO_RELEASE) -> Path | None:
    """Never uses the network. A cached file with the wrong hash counts as absent."""
    if named := os.environ.get(ENVIRONMENT_VARIABLE):
        if not Path(named).is_file():
            raise InputError(f"{ENVIRONMENT_VARIABLE}: there is no file {named}. Mend or unset it.")
        return Path(named)
    try:
        intact = hashlib.sha256(release.cached.read_bytes()).hexdigest() == release.sha256
    except OSError:
        return None
    return release.cached if intact else None


def obtain_image(release: Release = PICO_RELEASE) -> Path:
    return image_at_hand(release) or _download(release)


def micropython_for(profile: Profile, named: Path | None = None) -> MicroPython:
    remedy = (
        f"Get the .uf2 file from {DOWNLOADS}{profile.micropython_board}/ "
        "and name it with --micropython."
    )
    chosen = named or os.environ.get(ENVIRONMENT_VARIABLE)
    if not chosen and profile.micropython_board != "RPI_PICO":
        raise InputError(f"tuz has no MicroPython of its own for the {profile.title}. {remedy}")
    path = named or obtain_image()
    micropython = load_micropython(path)
    if micropython.chip != profile.chip.upper():
        raise InputError(
            f"{path}: is for the {micropython.chip}, but the {profile.title} has an "
            f"{profile.chip.upper()}. {remedy}"
        )
    return micropython


def _download(release: Release) -> Path:
    import httpx  # slow to load, and needed once per machine

    remedy = f"Fetch it another way and name the file in {ENVIRONMENT_VARIABLE}."
    content = bytearray()
    try:
        with httpx.stream("GET", release.url, timeout=_TIMEOUT_S, follow_redirects=True) as reply:
            if not reply.is_success:
                raise TuzError(f"{release.url}: the server answers {reply.status_code}. {remedy}")
            for chunk in reply.iter_bytes():
                content += chunk
                if len(content) > MAX_FILE_BYTES:
                    break
    except httpx.HTTPError as error:
        raise TuzError(f"{release.url}: cannot be downloaded ({error}). {remedy}") from error
    if hashlib.sha256(content).hexdigest() != release.sha256:
        raise TuzError(f"{release.url}: the download has the wrong hash and is dropped. {remedy}")
    try:
        release.cached.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TuzError(f"{release.cached.parent}: {error.strerror}. {remedy}") from error
    write_private(release.cached, bytes(content))
    return release.cached
