"""R's own files, compressed files, and the limits on size."""

import bz2
import gzip
import lzma
import shutil
import struct
import subprocess
import tracemalloc
import zipfile

import numpy as np
import pytest
import xlsxwriter

import bayesmat as bm
from bayesmat.tables import limits
from bayesmat.tables.formats import archives
from tests.conftest import needs
from tests.samples.sheets import ANIMALS, HEADER, WORKBOOKS, animals, save

R_SCRIPT = """
x <- read.csv("f.csv")
x$mature <- factor(x$mature, labels = c("immature", "mature"))
x$maternal <- x$maternal == 1
x$site <- rep(c("S\\u00e3o", iconv("\\u00cele", "UTF-8", "latin1"), "NA", NA), 3)
x$id <- 1:12
x$text <- as.character(1:12)
x$day <- as.Date("2020-04-16") + c(0:10, NA)
x$time <- as.POSIXct("2020-05-01 00:30", tz = "Australia/Brisbane")
x$nested <- as.list(1:12)
x[13, ] <- NA
for (how in c("gzip", "bzip2", "xz")) saveRDS(x, paste0(how, ".rds"), compress = how)
saveRDS(x, "plain.rds", compress = FALSE)
saveRDS(x, "old.rds", version = 2)
saveRDS(x, "ascii.rds", ascii = TRUE)
writeBin(serialize(x, NULL, xdr = FALSE), "native.rds")
saveRDS(list(about = "survey", parts = list(fish = x)), "list.rds")
model <- lm(FL_cm ~ id, x)
own_function <- function() file.create("ran")
delayedAssign("promise", file.create("ran"))
other <- list(data.frame(station = 1:3, depth = 4:6), c(a = as.raw(1)), .BaseNamespaceEnv)
save(x, other, own_function, promise, file = "one.RData", eval.promises = FALSE)
half <- x[1:6, ]
save(x, half, model, file = "two.rda")
save(own_function, file = "none.rda")
saveRDS(structure(list(FL = 1:2e9), class = "data.frame", row.names = c(NA, -2e9L)), "huge.rds")
"""


