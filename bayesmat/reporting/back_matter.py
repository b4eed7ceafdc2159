"""The terms and the references of a report: those that its own text uses, and no others."""

import re
from collections.abc import Iterator

from bayesmat import pages
from bayesmat.pages import Block
from bayesmat.plots.words import spelled_out

_CJFAS = "Canadian Journal of Fisheries and Aquatic Sciences"
_ICES, _FISHERIES = "ICES Journal of Marine Science", "Fisheries Research"

REFERENCES = {
    "Au et al. 2016": "Au, D.W., Smith, S.E. and Show, C. (2016). New abbreviated calculation for measuring intrinsic "
    f"rebound potential in exploited fish populations: example for sharks. {_CJFAS} 72: 767-773.",
    "Brooks et al. 2010": "Brooks, E.N., Powers, J.E. and Cortés, E. (2010). Analytical reference points for "
    f"age-structured models: application to data-poor fisheries. {_ICES} 67: 165-175.",
    "Caswell 2001": "Caswell, H. (2001). Matrix population models, 2nd edition. Sinauer Associates, Sunderland.",
    "Chen and Watanabe 1989": "Chen, S. and Watanabe, S. (1989). Age dependence of natural mortality coefficient in "
    "fish population dynamics. Nippon Suisan Gakkaishi 55: 205-208.",
    "Chen and Yuan 2006": "Chen, P. and Yuan, W. (2006). Demographic analysis based on the growth parameter of "
    f"sharks. {_FISHERIES} 78: 374-379.",
    "Cortés and Taylor 2023": "Cortés, E. and Taylor, N. (2023). Estimates of vital rates and population dynamics "
    "parameters of interest for blue sharks in the North and South Atlantic Ocean. ICCAT.",
    "de Magalhães et al. 2024": "de Magalhães, J.P. and others (2024). AnAge, in the Human Ageing Genomic Resources.",
    "Dulvy et al. 2024": "Dulvy, N.K. and others (2024). Ecological erosion and extinction risk of sharks and rays: "
    "species data, at github.com/natpac/ecol_erosion_extinction_risk_sharks.",
    "Dureuil et al. 2021": "Dureuil, M., Aeberhard, W.H., Burnett, K.A., Hueter, R.E., Tyminski, J.P. and Worm, B. "
    "(2021). Unified natural mortality estimation for teleosts and elasmobranchs. Marine Ecology Progress Series 667: "
    "113-129.",
    "Eberhardt et al. 1982": "Eberhardt, L.L., Majorowicz, A.K. and Wilcox, J.A. (1982). Apparent rates of increase "
    "for two feral horse herds. Journal of Wildlife Management 46: 367-374.",
    "Fowler 1988": "Fowler, C.W. (1988). Population dynamics as related to rate of increase per generation. "
    "Evolutionary Ecology 2: 197-204.",
    "Frisk et al. 2001": "Frisk, M.G., Miller, T.J. and Fogarty, M.J. (2001). Estimation and analysis of biological "
    f"parameters in elasmobranch fishes: a comparative life history study. {_CJFAS} 58: 969-981.",
    "Hamel and Cope 2022": "Hamel, O.S. and Cope, J.M. (2022). Development and considerations for application of a "
    f"longevity-based prior for the natural mortality rate. {_FISHERIES} 256: 106477.",
    "Harry et al. 2019": "Harry, A.V., Butcher, P.A., Macbeth, W.G., Morgan, J.A.T., Taylor, S.M. and Geraghty, P.T. "
    "(2019). Life history of the common blacktip shark, Carcharhinus limbatus, from central eastern Australia and "
    "comparative demography of a cryptic shark complex. Marine and Freshwater Research 70: 834-848.",
    "Harry et al. 2024": "Harry, A.V., Baremore, I.E. and Piercy, A.N. (2024). Quantifying maternal reproductive "
    f"output of chondrichthyan fishes. {_CJFAS}. doi:10.1139/cjfas-2024-0031.",
    "Hoenig 1983": "Hoenig, J.M. (1983). Empirical use of longevity data to estimate mortality rates. Fishery Bulletin "
    "82: 898-903.",
    "Jensen 1996": "Jensen, A.L. (1996). Beverton and Holt life history invariants result from optimal trade-off of "
    f"reproduction and survival. {_CJFAS} 53: 820-822.",
    "Kallioinen et al. 2024": "Kallioinen, N., Paananen, T., Bürkner, P.-C. and Vehtari, A. (2024). Detecting and "
    "diagnosing prior and likelihood sensitivity with power-scaling. Statistics and Computing 34: 57.",
    "Kirkwood and Walker 1986": "Kirkwood, G.P. and Walker, T.I. (1986). Gill net mesh selectivities for gummy shark, "
    "Mustelus antarcticus Günther, taken in southeastern Australian waters. Australian Journal of Marine and "
    "Freshwater Research 37: 689-697.",
    "Lorenzen 2000": "Lorenzen, K. (2000). Allometry of natural mortality as a basis for assessing optimal release "
    f"size in fish-stocking programs. {_CJFAS} 57: 2374-2381.",
    "Methot and Wetzel 2013": "Methot, R.D. and Wetzel, C.R. (2013). Stock Synthesis: a biological and statistical "
    f"framework for fish stock assessment and fishery management. {_FISHERIES} 142: 86-99.",
    "Niel and Lebreton 2005": "Niel, C. and Lebreton, J.D. (2005). Using demographic invariants to detect "
    "overharvested bird populations from incomplete data. Conservation Biology 19: 826-835.",
    "Pardo et al. 2016": "Pardo, S.A., Kindsvater, H.K., Reynolds, J.D. and Dulvy, N.K. (2016). Maximum intrinsic rate "
    f"of population increase in sharks, rays, and chimaeras: the importance of survival to maturity. {_CJFAS} 73: "
    "1159-1163.",
    "Pedersen and Berg 2017": "Pedersen, M.W. and Berg, C.W. (2017). A stochastic surplus production model in "
    "continuous time. Fish and Fisheries 18: 226-243.",
    "Pella and Tomlinson 1969": "Pella, J.J. and Tomlinson, P.K. (1969). A generalized stock production model. "
    "Inter-American Tropical Tuna Commission Bulletin 13: 419-496.",
    "Peterson and Wroblewski 1984": "Peterson, I. and Wroblewski, J.S. (1984). Mortality rates of fishes in the "
    f"pelagic ecosystem. {_CJFAS} 41: 1117-1120.",
    "Skalski et al. 2008": "Skalski, J.R., Millspaugh, J.J. and Ryding, K.E. (2008). Effects of asymptotic and maximum "
    "age estimates on calculated rates of population change. Ecological Modelling 212: 528-535.",
    "Then et al. 2015": "Then, A.Y., Hoenig, J.M., Hall, N.G. and Hewitt, D.A. (2015). Evaluating the predictive "
    "performance of empirical estimators of natural mortality rate using information on over 200 fish species. "
    f"{_ICES} 72: 82-92.",
    "Vehtari et al. 2017": "Vehtari, A., Gelman, A. and Gabry, J. (2017). Practical Bayesian model evaluation using "
    "leave-one-out cross-validation and WAIC. Statistics and Computing 27: 1413-1432.",
    "Vehtari et al. 2021": "Vehtari, A. and others (2021). Rank-normalization, folding, and localization: an improved "
    "R-hat for assessing convergence of MCMC. Bayesian Analysis 16. doi:10.1214/20-BA1221.",
    "Walker 2005": "Walker, T.I. (2005). Reproduction in fisheries science. In Hamlett, W.C. (editor), Reproductive "
    "biology and phylogeny of Chondrichthyes: sharks, batoids, and chimaeras, 81-127. Science Publishers, Enfield.",
    "Winker et al. 2018": "Winker, H., Carvalho, F. and Kapur, M. (2018). JABBA: Just Another Bayesian Biomass "
    f"Assessment. {_FISHERIES} 204: 275-288.",
}

