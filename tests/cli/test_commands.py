"""The command line, from the file to what is printed."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import pytest
from helpers import EXAMPLES, ROOT

from ndlib import cli
from ndlib.core.errors import CertificateError

COMMANDS = ["solve blend.csv", "cycle dataflow.d", "dmdp machine.csv", "densest friends.txt"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in a folder with the examples; ``content`` goes into the file it names."""
    monkeypatch.chdir(tmp_path)
    for path in EXAMPLES.iterdir():
        Path(path.name).write_bytes(path.read_bytes())

    def run(command, content=None, code=0):
        words = shlex.split(command)
        if content is not None:
            Path(words[1]).write_text(content, "utf-8")
        found = cli.main(words)
        printed = capsys.readouterr()
        assert found == code, printed.err
        return printed

    return run


@pytest.fixture
def answer(run):
    return lambda command, content=None: json.loads(run(command + " --json", content).out)


@pytest.mark.parametrize("method", ["auto", "lookahead", "standard", "lazy"])
def test_the_examples_have_their_worked_answers(answer, method):
    option = f" --method {method}"
    ranges = answer("solve schedule.txt --bounds" + option)
    assert (ranges["lower"]["cabinets"], ranges["upper"]["plumbing"]) == ("7", "9/2")
    cycle = answer("cycle dataflow.d" + option)
    assert cycle["value"] == "10/3" and sorted(cycle["edges"]) == [[1, 3, 2], [3, 4, 3], [4, 1, 4]]
    plan = answer("dmdp machine.csv" + option)
    assert F(plan["values"]["new"]) == (1 + F(9, 10) * 5) / (1 - F(81, 100))
    assert plan["policy"]["worn"] == ["worn", "new", 2]
    dense = answer("densest friends.txt" + option)
    assert (dense["value"], sorted(dense["nodes"])) == ("3/2", list("ABCD"))


def test_floats_are_numbers_and_infinities_are_strings(answer):
    ranges = answer("solve s.txt --bounds --float", "4x <= 1")
    assert (ranges["exact"], ranges["lower"], ranges["upper"]) == (
        False,
        {"x": "-inf"},
        {"x": 0.25},
    )


@pytest.mark.parametrize(
    "command, content, accuracy",
    [
        ("solve s.txt", "x - y <= 0.1\ny - x <= -0.3", "up to the last digits"),
        ("cycle g.csv", "source,target,cost\na,a,1.5", "up to a relative change of 1e-09"),
        ("dmdp g.csv --discount 1", "source,target,cost\na,a,-1.5", "in exact arithmetic"),
    ],
)
def test_a_float_answer_says_how_accurately_it_is_proved(run, command, content, accuracy):
    footer = run(command + " --float", content).out.splitlines()[-1]
    assert footer.startswith("verified in float64") and accuracy in footer


def test_an_objective_on_an_infeasible_system_gives_the_conflict(run):
    printed = run("solve s.txt --minimize y", "y <= 1\nx <= 2\nx >= 3").out
    assert printed.startswith("infeasible") and re.findall(r"line (\d)", printed) == ["2", "3"]


def test_a_conflict_is_given_by_its_lines(answer, run):
    rows = answer("solve conflict.txt")["certificate"]["rows"]
    weights = {row["line"]: F(row["multiplier"]) for row in rows}
    assert {line: w / weights[7] for line, w in weights.items()} == {2: F(3, 2), 3: 1, 4: 2, 7: 1}
    assert run("solve s.txt", "y <= 1\n3 <= x <= 2").out.count("line 2:  3 <= x <= 2") == 1
    low, high = answer("solve s.txt")["certificate"]["multipliers"]["1"]
    assert F(low) == F(high) > 0


def test_a_conflict_with_a_default_bound(run, answer):
    pytest.importorskip("highspy")
    printed = run("solve m.lp", "Minimize\n x\nSubject To\n c: x <= -1\nEnd")
    assert "line 4:  c: x <= -1" in printed.out and "x >= 0, the format's default" in printed.out
    assert printed.err.splitlines()[1].startswith("ndlib: note: the objective is ignored")
    assert {row["line"] for row in answer("solve m.lp")["certificate"]["rows"]} == {4, None}


