"""Confidence intervals for a probability."""

from scipy.special import betaincinv


def binomial_interval(count: float, total: float) -> tuple[float, float]:
    """The exact 95% interval of Clopper and Pearson (1934), which holds for a count of zero too."""
    lower = betaincinv(count, total - count + 1, 0.025) if count else 0.0
    upper = betaincinv(count + 1, total - count, 0.975) if count < total else 1.0
    return float(lower), float(upper)
