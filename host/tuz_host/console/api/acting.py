"""One route for each action of the supervisor. Its body is the action's fields, less `who`."""

from dataclasses import MISSING, fields
from typing import Any, get_type_hints

from fastapi import APIRouter
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, create_model

from tuz_host.console.access.rights import require_right
from tuz_host.console.api.desk import Actor, TheDesk
from tuz_host.console.labels import words
from tuz_host.console.problems import Problem
from tuz_host.supervisor import actions
from tuz_host.supervisor.operators import MAX_TEXT

ROUTES: dict[str, type[actions.Action]] = {
    "request": actions.Request,
    "withdraw": actions.Withdraw,
    "block": actions.Block,
    "unblock": actions.Unblock,
    "note-order": actions.NoteOrder,
    "cancel-order": actions.CancelOrder,
    "reset": actions.Reset,
    "general-reset": actions.GeneralReset,
    "declare": actions.Declare,
    "consent-to-shunting": actions.ConsentToShunting,
    "switch-station": actions.SwitchStation,
    "start-single-train": actions.StartSingleTrain,
    "end-single-train": actions.EndSingleTrain,
    "note-pzb-fault": actions.NotePzbFault,
    "acknowledge": actions.Acknowledge,
    "hand-over": actions.HandOver,
    "start-maintenance": actions.StartMaintenance,
    "end-maintenance": actions.EndMaintenance,
}
# A confirmation is `true`, not "yes" or 1, and `true` is no number of axles.
_STRICT: dict[Any, Any] = {
    bool: StrictBool,
    int: StrictInt,
    get_type_hints(actions.GeneralReset)["standing"]: dict[str, StrictInt],
}

router = APIRouter(prefix="/actions", tags=["actions"])


class Done(BaseModel):
    """The action has been carried out and is on disk."""

    counter: int = Field(description="The reading of the counter of counted actions.")


def _body_of(action: type[actions.Action]) -> type[BaseModel]:
    hints = get_type_hints(action)
    definitions: dict[str, Any] = {}
    for field in fields(action):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        hint = hints[field.name]
        definitions[field.name] = (_STRICT.get(hint, hint), ... if default is MISSING else default)
    del definitions["who"]
    config = ConfigDict(extra="forbid", str_max_length=MAX_TEXT)
    return create_model(f"{action.__name__}Action", __config__=config, **definitions)


def _add_route(name: str, kind: type[actions.Action]) -> None:
    async def act(person: Actor, desk: TheDesk, body: BaseModel) -> Any:
        supervisor = desk.supervisor
        action = kind(who=person.name, **dict(body))
        require_right(person, action, supervisor.plan, supervisor.state)
        refusal = await desk.acting.run(lambda: supervisor.act(action))
        if refusal is None:
            return Done(counter=supervisor.state.mode.counter)
        problem = Problem(code=refusal.code, text=words(supervisor.plan, refusal))
        return JSONResponse(problem.model_dump(), 409)

    act.__annotations__["body"] = _body_of(kind)
    router.add_api_route(
        f"/{name}",
        act,
        methods=["POST"],
        name=name.replace("-", "_"),
        response_model=Done,
        responses={409: {"model": Problem, "description": "The supervisor refuses, and says why."}},
    )


for _name, _kind in ROUTES.items():
    _add_route(_name, _kind)
