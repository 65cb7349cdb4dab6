"""A guard around the libraries that parse workbooks and Parquet."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from engine.common import InputError, gettext_noop
from engine.formats.report import Report


@contextmanager
def refusing_damage(report: Report) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # A panic in a Rust library is no Exception, and its class cannot be imported.
    except BaseException as error:
        raise report.error(
            "damaged_file",
            gettext_noop("The file is damaged or incomplete."),
            gettext_noop("Copy or save it again."),
        ) from error
