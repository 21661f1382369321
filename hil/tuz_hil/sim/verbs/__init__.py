"""What a scenario's steps can do. Each verb is a table of keys that binds itself to a line."""

from typing import Annotated, get_args

from pydantic import Field

from tuz_hil.sim.verbs import books, crews, desk, driving, expecting, failures, outages

AnyStep = Annotated[
    driving.Steps
    | crews.Steps
    | desk.Steps
    | books.Steps
    | failures.Steps
    | outages.Steps
    | expecting.Expect,
    Field(discriminator="do"),
]
VERBS = {
    verb: table
    for table in get_args(get_args(AnyStep)[0])
    for verb in get_args(table.model_fields["do"].annotation)
}
