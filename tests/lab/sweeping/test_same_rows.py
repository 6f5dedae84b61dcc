"""A store sees what a value has beside its contents, and a worker what the caller has changed."""

import importlib.util
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import wraps
from multiprocessing import get_context

import pytest
from helpers import slow

import ndlib as nd

IMPORTS = """
import collections, enum, functools, typing
import numpy as np, pandas as pd
from scipy import sparse
"""
METHOD = "\n def f(self): return N\n"
VALUES = [
    "class C(typing.NamedTuple):\n a: int" + METHOD + "V = C(1)",
    *(
        f"class C(enum.{k}):\n A = enum.auto(){METHOD}V = C.A"
        for k in ("Enum", "IntEnum", "StrEnum", "Flag")
    ),
    *(f"class C({k}):{METHOD}V = C()" for k in ("int", "float", "str", "list", "dict", "set")),
    "class C(float): pass\nV = C(); V.unit = N",
    "class C(int):\n def __call__(self): pass\nV = C(N)",
    "V = collections.defaultdict(lambda: N)",
    "V = [dict, collections.Counter][N]()",
    "V = pd.DataFrame({'a': [1]}); V.attrs.update({'s': 1} if N else {})",
    "V = pd.Series([1]); V.attrs['s'] = N",
    "V = sparse.csr_array([[N, 2]])",
    "V = functools.singledispatch(len)\n@V.register(int)\ndef f(x): return N",
]
NESTS = ["V", "[({'a': V},)]", "np.fromiter([V], object)"]


def load(source):
    exec(IMPORTS + source, space := {"__name__": "made"})
    return space


@pytest.mark.parametrize("nest", NESTS)
@pytest.mark.parametrize("value", VALUES)
def test_an_edit_is_seen_in_a_global_and_in_the_grid(value, nest, tmp_path):
    source = f"{value}\nW = {nest}\ndef run(seed): return dict(x=len([W]))"
    sources = [source.replace("Named", "@@").replace("N", n).replace("@@", "Named") for n in "001"]
    first, same, edited = map(load, sources)
    for space in first, same:
        nd.sweep(space["run"], {}, store=tmp_path / "s.csv")
    with pytest.raises(nd.InputError, match="before an edit"):
        nd.sweep(edited["run"], {}, store=tmp_path / "s.csv")
    calls = []
    for grid in [first["W"]], [same["W"]], [edited["W"]], [same["W"], edited["W"]]:
        nd.sweep(
            lambda v, seed: calls.append(v) or {}, {"v": grid}, 1, 1, tmp_path / "g", identity="g"
        )
    assert len(calls) == 2


def test_use_changes_neither_a_sparse_array_nor_a_dispatcher(tmp_path):
    run = load(
        "A = sparse.csr_array(([1, 2, 3], [1, 0, 0], [0, 3]))\n"
        "@functools.singledispatch\ndef f(x): return x\n"
        "def run(seed): return {'x': f(A.max())}"
    )["run"]
    for seeds in 1, 2:
        assert list(nd.sweep(run, {}, seeds, store=tmp_path / "s.csv")["x"]) == [5] * seeds


MODULE = """
import functools, os, threading
import numpy as np
SCALE, P, A, UNSET, LOG, MEMO = 1, {"s": [1]}, np.ones(2), object(), [], {}
GUARDED = {"lock": threading.Lock(), "s": 1}
class C:
    size = 1
def f(): return 1
def g(x=UNSET, y=1): return (x is UNSET) * y
@functools.cache
def cached(): return SCALE
def run(seed):
    LOG.append(seed)
    MEMO.setdefault(seed, threading.Lock())
    seen = SCALE, P["s"][0], A.sum(), C().size, f(), g(), GUARDED["s"], cached()
    seen += (P.get("unset", UNSET) is UNSET,)
    return {"x": str([seen, os.getcwd(), os.environ.get("SWEPT")])}
"""
CHANGES = [
    "m.SCALE = 10; m.cached.cache_clear()",
    "m.P['s'][0] = m.A[0] = m.C.size = m.GUARDED['s'] = 10",
    "m.P['unset'] = m.UNSET",
    "f = m.f; m.f = lambda: 10; m.g.__defaults__ = (1, 10)",
    "m.f = f; m.g.__defaults__ = (m.UNSET, 1)",
    "patch.chdir(folder); patch.setenv('SWEPT', 'yes')",
    "patch.delenv('SWEPT')",
]


