"""A function's source, shown in a notebook."""

import inspect
from typing import Any

from IPython.display import Markdown


def show_source(*functions: Any) -> Markdown:
    """The code of these functions or classes, as the value of a cell."""
    code = "\n\n".join(map(inspect.getsource, functions))
    return Markdown(f"```python\n{code}```")
