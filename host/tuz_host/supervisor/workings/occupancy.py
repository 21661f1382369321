"""Working by occupancy (rule C1): nobody asks; both ends are open while the section is clear."""

from tuz_host.line.plan import StationEnd
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.obstacles import obstacle, require_way_out


def open_tracks(draft: Draft, end: StationEnd) -> list[str]:
    return [way.track for way in end.exits if not obstacle(require_way_out, draft, end, way.track)]
