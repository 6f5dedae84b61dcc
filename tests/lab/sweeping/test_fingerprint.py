import runpy
import subprocess
import sys

import pytest

from ndlib.lab.sweeping.fingerprint import fingerprint
from ndlib.released.digest import released_fingerprint

SOURCE = '''
import enum, functools, math, typing
from dataclasses import dataclass
from random import random
import numpy as np

SCALE, NAMES, ARRAY = {"a": 2}, {"x", "y", "z"}, np.array([1, 2])
log, memo = [], {}

@dataclass
class Box:
    size: int
    def __call__(self):
        return self.size * 6 + Sign.UP.value + Pair(1).twice

class Sign(enum.Enum):
    UP = 1

class Pair(typing.NamedTuple):
    left: int
    @property
    def twice(self):
        return self.left * 20

box = Box(4)

@functools.cache
def helper(n):
    return 1 if n == 0 else helper(n - 1) * 3

def make(offset):
    def experiment(n, seed, power=7):
        """Words."""
        log.append(n)
        memo[n] = [math.floor(k + offset) for k in ARRAY if k not in NAMES]
        return {f"x{n:>{power}}": helper(n) * SCALE["a"], "box": box(), "noise": random()}
    return experiment

experiment = functools.partial(make(5), seed=8)
'''


@pytest.fixture
def load(tmp_path):
    def load(source):
        path = tmp_path / f"source_{len(list(tmp_path.iterdir()))}.py"
        path.write_text(source)
        return runpy.run_path(path)["experiment"]

    return load


def test_the_digest_is_the_same_in_every_release_and_python(load):
    assert fingerprint(load(SOURCE)) == released_fingerprint(load(SOURCE)) == "f242325236a979d0"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("k + offset", "k - offset"),
        ("make(5)", "make(6)"),
        ("seed=8", "seed=9"),
        ("power=7", "power=8"),
        ('{"a": 2}', '{"a": 2.0}'),
        ('"z"', '"w"'),
        ("[1, 2]", "[1, 3]"),
        ("* 3", "* 4"),
        ("Box(4)", "Box(5)"),
        ("UP = 1", "UP = 2"),
        ("left * 20", "left * 21"),
        ("size * 6", "size * 7"),
        ("from random import random", "from time import time as random"),
    ],
)
def test_an_edit_that_could_change_a_result_is_noticed(load, old, new):
    assert fingerprint(load(SOURCE.replace(old, new))) != fingerprint(load(SOURCE))


def test_comments_layout_and_logs_do_not_count(load):
    experiment = load(SOURCE.replace("Words.", "More.").replace("(k + ", "(  # why\n k+"))
    experiment(3)
    assert fingerprint(experiment) == fingerprint(load(SOURCE))


def test_a_file_edited_after_loading_does_not_speak_for_the_old_code(load, tmp_path):
    old, edited = load(SOURCE), SOURCE.replace("k + offset", "k - offset")
    (tmp_path / "source_0.py").write_text(edited)
    assert fingerprint(old) != fingerprint(load(edited))


def test_an_input_counts_even_if_the_experiment_writes_to_it(load):
    source = SOURCE.replace("log.append(n)", "SCALE['n'] = n")
    assert fingerprint(load(source)) != fingerprint(load(source.replace('"a": 2', '"a": 3')))


def test_lambdas_on_one_line_differ():
    first, second = (lambda n: n + 1), (lambda n: n - 1)
    assert fingerprint(first) != fingerprint(second)


def test_code_without_a_source_file_is_known_again_in_another_process():
    script = (
        "import sys; from ndlib.lab.sweeping.fingerprint import fingerprint\n"
        "from ndlib.released.digest import released_fingerprint\n"
        "for source in sys.argv[1:]: exec(source, space := {}); "
        "print(fingerprint(space['experiment']))"
    )
    command = [sys.executable, "-c", script, SOURCE, SOURCE.replace("size * 6", "size + 6")]
    same, edited = subprocess.check_output(command, text=True).split()
    exec(SOURCE, space := {})
    assert same == fingerprint(space["experiment"]) != edited
