import pytest
from django.template.loader import render_to_string

from apps.common.wording import storable, store_problems
from apps.jobs.models import Job
from engine.common import Message, Problem

BAD_CELL = Problem(
    Message("bad_cell", "%(cell)s is no number.", cell="<b>"), Message("fix", "Fix it."), "<i>.csv", 3, "Ua"
)


@pytest.fixture
def job(db):
    return Job.objects.create(kind="read", state="running", progress=0.4, note=storable(BAD_CELL.cause))


def test_the_progress_bar_polls_and_reloads_the_page_at_the_end(client, analyst, job):
    client.force_login(analyst)
    url = f"/jobs/{job.pk}/progress/"
    running = client.get(url)
    for expected in (f'hx-get="{url}"', 'value="40"', "40 % done.", "&lt;b&gt; is no number."):
        assert expected in running.text
    assert "HX-Refresh" not in running
    Job.objects.update(state="done")
    assert client.get(url)["HX-Refresh"] == "true"


def test_a_finished_job_does_not_poll():
    assert render_to_string("jobs/progress.html", {"job": Job(state="failed")}).strip() == ""


def test_polling_after_the_session_ended_reloads_the_page(client, job):
    assert client.get(f"/jobs/{job.pk}/progress/", headers={"HX-Request": "true"})["HX-Refresh"] == "true"


def test_problems_are_listed_as_text_with_their_place():
    html = render_to_string("jobs/problems.html", {"job": Job(problems=store_problems([BAD_CELL]))})
    assert "&lt;i&gt;.csv, row 3, column Ua" in html
    assert "&lt;b&gt; is no number." in html
    assert html.split() == render_to_string("jobs/problems.html", {"problems": [BAD_CELL]}).split()


def test_the_api_gives_state_note_and_problems(client, analyst, job):
    Job.objects.update(problems=store_problems([BAD_CELL]))
    client.force_login(analyst)
    shown = client.get(f"/api/v1/jobs/{job.pk}/").json()
    assert (shown["state"], shown["finished"], shown["note"]) == ("running", False, "<b> is no number.")
    assert [(each["code"], each["remedy"], each["row"]) for each in shown["problems"]] == [
        ("bad_cell", "Fix it.", 3)
    ]
    assert client.get("/api/v1/jobs/?state=running&top=true").json()["results"] == [shown]
    assert client.get("/api/v1/jobs/?state=done").json()["count"] == 0


def test_customers_and_strangers_see_no_job(client, smelter, job):
    assert client.get("/api/v1/jobs/").status_code == 401
    client.force_login(smelter)
    assert client.get("/api/v1/jobs/").json()["count"] == 0
    assert client.get(f"/api/v1/jobs/{job.pk}/").status_code == 404
    assert client.get(f"/jobs/{job.pk}/progress/").status_code == 404
