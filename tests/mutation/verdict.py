"""Holds the survivors of a run against the list of those that are known, with their reasons."""

import tomllib

TARGET_PERCENT = 95


def read_list(text):
    """Mutant -> reason."""
    groups = tomllib.loads(text).get("survivors", [])
    return {key: group["reason"] for group in groups for key in group["mutants"]}


def complaints(killers, listed):
    """`killers` maps every mutant to the test that killed it, or to None."""
    found = [f"survived: {key}" for key, test in killers.items() if not test and key not in listed]
    found += [f"listed, but killed: {key}" for key in listed if killers.get(key)]
    found += [f"listed, but no such mutant: {key}" for key in listed if key not in killers]
    killed = sum(map(bool, killers.values()))
    if not killers or killed * 100 < TARGET_PERCENT * len(killers):
        found.append(f"under {TARGET_PERCENT} % killed")
    return found
