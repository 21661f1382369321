"""`rp2.asm_pio`: runs a program's function to collect its instructions, for `pio` to interpret."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from types import FunctionType
from typing import Any

MAX_INSTRUCTIONS = 32
_MAX_DELAY = 31
_OPERATIONS = ("jmp", "wait", "in_", "out", "push", "pull", "mov", "set", "irq", "nop")
_OPERANDS = (
    *("gpio", "pin", "pins", "pindirs", "x", "y", "null", "isr", "osr", "block", "noblock"),
    *("not_x", "x_dec", "not_y", "y_dec", "x_not_y", "not_osre", "iffull", "ifempty"),
)


@dataclass(slots=True)
class Instruction:
    operation: str
    operands: tuple[Any, ...]
    cycles: int = 1
    side_set: int | None = None

    def delay(self, cycles: int) -> "Instruction":
        if cycles > _MAX_DELAY:
            raise ValueError("delay too large")
        self.cycles = 1 + cycles
        return self

    __getitem__ = delay

    def side(self, value: int) -> "Instruction":
        self.side_set = value
        return self


@dataclass(kw_only=True)
class Program:
    out_init: int | tuple[int, ...] | None = None
    set_init: int | tuple[int, ...] | None = None
    sideset_init: int | tuple[int, ...] | None = None
    in_shiftdir: int = 0  # 0 is left
    out_shiftdir: int = 0
    autopush: bool = False
    autopull: bool = False
    push_thresh: int = 32
    pull_thresh: int = 32
    fifo_join: int = 0
    instructions: list[Instruction] = field(default_factory=list)
    wrap_target: int = 0
    wrap_after: int = 0  # how many instructions come before the wrap


def asm_pio(**settings: Any) -> Callable[[FunctionType], Program]:
    return partial(_assemble, Program(**settings))


def _assemble(program: Program, function: FunctionType) -> Program:
    instructions = program.instructions
    labels: dict[object, int] = {}

    def emit(operation: str, *operands: object) -> Instruction:
        instructions.append(Instruction(operation, operands))
        return instructions[-1]

    # As on the chip, the function sees the assembler's words and none of its module's names.
    words: dict[str, object] = {
        **{name: name for name in _OPERANDS},
        **{name: partial(emit, name) for name in _OPERATIONS},
        "invert": lambda source: f"~{source}",
        "rel": lambda index: index,
        "label": lambda name: labels.update({name: len(instructions)}),
        "wrap_target": lambda: setattr(program, "wrap_target", len(instructions)),
        "wrap": lambda: setattr(program, "wrap_after", len(instructions)),
    }
    FunctionType(function.__code__, words, closure=function.__closure__)()
    if len(instructions) > MAX_INSTRUCTIONS:
        raise OSError(f"a PIO block holds {MAX_INSTRUCTIONS} instructions")
    program.wrap_after = program.wrap_after or len(instructions)
    for instruction in instructions:
        if instruction.operation == "jmp":
            *condition, label = instruction.operands
            instruction.operands = (condition[0] if condition else "", labels[label])
    return program
