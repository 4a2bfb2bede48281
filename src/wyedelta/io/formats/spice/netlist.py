"""A netlist's resistors and shorts, with its subcircuits expanded as ngspice expands them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wyedelta.errors import TooLargeError
from wyedelta.io.formats.spice.cards import Card, cards, is_zero_source, resistance_of, value_of
from wyedelta.io.tables.text import Text

_DEEPEST = 50
_FREE_CHARACTERS, _CHARACTERS_PER_BYTE = 20_000_000, 1000  # of the netlist once it is flat


@dataclass(eq=False)
class Circuit:
    """The whole netlist, or a subcircuit."""

    ports: list[str] = field(default_factory=list)
    outer: Circuit | None = None
    elements: list[Card] = field(default_factory=list)
    inner: dict[str, Circuit] = field(default_factory=dict)


class Part(NamedTuple):
    """A resistor or short with its ohms, or an instance of a circuit with its number of copies."""

    line: int
    name: str
    nodes: list[str]
    value: float
    circuit: Circuit | None = None


class Size(NamedTuple):
    """Of a circuit once it is flat."""

    nodes: int
    characters: int
    depth: int


class Netlist:
    """Parses on construction. A subcircuit that nothing uses is never checked."""

    def __init__(self, text: Text, header: bool | None) -> None:
        self.text, self.top = text, Circuit()
        self.doubts: dict[str, str] = {}  # the first of each kind
        self.left_out: Counter[str] = Counter()
        self._global, self._models, self._swept = {"0"}, set[str](), set[str]()
        self._parts: dict[Circuit, tuple[list[Part], Size]] = {}
        circuit, controlling = self.top, False
        for card in cards(text):
            line, name = card.line, card.fields[0].lower()
            if line == 1 and name != ".subckt" and self._is_title(card, header):
                continue
            if controlling or name[0] == ".":
                words = [word.lower() for word in card.fields[1:]]
                self._swept.update(words if name.lstrip(".") in ("dc", "tf", "alter") else ())
                if controlling or name == ".control":
                    controlling = name != ".endc"
                elif name in (".end", ".alter"):
                    if name == ".alter":
                        self.doubts[name] = f"Line {line} starts another run, which is not read."
                    break
                else:
                    circuit = self._obey(line, name, words, circuit)
            elif name[0].isalpha():
                circuit.elements.append(card)
            else:
                raise text.bad_line(line, "is no SPICE element or command. Start a comment with *.")
        if controlling or circuit.outer:
            ending = ".endc" if controlling else ".ends"
            raise text.error(f"A block is never closed with {ending}. Is the file truncated?")

    def _is_title(self, card: Card, header: bool | None) -> bool:
        name = card.fields[0].lower()
        if header is not None or name[0] != "r" or len(card.fields) != 4 or not resistance_of(card):
            return header is not False
        kept = name[1:].isdecimal()
        self.doubts["title"] = (
            f"Line 1, SPICE's title, is {'taken as a resistor' if kept else 'left out'}. "
            "Settle it with header=True (--header) or header=False (--no-header)."
        )
        return not kept

    def _obey(self, line: int, command: str, words: list[str], circuit: Circuit) -> Circuit:
        """Takes note of a command, and gives the circuit that the next card belongs to."""
        if command == ".subckt" and words:
            inner = Circuit([word for word in words[1:] if word != "params:"], circuit)
            circuit.inner.setdefault(words[0], inner)  # A second definition is passed over.
            return inner
        if command == ".ends":
            return circuit.outer or circuit
        if command == ".if":
            raise self.text.bad_line(line, "makes the circuit conditional. Export a flat netlist.")
        if command in (".include", ".inc", ".lib"):
            doubt = f"Line {line} includes another file, whose resistors are not read."
            self.doubts.setdefault("missing", doubt)
        self._global.update(words if command == ".global" else ())
        self._models.update(words[:1] if command == ".model" else ())
        return circuit

    def main(self) -> Circuit:
        """The top level or, if that has no edge, the one subcircuit that no other uses."""
        if self._checked(self.top)[0] or not self.top.inner:
            return self.top
        inner = self.top.inner
        used = {_called(card)[-1].lower() for c in inner.values() for card in c.elements}
        unused = [c for name, c in inner.items() if name not in used and self._checked(c)[0]]
        if len(unused) > 1:
            message = "Several subcircuits are defined and none is used. Add an X line for one."
            raise self.text.error(message)
        return unused[0] if unused else self.top

    def edges(self) -> Iterator[tuple[int, str, str, float]]:
        """Each edge's line, nodes and ohms. Node n of instance X1 is called X1.n."""
        circuit = self.main()
        limit = _FREE_CHARACTERS + _CHARACTERS_PER_BYTE * len(self.text.data)
        if (characters := self._checked(circuit)[1].characters) > limit:
            raise TooLargeError(
                f"{self.text.name}: With its subcircuits expanded, this netlist has "
                f"{min(characters, 10**30):,} characters, and one of its size may have {limit:,}. "
                "If it is sound, export a flat netlist."
            )
        return self._expand(circuit, "", {}, 1.0)

    def _expand(
        self, circuit: Circuit, prefix: str, port_to_node: dict[str, str], copies: float
    ) -> Iterator[tuple[int, str, str, float]]:
        for line, name, nodes, value, inner in self._parts[circuit][0]:
            if prefix:
                nodes = [
                    node
                    if node.lower() in self._global
                    else port_to_node.get(node.lower(), prefix + node)
                    for node in nodes
                ]
            if inner is None:
                yield line, nodes[0], nodes[1], value / copies
            else:
                ports = dict(zip(inner.ports, nodes, strict=True))
                yield from self._expand(inner, f"{prefix}{name}.", ports, copies * value)

    def _checked(self, circuit: Circuit, depth: int = 0) -> tuple[list[Part], Size]:
        """The parts that give edges, worked out once for each circuit."""
        if circuit not in self._parts:
            parts = [
                part for card in circuit.elements if (part := self._part(card, circuit, depth))
            ]
            count = characters = height = 0
            name_to_line: dict[str, int] = {}
            for line, name, nodes, _, inner in parts:
                below = self._parts[inner][1] if inner else Size(0, 0, 0)
                count, height = count + len(nodes) + below.nodes, max(height, below.depth + 1)
                characters += 20 + len("".join(nodes)) + below.characters + below.nodes * len(name)
                if (first := name_to_line.setdefault(name.lower(), line)) != line:
                    doubt = f"Lines {first} and {line} both define {name}, and both count."
                    self.doubts.setdefault(
                        "repeat", f"{doubt} If one replaces the other, remove it."
                    )
            self._parts[circuit] = parts, Size(count, characters, height)
        return self._parts[circuit]

    def _part(self, card: Card, circuit: Circuit, depth: int) -> Part | None:
        line, name, kind = card.line, card.fields[0], card.fields[0][0].upper()
        if kind == "X":
            return self._instance(card, circuit, depth)
        nodes = _grounded(card.fields[1:3])
        if kind == "R":
            if (ohms := resistance_of(card, self._models)) is None:
                raise self.text.bad_line(
                    line,
                    "is not a resistor with two nodes and a plain value, such as R1 a b 4.7k. "
                    "Write the value out, with its suffix in ASCII and no blank before that.",
                )
            return Part(line, name, nodes, ohms)
        if kind == "V" and is_zero_source(card) and name.lower() not in self._swept:
            return Part(line, name, nodes, 0.0)
        self.left_out[kind] += 1
        if kind == "L":
            doubt = f"Line {line} is an inductor, which is left out, although it conducts at DC."
            self.doubts.setdefault(kind, f"{doubt} To join its nodes, make it a source of 0 V.")
        return None

    def _instance(self, card: Card, circuit: Circuit, depth: int) -> Part | None:
        line, fields = card.line, _called(card)
        scope: Circuit | None = circuit
        while scope and fields[-1].lower() not in scope.inner:
            scope = scope.outer
        if scope is None:
            doubt = f"Line {line} uses the subcircuit {fields[-1]}, which is not in this file."
            self.doubts.setdefault("missing", f"{doubt} It is left out.")
            return None
        inner = scope.inner[fields[-1].lower()]
        if depth >= _DEEPEST or self._checked(inner, depth + 1)[1].depth > _DEEPEST:
            complaint = f"nests subcircuits over {_DEEPEST} deep. Does one use itself?"
            raise self.text.bad_line(line, complaint)
        if not self._parts[inner][0]:
            self.left_out["X"] += 1
            return None
        nodes, copies = _grounded(fields[1:-1]), value_of(card.settings.get("m", ["1"]))
        if len(nodes) != len(inner.ports) or not (copies and 1e-6 <= copies <= 1e6):
            complaint = f"needs the subcircuit's {len(inner.ports)} nodes, and any m= as a count."
            raise self.text.bad_line(line, f"{complaint} Correct it.")
        return Part(line, fields[0], nodes, copies, inner)


def _called(card: Card) -> list[str]:
    """An instance's name, nodes and subcircuit."""
    return card.fields[:1] + [f for f in card.fields[1:] if f.lower() not in ("params:", "/")]


def _grounded(nodes: list[str]) -> list[str]:
    return ["0" if node.lower() == "gnd" else node for node in nodes]
