from dataclasses import replace

import polars as pl
import pytest
from django.urls import reverse

from apps.jobs.models import Job, State
from apps.jobs.work import cancel
from apps.studies.models import ErrorStudy
from engine.simulation import PRESETS, StudyPlan
from tests.apps.site import form_data

API, NEW = "/api/v1/error-studies/", "/error-studies/new/"
SMALL = {"moves": "network", "duration_s": 60, "draws": 10}


@pytest.fixture
def study(analyst):
    return ErrorStudy.start("<b>Works</b>", StudyPlan(**SMALL, estimators={"combined": {}}), analyst)


def test_a_study_runs_from_the_form_to_its_advice(signed_in, run_jobs):
    entered = form_data(signed_in.get(NEW)) | SMALL | {"name": "<b>Works</b>"}
    waiting = signed_in.post(NEW, entered, follow=True)
    assert "<progress" in waiting.text
    run_jobs()
    url = ErrorStudy.objects.get().get_absolute_url()
    for query, label in (("", "Duration: 30"), ("?by=noise&error=p90", "Noise: 0.5"), ("?by=x", "Duration:")):
        text = signed_in.get(url + query).text
        assert "<h1>Measure for" in text
        assert "Simulated data" in text
        assert label in text
        assert "<b>Works" not in text
    listed = signed_in.get("/error-studies/").text
    assert "&lt;b&gt;Works" in listed
    assert "Measure for" in listed


def test_a_hopeless_study_says_why_and_draws_without_any_error_to_show(signed_in, analyst, run_jobs):
    plan = StudyPlan(**SMALL | {"moves": "customer"}, estimators={})
    study = ErrorStudy.start("", plan, analyst)
    run_jobs()
    text = signed_in.get(study.get_absolute_url()).text
    assert "no duration up to 30 min" in text
    assert "switch a capacitor bank" in text


def test_the_form_starts_from_a_preset_and_reopens_with_a_studys_inputs(signed_in):
    entered = form_data(signed_in.get(NEW + "?preset=published")) | {"skipping-watch": "voltage", "seed": 7}
    del entered["block_averages"]
    signed_in.post(NEW, entered)
    first = ErrorStudy.objects.get()
    assert replace(first.plan, estimators={}) == replace(PRESETS["published"], seed=7, estimators={})
    assert first.plan.estimators["combined"] == {"points": 501, "degree": 2, "step_pct": 30}
    url = reverse("studies:error_study_vary", args=[first.pk])
    signed_in.post(url, form_data(signed_in.get(url)) | {"noise_pct": 1})
    assert [each.plan for each in ErrorStudy.objects.all()] == [replace(first.plan, noise_pct=1), first.plan]


@pytest.mark.parametrize(
    ("field", "value"), [("noise_pct", "nan"), ("customer_mva", "4321"), ("combined-points", "99999")]
)
def test_a_refused_form_keeps_what_was_typed(signed_in, field, value):
    answer = signed_in.post(NEW, form_data(signed_in.get(NEW)) | {field: value, "name": "Kept"})
    assert list(answer.context["form"].errors) == [field]
    assert f'value="{value}"' in answer.text
    assert 'value="Kept"' in answer.text
    assert not Job.objects.exists()


def test_deleting_a_study_stops_its_job(signed_in, study):
    signed_in.post(reverse("studies:error_study_delete", args=[study.pk]))
    assert not ErrorStudy.objects.exists()
    assert Job.objects.get().state == State.CANCELLED


def test_a_study_that_broke_off_says_so_and_keeps_its_inputs(signed_in, study):
    cancel(study.job)
    text = signed_in.get(study.get_absolute_url()).text
    assert "did not finish" in text
    assert "Vary these inputs" in text


def test_a_customer_reaches_no_study(client, smelter, study):
    client.force_login(smelter)
    own = study.get_absolute_url()
    for url in ("/error-studies/", NEW, own, own + "vary/", own + "delete/", API, f"{API}{study.pk}/"):
        assert (client.get(url).status_code, client.post(url).status_code) == (403, 403)
    assert not ErrorStudy.objects.visible_to(smelter).exists()


def test_the_api_runs_a_study_and_takes_its_inputs_back(signed_in, run_jobs):
    inputs = {"draws": 10, "estimators": {"consecutive_pairs": {}, "combined": {"points": 101}}}
    started = signed_in.post(API, {"preset": "published", "inputs": inputs}, content_type="application/json")
    assert (started.status_code, started.json()["advice"]) == (202, None)
    url = f"{API}{started.json()['id']}/"
    assert signed_in.get(url).json()["result"] is None
    run_jobs()
    done = signed_in.get(url).json()
    assert done["advice"][0].startswith("Measure for")
    assert done["result"]["recommended"]["scores"][0]["right_pct"] >= 90
    ours, pairs, _ = done["result"]["chosen"]["scores"]
    assert ours["admittance"]["median_pct"] < 1 < pairs["admittance"]["median_pct"]
    again = signed_in.post(API, {"inputs": done["inputs"]}, content_type="application/json").json()
    assert again["inputs"] == done["inputs"]
    assert again["inputs"]["estimators"]["combined"] == {"points": 101, "degree": 2, "step_pct": 10}
    assert signed_in.delete(url).status_code == 204
    assert signed_in.get(API).json()["count"] == 1


@pytest.mark.parametrize(
    "inputs",
    [
        {"noise": 1},
        {"noise_pct": "nan"},
        {"draws": 200, "duration_s": 3600},
        {"estimators": {"best": {}}},
        {"estimators": {"combined": {"knots": 5}}},
        {"estimators": ["combined"]},
    ],
)
def test_the_api_names_the_input_that_it_refuses(signed_in, inputs):
    answer = signed_in.post(API, {"inputs": inputs}, content_type="application/json")
    assert (answer.status_code, list(answer.json()["inputs"])) == (400, list(inputs)[:1])
    assert not Job.objects.exists()


def test_every_point_of_a_study_downloads(signed_in, study, run_jobs):
    run_jobs()
    study.refresh_from_db()
    table = pl.read_csv(signed_in.get(study.get_absolute_url(), {"export": "csv"}).getvalue())
    ours = table.filter(varied="duration", estimator=study.result.chosen.scores[0].estimator)
    assert ours["right_pct"].to_list() == [point.scores[0].right_pct for point in study.result.by_duration]
