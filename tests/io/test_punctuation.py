"""Punctuation that belongs to a line, and punctuation that belongs to a name."""

import pytest

import ndlib as nd
from ndlib.core.notes import InputWarning

LINES = [
    *("{} {}: 5 1", "{} -> {}: 5", "({}, {})", "{}: {}", "{} {};", "{} {},", "{} {}.", "{} : {}"),
    *("[{}, {}],", "({} {})", "({}, {}): 5", "{},{}: 5", "edge({},{}).", "{} :{}"),
    *("('{}', '{}')", "({},{}) 5", "{}\t{};", "{}： {}"),
]


@pytest.mark.filterwarnings("ignore::ndlib.core.notes.InputWarning")
@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("nodes", ["123", "abc"])
def test_the_punctuation_of_a_line_is_refused(file, line, nodes):
    text = "\n".join(map(line.format, nodes, nodes[1:] + nodes[0]))
    with pytest.raises(nd.InputError, match="line 1 has punctuation in the node"):
        nd.read_graph(file("e.txt", text), numeric=())


@pytest.mark.parametrize("top", ["", "from to\n"])
@pytest.mark.parametrize("size", [3, 30_000])
def test_one_stray_mark_among_numbers_is_refused(file, top, size):
    text = top + "".join(f"{i + 10} {i + 11}\n" for i in range(size)) + f"{size + 10} 10;\n"
    with pytest.raises(nd.InputError, match=f"line {size + 1 + bool(top)} .* '10;'"):
        nd.read_graph(file("e.txt", text))


@pytest.mark.parametrize(
    "text", ["he said\nsaid: no\nno he", "a b\nb a:5\nc a:5", "a b\nb a(5)\nc a"]
)
def test_what_may_be_a_name_is_read_and_pointed_out(file, text):
    with pytest.warns(InputWarning, match="line 2 has punctuation"):
        assert len(nd.read_graph(file("e.txt", text))) == 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "names",
    [
        ["C:", "D:", "E:"],
        ["C", "C++", "C#"],
        ["x", "x'", "f(x)"],
        ["std", "std::map", "fe80::"],
        ["Step: 1", "Step: 2", "Step: 3"],
        ["1) Mix", "1) Bake", "2) Bake"],
        ["host:80", "host:81", "t=1"],
        ["age<5", "size<5", "[0;5)"],
        ["Acme Inc.", ":", ":)"],
        ['"a:"', "a", '"(0, 1)"'],
    ],
)
def test_names_keep_their_punctuation(file, names):
    rows = [f"{u}\t{v}\t1" for u, v in zip(names, names[1:] + names[:1], strict=True)]
    table = nd.read_graph(file("e.txt", "\n".join(["from\tto\tcost", *rows])))
    assert list(table["source"]) == [name.strip('"') for name in names]
