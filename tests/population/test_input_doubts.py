"""A LogNormal whose mu was meant as the value, and a litter that no shark could bear."""

import re

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.life.doubts import input_doubts
from bayesmat.support.examples import FOLDER

LIFE = bm.LifeHistory(
    growth={"Linf": 180, "K": 0.14, "L0": 55, "unit": "cm"},
    maturity={"L50": 140, "L95": 155},
    cycle=2,
    gestation_lag=1,
    lifespan=30,
    mortality={"estimate": 0.15, "se": 0.02},
    litter=6,
)
IN_METRES = {"growth": {"Linf": 1.8, "K": 0.14, "L0": 0.55, "unit": "m"}, "maturity": {"L50": 1.4, "L95": 1.55}}


def lognormal(mu):
    return {"distribution": "LogNormal", "mu": mu, "sigma": 0.2}


def test_the_doubt_is_stored_and_its_remedies_work():
    with pytest.warns(bm.BayesmatWarning, match="the median is 403") as caught:
        life = LIFE.replace(litter=lognormal(6))
    (text,) = (str(one.message) for one in caught)
    assert any("median is 403" in problem for problem in bm.doubts(bm.demography(life, draws=200, seed=1))["problem"])
    meant, kept = map(float, re.findall(r"\d\.\d{6}", text))
    assert LIFE.replace(litter=lognormal(meant)).at_centre().litter.mean == pytest.approx(6)
    with pytest.warns(bm.BayesmatWarning, match="largest litter known"):
        LIFE.replace(litter=lognormal(kept))


@pytest.mark.parametrize(
    ("key", "mu"),
    [
        ("litter", 2),
        ("litter", 4.6),
        ("cycle", 1),
        ("cycle", 2.5),
        ("gestation_lag", 1),
        ("lifespan", 6),
        ("mortality", 0.15),
        ("growth.K", 0.14),
        ("growth.Linf", 1.8),
        ("growth.L0", 0.25),
    ],
)
def test_any_input_is_doubted(key, mu):
    with pytest.warns(bm.BayesmatWarning, match=f"^{key} has a LogNormal with mu = {mu}"):
        LIFE.replace(**IN_METRES).replace(**{key: lognormal(mu)})


def test_limits_do_not_hide_it():
    with pytest.warns(bm.BayesmatWarning, match="the median is 403"):
        LIFE.replace(litter={"distribution": "Truncated", "base": lognormal(6), "upper": 14})


@pytest.mark.parametrize(("key", "mu"), [("lifespan", 12), ("pup_survival", 0.5), ("growth.Linf", 1800)])
def test_a_refusal_says_how_to_write_what_was_meant(key, mu):
    with pytest.raises(bm.InputError, match=f"For a median of {mu}, give mu as its log, {np.log(mu):.6f}"):
        LIFE.replace(**{key: lognormal(mu)})


@pytest.mark.parametrize(("name", "mu"), [("width", 0.1), ("L50", 1.2)])
def test_a_prior_is_doubted(name, mu):
    lengths = np.linspace(0.6, 1.8, 60)
    samples = bm.read_samples(pd.DataFrame({"FL": lengths, "mature": lengths > 1.2}), unit="m")
    with pytest.warns(bm.BayesmatWarning, match=f"The prior for {name} has a LogNormal"):
        result = bm.sample_prior(samples, priors={name: lognormal(mu)}, draws=10, seed=1)
    assert any("LogNormal" in problem for problem in bm.doubts(result)["problem"])


@pytest.mark.parametrize(
    ("litter", "message"),
    [
        (403, "largest litter known"),
        ({"estimate": 120, "se": 5}, "3.4 times as much as their mother"),
        ({"at_age": [0, 6, 600]}, "600 pups"),
        ({"by": "age", "scale": 2, "rate": 0.5}, "largest litter known"),
    ],
)
def test_an_implausible_litter_is_doubted(litter, message):
    with pytest.warns(bm.BayesmatWarning, match=message):
        LIFE.replace(litter=litter)


def test_true_values_are_not_doubted():
    whale = {"growth": {"Linf": 1450, "K": 0.03, "L0": 58, "unit": "cm"}, "maturity": {"L50": 900, "L95": 1000}}
    blue = bm.read_life("blue_shark_north")
    medians = {"litter": 6, "cycle": 2, "gestation_lag": 1, "lifespan": 30, "mortality": 0.15, "growth.Linf": 180}
    lives = [LIFE.replace(**whale, litter=litter) for litter in (300, lognormal(np.log(300)))]
    lives += [blue.replace(litter=litter) for litter in (39, 96, lognormal(3.66))]
    lives += [LIFE.replace(**{key: lognormal(round(np.log(value), 2))}) for key, value in medians.items()]
    lives += [bm.read_life(file) for file in FOLDER.glob("*.toml") if "_fit]" not in file.read_text("utf-8")]
    assert [doubt for life in lives for doubt in input_doubts(life)] == []
