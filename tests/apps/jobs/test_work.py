import pytest
from django.db import transaction

from apps.accounts.models import Customer
from apps.common.wording import show_problems, translate
from apps.jobs.lifecycle import claim
from apps.jobs.models import Job
from apps.jobs.tasks import run_job
from apps.jobs.work import cancel, enqueue, perform
from engine.common import InputError, Message, Problem

TRUNCATED = Problem(Message("cut", "The file is cut."), Message("copy", "Copy it again."), "a.dat", 7)


def saved():
    return sorted(Customer.objects.values_list("name", flat=True))


def now(job):
    return Job.objects.get(pk=job.pk)


@pytest.fixture(autouse=True)
def _handlers(handles):
    @handles
    def save(run):
        with run.commit():
            Customer.objects.create(name=run.payload["name"])

    @handles
    def refuse(run):
        raise InputError(TRUNCATED)

    @handles
    def gather(run):
        with run.commit():
            Customer.objects.create(name="+".join(saved()) + ".")

    @handles
    def split(run):
        with run.commit():
            run.split(run.payload["parts"], then=run.payload.get("then"))


def saves(*names):
    return [("save", {"name": name}) for name in names]


def test_a_job_saves_its_results_and_is_done(run_jobs, analyst):
    job = enqueue("save", {"name": "a"}, analyst)
    assert (job.state, job.finished) == ("queued", False)
    run_jobs()
    job = now(job)
    assert (job.state, job.progress, job.finished, saved()) == ("done", 1, True, ["a"])


def test_only_the_id_is_sent_and_only_after_commit(sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        job = enqueue("save", {"name": "a"})
        with transaction.atomic():
            enqueue("save", {"name": "b"})
            transaction.set_rollback(True)
        assert sent == []
    assert sent == [[str(job.pk)]]


def test_a_broker_that_is_down_loses_no_job(monkeypatch, django_capture_on_commit_callbacks):
    def down(*args, **kwargs):
        raise ConnectionRefusedError

    monkeypatch.setattr("config.celery.app.send_task", down)
    with django_capture_on_commit_callbacks(execute=True):
        job = enqueue("save", {"name": "a"})
    assert now(job).state == "queued"


def test_an_unknown_kind_is_refused_at_once():
    with pytest.raises(LookupError, match="misspelt"):
        enqueue("misspelt", {})


def test_a_message_delivered_twice_runs_once():
    job = enqueue("save", {"name": "a"})
    run_job(str(job.pk))
    run_job(str(job.pk))
    assert (now(job).state, now(job).attempt, saved()) == ("done", 1, ["a"])


def test_a_running_job_cannot_be_claimed_again():
    job = enqueue("save", {"name": "a"})
    assert claim(job.pk, "one").attempt == 1
    assert claim(job.pk, "two") is None


def test_unusable_input_fails_at_once_with_its_problems(run_jobs):
    job = enqueue("refuse", {})
    run_jobs()
    job = now(job)
    assert (job.state, job.attempt) == ("failed", 1)
    assert [str(problem) for problem in show_problems(job.problems)] == [str(TRUNCATED)]


def test_a_crash_saves_nothing_is_logged_and_fails_after_three_attempts(handles, run_jobs, caplog):
    @handles
    def crash(run):
        with run.commit():
            Customer.objects.create(name="half")
            raise ZeroDivisionError("internal detail")

    job = enqueue("crash", {})
    run_jobs()
    job = now(job)
    assert (job.state, job.attempt, saved()) == ("failed", 3, [])
    assert [problem.code for problem in show_problems(job.problems)] == ["job_crashed"]
    assert "internal detail" not in str(job.problems)
    assert str(job.pk) in caplog.text
    assert "internal detail" in caplog.text


def test_a_passing_fault_is_overcome(handles, run_jobs):
    @handles
    def flaky(run):
        if run.job.attempt == 1:
            raise OSError

    job = enqueue("flaky", {})
    run_jobs()
    assert (now(job).state, now(job).attempt) == ("done", 2)


def test_a_crash_after_the_commit_does_not_repeat_the_work(handles, run_jobs):
    @handles
    def late(run):
        with run.commit():
            run.split(saves("a"))
        raise OSError

    job = enqueue("late", {})
    run_jobs()
    assert (now(job).state, now(job).attempt, saved()) == ("done", 1, ["a"])


def test_progress_is_stored_and_throttled(handles, run_jobs, monkeypatch):
    monkeypatch.setattr("apps.jobs.work.PROGRESS_EVERY_S", 3600)
    seen = []

    @handles
    def chatty(run):
        for share in (0.25, 0.5):
            run.progress(share, Message("at", "At %(share)s.", share=share))
            seen.append((now(run.job).progress, translate(now(run.job).note)))

    enqueue("chatty", {})
    run_jobs()
    assert seen == [(0.25, "At 0.25.")] * 2


def test_a_split_job_ends_after_its_parts_and_then_its_last_step():
    job = enqueue("split", {"parts": saves("a", "b", "c"), "then": ("gather", {})})
    seen = []
    while waiting := Job.objects.filter(state="queued").first():
        perform(claim(waiting.pk, "test"))
        seen.append((now(job).state, now(job).progress))
    assert seen == [("running", 0), ("running", 0.25), ("running", 0.5), ("running", 0.75), ("done", 1)]
    assert saved() == ["a", "a+b+c.", "b", "c"]


def test_a_parts_progress_shows_in_its_job(handles, run_jobs):
    seen = []

    @handles
    def half(run):
        run.progress(0.5)
        seen.append(now(job).progress)

    job = enqueue("split", {"parts": [("half", {})] * 2})
    run_jobs()
    assert seen == [0.25, 0.75]


@pytest.mark.parametrize(("then", "expected"), [(None, []), (("gather", {}), ["."])])
def test_a_split_into_no_parts_still_ends(run_jobs, then, expected):
    job = enqueue("split", {"parts": [], "then": then})
    run_jobs()
    assert (now(job).state, saved()) == ("done", expected)


def test_parts_may_split_again(run_jobs):
    job = enqueue("split", {"parts": [("split", {"parts": saves("a", "b")})], "then": ("gather", {})})
    run_jobs()
    assert (now(job).state, saved()) == ("done", ["a", "a+b.", "b"])


def test_a_failed_part_fails_the_job_and_cancels_the_others(run_jobs):
    parts = [("refuse", {}), ("split", {"parts": saves("a")}), *saves("b")]
    job = enqueue("split", {"parts": parts, "then": ("gather", {})})
    perform(claim(job.pk, "test"))
    perform(claim(job.parts.get(kind="split").pk, "test"))
    running = claim(job.parts.get(kind="save").pk, "test")
    perform(claim(job.parts.get(kind="refuse").pk, "test"))
    perform(running)
    run_jobs()
    assert [problem.code for problem in show_problems(now(job).problems)] == ["cut"]
    assert sorted(Job.objects.values_list("state", flat=True)) == ["cancelled"] * 3 + ["failed"] * 2
    assert (now(job).state, saved()) == ("failed", [])


def test_a_cancelled_job_saves_nothing():
    job = enqueue("save", {"name": "a"})
    running = claim(job.pk, "test")
    cancel(job)
    perform(running)
    assert (now(job).state, saved()) == ("cancelled", [])


def test_a_finished_job_cannot_be_cancelled(run_jobs):
    job = enqueue("save", {"name": "a"})
    run_jobs()
    cancel(job)
    assert now(job).state == "done"
