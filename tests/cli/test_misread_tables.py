"""Tables that look like edges, but hold counts, a matrix or a stochastic process."""

import json
from fractions import Fraction as F

import networkx as nx
import pandas as pd
import pytest

import ndlib as nd
from ndlib import cli
from ndlib.core.notes import InputWarning

pytestmark = pytest.mark.filterwarnings("error::ndlib.core.notes.InputWarning")

WEIGHTED = "1 2 6\n2 3 6\n3 1 6\n2 4 2\n4 1 4\n"
MATRIX = "inf,2,7,inf,inf\ninf,inf,1,6,inf\ninf,inf,inf,2,9\ninf,inf,inf,inf,1\ninf,inf,inf,inf,0\n"


@pytest.fixture
def run(file, capsys):
    def run(command, content, code=0, name="e.txt"):
        word, *options = command.split()
        assert cli.main([word, str(file(name, content)), "--json", *options]) == code
        printed = capsys.readouterr()
        return json.loads(printed.out or "{}"), printed.err

    return run


def gamble(name, values):
    ends = {"source": ["shop", "shop", "rich"], "target": ["rich", "shop", "shop"]}
    return pd.DataFrame({**ends, "cost": [10, 0, 0], name: values})


@pytest.mark.parametrize("name", ["probability", "Prob (%)", "CHANCE", "transitionProb", "p", "Pr"])
@pytest.mark.parametrize(
    "values",
    [
        [0.1, 0.9, 1],
        [10, 90, 100],
        ["10%", "90 %", "100%"],
        ["1/3", "2/3", "1"],
        ["0,1", "0,9", None],
        [F(1, 3), F(2, 3), 1],
    ],
)
def test_a_stochastic_process_is_refused(run, name, values):
    table = gamble(name, values)
    kinds = nx.DiGraph, nx.MultiDiGraph
    for graph in (
        table,
        *(nx.from_pandas_edgelist(table, edge_attr=True, create_using=k) for k in kinds),
    ):
        with pytest.raises(nd.InputError, match="stochastic") as refusal:
            nd.solve_dmdp(graph, discount=0.9)
        assert repr(name) in str(refusal.value)
    assert "stochastic" in run("dmdp --discount 0.9", table.to_csv(index=False), 2)[1]


def test_other_columns_are_not_probabilities():
    for name, values in (
        ("prob", [1, 1, 1]),
        ("prob", [100] * 3),
        ("p", [3, 4, 5]),
        ("x", [0.5] * 3),
    ):
        assert nd.solve_dmdp(gamble(name, values), discount=0.9).values["shop"] == 0
    table = gamble("probability", [0.5, 0.5, 1])
    assert nd.solve_dmdp(table, discount="probability").values["shop"] == 0
    assert nd.solve_dmdp(table, cost="probability", discount=0.5).values["shop"] == 1
    with pytest.warns(InputWarning, match="'p' is ignored"):
        nd.solve_dmdp(gamble("p", [0.2, 0.3, 0.4]), discount=0.9)
    with pytest.warns(InputWarning, match="is 0, but the edge counts"):
        nd.solve_dmdp(gamble("prob", [0, 1, 1]), discount=0.9)


@pytest.mark.parametrize("top", ["4 5", "4\n5", "5", "4", "# made by hand\n6 5\n", "4 5 1 4"])
@pytest.mark.parametrize("separator", " ,\t")
def test_counts_that_cannot_be_an_edge(run, top, separator):
    text = f"{top}\n{WEIGHTED}".replace(" ", separator).replace("#" + separator, "# ")
    answer, notes = run("cycle", text)
    assert answer["value"] == "4" and "counts" in notes


@pytest.mark.parametrize("text", ["4 6\n" + WEIGHTED, "1 5\n" + WEIGHTED, "3\n0 1 2\n1 0 3\n2 3 0"])
def test_wrong_counts_are_refused(run, text):
    assert "--skip 1" in run("cycle", text, 2)[1]


def test_counts_that_can_be_an_edge(run, file):
    text = "# a graph\n4 4\n1 2\n2 3\n3 1\n3 4\n"
    answer, notes = run("densest", text)
    assert answer["value"] == "5/4" and "pass --skip 2" in notes
    assert run("densest --skip 2", text)[0]["value"] == "1"
    assert "pass --skip 1" in run("cycle", "4 4 5\n" + WEIGHTED)[1]
    path = file("e.txt", "2000 40000\n" + "".join(f"{k % 1999} {k // 21}\n" for k in range(40_000)))
    with pytest.warns(InputWarning, match="pass skip=1"):
        assert len(nd.read_graph(path)) == 40_001
    assert len(nd.read_graph(path, skip=1)) == 40_000
    with pytest.raises(nd.InputError, match="line 3"):
        nd.read_graph(file("e.txt", "9 9\n1 2\n3"), skip=1)
    with pytest.raises(nd.InputError, match="number of lines"):
        nd.read_graph(path, skip=-1)


@pytest.mark.parametrize("word", ["inf", "Infinity", "∞"])
@pytest.mark.parametrize(("name", "separator"), [("m.csv", ","), ("m.txt", " ")])
@pytest.mark.parametrize("top", ["", "a,b,c,d,e\n"])
def test_a_square_with_infinities_is_a_matrix(run, word, name, separator, top):
    text = (top + MATRIX).replace("inf", word).replace(",", separator)
    assert "--format matrix" in run("dmdp --discount 1", text, 2, name)[1]
    values = run("dmdp --discount 1 --format matrix", text, 0, name)[0]["values"]
    assert list(values.values()) == ["6", "4", "3", "1", "0"]


@pytest.mark.parametrize("heading", ["Done", "is_done", "Is Terminal"])
def test_an_unused_mark_of_the_end_gets_one_note(run, heading):
    text = f"source,target,reward,{heading}\ns,g,10,TRUE\ng,s,0,FALSE"
    _, said = run("dmdp --maximize --discount 0.5", text)
    assert said.count("is ignored") == 1 and "pass --terminal " in said
    if " " not in heading:
        answer, said = run(f"dmdp --maximize --discount 0.5 --terminal {heading}", text)
        assert answer["values"]["s"] == "10" and "is ignored" not in said


def test_numbered_events_in_an_objective(run):
    text = "from,to,min,max\n0,1,2,4\n1,2,3,5"
    assert """'"2"-"0"'""" in run("solve --minimize 2-0", text, 2, "s.csv")[1]
    assert run('solve --minimize "2"-"0"', text, name="s.csv")[0]["value"] == "5"


@pytest.mark.parametrize(("option", "word"), [("", "inf"), ("--max", "-inf"), ("--float", "∞")])
def test_an_infinite_cost_is_no_arc(run, tmp_path, option, word):
    text = f"b b {word} 1\na b 5 1\nb a 3 1"
    answer, _ = run(f"cycle {option} --draw {tmp_path / 'cycle.png'}", text)
    assert F(answer["value"]) == 4 and sorted(answer["edges"]) == [["a", "b", 1], ["b", "a", 2]]