def test_the_manual_shows_what_is_printed(run):
    block = (ROOT / "docs" / "command-line.md").read_text("utf-8").split("```")[1]
    sessions = block.replace("data/examples/", "").split("$ ndlib ")[1:]
    assert sessions
    for command, *lines in map(str.splitlines, sessions):
        assert run(command).out.splitlines()[:-1] == lines


@pytest.mark.parametrize("name", ["solve", "cycle", "dmdp", "densest"])
def test_the_examples_in_the_help_run(run, capsys, name):
    with pytest.raises(SystemExit, match="0"):
        cli.main([name, "--help"])
    examples = re.findall(r"(?m)^  ndlib (.*)", capsys.readouterr().out)
    assert examples and all(run(example).out for example in examples)


@pytest.mark.parametrize("command", COMMANDS)
def test_draw(run, command):
    run(command + " --draw out.svg")
    assert "<svg" in Path("out.svg").read_text("utf-8")


def test_columns(run, answer):
    assert answer("cycle routes.csv --cost Profit --time days --max")["value"] == "20203/18"
    assert answer("cycle dataflow.d --mean")["value"] == "3"
    assert (
        "least mean weight of a cycle is 3/2" in run("cycle e.csv", "u,v,weight\na,b,1\nb,a,2").out
    )
    rewards = answer("dmdp e.csv --max --discount 1/2", "from,to,reward\na,a,1\na,a,3")
    assert rewards["values"] == {"a": "6"}


def test_directions(run, answer):
    assert "--both-ways" in run("cycle trade.graphml --cost volume", code=2).err
    assert answer("cycle trade.graphml --cost volume --both-ways --max")["value"] == "41/10"
    assert "a pair counts once" in run("densest e.txt", "1 2 3\n2 1 4").err
    options = ["", "--parallel", "--weight cost"]
    assert [answer(f"densest e.txt {option}")["value"] for option in options] == ["1/2", "1", "7/2"]


def test_every_status_is_an_answer(run):
    assert run("cycle e.txt", "a b 1 1").out.startswith("acyclic")
    assert run("cycle e.txt", "a a -1 0\nb b 1 1").out.startswith("unbounded")
    assert run("dmdp e.txt --discount 1", "a a -1").out.startswith("unbounded")


def test_public_answers(answer, public_data):
    votes = answer(f"densest '{public_data}/graphs/wiki-Vote.txt'")
    assert votes["value"] == "38643/835"
    assert round(F(answer(f"cycle '{public_data}/cycles/s27.d' --max")["value"]), 2) == F("105.54")


def test_every_digit_is_printed(run, answer):
    digits = "1" + "0" * 5000
    assert f"-{digits}/3 " in run("solve s.txt", "3x = -1e5000").out
    assert answer("solve s.txt")["point"] == {"x": f"-{digits}/3"}
    assert "leave out --float" in run("solve s.txt --float", code=2).err


def test_a_terminal_gets_progress_and_a_short_table(run, monkeypatch):
    content = "".join(f"x{i} = {i}\n" for i in range(50)) + '"a\x1b[2J" = 1'
    piped = run("solve s.txt", content)
    assert "x49" in piped.out and "\x1b" not in piped.out and piped.err.count("\n") == 1
    for stream in sys.stdout, sys.stderr:
        monkeypatch.setattr(stream, "isatty", lambda: True)
    shown = run("solve s.txt")
    assert "and 11 more" in shown.out and "x49" not in shown.out and "\r" in shown.err


