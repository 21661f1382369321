"""The check can fail, and it knows a mutant by what it changes."""

from tests.mutation.mutants import mutants_of
from tests.mutation.verdict import complaints, read_list

KILLED = {f"mutant {number}": "a test" for number in range(19)}
SOURCE = "LIMIT = 3\n\n\n@cache\ndef free(axles):\n    return axles < LIMIT\n"


def test_a_survivor_passes_only_if_it_is_listed():
    listed = read_list("[[survivors]]\nreason = 'why'\nmutants = ['alive']")
    assert complaints(KILLED | {"alive": None}, listed) == []
    assert complaints(KILLED | {"alive": None}, {}) == ["survived: alive"]


def test_listed_survivors_count_against_the_score():
    alive = {"one": None, "two": None}
    assert complaints(KILLED | alive, alive) == ["under 95 % killed"]
    assert complaints({}, {}) == ["under 95 % killed"]


def test_the_list_may_not_go_stale():
    assert complaints(KILLED, {"mutant 0": "why", "gone": "why"}) == [
        "listed, but killed: mutant 0",
        "listed, but no such mutant: gone",
    ]


def test_data_and_decorated_functions_are_mutated_and_named_wherever_they_stand():
    for source in (SOURCE, "# Süd\n\n" + SOURCE):
        assert [mutant.key for mutant in mutants_of("package.rule", source)] == [
            "rule.LIMIT: LIMIT = [3 -> None]",
            "rule.LIMIT: LIMIT = [3 -> 4]",
            "rule.free: return axles <[ -> =] LIMIT",
        ]
