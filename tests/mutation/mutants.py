"""Makes mutants with mutmut's operators, and puts one into the running process.

mutmut's own runner passes over decorated functions, module-level data and the defaults of records.
Its operators are applied to those as well, since the counter is little else.
"""

import inspect
import re
import sys
import textwrap
from collections import Counter
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import reduce

import libcst as cst
from libcst.metadata import PositionProvider, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators

_FUNCTION, _DATA, _FIELD = "function", "data", "field"
_TOKEN = re.compile(r"\w+|\s+|.")


@dataclass
class Mutant:
    module: str
    owner: str  # the function, constant or field that holds the change
    kind: str
    lines: range | None  # a test must run one of these to notice; None: any test may
    span: tuple[int, int]
    text: str
    key: str = ""

    def harmless(self):
        """A control that changes nothing and meets every test."""
        return replace(self, lines=None, span=(0, 0), text="", key="the control")

    def compiled(self, source):
        changed = source[: self.span[0]] + self.text + source[self.span[1] :]
        return compile(changed, sys.modules[self.module].__file__, "exec")

    def install(self, scratch, importers):
        """Grafts from `scratch`, the mutated module's names, onto what the tests have imported."""
        module = sys.modules[self.module]
        if self.kind == _DATA:
            _replace_data(module, scratch, importers)
            return
        path = self.owner.split(".")
        if self.kind == _FIELD:
            path[-1] = "__init__"
        old, new = (_function(names, path) for names in (vars(module), scratch))
        old.__defaults__, old.__kwdefaults__ = new.__defaults__, new.__kwdefaults__
        if self.kind == _FUNCTION:
            old.__code__ = new.__code__


def _function(names, path):
    found = reduce(getattr, path[1:], names[path[0]])
    return inspect.unwrap(getattr(found, "fget", found))


def _replace_data(module, scratch, importers):
    for name, new in scratch.items():
        old = getattr(module, name, new)
        if not name.startswith("__") and getattr(old, "__module__", None) != module.__name__:
            for importer in importers:
                if vars(importer).get(name, new) is old:
                    setattr(importer, name, new)


def mutants_of(module, source):
    finder = _Finder(module, source)
    cst.MetadataWrapper(finder.tree, unsafe_skip_copy=True).visit(finder)
    seen = Counter()
    for mutant in finder.found:
        name = module.split(".", 1)[1].removeprefix("supervisor.")
        key = f"{name}.{mutant.owner}: {_change(source, mutant)}"
        seen[key] += 1
        mutant.key = key if seen[key] == 1 else f"{key} #{seen[key]}"
    return finder.found


def _change(source, mutant):
    """As in `if axles [> -> >=] 0:`, with up to 30 characters of the line on either side."""
    start, end = mutant.span
    before, after = source[:start].rpartition("\n")[2], source[end:].partition("\n")[0]
    old, new = (
        _TOKEN.findall(" ".join((before + text + after).split()))
        for text in (source[start:end], mutant.text)
    )
    edits = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    edits = [edit for edit in edits if edit[0] != "equal"]
    (_, first, _, _, _), (_, _, old_end, _, new_end) = edits[0], edits[-1]
    left, right = "".join(old[:first])[-30:], "".join(old[old_end:])[:30]
    was, now = textwrap.shorten("".join(old[first:old_end]), 60), "".join(new[first:new_end])
    return f"{left}[{was} -> {now.strip()}]{right}".strip()


class _Finder(cst.CSTVisitor):
    METADATA_DEPENDENCIES = (PositionProvider, WhitespaceInclusivePositionProvider)

    def __init__(self, module, source):
        super().__init__()
        self.tree, self.found = cst.parse_module(source), []
        self._module, self._path = module, []
        self._line_starts = [0, 0, *(match.end() for match in re.finditer("\n", source))]

    def on_visit(self, node):
        self._path.append(node)
        if isinstance(node, cst.Annotation | cst.Decorator):
            return False
        owner, kind = self._owner()
        if owner:
            for changed in self._changes(node, owner, kind):
                self._add(node, changed, owner, kind)
        return True

    def on_leave(self, original_node):
        self._path.pop()

    def _owner(self):
        prefix = ""
        for node in self._path:
            if isinstance(node, cst.ClassDef):
                prefix = f"{node.name.value}."
            elif isinstance(node, cst.FunctionDef):
                return prefix + node.name.value, _FUNCTION
            elif isinstance(node, cst.AnnAssign):
                return prefix + node.target.value, _FIELD if prefix else _DATA
            elif isinstance(node, cst.Assign) and not prefix:
                return self.tree.code_for_node(node.targets[0].target).split(",")[0], _DATA
        return None, None

    def _changes(self, node, owner, kind):
        for node_type, name, operator in mutation_operators:
            if isinstance(node, node_type) and (kind != _FIELD or name in ("number", "name")):
                yield from operator(node)
        parent = self._path[-2]
        # The counter's table holds names, which no operator changes: alter each half of each entry.
        if owner == "_TABLE" and isinstance(parent, cst.Element) and node is parent.value:
            for mask in ("1", "16"):
                yield cst.parse_expression(f"({self.tree.code_for_node(node)}) ^ {mask}")

    def _add(self, node, changed, owner, kind):
        place = self.get_metadata(WhitespaceInclusivePositionProvider, node)
        span = tuple(self._line_starts[at.line] + at.column for at in (place.start, place.end))
        text = self.tree.code_for_node(changed)
        if isinstance(node, cst.Match):
            text = textwrap.indent(text, " " * self._position(node).start.column)
        lines = self._lines() if kind == _FUNCTION else None
        self.found.append(Mutant(self._module, owner, kind, lines, span, text))

    def _lines(self):
        """Those of the innermost statement, which is the whole function for a default."""
        statement = next(node for node in self._path[::-1] if isinstance(node, cst.BaseStatement))
        place = self._position(statement)
        return range(place.start.line, place.end.line + 1)

    def _position(self, node):
        return self.get_metadata(PositionProvider, node)
