"""Writing an ensemble of patched Stock Synthesis models, against writing the same bytes with no work on them."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import bayesmat as bm
from bayesmat.support.doubts import already_warned
from benchmarks.harness import Figure, seconds
from tests.assessment.small_models import MODELS

_COPIES = 500
_DATA_BYTES = 100_000


def _write_plainly(contents: dict[Path, bytes]) -> None:
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def measure() -> Iterator[Figure]:
    result = bm.demography(bm.read_life("blue_shark_north"), seed=1)
    with tempfile.TemporaryDirectory() as scratch, already_warned():  # the model is not a blue shark's
        folder, out = (
            MODELS["patterns and areas, flat top"].but(nages=40).write(Path(scratch, "model")),
            Path(scratch, "out"),
        )
        with (folder / "shark.dat").open("a") as data:
            data.write("# as long as a real data file\n" * (_DATA_BYTES // 30))
        paths = []
        ours = seconds(
            lambda: paths.extend(
                bm.export(result, "ss3", out, model=folder, draws=_COPIES, force=True, progress=False)
            ),
            repeats=1,
        )
        contents = {Path(scratch, "plain", path.relative_to(out)): path.read_bytes() for path in paths}
        baseline = seconds(lambda: _write_plainly(contents), repeats=1)
    yield Figure(f"an ensemble of {_COPIES} models", ours, "s", at_most=60, detail=f"({len(paths):,} files)")
    yield Figure("against writing its files alone", ours / baseline, "times as long", detail=f"({baseline:.1f} s)")
