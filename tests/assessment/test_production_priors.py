"""Growth at low biomass under the priors for JABBA and SPiCT. The programs themselves run where R has them."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesmat as bm
from bayesmat.assessment.production.priors import lognormal_through
from bayesmat.results.container import variable
from tests.assessment.ss3_runs import stock
from tests.conftest import needs

pytestmark = pytest.mark.filterwarnings("ignore:.*(They were left out|poorly|poor guide)")
LEVELS = [0.5, 0.025, 0.975]


@pytest.fixture(scope="module")
def blacktip():
    return bm.demography(bm.read_life("blacktip"), draws=2000, seed=1)


def r_max_points(result):
    r_max = variable(result, "r_max").values
    return np.quantile(r_max[r_max > 0], LEVELS)


def numbers(path, name):
    return np.array(re.search(rf"{name} (?:<-|=) c?\(?([^)#\n]*)", path.read_text())[1].split(","), float)


def in_r(path, code, *, package=None):
    needs(shutil.which("Rscript"), "R")
    opening = f"if (!requireNamespace('{package}', quietly = TRUE)) quit(status = 77);" if package else ""
    done = subprocess.run(["Rscript", "-e", opening + code], cwd=path.parent, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip(f"R has no {package}; name its library in R_LIBS")
    return done


def test_near_lognormal_draws_are_matched_in_both_programs(blacktip, tmp_path):
    (jabba,), (spict,) = (bm.export(blacktip, target, tmp_path) for target in ("jabba", "spict"))
    rng, (median, sd), logr, logn = (
        np.random.default_rng(1),
        *(numbers(*where) for where in ((jabba, "r.prior"), (spict, "logr"), (spict, "logn"))),
    )
    assert '"Schaefer"' in jabba.read_text()
    assert "fit_jabba" not in jabba.read_text()
    in_spict = rng.lognormal(*logr[:2], 100_000) / (rng.lognormal(*logn[:2], 100_000) - 1)
    for growth in (stats.lognorm(sd, scale=median).ppf(LEVELS), np.quantile(in_spict, LEVELS)):
        assert (np.abs(growth / r_max_points(blacktip) - 1) < [0.05, 0.15, 0.15]).all()


@given(st.floats(0.02, 2.5), st.floats(0.02, 1))
def test_a_lognormal_holds_the_median_and_upper_limit_and_with_room_the_lower_too(below, above):
    points = 0.1 * np.exp([0, -below, above])
    mean, sd = lognormal_through(points)
    errors = np.abs(stats.lognorm(sd, scale=np.exp(mean)).ppf(LEVELS) / points - 1)
    assert (errors[[0, 2]] < [0.05, 0.15]).all()
    assert errors[1] < 0.15 or abs(below - above) > 0.34


@pytest.mark.parametrize("name", ["sandbar", "blue_shark"])
def test_skewed_draws_are_matched_in_jabba_and_owned_up_to_in_spict(name, request, tmp_path):
    result = request.getfixturevalue(name)
    shape, rate, power = numbers(bm.export(result, "jabba", tmp_path)[0], "r.skewed")
    assert stats.gengamma(shape, power, scale=1 / rate).ppf(LEVELS) == pytest.approx(r_max_points(result), rel=1e-3)
    with pytest.warns(bm.BayesmatWarning, match=f"No lognormal .* not {r_max_points(result)[1]:.3g}"):
        assert "No lognormal" in bm.export(result, "spict", tmp_path)[0].read_text()


def test_the_papers_conventions_say_what_they_cost(blue_shark, tmp_path):
    for convention in ("r_max", "matched"):
        (path,) = bm.export(blue_shark, "spict", tmp_path / convention, r_convention=convention)
        rng, text = np.random.default_rng(1), path.read_text().replace("\n# ", " ")
        r, m = (rng.lognormal(*numbers(path, name)[:2], 200_000) for name in ("logr", "logn"))
        stated = re.search(r"limits of ([\d.]+) .* In ([\d.]+)% of the prior m is 1 or less", text)
        assert float(stated[1]) == pytest.approx(np.median(np.where(m > 1, r / (m - 1), np.inf)), rel=0.02)
        assert float(stated[2]) == pytest.approx(100 * np.mean(m <= 1), abs=0.3)


def test_the_annual_convention_compounds_to_r_max(tmp_path):
    (path,) = bm.export(stock("fast"), "jabba", tmp_path, r_convention="annual")
    assert np.log1p(numbers(path, "r.prior")[0]) == pytest.approx(variable(stock("fast"), "r_max").item(), rel=1e-5)
    with pytest.raises(bm.InputError, match="continuous time"):
        bm.export(stock("fast"), "spict", tmp_path, r_convention="annual")


@pytest.mark.parametrize("name", ["slow", "fast"])
def test_the_equilibrium_convention_gives_the_reference_points(name, tmp_path):
    with pytest.raises(bm.InputError, match="needs reference points"):
        bm.export(stock(name), "spict", tmp_path, r_convention="equilibrium")
    result = bm.reference_points(stock(name), bm.Selectivity(A50=4, A95=6))
    (path,) = bm.export(result, "spict", tmp_path, r_convention="equilibrium")
    r, m = (np.exp(numbers(path, key)[0]) for key in ("logr", "logn"))
    biomass = np.linspace(1e-4, 1, 20_000)
    production = r / (m - 1) * biomass * (1 - biomass ** (m - 1))
    assert biomass[production.argmax()] == pytest.approx(variable(result, "B_MSY_ratio").item(), rel=1e-3)
    assert production.max() / biomass[production.argmax()] == pytest.approx(variable(result, "F_MSY").item(), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "printed", "said"),
    [
        ("inp <- list(obsC = 1); source('spict.R'); show(inp)", "logr logn", "set in inp"),
        ("f <- function(inp, unused) { source('spict.R'); show(inp) }; f(list(obsC = 1))", "logr logn", "set in inp"),
        ("f <- function(x) { source('spict.R', local = TRUE); show(x) }; f(list(obsC = 1))", "logr logn", "set in x"),
        (
            "dat <- list(obsC = 1, priors = list(logK = 1)); source('spict.R'); show(dat)",
            "logK logr logn",
            "set in dat",
        ),
        ("inp <- dat <- list(obsC = 1); source('spict.R'); show(dat)", "", "and not in dat"),
        ("a <- b <- list(obsC = 1); try(source('spict.R')); show(with_spict_priors(b))", "logr logn", "No priors were"),
        ("source('spict.R'); show(inp)", "logr logn", "No SPiCT input list was found"),
    ],
)
def test_spict_never_sets_nothing_in_silence(tmp_path, script, printed, said):
    done = in_r(bm.export(stock("slow"), "spict", tmp_path)[0], f"show <- function(x) cat(names(x$priors)); {script}")
    assert (done.returncode, done.stdout) == (0, printed), done.stderr
    assert said in done.stderr


# A lightly fished stock whose index says nothing of r, so that a fit gives back the prior.
FLAT = "years <- 1991:2002; catch <- rep(1, 12); index <- 1 + 0.1 * sin(years * 2);"
IN_JABBA = """suppressMessages(library(JABBA)); source('jabba.R'); pdf(NULL);
input <- build_jabba(catch = data.frame(years, catch), cpue = data.frame(years, index), model.type = model.type,
  r.dist = r.dist, r.prior = r.prior, BmsyK = BmsyK, shape.CV = shape.CV, K.prior = c(1e4, 0.1),
  psi.prior = c(1, 0.01), sigma.proc = 0.001, verbose = FALSE);
