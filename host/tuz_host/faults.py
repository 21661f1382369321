"""The one table of faults. Boards and supervisor give a code; this gives cause and remedy."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from importlib.resources import files


class FaultClass(StrEnum):
    DANGER = "danger"  # TuZ may fail to stop a train
    STOPPING = "stopping"  # magnets stay effective; trains need orders
    NOTICE = "notice"


@dataclass(frozen=True)
class FaultInfo:
    fault_class: FaultClass
    cause: Mapping[str, str]  # by language
    remedy: Mapping[str, str]


FAULTS: Mapping[str, FaultInfo] = {
    code: FaultInfo(FaultClass(row["class"]), row["cause"], row["remedy"])
    for code, row in tomllib.loads(
        files("tuz_host").joinpath("faults.toml").read_text(encoding="utf-8")
    ).items()
}