_TERMS = (
    (r"\bAIC\b", "AIC", "Akaike's information criterion: how badly a model fits, plus a penalty for each parameter."),
    ("Beverton-Holt", "Beverton-Holt", "Recruitment that rises with spawning output and levels off."),
    ("completed years", "Completed years", "Ages as whole numbers, so that an animal of age 3 is between 3 and 4."),
    (r"\bCV\b|\bSD\b", "CV, SD", "Coefficient of variation (the SD over the mean); standard deviation."),
    ("[Dd]ivergences", "Divergence", "A step at which the sampler lost its footing, and may have missed some values."),
    (r"\bdraws\b", "Draw", "One plausible set of values. The spread of many draws measures the uncertainty."),
    ("ffective sample size", "Effective sample size", "How many independent draws the sampler's draws are worth."),
    (
        "Euler-Lotka",
        "Euler-Lotka equation",
        "The sum over ages of survival times fecundity, discounted at the rate r, is 1. Solving it gives r.",
    ),
    (r"\b(FL|TL|PCL|STL)\)", "FL, TL, PCL, STL", "Fork, total, precaudal and stretched total length."),
    ("Gompertz", "Gompertz growth", "Length follows an S-shaped curve: von Bertalanffy growth in its logarithm."),
    ("[Ii]ncubation", "Incubation", "The time from the laying of an egg to its hatching, from which age counts."),
    ("95% interval", "Interval, 95%", "The middle 95% of the draws: a credible interval, given the model and inputs."),
    ("logistic", "Logistic curve", "An S-shaped curve, set by the points at which it reaches 50% and 95% of its top."),
    ("Natural mortality", "M", "Natural mortality, as an instantaneous rate: a share exp(-M) survive a year."),
    ("Markov chain", "Markov chain Monte Carlo", "A way to draw from a posterior. A chain is one independent run."),
    ("[Mm]aternal|maternity curve|P_Max", "Maternal", "Will give birth in time to add to the next year's pups."),
    (
        "SPR_MER",
        "MER",
        "Maximum excess recruitment: the stock size that gives the most recruits beyond those needed to replace it. "
        "With SPR_MER near 1, the stock bears little fishing.",
    ),
    (r"\bposterior\b", "Prior, posterior", "What is plausible before, and after, seeing the data."),
    (
        "production curve",
        "Production curve",
        "Yearly surplus against biomass. Its inflection is the share of unfished biomass at which the surplus peaks: "
        "0.5 in Schaefer's curve, whose shape m is 2.",
    ),
    (
        r"\bR0\b",
        "R0",
        "The daughters that a female can expect in her life. Not Stock Synthesis's unfished recruitment.",
    ),
    ("R-hat", "R-hat", "Whether separate runs of the sampler agree. It is 1 if they do."),
    ("r_max", "r_max", "The instantaneous rate of increase per year, with no fishing and no crowding."),
    ("[Ss]electivity", "Selectivity", "The share of the full fishing mortality that each age or length suffers."),
    ("SPR", "SPR", "Spawning potential ratio: a female's lifetime young under fishing, over those with none."),
    ("[Ss]teepness", "Steepness", "Recruitment at 20% of the unfished spawning output, as a share of that unfished."),
    (
        "von Bertalanffy",
        "von Bertalanffy growth",
        "Length approaches Linf at the rate K. It is L0 at age 0, and would be 0 at the age t0.",
    ),
)


def _texts(content: object) -> Iterator[str]:
    if isinstance(content, pages.Verbatim):  # a user's source is not ours to cite
        return
    if isinstance(content, str):
        yield content
    elif isinstance(content, dict):
        yield from _texts(list(content.values()))
    elif isinstance(content, list | tuple):
        for item in content:
            yield from _texts(item)


def back_matter(body: object) -> list[tuple[str, list[Block]]]:
    """The last two sections, for the blocks in `body`."""
    said = "\n".join(_texts(body))
    terms = [(term, meaning) for pattern, term, meaning in _TERMS if re.search(pattern, said)]
    cited = re.sub(r"(?:'s)? \((?=\d{4})", " ", spelled_out(said))  # "Hoenig's (1983)" cites "Hoenig 1983"
    references = [reference for key, reference in REFERENCES.items() if key in cited]
    return [
        ("Terms", [pages.facts(terms)] if terms else []),
        ("References", [("references", references)] if references else []),
    ]