@pytest.mark.parametrize("pooled", [False, slow(True)])
def test_workers_see_what_the_caller_has_changed(pooled, tmp_path, monkeypatch):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        options = {"executor": pool} if pooled else {"jobs": 2}
        if pooled:  # started before the module's folder is on the path
            pool.submit(int).result()
        (tmp_path / "changing.py").write_text(MODULE)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, "changing", raising=False)
        m = importlib.import_module("changing")
        space = {"m": m, "patch": monkeypatch, "folder": tmp_path}
        for change in "", *CHANGES:
            exec(change, space)
            assert nd.sweep(m.run, {}, 3, **options).equals(nd.sweep(m.run, {}, 3)), change
        m.f = wraps(m.f)(lambda: 10)
        assert "StaleWorker: changing.f" in nd.sweep(m.run, {}, **options)["error"][0]


CLOSURES = """
import functools, threading
def scaled(function):
    scale, held, unset = 1, {"s": [1], "lock": threading.Lock()}, object()
    options = {"limit": unset}
    @functools.wraps(function)
    def wrapper(*args, **keywords):
        factor = scale * held["s"][0] * (options["limit"] is unset)
        return factor * function(*args, **keywords)
    def change(value):
        nonlocal scale
        scale = value
    CHANGE[function.__name__], HELD[function.__name__] = change, (held, options)
    return wrapper
CHANGE, HELD = {}, {}
def define():
    global plain, change, late
    scale = 1
    def plain(): return scale
    def late(ready=False): return 10 * empty if ready else 1
    def change(value):
        nonlocal scale, empty
        scale = empty = value
    return
    empty = None
define()
def memoised(function):
    remembered = functools.cache(function)
    return functools.wraps(function)(lambda: remembered())
@scaled
def once(x=1, *, y=[1]): return x * y[0]
def core(x=1): return x if x else deep()
deep = functools.cache(scaled(core))
deep.__name__ = "middle"
for _ in range(5):
    deep = scaled(deep)
@memoised
def hidden(): return plain()
class C:
    @staticmethod
    def static(x=1): return x
    @classmethod
    @scaled
    def bound(cls): return 1
@functools.singledispatch
def dispatch(x, y=1): return y
@dispatch.register(int)
@scaled
def _(x): return 1
del _
"""
IN_CLOSURES = {
    "a variable": ("plain()", "change(10)"),
    "one that was unset": ("late(bool(plain() - 1)) // plain()", "change(10)"),
    "a decorator's": ("once()", "CHANGE['once'](10)"),
    "an object": ("once()", "HELD['once'][0]['s'][0] = 10"),
    "beside a sentinel": ("10 * once() if plain() > 1 else 1", "change(2); HELD['once'][1][0] = 0"),
    "nested": ("deep()", "CHANGE['core'](10)"),
    "an inner default": ("once()", "once.__wrapped__.__defaults__ = (10,)"),
    "a mutable default": ("once()", "once.__wrapped__.__kwdefaults__['y'][0] = 10"),
    "behind a cache": ("hidden()", "change(10); hidden.__closure__[0].cell_contents.cache_clear()"),
    "a static method": ("C.static()", "C.static.__defaults__ = (10,)"),
    "a class method": ("C.bound()", "CHANGE['bound'](10)"),
    "an implementation": ("dispatch(1)", "CHANGE['_'](10)"),
}


@pytest.mark.parametrize("case", IN_CLOSURES)
def test_workers_follow_closures_and_defaults(case, tmp_path, monkeypatch):
    value, change = IN_CLOSURES[case]
    name = "closures_" + case.replace(" ", "_").replace("'", "")
    (tmp_path / f"{name}.py").write_text(f"{CLOSURES}def run(seed): return {{'x': {value}}}")
    monkeypatch.syspath_prepend(tmp_path)
    spec = importlib.util.find_spec(name)
    monkeypatch.setitem(sys.modules, name, m := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(m)
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        options = {"jobs": 2} if case == "a variable" else {"executor": pool}
        assert list(nd.sweep(m.run, {}, 2, **options)["x"]) == [1, 1]
        exec(change, vars(m))
        table = nd.sweep(m.run, {}, 2, store=tmp_path / "s.csv", **options)
    assert list(table["x"]) == [10, 10]
    assert list(nd.sweep(m.run, {}, 3, store=tmp_path / "s.csv")["x"]) == [10] * 3
