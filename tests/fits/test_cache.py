"""The cache of compiled models, on the one that is quickest to compile: a constant litter."""

import faulthandler
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from llvmlite import binding

from bayesmat.fits.maternity.data import OgiveModel
from bayesmat.fits.table import FITS
from bayesmat.sampling.disk_cache import fingerprint, linking, storage
from bayesmat.sampling.disk_cache.crashes import has_crashed, logging_crashes
from bayesmat.sampling.packing import key_of

FIT = """
import json, sys
import bayesmat as bm, pandas as pd
table = pd.DataFrame({"length": range(150, 180), "litter": [6, 8, 9, 7, 11, 8] * 5})
samples = bm.read_samples(table, length="length", litter="litter", unit="cm")
def draws():
    posterior = bm.fit_litter(samples, seed=1, progress=False).posterior
    return [posterior[name].values.tolist() for name in ("centre", "spread")]
found = {"draws": draws(), "pymc": "pymc" in sys.modules}
"""
KEEP_THE_COMPILATION = """
from bayesmat.sampling import compiling
compiled, true = [], compiling._compile
compiling._compile = lambda *arguments: compiled.append(true(*arguments)) or compiled[0]
"""
FIT_THE_COMPILATION = """
compiling._IN_MEMORY.update(dict.fromkeys(compiling._IN_MEMORY, compiled[0]))
found["never_saved"] = draws()
"""
INSTEAD_OF = "import faulthandler, os, signal, {0}; {0}.{1} = lambda *args, **kwargs: {2}\n"
BAD_MEMORY_ACCESS = "faulthandler._read_null()" if os.name == "nt" else "faulthandler._sigsegv()"
QUICK_COMPILER = """
import pathlib
from bayesmat.sampling import compiling
from bayesmat.sampling.disk_cache import storage
model = compiling.CompiledModel(*storage.load(pathlib.Path({!r})))
compiling._compile = lambda *arguments: model
"""
# As in nutpie, the fault comes in a thread that Python did not start.
CRASH_IN_A_NATIVE_THREAD = """
import ctypes, os, pathlib, sys, time
from bayesmat.sampling.disk_cache.crashes import logging_crashes
nowhere = ctypes.c_void_p(8)
with logging_crashes(pathlib.Path(sys.argv[1])):
    if os.name == "nt":
        ctypes.windll.kernel32.CreateThread(None, 0, nowhere, None, 0, None)
    else:
        ctypes.CDLL(None).pthread_create(ctypes.byref(ctypes.c_void_p()), None, nowhere, None)
    time.sleep(120)
"""
WAIT_TO_BE_STOPPED = """
import pathlib, sys, time
from bayesmat.sampling.disk_cache.crashes import logging_crashes
with logging_crashes(pathlib.Path(sys.argv[1])):
    print(flush=True)
    time.sleep(120)
"""
ADDS_CALLS = """
declare double @llvm.exp.f64(double)
declare double @llvm.log.f64(double)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
declare double @declared(double)
define double @f(double %x, ptr %p, i64 %n) {
  call void @llvm.memset.p0.i64(ptr %p, i8 1, i64 %n, i1 false)
  %a = call double @llvm.exp.f64(double %x)
  %b = call double @declared(double %a)
  %c = call double @llvm.log.f64(double %b)
  ret double %c
}
"""


def run(code, folder, **settings):
    chosen = ("BAYESMAT_CACHE", "XDG_CACHE_HOME", "MPLCONFIGDIR")
    environment = {name: value for name, value in os.environ.items() if name not in chosen}
    environment |= {"BAYESMAT_CACHE": str(folder)} | settings
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=900)


def fit(folder, before="", after="", **settings):
    done = run(before + FIT + after + "print(json.dumps(found))", folder, **settings)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


@pytest.fixture(scope="session")
def fresh(tmp_path_factory):
    """A compilation into an empty cache, by a user whose home folder nobody could write to, not even root."""
    base = tmp_path_factory.mktemp("fresh")
    (base / "file").touch()
    (base / "tmp").mkdir()
    settings = {"HOME": str(base / "file" / "home"), "TMPDIR": str(base / "tmp")}
    settings["USERPROFILE"] = settings["HOME"]
    found = fit(base / "cache", KEEP_THE_COMPILATION, FIT_THE_COMPILATION, **settings)
    return SimpleNamespace(**found, folder=base / "cache", temporary=base / "tmp")


