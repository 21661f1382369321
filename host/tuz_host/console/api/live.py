"""The line and its present state."""

from fastapi import APIRouter, Depends, Response

from tuz_host.console.api.desk import TheDesk, viewer
from tuz_host.console.api.layout import Layout, layout_of
from tuz_host.console.api.picture import Frame

router = APIRouter(tags=["live"], dependencies=[Depends(viewer)])


@router.get("/line")
async def line(desk: TheDesk) -> Layout:
    """What is where."""
    return layout_of(desk.supervisor.plan)


@router.get("/picture", response_model=Frame)
async def picture(desk: TheDesk, after: int | None = None) -> Response:
    """The state now. With `after`, waits for a change or at most about half a second."""
    return Response(await desk.feed.after(after), media_type="application/json")