@pytest.mark.parametrize(
    ("command", "content", "code", "message"),
    [
        ("solve nowhere.txt", None, 2, "nowhere.txt: cannot be read"),
        ("solve s.txt", "x <= 1\nx * y <= 2", 2, "s.txt: line 2: a product of variables"),
        ("solve s.txt", "x <= 1,5", 2, "--decimal ,"),
        ("solve blend.csv --encoding klingon", None, 2, "not the name of a text encoding"),
        ("solve blend.csv --draw no/out.png", None, 2, "there is no folder"),
        ("solve blend.csv --draw blend.csv", None, 2, "must end in .png"),
        ("solve blend.csv --time-limit -1", None, 2, "not negative"),
        ("solve blend.csv --method best", None, 2, "--help"),
        ("", None, 2, "COMMAND"),
        ("cycle routes.csv", None, 2, "no column 'cost' among source, target, profit, days"),
        ("cycle routes.csv --cost profit", None, 2, "--time, or pass --mean"),
        ("cycle e.csv", "a,b\nb,a", 2, "--source and --target"),
        ("cycle e.csv --cost km", "from,to,km\na,b,?", 2, "line 2, column 'km'"),
        ("cycle e.txt", "a b 1 1\nb a 1 -2", 2, "('b', 'a', 1)"),
        ("dmdp machine.csv --discount 1.5", None, 2, "discount"),
        ("cycle dataflow.d --max-iterations 0", None, 3, "--max-iterations 0"),
        ("dmdp machine.csv --time-limit 0", None, 3, "--time-limit 0"),
        ("reproduce 99", None, 2, "99"),
    ],
)
def test_a_failure_is_one_line(run, command, content, code, message):
    printed = run(command, content, code)
    errors = [line for line in printed.err.splitlines() if not line.startswith("ndlib: read ")]
    assert not printed.out and len(errors) == 1 and message in errors[0]


def test_an_answer_that_fails_its_check_is_withheld(run, monkeypatch):
    def fail(result):
        raise CertificateError("wrong")

    monkeypatch.setattr("ndlib.fractional.cycles.CycleResult.verify", fail)
    assert not run("cycle dataflow.d", code=1).out


def test_a_failed_notebook_exits_with_1(run, monkeypatch):
    from ndlib.cli import reproduce

    def fail(*arguments):
        assert arguments == (["01"], Path("out"), True, 2, False)
        raise reproduce.NotebookError("01, cell 3")

    monkeypatch.setattr(reproduce, "reproduce", fail)
    assert "cell 3" in run("reproduce 01 --into out --pdf --jobs 2", code=1).err


def start(*words, **environment):
    command, pipe = [sys.executable, "-m", "ndlib", *map(str, words)], subprocess.PIPE
    # A job in the background inherits a Ctrl-C that is ignored.
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    return subprocess.Popen(
        command, stdout=pipe, stderr=pipe, env=os.environ | environment, **options
    )


def test_an_ascii_terminal(tmp_path):
    (tmp_path / "s.txt").write_text("é ≤ 1\né ≥ 2", "utf-8")
    out, err = start("solve", tmp_path / "s.txt", PYTHONIOENCODING="ascii").communicate()
    assert rb"\xe9 \u2264 1" in out and err.count(b"\n") == 1


def test_a_closed_pipe_is_no_error():
    with start("solve", EXAMPLES / "schedule.txt") as process:
        process.stdout.close()
        assert (process.stderr.readlines()[1:], process.wait()) == ([], 0)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    # Opening the pipe waits until the command has begun to read it.
    with start("solve", tmp_path / "pipe") as process, open(tmp_path / "pipe", "w"):
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().strip(), process.wait()) == (b"ndlib: interrupted", 130)


INPUTS = ROOT / "tests" / "fixtures" / "inputs"