fit <- fit_jabba(input, ni = 4000, nb = 1000, nt = 1, nc = 2, verbose = FALSE);
cat('\\n', with(fit$pars_posterior, quantile(r / (m - 1), c(0.5, 0.025, 0.975))))"""


@pytest.mark.slow
def test_in_jabba_itself(sandbar, tmp_path):
    done = in_r(bm.export(sandbar, "jabba", tmp_path)[0], FLAT + IN_JABBA.replace("\n", " "), package="JABBA")
    assert "Fitted with the prior from jabba.R" in done.stderr, done.stderr
    growth = np.array(done.stdout.split()[-3:], float)
    assert (np.abs(growth / r_max_points(sandbar) - 1) < [0.05, 0.15, 0.15]).all(), growth


@pytest.mark.slow
def test_in_spict_itself(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        (path,) = bm.export(stock("fast"), "spict", tmp_path)
    code = """suppressMessages(library(spict)); f <- function(albacore) { source('spict.R'); fit.spict(albacore) };
    fit <- f(pol$albacore); cat(fit$opt$convergence, get.par('logrold', fit, exp = TRUE)[2])"""
    done = in_r(path, code.replace("\n", " "), package="spict")
    assert [*map(float, done.stdout.split())] == pytest.approx([0, variable(stock("fast"), "r_max").item()], rel=0.01)
