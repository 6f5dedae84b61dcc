"""What the tests of readers share: a graph file as rows, and the text of small models."""

import ndlib as nd


def edges(path, **options):
    table = nd.read_graph(path, **options)
    return [list(table.columns), *map(list, table.itertuples(index=False))]


def lp(body):
    return f"Minimize\n obj: 0 x\nSubject To\n{body}\nEnd\n"


def mps(rows=" L r", columns=" x r 1", rest=""):
    return f"NAME t\nROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\n{rest}\nENDATA\n"
