"""Background work: each task loads, calls the engine and stores."""

from apps.common.wording import storable
from apps.jobs.work import Run, handler
from apps.studies.models import ErrorStudy
from engine import __version__
from engine.common import Message, gettext_noop
from engine.simulation import run_study


@handler("studies.error_study")
def run_error_study(run: Run) -> None:
    study = ErrorStudy.objects.get(pk=run.payload["study"])
    note = Message("simulating", gettext_noop("Simulating records and estimating from each."))
    result = run_study(study.plan, lambda share: run.progress(share, note))
    with run.commit():
        study.stored_result, study.engine_version = storable(result), __version__
        study.save(update_fields=["stored_result", "engine_version"])
