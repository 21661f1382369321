import pytest

from tests.host.provision.fakes import FakeFiles, cut_everywhere
from tuz_host.errors import TuzError
from tuz_host.provision.update import STAGE, install

OLD = {
    "main.py": b"old main",
    "boot.py": b"stale",
    "pkg/same.mpy": b"same",
    "pkg/changed.mpy": b"old",
    "pkg/shadow.py": b"would hide shadow.mpy",
    "gone/deep/file": b"stale",
    "was_file": b"x",
    "was_directory/file": b"x",
    "counter": b"7",
}
NEW = {
    "main.py": b"new main",
    "pkg/same.mpy": b"same",
    "pkg/changed.mpy": b"new",
    "pkg/shadow.mpy": b"new",
    "was_file/empty": b"",
    "was_directory": b"y",
}
KEPT = {"counter": b"7"}


def live(board):
    return {path: content for path, content in board.files.items() if not path.startswith(STAGE)}


@pytest.mark.parametrize("old", [OLD, KEPT, NEW | KEPT | {"pkg/changed.mpy": b"old"}])
def test_a_cut_anywhere_leaves_old_or_new_or_no_main_and_a_second_run_mends_it(old):
    states = set()
    for board in cut_everywhere(old, NEW, KEPT):
        files = live(board)
        assert files in (old, NEW | KEPT) or "main.py" not in files
        states.add("old" if files == old else "new" if "main.py" in files else "waiting")
        board.steps = None
        install(board, NEW, keep=KEPT)
        assert board.entries == FakeFiles(NEW | KEPT).entries
    assert states == {"old", "waiting", "new"}


def test_two_cuts_in_a_row_are_as_safe_as_one():
    for first in cut_everywhere(OLD, NEW, KEPT):
        for second in cut_everywhere(first.entries, NEW, KEPT):
            assert live(second) in (OLD, NEW | KEPT) or "main.py" not in second.files


def test_only_what_differs_is_written_and_progress_reaches_its_end():
    seen = []
    changes = install(FakeFiles(OLD), NEW, keep=KEPT, progress=lambda *step: seen.append(step))
    assert set(changes.written) == NEW.keys() - {"pkg/same.mpy"}
    assert set(changes.removed) == OLD.keys() - NEW.keys() - KEPT.keys()
    assert seen[-1] == (15, 15)


def test_a_board_that_is_up_to_date_is_not_written_to():
    assert install(FakeFiles(NEW, steps=0), NEW).written == ()


def test_a_bad_read_back_replaces_nothing():
    class WornFlash(FakeFiles):
        def write(self, path, content, on_written):
            super().write(path, content.replace(b"new main", b"new maim"), on_written)

    board = WornFlash(OLD)
    with pytest.raises(TuzError, match="read back"):
        install(board, NEW)
    assert live(board) == OLD