@pytest.fixture(scope="module")
def r_files(tmp_path_factory):
    needs(shutil.which("Rscript"), "R")
    folder = tmp_path_factory.mktemp("r")
    save(folder / "f.csv", [HEADER, *ANIMALS])
    (folder / "make.R").write_text(R_SCRIPT)
    subprocess.run(["Rscript", "make.R"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(
    "name", [*(f"{n}.rds" for n in ("gzip", "bzip2", "xz", "plain", "old", "ascii", "list")), "one.RData"]
)
def test_files_that_r_wrote(r_files, monkeypatch, name):
    monkeypatch.chdir(r_files)
    samples = bm.read_samples(name, group="site", month="day")
    assert animals(samples) == ANIMALS
    assert samples.record()["groups"] == {"São": 3, "Île": 3, "NA": 3}
    np.testing.assert_allclose(samples.data["month"], [4.5 + day / 30 for day in range(11)] + [np.nan])
    assert set(bm.read_samples(name, month="time", where={"text": [1, 2]}).data["month"]) == {5.0}
    assert not (r_files / "ran").exists()


def test_the_native_byte_order_is_refused_with_a_remedy(r_files):
    with pytest.raises(bm.InputError, match=r"serialize\(xdr = FALSE\). Use saveRDS"):
        bm.read_samples(r_files / "native.rds")


def test_a_choice_of_object(r_files):
    with pytest.raises(bm.InputError, match="several data frames: 'x', 'half'.*sheet=\"x\""):
        bm.read_samples(r_files / "two.rda")
    assert animals(bm.read_samples(r_files / "two.rda", sheet="half")) == ANIMALS[:6]
    assert "data frame 'parts$fish'" in repr(bm.read_samples(r_files / "list.rds", sheet="parts$fish"))
    with pytest.raises(bm.InputError, match="no data frame 'haf'.*Did you mean 'half'"):
        bm.read_samples(r_files / "two.rda", sheet="haf")
    with pytest.raises(bm.InputError, match=r"no data frame \(it holds own_function\)"):
        bm.read_samples(r_files / "none.rda")


@pytest.mark.parametrize("name", ["gzip.rds", "plain.rds", "two.rda"])
def test_an_r_file_cut_short(r_files, tmp_path, name):
    content = (r_files / name).read_bytes()
    for end in range(40, len(content) - 8, len(content) // 12):
        (tmp_path / name).write_bytes(content[:end])
        with pytest.raises(bm.InputError, match="cut short"):
            bm.read_samples(tmp_path / name)


def refused_in_little_memory(path, message="too large.*The limits are", **options):
    tracemalloc.start()
    try:
        with pytest.raises(bm.InputError, match=message):
            bm.read_samples(path, **options)
        return tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_a_small_r_file_that_stands_for_billions(r_files, tmp_path):
    assert refused_in_little_memory(r_files / "huge.rds")
    for kind in (14, 16, 19):  # numbers, text, a list
        (tmp_path / "a.rds").write_bytes(b"X\n" + struct.pack(">5i", 2, 0x40000, 0x20300, kind, 10**9))
        assert refused_in_little_memory(tmp_path / "a.rds")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files(tmp_path, suffix, pack):
    (tmp_path / "a.gz").write_bytes(pack(save(tmp_path / f"f.{suffix}", [HEADER, *ANIMALS]).read_bytes()))
    assert animals(bm.read_samples(tmp_path / "a.gz")) == ANIMALS


def test_zip_archives(tmp_path):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(save(tmp_path / "f.csv", [HEADER, *ANIMALS]), "data/all.csv")
        for name in ("__MACOSX/data/._all.csv", "README.txt", "map.png"):
            archive.writestr(name, "x")
    assert animals(bm.read_samples(path)) == ANIMALS
    with zipfile.ZipFile(path, "a") as archive:
        archive.write(save(tmp_path / "f.xlsx", [HEADER, *ANIMALS[:8]]), "some.xlsx")
    with pytest.raises(bm.InputError, match="several files: 'data/all.csv', 'some.xlsx'"):
        bm.read_samples(path)
    assert [len(bm.read_samples(path, sheet=sheet)) for sheet in ("all.csv", 2, "some.xlsx/Sheet1")] == [12, 8, 8]


def test_the_limits_hold_after_unpacking(tmp_path, monkeypatch):
    (tmp_path / "rows.gz").write_bytes(gzip.compress(b"150,1\n" * 100_000) * 800)
    assert refused_in_little_memory(tmp_path / "rows.gz")
    (tmp_path / "bytes.gz").write_bytes(gzip.compress(b"a" * 10**6) * 501)
    assert refused_in_little_memory(tmp_path / "bytes.gz", "unpacks to more than 500 MB")
    (tmp_path / "deep.gz").write_bytes(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))))
    assert refused_in_little_memory(tmp_path / "deep.gz", "packed more than")
    monkeypatch.setattr(archives, "FILE_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "a" * (10**6 + 1))
    assert refused_in_little_memory(tmp_path / "a.zip")


def workbook(path, *fill_sheets):
    with xlsxwriter.Workbook(path) as book:
        for fill in fill_sheets:
            fill(book.add_worksheet())
    return path


def females(sheet):
    for i, row in enumerate([HEADER, *ANIMALS]):
        sheet.write_row(i + 1, 1, row)


def far_corner(sheet):
    sheet.write(1_048_575, 16_383, "x")


def test_stray_cells_cost_nothing(tmp_path):
    """The rectangle of each sheet would take 500 GB."""
    path = workbook(tmp_path / "a.xlsx", lambda sheet: (females(sheet), far_corner(sheet)), *[far_corner] * 3)
    for sheet in (None, 1):
        samples = bm.read_samples(path, sheet=sheet)
        assert (animals(samples), samples.data["row"][0]) == (ANIMALS, 3)


def test_scattered_cells_are_refused_only_where_they_are_read(tmp_path):
    path = workbook(tmp_path / "a.xlsx", females, lambda sheet: [sheet.write(i, i, 1) for i in range(1500)])
    assert refused_in_little_memory(path, "1,539 values are scattered")
    assert animals(bm.read_samples(path, sheet="Sheet1")) == ANIMALS


def test_cells_are_summed_over_the_sheets_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    path = workbook(tmp_path / "a.xlsx", *[females] * 3)
    assert refused_in_little_memory(path, "117 cells or more")
    assert len(bm.read_samples(path, sheet=3)) == 12


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_a_workbook_cut_short(tmp_path, suffix):
    path = save(tmp_path / f"a.{suffix}", [HEADER, *ANIMALS])
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(bm.InputError, match="damaged"):
        bm.read_samples(path)