@pytest.fixture
def saved(fresh, tmp_path):
    """The model's file, in a copy of that cache."""
    (path,) = shutil.copytree(fresh.folder, tmp_path / "cache").glob("*.model")
    return path


def test_a_fit_needs_no_home_folder_and_leaves_nothing_in_its_place(fresh):
    assert fresh.pymc
    assert not list(fresh.temporary.glob("bayesmat-*"))


def test_processes_that_load_at_once_get_the_draws_of_a_fresh_compilation(fresh, saved):
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(fit, [saved.parent] * 2)) == [{"draws": fresh.draws, "pymc": False}] * 2
    np.testing.assert_allclose(fresh.draws, fresh.never_saved, rtol=1e-9)
    assert [path for path in saved.parent.iterdir() if path.stat().st_size] == [saved]


@pytest.mark.parametrize("word", ["off", "OFF", "0", "FALSE"])
def test_the_cache_can_be_switched_off(word, monkeypatch):
    monkeypatch.setenv("BAYESMAT_CACHE", word)
    assert storage.cache_path("bayesmat.fits.litter.model", "") is None


def test_a_fit_with_the_cache_off_compiles_and_touches_no_saved_model(fresh, saved):
    traps = "".join(
        INSTEAD_OF.format("bayesmat.sampling.disk_cache.storage", name, "os._exit(70)") for name in ("load", "store")
    )
    assert fit("off", QUICK_COMPILER.format(str(saved)) + traps)["draws"] == fresh.draws


def test_the_maternity_model_can_be_loaded_too(sandbar_fit):
    problem = OgiveModel.of(sandbar_fit).problem()
    if (path := storage.cache_path(problem.model.__module__, key_of(problem))) is None:
        pytest.skip("BAYESMAT_CACHE is off")
    assert storage.load(path) is not None


def test_a_folder_that_cannot_be_made_stops_nothing(saved):
    model, order = storage.load(saved)
    nowhere = saved / "folder" / saved.name
    assert not storage.store(model, order, nowhere, [0.0, 0.0])
    assert storage.load(nowhere) is None


def test_a_damaged_cache_file_is_not_used(saved):
    good = saved.read_bytes()
    for content, usable in ((good[:-100], False), (good[:-1] + b"x", False), (b"", False), (good, True)):
        saved.write_bytes(content)
        assert (storage.load(saved) is not None) == usable


def test_a_model_that_gives_another_log_density_is_not_used(saved, monkeypatch):
    true = storage.log_density_and_gradient
    monkeypatch.setattr(storage, "log_density_and_gradient", lambda *arguments: true(*arguments) * (1 + 1e-8))
    assert storage.load(saved) is None


@pytest.mark.parametrize(
    ("module", "function", "spares_other_models"),
    [
        ("llvmlite.binding", "ExecutionEngine.add_object_file", False),
        ("bayesmat.sampling.disk_cache.storage", "log_density_and_gradient", False),
        ("nutpie", "sample", True),
    ],
    ids=["linking", "checking", "sampling"],
)
def test_a_load_that_crashes_the_process_is_not_tried_again(saved, caplog, module, function, spares_other_models):
    other = shutil.copy(saved, saved.with_name("other.model"))
    assert run(INSTEAD_OF.format(module, function, BAD_MEMORY_ACCESS) + FIT, saved.parent).returncode != 0
    assert storage.load(saved) is None
    assert storage.load(saved) is None
    assert (storage.load(other) is not None) == spares_other_models
    (record,) = filter(has_crashed, saved.parent.glob("*.log"))
    assert f"delete {record}." in caplog.text
    record.unlink()
    assert storage.load(saved) is not None


def test_a_model_stays_trusted_after_a_stop_while_it_samples(saved):
    stop = INSTEAD_OF.format("nutpie", "sample", "os.kill(os.getpid(), signal.SIGTERM)")
    assert abs(run(stop + FIT, saved.parent).returncode) == signal.SIGTERM
    assert storage.load(saved) is not None


