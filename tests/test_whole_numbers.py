"""R's 4000 arrives as 4000.0, and every public function takes it."""

import inspect
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.results.container import life_tables
from bayesmat.support.public import public, whole_arguments


def public_functions():
    for namespace in (bm, bm.plots, bm.simulation, bm.elicitation):
        for name in namespace.__all__:
            value = getattr(namespace, name)
            if inspect.isclass(value) and value is not bm.MLFit:  # only fit_ml makes one
                members = {key: one for key, one in vars(value).items() if key[0] != "_" or key == "__init__"}
                yield from ((f"{name}.{key}", one) for key, one in members.items() if inspect.isfunction(one))
            elif inspect.isfunction(value):
                yield name, value


def test_every_public_function_with_a_whole_number_converts_it():
    converter = public(lambda: None).__code__
    lacking = {name for name, one in public_functions() if whole_arguments(one) and one.__code__ is not converter}
    assert lacking == set()


def test_only_whole_floats_in_whole_arguments_change():
    @public
    def given(n: int | None, sizes: Sequence[int] = (), rounds: int | Mapping[str, int] = 1, x: float = 0):
        return repr([n, sizes, rounds, x])

    assert given(4000.0, [1.0, 2.5], {"M": 2.0}, 3.0) == "[4000, [1, 2.5], {'M': 2}, 3.0]"
    assert given(n=np.float32(4), sizes=np.array([1.0, 2.0]), rounds=True) == "[4, [1, 2], True, 0]"
    assert given(None, pd.Series([7.0]), np.inf) == "[None, [7], inf, 0]"


def test_floats_give_what_whole_numbers_do():
    life = bm.read_life("blue_shark_north")
    first, second = (bm.demography(life, draws=draws, seed=seed) for draws, seed in [(400, 1), (400.0, 1.0)])
    assert life_tables(first).equals(life_tables(second))
    assert repr([bm.metadata(second)["demography"][key] for key in ("draws", "seed")]) == "[400, 1]"


def test_rows_sheets_and_resamples(tmp_path, sandbar_samples):
    frame = pd.DataFrame({"FL": [100, 120, 140, 160], "mature": [0, 0, 1, 1]})
    frame.to_excel(tmp_path / "f.xlsx", index=False)
    samples = bm.read_samples(tmp_path / "f.xlsx", unit="cm", sheet=1.0, header_row=1.0, skip_rows=[3.0])
    assert samples.record()["mature_known"] == 3
    assert repr(bm.fit_ml(sandbar_samples, bootstrap=20.0, seed=3.0).seed) == "3"


@pytest.mark.parametrize("draws", [400.5, np.nan, np.inf, True, "400"])
def test_anything_else_is_still_refused(draws):
    with pytest.raises(bm.InputError, match="draws must be a whole number"):
        bm.demography(bm.read_life("blue_shark_north"), draws=draws)
