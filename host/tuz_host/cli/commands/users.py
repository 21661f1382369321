"""`tuz users`: who may sign in to the console."""

import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from tuz_host.cli.options import Json, Line, StateFolder
from tuz_host.errors import InputError

if TYPE_CHECKING:
    from tuz_host.console.access.users import Role, User, UserStore
    from tuz_host.line.plan import Plan

_Name = Annotated[str, typer.Argument(metavar="NAME", help="As the books shall show it.")]
_ROLE = typer.Option("--role", metavar="ROLE", help="viewer, dispatcher or maintainer.")
_Districts = Annotated[
    list[str] | None,
    typer.Option("--district", metavar="NAME", help="Limit a dispatcher to it. May be repeated."),
]
_FromStdin = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input.")
]

users = typer.Typer(no_args_is_help=True, help="Manage who may sign in to the console.")


def register(app: typer.Typer) -> None:
    app.add_typer(users, name="users")


@users.command()
def add(
    line: Line,
    name: _Name,
    role: Annotated[str, _ROLE],
    district: _Districts = None,
    password_stdin: _FromStdin = False,
    state: StateFolder = None,
) -> None:
    """Add a user. From the first one on, everybody must sign in."""
    from tuz_host.console.access.users import User, clean_name

    plan, store = _open(line, state)
    name, chosen = clean_name(name), _role(role)
    if known := store.find(name):
        raise InputError(f"{known.name} is a user already. See `tuz users change` and `password`.")
    districts = _districts(plan, chosen, district or [])
    user = User(name=name, role=chosen, districts=districts, password_hash=_ask(password_stdin))
    store.put(user)
    print(f"Added {_describe(user)}.")


@users.command()
def change(
    line: Line,
    name: _Name,
    role: Annotated[str | None, _ROLE] = None,
    district: _Districts = None,
    whole_line: Annotated[
        bool, typer.Option("--whole-line", help="Lift a dispatcher's limit.")
    ] = False,
    state: StateFolder = None,
) -> None:
    """Change a user's role or districts."""
    if (district and whole_line) or not (role or district or whole_line):
        raise InputError("Say what to change: --role, and either --district or --whole-line.")
    plan, store = _open(line, state)
    user = _existing(store, name)
    chosen = _role(role) if role else user.role
    kept = user.districts if chosen is user.role and not whole_line else ()
    districts = _districts(plan, chosen, district) if district else kept
    user = user.model_copy(update={"role": chosen, "districts": districts})
    store.put(user)
    print(f"Changed {_describe(user)}.")


@users.command()
def password(
    line: Line, name: _Name, password_stdin: _FromStdin = False, state: StateFolder = None
) -> None:
    """Set a new password, and sign the user out."""
    _, store = _open(line, state)
    user = _existing(store, name)
    store.put(user.model_copy(update={"password_hash": _ask(password_stdin)}))
    print(f"{user.name} has a new password.")


@users.command()
def remove(line: Line, name: _Name, state: StateFolder = None) -> None:
    """Remove a user, and sign them out. The books keep their name."""
    _, store = _open(line, state)
    user = _existing(store, name)
    store.remove(user.name)
    print(f"Removed {user.name}.")
    if not store.all():
        print("No user is left: anybody at this computer can act, and nobody from the network.")


@users.command("list")
def list_users(line: Line, state: StateFolder = None, as_json: Json = False) -> None:
    """List the users."""
    found = list(_open(line, state)[1].all().values())
    if as_json:
        listed = [user.model_dump(mode="json", exclude={"password_hash"}) for user in found]
        print(json.dumps({"users": listed}, indent=2))
    else:
        print("\n".join(map(_describe, found)) or "No users. Add one with `tuz users add`.")


def _open(line: str, state: StateFolder) -> tuple["Plan", "UserStore"]:
    from tuz_host.console.access.users import UserStore
    from tuz_host.runtime.site import open_site

    site = open_site(line, state)
    return site.plan, UserStore(site.folder)


def _existing(store: "UserStore", name: str) -> "User":
    from tuz_host.words import match

    by_name = {user.name: user for user in store.all().values()}
    return by_name[match(name, by_name, "user")]


def _role(typed: str) -> "Role":
    from tuz_host.console.access.users import Role
    from tuz_host.words import match

    return Role(match(typed, [role.value for role in Role], "role"))


def _districts(plan: "Plan", role: "Role", typed: list[str]) -> tuple[str, ...]:
    from tuz_host.console.access.users import Role
    from tuz_host.words import match

    if typed and role is not Role.DISPATCHER:
        raise InputError("Only a dispatcher can be limited to a district. Leave out --district.")
    names = [district.name for district in plan.districts]
    return tuple(dict.fromkeys(match(name, names, "district") for name in typed))


def _ask(from_stdin: bool) -> str:
    """A password is never an argument: other users could see it, and the shell would keep it."""
    from tuz_host.console.access.users import MAX_PASSWORD_CHARS, hash_password
    from tuz_host.textfile import decode

    if from_stdin:
        text = decode(sys.stdin.buffer.read(8 * MAX_PASSWORD_CHARS), "standard input")
        return hash_password(text.rstrip("\r\n"))
    if not sys.stdin.isatty():
        raise InputError("There is no terminal to ask for the password. Use --password-stdin.")
    return hash_password(typer.prompt("Password", hide_input=True, confirmation_prompt=True))


def _describe(user: "User") -> str:
    where = f" for {', '.join(user.districts)}" if user.districts else ""
    return f"{user.name}: {user.role}{where}"
