"""Released stores resume although today's digest sees more of their values."""

import shutil
from pathlib import Path

import pytest
from typed_values import COMPUTED, SWEEPS, on_typed_grid

import ndlib as nd


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
@pytest.mark.parametrize("experiment", SWEEPS)
def test_only_rows_whose_keys_collided_are_computed_again(release, experiment, tmp_path):
    store = shutil.copy(Path(__file__).parent / release / f"{experiment.__name__}.csv", tmp_path)
    grid = SWEEPS[experiment]
    right = nd.sweep(experiment, grid).drop(columns=list(grid))
    for collided in ["Sum", "Product"] if experiment is on_typed_grid else [], []:
        COMPUTED.clear()
        assert nd.sweep(experiment, grid, store=store).drop(columns=list(grid)).equals(right)
        assert [type(value).__name__ for value in COMPUTED] == collided
