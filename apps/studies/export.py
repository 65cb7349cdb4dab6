"""The studies' tables as downloads."""

from collections.abc import Iterator
from typing import Any

from apps.common.export import Table, parts
from apps.studies.comparison import Study
from engine.pipeline import connection_title
from engine.simulation import StudyResult


def opinions(found: Study) -> Table:
    """A row for each figure, since every method has its own."""

    def rows() -> Iterator[list[Any]]:
        for method, row in found.comparison.opinions.items():
            for who, each in zip(found.comparison.participants, row, strict=True):
                for name, value in each.figures.items() or [("", None)]:
                    real, imaginary = parts(value) if isinstance(value, complex) else (value, None)
                    title = connection_title(who.name, who.role)
                    yield [method, title, each.conclusion, name, real, imaginary, each.note]
        title = connection_title(found.own.name, found.own.role)
        for result in found.published:
            for name in ("admittance_s", "source_current_a", "autonomous_voltage_v"):
                value = getattr(result, name)
                real, imaginary = parts(value) if isinstance(value, complex) else (value, None)
                yield [result.estimator, title, result.verdict, name, real, imaginary, result.note]

    return Table(["method", "feeder", "conclusion", "figure", "value", "imaginary_part", "note"], rows())


def scores(result: StudyResult) -> Table:
    shares = ["right_pct", "undetermined_pct", "wrong_pct", "estimated_pct"]
    errors = [
        (name, statistic)
        for name in ("admittance", "source_current", "autonomous_voltage")
        for statistic in ("median_pct", "p90_pct")
    ]
    sweeps = {"duration": result.by_duration, "noise": result.by_noise, "fluctuation": result.by_fluctuation}
    rows = (
        [
            varied,
            point.duration_s,
            point.noise_pct,
            point.fluctuation_pct,
            score.estimator,
            *(getattr(score, name) for name in shares),
            *(getattr(getattr(score, name), statistic, None) for name, statistic in errors),
        ]
        for varied, points in sweeps.items()
        for point in points
        for score in point.scores
    )
    header = ["varied", "duration_s", "noise_pct", "fluctuation_pct", "estimator", *shares]
    return Table([*header, *(f"{name}_error_{statistic}" for name, statistic in errors)], rows)