@pytest.mark.parametrize("stop", [name for name in ("SIGTERM", "SIGHUP", "SIGKILL") if hasattr(signal, name)])
def test_a_stop_from_outside_is_no_crash(tmp_path, stop):
    arguments = [sys.executable, "-c", WAIT_TO_BE_STOPPED, tmp_path / "log"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline()
        assert not has_crashed(tmp_path / "log")
        other.send_signal(getattr(signal, stop))
        other.kill()  # under nohup, SIGHUP is ignored
    assert not has_crashed(tmp_path / "log")


def test_a_crash_in_a_thread_of_the_sampler_is_logged(tmp_path):
    subprocess.run([sys.executable, "-c", CRASH_IN_A_NATIVE_THREAD, tmp_path / "log"], capture_output=True)
    assert has_crashed(tmp_path / "log")


@pytest.mark.parametrize(
    ("kind", "is_crash"), [("access violation", True), ("code 0xc000001d", True), ("code 0x8001010d", False)]
)
def test_an_exception_that_windows_handles_is_no_crash(tmp_path, kind, is_crash):
    (tmp_path / "log").write_text(f"Windows fatal exception: {kind}\n")
    assert has_crashed(tmp_path / "log") == is_crash


def test_an_interrupt_is_no_crash_and_the_fault_handler_is_left_as_it_was(tmp_path):
    was_enabled = faulthandler.is_enabled()
    with pytest.raises(KeyboardInterrupt), logging_crashes(tmp_path / "a"), logging_crashes(tmp_path / "b"):
        raise KeyboardInterrupt
    assert not any(map(has_crashed, tmp_path.iterdir()))
    assert faulthandler.is_enabled() == was_enabled


def object_code(system):
    linking.new_engine()
    target = binding.Target.from_triple(f"{binding.get_process_triple().partition('-')[0]}-{system}")
    return target.create_target_machine().emit_object(binding.parse_assembly(ADDS_CALLS))


@pytest.mark.parametrize("system", ["unknown-linux-gnu", "apple-darwin", "pc-windows-msvc-elf"])
def test_the_symbols_needed_include_those_that_llvm_adds(system):
    assert linking.needed_symbols(object_code(system)) == {"declared", "exp", "log", "memset"}


@pytest.mark.parametrize("lacking", ["exp", "log"])
def test_a_model_is_not_linked_where_a_symbol_that_llvm_added_is_missing(saved, monkeypatch, lacking):
    true = binding.address_of_symbol
    monkeypatch.setattr(binding, "address_of_symbol", lambda name: None if name == lacking else true(name))
    assert storage.load(saved) is None


def test_the_fingerprint_follows_imports_and_nothing_else(tmp_path):
    files = {
        "models/one.py": "import numpy\nfrom own import curves\nfrom own.support.errors import E\nfrom .parts import f",
        "models/parts.py": "def f():\n    from own.family import g",
        "family/__init__.py": "import own.family.member",
        "family/member.py": "from .. import curves",
        "curves.py": "",
    }
    unrelated = dict.fromkeys(["__init__.py", "models/two.py", "support/errors.py", "plots.py"], "")
    for name, text in (files | unrelated).items():
        (tmp_path / "own" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "own" / name).write_text(text)
    assert set(fingerprint.sources("models/one.py", tmp_path / "own")) == {tmp_path / "own" / name for name in files}


def test_each_model_has_a_fingerprint_of_its_own_formulas():
    folders = {kind.run.__module__.split(".")[2] for kind in FITS}
    assert {"maternity", "growth", "litter"} <= folders
    for folder in folders:
        found = {(path.parent.name, path.stem) for path in fingerprint.sources(f"fits/{folder}/model.py")}
        assert {(folder, "model"), (folder, "likelihood"), ("sampling", "model_inputs")} <= found
        assert ("distributions", "numerics") in found
        assert ("bayesmat", "curves") in found or folder not in ("maternity", "growth", "litter")
        assert {parent for parent, _ in found} & folders == {folder}
