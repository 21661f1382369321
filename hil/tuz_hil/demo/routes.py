"""The demo's own routes and script. Only `tuz demo` adds them to the console."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Depends, FastAPI
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel, ConfigDict, Field

from tuz_hil.demo.show import Show
from tuz_hil.demo.story import Told, sentence
from tuz_hil.demo.troubles import Kind, Trouble
from tuz_hil.sim.train import Train
from tuz_host.console.api.desk import actor
from tuz_host.console.app import API
from tuz_host.console.labels import Text
from tuz_host.console.problems import Denied
from tuz_host.line.plan import Direction

MAX_SPEED = 1000


class TrainView(BaseModel):
    name: str
    front_m: float
    heading: Direction
    tracks: dict[str, str]
    kmh: int
    tripped: bool
    destinations: list[str]
    may_ask_for_key: bool


class TroubleView(BaseModel):
    kind: Kind
    target: str
    label: Text


class DemoView(BaseModel):
    speed: float
    trainee_dispatches: bool
    story: list[Told]
    trains: list[TrainView]
    possible: list[TroubleView]
    standing: list[TroubleView]


class _Wish(BaseModel):
    model_config = ConfigDict(extra="forbid")


class SpeedWish(_Wish):
    speed: float = Field(ge=1, le=MAX_SPEED)


class DispatcherWish(_Wish):
    trainee: bool


class TroubleWish(_Wish):
    kind: Kind
    target: str


class RadioWish(_Wish):
    train: str
    say: Literal["proceed", "proceed_by_order", "stop", "ask_for_key"]
    to: str = ""


def view_of(show: Show) -> DemoView:
    def trouble(each: Trouble) -> TroubleView:
        return TroubleView(kind=each.kind, target=each.target, label=each.label)

    def train(each: Train) -> TrainView:
        return TrainView(
            name=each.name,
            front_m=each.front_m,
            heading=each.heading,
            tracks=each.tracks,
            kmh=round(each.speed_m_s * 3.6),
            tripped=each.tripped is not None,
            destinations=show.crews.destinations(each),
            may_ask_for_key=show.crews.key_lock_at(each) is not None,
        )

    return DemoView(
        speed=show.speed,
        trainee_dispatches=show.trainee_dispatches,
        story=list(show.story.latest),
        trains=[train(each) for each in show.world.railway.trains.values()],
        possible=[trouble(each) for each in show.troubles.possible()],
        standing=[trouble(each) for each in show.troubles.standing()],
    )


def radio(show: Show, wish: RadioWish) -> bool:
    train = show.world.railway.trains.get(wish.train)
    moves = wish.say in ("proceed", "proceed_by_order")
    if train is None or (moves and wish.to not in show.crews.destinations(train)):
        return False
    show.take_over()
    if moves:
        show.crews.proceed(train, wish.to, by_order=wish.say == "proceed_by_order")
    elif wish.say == "stop":
        show.world.railway.stop(train.name)
    else:
        show.crews.ask_for_key(train)
    return True


def add_demo(show: Show, app: FastAPI) -> None:
    router = APIRouter(prefix=f"{API}/demo", tags=["demo"])
    acting = [Depends(actor)]

    def must(wish: Callable[[], bool]) -> None:
        if not show.call(wish):
            raise Denied("conflict", sentence("too_late"))

    @router.get("")
    def demo() -> DemoView:
        return show.call(lambda: view_of(show))

    @router.post("/speed", status_code=204, dependencies=acting)
    def set_speed(wish: SpeedWish) -> None:
        show.speed = wish.speed

    @router.post("/dispatcher", status_code=204, dependencies=acting)
    def set_dispatcher(wish: DispatcherWish) -> None:
        show.call(show.take_over if wish.trainee else show.hand_back)

    @router.post("/trouble", status_code=204, dependencies=acting)
    def cause_trouble(wish: TroubleWish) -> None:
        show.call(show.interrupt_opening)
        must(lambda: show.troubles.cause(wish.kind, wish.target))

    @router.post("/mend", status_code=204, dependencies=acting)
    def mend_trouble(wish: TroubleWish) -> None:
        must(lambda: show.troubles.mend(wish.kind, wish.target))

    @router.post("/radio", status_code=204, dependencies=acting)
    def radio_train(wish: RadioWish) -> None:
        must(lambda: radio(show, wish))

    app.include_router(router)
    app.mount("/demo", StaticFiles(directory=Path(__file__).with_name("static")))
