import os

import pytest

from tests.host.console.crowd import under_a_crowd
from tests.host.runtime.running import LEASE_MS, installation
from tuz_host.console.feed import HEARTBEAT_S


@pytest.mark.skipif(os.name != "posix", reason="needs ptys")
def test_fifty_viewers_and_stalled_clients_cost_no_lease(tmp_path):
    two_leases = round(2 * LEASE_MS / 1000 / HEARTBEAT_S)
    with installation(tmp_path) as site:
        outcome = under_a_crowd(site, "Nord toward Süd", frames=two_leases)
        assert outcome.watched > 0
        assert outcome.dropped == []
        assert site.energised() == {"1M2X"}
