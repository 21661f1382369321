"""Signing in and out."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from tuz_host.console.access.attempts import Attempts
from tuz_host.console.access.doors import BrowserDoor, SignIn, name_for_the_books
from tuz_host.console.access.users import MAX_PASSWORD_CHARS, Role, User, password_matches
from tuz_host.console.api.desk import Desk, TheDesk, actor, visit_of
from tuz_host.console.problems import Denied

router = APIRouter(tags=["session"])


class Credentials(BaseModel):
    model_config = ConfigDict(extra="forbid", str_max_length=MAX_PASSWORD_CHARS)

    name: str
    password: str = ""


class Session(BaseModel):
    sign_in: SignIn = Field(description="What signing in takes here.")
    may_view: bool
    name: str | None
    role: Role | None
    districts: list[str] = Field(description="Empty for the whole line.")
    csrf_token: str | None = Field(description="Send it as X-CSRF-Token with every action.")
    demo: bool


async def _browser_door(request: Request) -> BrowserDoor:
    door = request.app.state.door
    if not isinstance(door, BrowserDoor):
        raise Denied("wrong_method")
    return door


_Door = Annotated[BrowserDoor, Depends(_browser_door)]


@router.get("/session")
async def session(request: Request) -> Session:
    """Who is signed in, if anybody."""
    visit = visit_of(request)
    person = visit.person
    return Session(
        sign_in=visit.sign_in,
        may_view=visit.may_view,
        name=person.name if person else None,
        role=person.role if person else None,
        districts=list(person.districts) if person else [],
        csrf_token=visit.csrf_token,
        demo=request.app.state.demo,
    )


@router.post("/session", status_code=204)
async def sign_in(
    given: Credentials, request: Request, response: Response, door: _Door, desk: TheDesk
) -> None:
    """Sets the session's cookie. Then get the session for its CSRF token."""
    name, user = name_for_the_books(given.name), None
    if door.visit(request).sign_in == "password":
        user = await _verify(request, desk, door, name, given.password)
    door.dismiss(request)
    cookie = door.admit(user.name if user else name, user)
    secure = request.url.scheme == "https"
    response.set_cookie(door.cookie, cookie, httponly=True, samesite="strict", secure=secure)


async def _verify(
    request: Request, desk: Desk, door: BrowserDoor, name: str, password: str
) -> User | None:
    attempts: Attempts = request.app.state.attempts
    address = request.client.host if request.client else ""
    attempts.begin(address, name)
    user = door.users.find(name)
    if not await desk.hashing.run(lambda: password_matches(user, password)):
        raise Denied("wrong_password")
    attempts.succeeded(address, name)
    return user


@router.delete("/session", status_code=204, dependencies=[Depends(actor)])
async def sign_out(request: Request, response: Response, door: _Door) -> None:
    door.dismiss(request)
    response.delete_cookie(door.cookie)
