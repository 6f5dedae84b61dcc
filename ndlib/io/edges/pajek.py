"""Pajek networks, and the first network of a Pajek project."""

import re
from typing import Any

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.io.edges import Edges, tabulate
from ndlib.io.tables import split

_EXTRAS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_LABEL = re.compile(r"""\S+\s+(?:"((?:\\"|[^"])*)"|'([^']*)'(?!\S)|(\S+))""")
_STYLE = re.compile(r"[acpsw]|ap|l[acpr]?|lphi|fos|font|[ahk][12]|\[.*")


def read_pajek(text: str) -> Edges:
    """The arcs, edges, lists and matrices of the first network, between labels if each has one."""
    size, first_mode, sections = _network(text)
    labels: dict[int, str] = {}
    edges: list[tuple[int, int, str, int, bool]] = []
    for section, start, body in sections:
        if section == "*matrix":  # of a two-mode network, it has a row for each of the first mode
            cells = [(cell, number) for number, line in body for cell in line.split()]
            height, width = first_mode or size, size - first_mode
            if len(cells) != height * width:
                raise InputError(f"line {start}: expected {height:,} rows of {width:,} numbers")
            for k, (cell, number) in enumerate(cells):
                if not re.fullmatch(r"[-+]?0*\.?0+\.?([eE][-+]?[0-9]+)?", cell[:99]):
                    u, v = divmod(k, width)
                    edges.append((u + 1, first_mode + v + 1, cell, number, not first_mode))
            continue
        for number, line in body:
            words = split(re.sub(r"^[0-9]+:", "", line), " ")  # without the number of a relation
            ends = words[: 1 if section == "*vertices" else None if "list" in section else 2]
            if not all(end.isdecimal() and 1 <= int(end) <= size for end in ends):
                raise InputError(f"line {number}: a vertex is not one of 1 to {size:,}")
            if section == "*vertices":
                label = _LABEL.match(line)
                labels[int(ends[0])] = label[label.lastindex or 0] if label else ends[0]
            elif len(words) < 2 and "list" not in section:
                raise InputError(f"line {number}: an edge needs two ends")
            rest = words[len(ends) :]
            weight = rest[0] if rest and not _STYLE.fullmatch(rest[0]) else ""
            edges += [(int(ends[0]), int(v), weight, number, "arcs" in section) for v in ends[1:]]
    names = {id: label.replace('\\"', '"') for id, label in labels.items()}
    if len(set(names.values()) - {""}) < size:
        names = {}
    weighted = any(edge[2] for edge in edges)
    named = [
        (names.get(u, u), names.get(v, v), {"weight": weight or "1"} if weighted else {})
        for u, v, weight, *_ in edges
    ]
    return Edges(tabulate(named, [x[3] for x in edges]), [x[4] for x in edges] or None, size)


def _network(text: str) -> tuple[int, int, list[Any]]:
    """The first network: its size, that of its first mode, and each section with its lines."""
    sizes: list[list[str]] = []
    left_out: list[str] = []
    body: list[tuple[int, str]] = []
    sections, relations, word = [], set(), ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] in "%#":
            continue
        before, word = word, line.split()[0].lower()
        if line[0] != "*":
            if not (sizes or left_out):
                raise InputError(f"line {number} stands above *Vertices")
            relations.update(re.findall("^([0-9]+):", line))
            body.append((number, line))
            continue
        body = []
        if word in _EXTRAS:
            left_out.append(f"the {word[1:]} on line {number}")
        elif not re.fullmatch(r"\*(network|vertices|matrix|(arcs|edges)(list)?)", word):
            raise InputError(f"line {number}: Pajek's section {word[:40]} is not read")
        elif word != "*vertices" or before not in _EXTRAS:  # which count their vertices too
            if word == "*vertices":
                sizes.append(re.findall(r"\s([0-9]+)(?!\S)", line.partition("%")[0]))
                left_out += [f"the network on line {number}"] if sizes[1:] else []
            if len(sizes) <= 1:
                sections.append((word, number, body))
                relations.update(re.findall(r"^\S+\s+:\s*([0-9]+)", line))
    if not (sizes and sizes[0]):
        raise InputError("the file holds no network, which begins with *Vertices and their number")
    if left_out:
        more = f" and {len(left_out) - 5:,} more" if left_out[5:] else ""
        note(f"one network is read, and not {', '.join(left_out[:5])}{more}")
    if len(relations) > 1:
        note(f"the edges of {len(relations):,} relations are read as one network")
    size, first_mode = map(int, [*sizes[0], "0"][:2])
    return size, first_mode if first_mode < size else 0, sections
