"""The published result of fitting a table of lives."""

import math
from collections.abc import Callable
from typing import Any

from relwatch.adapters.lifetime_table.rows import Sample
from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread
from relwatch.models.lifetimes.comparison import Comparison
from relwatch.models.lifetimes.likelihood import LawFit, LawName

PARAMETERS: dict[LawName, dict[str, str]] = {
    "exponential": {"rate": "rate", "mean_life": "scale"},
    "weibull": {"shape": "shape", "scale": "scale"},
    "lognormal": {"mu": "location", "sigma": "sigma", "median": "scale"},
}
"""Per law and published name, that of `LawFit`."""
_ENERGY = "activation_energy_ev"


def result(sample: Sample, comparison: Comparison) -> dict[str, Any]:
    lives, posterior = sample.lives, comparison.posterior
    heated = posterior.energies_ev.size > 1
    shape_mean, energy_mean = posterior.means
    return {
        "lives": round(lives.count.sum()),
        "failures": round(lives.failures),
        "exposure": lives.exposure,
        "unit": sample.unit,
        "temperature_c": comparison.reference_c,
        "best": comparison.best,
        **{law: _law(law, comparison.fits.get(law), heated=heated) for law in PARAMETERS},
        "posterior": {
            "shape": _estimate(posterior.shape_quantile, shape_mean),
            "scale": _estimate(posterior.scale_quantile),
            "b10_life": _estimate(lambda probability: posterior.life_quantile(0.1, probability)),
            **({_ENERGY: _estimate(posterior.energy_quantile, energy_mean)} if heated else {}),
            "wear_out_probability": posterior.wear_out_probability,
        },
        "notes": [*sample.notes, *comparison.notes],
    }


def _law(law: LawName, fit: LawFit | None, *, heated: bool) -> dict[str, Any]:
    """Without a maximum the fields are still there, and empty."""
    names = PARAMETERS[law] | ({_ENERGY: _ENERGY} if heated else {})
    fitted = {name: getattr(fit, own) if fit else (None, None) for name, own in names.items()}
    return {
        **{name: value for name, (value, _) in fitted.items()},
        "standard_errors": {name: error for name, (_, error) in fitted.items()},
        "log_likelihood": fit and fit.log_likelihood,
        "aic": fit and fit.aic,
    }


def _estimate(quantile: Callable[[float], float], mean: float = math.nan) -> Estimate:
    """An age has no finite posterior mean, so its point is the median."""
    spread = Spread(mean, *map(quantile, PERCENTILES))
    return Estimate(spread.p50 if math.isnan(mean) else mean, spread)