@pytest.mark.parametrize(
    ("command", "expected", "said"),
    [
        ("solve upper_then_free.lp", "infeasible", "lines 8 and 9 both bound x"),
        ("solve free_then_upper.mps", "infeasible", "lines 10 and 11 both bound x"),
        ("solve split_column.mps", "feasible", "as MPS: 4 constraints on 2 variables (x, y)"),
        ("solve brackets.lp", "feasible", "(t[1], t[0])"),
        ("solve glpk_range.lp", "feasible", "on 4 variables"),
        ("solve named_end.lp", "infeasible", "(start, end)"),
        ("solve two_on_a_line.txt", "feasible", "2 constraints"),
        ("solve row_numbers.csv", "feasible", "'Nr' is read as a variable"),
        ("solve two_spellings.csv", "feasible", "'Paint' and 'paint'"),
        ("densest triangle.gexf", "1", "as GEXF: 3 edges"),
        ("densest triangle.json", "1", "on 3 nodes (a, b, c)"),
        ("densest triangle.dot", "1", "as DOT"),
        ("cycle triangle.net", "3", "3 edges, directed"),
        ("densest arrows.txt", "1", "field 1 as source"),
        ("cycle mm_single.mtx", "8", "weight as cost"),
        ("cycle sym.mtx --both-ways", "1", "6 edges"),
        ("cycle matrix.csv --max --format matrix", "9", "16 edges"),
        ("densest k5.csv --format matrix --weight weight", "2", "a 0 is read as no edge"),
        ("densest k5_named.csv --format matrix", "2", "(a, b, c, d, e)"),
        ("densest k5.csv", "1", "pass --format matrix"),
        ("densest out.bip", "1", "on 4 nodes"),
        ("cycle out.sym --both-ways", "1", "6 edges"),
        ("cycle gephi.csv --both-ways", "1", "Weight as cost; not used: Type"),
        ("cycle out.temporal --mean", "1", "field 3 as cost; not used: field 4"),
        ("cycle floatids.csv", "2", "on 3 nodes"),
        ("cycle key_for_all.graphml", "7/4", "as GraphML"),
        ("densest gephi_export.csv", "1/2", "pass --weight weight"),
        ("cycle header_only.csv", "acyclic", "holds no edge"),
    ],
)
def test_files_that_are_easy_to_misread(run, command, expected, said):
    name = command.split()[1]
    printed = run(command + " --json", next(INPUTS.glob(f"*/{name}")).read_text())
    result = json.loads(printed.out)
    assert result.get("value", result["status"]) == expected
    assert printed.err.startswith(f"ndlib: read {name} as ") and said in printed.err


@pytest.mark.parametrize("name", ["sym.mtx", "out.sym", "gephi.csv"])
def test_a_declared_undirected_graph_has_no_cycles_to_search(run, name):
    assert "undirected" in run(f"cycle {name}", (INPUTS / "graphs" / name).read_text(), code=2).err


def test_the_last_line_says_what_was_proved(run):
    assert "verified exactly: each bound is implied" in run("solve schedule.txt --bounds").out
    last = run("solve s.txt --float", "x <= 1/3\ny <= 3.1x").out.splitlines()[-1]
    error = re.search("no value can be larger, up to an error of (.*) in each number", last)
    assert 0 < float(error[1]) < 1e-13


def test_schedules_objectives_and_terminal_actions(run, answer):
    plan = (INPUTS / "constraints" / "mixed_schedule.txt").read_text()
    printed = run("solve s.txt", plan).out
    assert "maxima: start, wash, dry\n" in printed and "given any maxima: iron\n" in printed
    assert list(answer("solve s.txt --earliest")["point"].values()) == ["0", "1", "3", "0"]
    assert "iron has no upper bound" in run("solve s.txt --latest", code=2).err
    assert answer("solve s.txt --minimize 'dry - start'")["multipliers"] == {"1": "1", "2": "1"}
    assert "the largest wash is 18" in run("solve s.txt --maximize wash --draw w.png").out
    assert run("solve s.txt --maximize iron --float").out.startswith("unbounded")
    assert run("solve s.txt --maximize x", "x < 1").out.startswith("unattained")
    for name in "lags.csv", "no_upper_limit.txt":
        assert (
            answer(f"solve {name}", (INPUTS / "constraints" / name).read_text())["status"]
            == "feasible"
        )
    command, table = (
        "dmdp d.csv --maximize --discount 0.9",
        (INPUTS / "graphs" / "done.csv").read_text(),
    )
    assert "pass --terminal done" in run(command, table).err
    assert (
        answer(command + " --terminal done", table + "0,jump,2,-inf,False")["values"]["0"] == "-1"
    )


def test_a_drawn_pdf_has_no_type_3_font(tmp_path):
    assert (
        cli.main(["solve", str(EXAMPLES / "conflict.txt"), "--draw", str(tmp_path / "x.pdf")]) == 0
    )
    assert b"Type3" not in (pdf := (tmp_path / "x.pdf").read_bytes()) and b"FontFile2" in pdf
