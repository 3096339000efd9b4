"""The three laws side by side, which of them fits best, and the Weibull posterior."""

from dataclasses import dataclass

from relwatch.models.errors import listing
from relwatch.models.lifetimes.likelihood import (
    LAWS,
    LawFit,
    LawName,
    maximum_likelihood,
    shows_activation_energy,
)
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.posterior import WeibullPosterior
from relwatch.models.lifetimes.quadrature import weibull_posterior

_AS_GOOD_AIC = 2.0
_ENOUGH_FOR_ERRORS = 20


@dataclass(frozen=True)
class Comparison:
    fits: dict[LawName, LawFit]
    """Best first, by AIC. A law whose likelihood has no maximum is absent."""
    posterior: WeibullPosterior
    reference_c: float | None
    """The temperature that scales and lives are for."""
    notes: tuple[str, ...]

    @property
    def best(self) -> LawName | None:
        return next(iter(self.fits), None)


def compare_laws(lives: Lives, reference_c: float | None = None) -> Comparison:
    """The reference defaults to the lowest temperature among the lives."""
    if lives.temperature_c is None or not lives.time.size:
        reference_c = None
    elif reference_c is None:
        reference_c = float(lives.temperature_c.min())
    at_c = reference_c or 0.0
    found = (maximum_likelihood(lives, law, at_c) for law in LAWS)
    fits = {fit.law: fit for fit in sorted(filter(None, found), key=lambda fit: fit.aic)}
    posterior = weibull_posterior(lives, reference_c=at_c)
    notes = list(posterior.notes)
    if lives.heat(at_c).any() and not shows_activation_energy(lives):
        notes.append(
            "No law has a maximum of its likelihood without failures at two temperatures. The "
            "posterior leans on the prior of the activation energy, 0.7 ± 1 eV."
        )
    elif lives.failures:
        notes += _doubts(fits, lives.failures)
    return Comparison(fits, posterior, reference_c, tuple(notes))


def _doubts(fits: dict[LawName, LawFit], failures: float) -> list[str]:
    notes = []
    if absent := [law for law in LAWS if law not in fits]:
        notes.append(f"The likelihood has no maximum for {listing(absent)}. Use the posterior.")
    least = min((fit.aic for fit in fits.values()), default=0)
    if len(close := [law for law, fit in fits.items() if fit.aic < least + _AS_GOOD_AIC]) > 1:
        notes.append(f"These lives cannot tell {listing(close)} apart: their AIC is within 2.")
    if fits and failures < _ENOUGH_FOR_ERRORS:
        notes.append(
            f"With fewer than {_ENOUGH_FOR_ERRORS} failures, maximum likelihood overstates the "
            "shape and its standard errors are rough. Take intervals from the posterior."
        )
    return notes
