"""How a terminal command finds the running supervisor: an owner-only file in the state folder.

Whoever can read that file can also read the keys and change the users, so its token has every role.
The token is new at each start, and only the loopback port named in the file takes it.
"""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from tuz_host.errors import InputError, TuzError
from tuz_host.provision.private_file import write_private

FORMAT_VERSION = 1
FILE_NAME = "running.json"
OPERATOR_HEADER = "X-TuZ-Operator"


class NotRunning(TuzError):
    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"No supervisor is running with the state folder {folder}. "
            "Start `tuz run`, or name its folder with --state."
        )


@dataclass(frozen=True)
class Locator:
    url: str  # http://127.0.0.1:PORT
    token: str = field(repr=False)

    def headers(self, operator: str = "") -> dict[str, str]:
        """For every request. Actions also need the operator's name, for the books."""
        named = {OPERATOR_HEADER: quote(operator, errors="replace")} if operator else {}
        return {"Authorization": f"Bearer {self.token}", **named}


def publish(folder: Path, locator: Locator) -> None:
    document = {"version": FORMAT_VERSION, "url": locator.url, "token": locator.token}
    write_private(folder / FILE_NAME, json.dumps(document).encode())


def retract(folder: Path) -> None:
    with suppress(OSError):  # a file left behind leads nowhere
        (folder / FILE_NAME).unlink()


def locate(folder: Path) -> Locator:
    """A power cut leaves the file behind, so a refused connection also means `NotRunning`."""
    path = folder / FILE_NAME
    try:
        document = json.loads(path.read_bytes())
        if document["version"] > FORMAT_VERSION:
            raise InputError(f"{path}: written by a newer tuz. Use the tuz that is running.")
        return Locator(str(document["url"]), str(document["token"]))
    except (FileNotFoundError, NotADirectoryError):
        raise NotRunning(folder) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). "
            "Run this command as the user who runs `tuz run`."
        ) from error
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: damaged. Restart `tuz run`, which writes it anew.") from None
