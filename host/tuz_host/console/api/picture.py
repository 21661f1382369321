"""The state of the line as the API gives it. Times in `_ms` are on the supervisor's clock."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from tuz_host.console.labels import Text
from tuz_host.faults import FaultClass
from tuz_host.line.plan import Direction
from tuz_host.supervisor.actions import Movement
from tuz_host.supervisor.state import SectionState

MagnetPosition = Literal["effective", "released"]
LockState = Literal["locked", "requested", "freed", "out", "unknown"]


class GrantPicture(BaseModel):
    end: str
    track: str
    direction: Direction
    until_ms: int


class KeyPicture(BaseModel):
    """Where a section key was last turned."""

    station: str
    track: str
    at_ms: int


class SectionPicture(BaseModel):
    state: SectionState
    axles: int
    axles_unaccounted: int = Field(description="With those erased by a reset not yet swept.")
    headings: list[Direction]
    blocked: str | None = Field(description="The reason, which may be empty; null if not blocked.")
    uncommissioned: bool
    revision: int = Field(description="A reset quotes it, and is void if it has changed.")
    last_inward: bool
    entered_ms: int | None = Field(description="When the first axle still counted in came.")
    last_wheel_ms: int | None
    grant: GrantPicture | None
    key: KeyPicture | None
    local_reset_until_ms: int | None


class OrderPicture(BaseModel):
    movement: Movement
    train: str
    until_ms: int


class EndPicture(BaseModel):
    order: OrderPicture | None
    own_request: bool = Field(description="A through train waits for the next section.")
    run_on: bool = Field(description="A grant has ended, but its train may be past the magnets.")
    points_track: str | None = Field(description="The track that the points are proven to lead to.")
    signal: Literal["lit", "dark", "unknown"] | None = Field(description="Kennlicht or Sh 1.")


class MagnetPicture(BaseModel):
    commanded: MagnetPosition
    proven: MagnetPosition | None = Field(description="By its feedback contact; null if not known.")
    faulty: bool


class LockPicture(BaseModel):
    state: LockState
    until_ms: int | None


class AlarmPicture(BaseModel):
    id: str
    code: str
    subject: str
    station: str | None
    text: Text
    since_ms: int


class FaultPicture(BaseModel):
    code: str
    subject: str
    label: Text
    fault_class: FaultClass
    cause: Text
    remedy: Text
    detail: str
    since_ms: int


class WorkPicture(BaseModel):
    work: str
    task: str
    minutes: int
    who: str
    since_ms: int


class Picture(BaseModel):
    revision: int = Field(description="A general reset quotes it.")
    counter: int = Field(description="Counted actions so far.")
    single_train: list[str] | None = Field(description="Where the line is split; null if off.")
    switched_out: list[str]
    faulty_pzb: list[str]
    on_duty: dict[str, str] = Field(description='By district; "" is the whole line.')
    sections: dict[str, SectionPicture]
    ends: dict[str, EndPicture]
    magnets: dict[str, MagnetPicture]
    locks: dict[str, LockPicture]
    in_reach: dict[str, bool] = Field(description="By board.")
    alarms: list[AlarmPicture]
    faults: list[FaultPicture]
    maintenance: list[WorkPicture]


class Frame(BaseModel):
    serial: int = Field(description="Give it as `after` to wait for the next frame.")
    live: bool = Field(description="False if the supervisor has stalled, and in a replay.")
    now_ms: int
    time: datetime = Field(description="The host's wall clock at `now_ms`.")
    picture: Picture
