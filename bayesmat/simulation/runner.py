"""Running many independent tasks on all cores or on Dask, with each finished task saved at once."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmat.files.writing import PathLike, read_versioned_json, write_text
from bayesmat.simulation.worker_exit import end_with_parent
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError, require_count
from bayesmat.support.progress import progress_bar
from bayesmat.support.seeds import resolve_seed

FORMAT_VERSION = 2
Task = Callable[[], pd.DataFrame]
_SECONDS_WITHOUT_WORKERS = 900
_SECONDS_BETWEEN_LOOKS = 0.2
_RESUMING = "A study with a checkpoint resumes where it stopped."


class Checkpoint:
    """A folder with the settings of a run, and a file for each finished task."""

    def __init__(self, folder: PathLike, settings: Mapping[str, Any]) -> None:
        self.folder = Path(folder)
        settings = json.loads(json.dumps(settings))
        path = self.folder / "settings.json"
        if not path.exists():
            self._write(path, settings=settings)
        stored = self._read(path)["settings"]
        if changed := [key for key in settings.keys() | stored.keys() if settings.get(key) != stored.get(key)]:
            raise InputError(
                f"{self.folder} holds a run with other settings ({', '.join(sorted(changed))}), whose results must "
                "not be mixed with these. Restore the settings to resume it, or choose another folder."
            )

    @staticmethod
    def _read(path: Path) -> dict[str, Any]:
        return read_versioned_json(path, "checkpoint", FORMAT_VERSION, "Delete it, and that part will be run again.")

    @staticmethod
    def _write(path: Path, **content: Any) -> None:
        stamped = {"format": "checkpoint", "format_version": FORMAT_VERSION, **content}
        write_text(path, json.dumps(stamped), overwrite=True)

    def _path(self, key: str) -> Path:
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"

    def load(self, key: str) -> pd.DataFrame | None:
        return pd.DataFrame(self._read(self._path(key))["columns"]) if self._path(key).exists() else None

    def store(self, key: str, table: pd.DataFrame) -> None:
        self._write(self._path(key), task=key, columns=table.to_dict("list"))


def run_to_resume(folder: PathLike | None, seed: int | None) -> tuple[int, int]:
    """The format and the seed for a run in `folder`. One started without a seed is resumed with its own."""
    if not folder or not (path := Path(folder) / "settings.json").exists():
        return FORMAT_VERSION, resolve_seed(seed)
    stored = Checkpoint._read(path)
    return stored["format_version"], resolve_seed(stored["settings"].get("seed") if seed is None else seed)


def _keyed(key: str, task: Task) -> tuple[str, pd.DataFrame]:
    return key, task()


def _on_dask(tasks: Mapping[str, Task], scheduler: Any) -> Iterator[tuple[str, pd.DataFrame]]:
    try:
        from distributed import Client, KilledWorker, as_completed
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError('Running on a scheduler needs Dask. Install it with: pip install ".[dask]"') from None
    try:
        connection = Client(scheduler, set_as_default=False) if isinstance(scheduler, str) else nullcontext(scheduler)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check the address, and that it runs.") from error
    with connection as client:
        futures = [client.submit(_keyed, key, task, pure=False) for key, task in tasks.items()]
        finished = as_completed(futures, loop=client.loop)
        try:
            while not finished.is_empty():
                if finished.has_ready():
                    yield next(finished).result()
                else:
                    _wait_for_a_worker(client)
        except (CancelledError, KilledWorker, ConnectionError, CommClosedError) as error:
            raise InputError(f"The Dask cluster stopped before the work was done. See its logs. {_RESUMING}") from error
        finally:
            if client.status == "running":
                client.cancel(futures)  # after Ctrl-C, a client that the user keeps open would work on


def _wait_for_a_worker(client: Any) -> None:
    """Pause briefly. Left to itself, Dask would wait for ever on a scheduler that has no workers."""
    time.sleep(_SECONDS_BETWEEN_LOOKS)
    deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
    while client.status == "running" and not client.nthreads():
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler has had no workers for {_SECONDS_WITHOUT_WORKERS // 60} minutes. Start some; if "
                f"they wait in a queue, call client.wait_for_workers(1) first. {_RESUMING}"
            )
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    if client.status == "closed":  # it has given up on reaching the scheduler again
        raise CancelledError


def _finished(
    tasks: dict[str, Task], workers: int | None, scheduler: Any
) -> Generator[tuple[str, pd.DataFrame], None, None]:
    if scheduler is not None:
        yield from _on_dask(tasks, scheduler)
        return
    from joblib import Parallel, delayed

    first, *rest = tasks.items()
    yield _keyed(*first)  # compiles the model once, into the cache that the workers then read
    if rest:
        watch = {"initializer": end_with_parent, "initargs": (os.getpid(),)}
        pool = Parallel(workers or -1, return_as="generator_unordered", batch_size=1, **watch)
        try:
            yield from pool(delayed(_keyed)(*task) for task in rest)
        except BrokenExecutor as error:
            raise InputError(
                "A worker process was stopped, perhaps because the computer ran out of memory. Try again with "
                f"{setting('workers', 1)}. {_RESUMING}"
            ) from error


def run_tasks(
    tasks: Mapping[str, Task],
    description: str,
    *,
    checkpoint: Checkpoint | None = None,
    workers: int | None,
    scheduler: Any = None,
    progress: bool,
) -> pd.DataFrame:
    """The tasks' tables, joined in the order given whatever the order in which they finish."""
    if workers is not None:
        require_count("workers", workers)
    done = {key: table for key in tasks if checkpoint and (table := checkpoint.load(key)) is not None}
    pending = {key: task for key, task in tasks.items() if key not in done}
    with (
        progress_bar(description, total=len(tasks), show=progress and bool(pending)) as advance,
        # Closing stops the workers after an error here, which in a notebook would otherwise keep them running.
        closing(_finished(pending, workers, scheduler)) as finished,
    ):
        advance(len(done))
        for key, table in finished if pending else ():
            if checkpoint:
                checkpoint.store(key, table)
            done[key] = table
            advance(1)
    return pd.concat([done[key] for key in tasks], ignore_index=True)


def blocks(count: int, size: int) -> list[range]:
    """The numbers up to `count`, in runs of `size`."""
    return [range(start, min(start + size, count)) for start in range(0, count, size)]
