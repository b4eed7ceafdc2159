"""From the chance of each breeding cycle to a distribution of P_Max."""

from collections.abc import Mapping

from bayesmat.distributions import Spec

CYCLE_SHARES = {"annual": (0.95, 0.03), "biennial": (0.5, 0.04), "triennial": (1 / 3, 0.03), "longer": (0.225, 0.03)}
"""The mean and standard deviation of P_Max under each cycle."""


def cycle_mixture(chances: Mapping[str, float], *others: tuple[Spec, float]) -> Spec:
    """A Beta for each cycle, beside any `others` with their weights."""
    parts, weights = [spec for spec, _ in others], [*(weight for _, weight in others), *chances.values()]
    for mean, sd in map(CYCLE_SHARES.__getitem__, chances):
        size = mean * (1 - mean) / sd**2 - 1
        parts.append({"distribution": "Beta", "alpha": mean * size, "beta": (1 - mean) * size})
    weights = [weight / sum(weights) for weight in weights]
    return {"distribution": "Mixture", "components": parts, "weights": weights} if len(parts) > 1 else parts[0]
