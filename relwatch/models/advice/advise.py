"""All advice, ranked."""

from dataclasses import dataclass

from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.advice.repair_order import repair_order
from relwatch.models.advice.single_points import protections
from relwatch.models.advice.situation import Situation


@dataclass(frozen=True)
class Advice:
    """Its fields are published at the top of the assessment."""

    recommendations: tuple[Recommendation, ...]


def advise(situation: Situation) -> Advice:
    exposures, present, horizon_h = situation.exposures, situation.present, situation.horizon_h
    failed_h = {name: hours for name, (hours, _) in present.failed.items()}
    return Advice(
        (
            *repair_order(exposures, failed_h, present.down, horizon_h),
            *protections(exposures, present.down, horizon_h),
        )
    )
