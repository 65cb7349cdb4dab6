from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from django.urls import reverse

from apps.campaigns.analysing import is_outdated
from apps.campaigns.models import Declaration, Verdict
from tests.apps.site import upload
from tests.simulated import START, fifth_harmonic, held, quiet_network, signals, with_bank, write_table

STUDY = {"component": "h5", "magnitude_s": 0.032, "angle_deg": -22, "tolerance_pct": 20}
STUDY |= {"source": "network_study", "reference": "Report 17"}


@pytest.fixture
def analyse(campaign, run_jobs, tmp_path):
    def analyse(found, start=START):
        upload(campaign, write_table(tmp_path / f"{start:%H%M}.csv", found, start))
        run_jobs()
        return campaign.analyses.first()

    return analyse


@pytest.fixture
def feeder(campaign):
    return campaign.bus.feeders.get(name="Smelter")


def last_verdict(campaign, name="Smelter"):
    rows = Verdict.objects.filter(connection__analysis=campaign.analyses.first(), connection__name=name)
    return rows.filter(component="h5").order_by("interval__start").last()


def page_of(client, verdict):
    url = reverse("reports:component", args=[verdict.connection_id, "h5"])
    return client.get(url, {"interval": str(verdict.interval)})


def test_a_declaration_decides_and_the_customer_reads_who_made_it_and_why(
    signed_in, analyse, campaign, feeder, run_jobs, smelter
):
    analysis = analyse(signals(quiet_network()))
    assert "Declare the admittance" in page_of(signed_in, last_verdict(campaign)).text
    signed_in.post(reverse("campaigns:declare_for", args=[analysis.pk]), STUDY | {"feeder": feeder.pk})
    run_jobs()
    signed_in.force_login(smelter)
    page = page_of(signed_in, last_verdict(campaign))
    assert last_verdict(campaign).verdict == "exceeds"
    assert "that analyst declared, on the basis of a network study (Report 17)" in page.text
    assert "must cut its emission by 83" in page.text
    (row,) = signed_in.get("/api/v1/verdicts/", {"verdict": "exceeds"}).json()["results"]
    assert (row["judgement"]["basis"], row["support"]["declared_by"]) == ("declared", "analyst")


def test_withdrawing_keeps_the_record_and_leaves_no_verdict_resting_on_it(
    signed_in, analyse, campaign, feeder, run_jobs
):
    declared = signed_in.post("/api/v1/declarations/", STUDY | {"feeder": feeder.pk}).json()
    analysis = analyse(signals(quiet_network()))
    assert (is_outdated(analysis), last_verdict(campaign).verdict) == (False, "exceeds")
    page = signed_in.post(reverse("campaigns:withdraw", args=[declared["id"]]), follow=True)
    run_jobs()
    assert "Withdrawn by analyst" in page.text
    assert (is_outdated(analysis), last_verdict(campaign).verdict) == (True, "undetermined")


def test_a_declaration_that_the_feeders_load_speaks_against_is_marked(signed_in, analyse, campaign):
    bakery = campaign.bus.feeders.get(name="Bakery")
    signed_in.post("/api/v1/declarations/", STUDY | {"feeder": bakery.pk, "magnitude_s": 0.002})
    analyse(signals(held(quiet_network(), "Smelter")))
    assert "deserves a second look" in page_of(signed_in, last_verdict(campaign, "Bakery")).text


def test_a_bank_that_is_switched_by_the_clock_on_a_tick_is_detected(signed_in, analyse):
    analysis = analyse(signals(with_bank(quiet_network(), "Supply", 450)), START - timedelta(seconds=90))
    (step,) = signed_in.get("/api/v1/switching-tests/steps/", {"analysis": analysis.pk}).json()
    assert step["before_stop"] < "2026-03-02T09:00:00" < step["after_start"]


@pytest.mark.parametrize(
    "change",
    [
        {"angle_deg": 120},
        {"magnitude_s": 1e-300},
        {"tolerance_pct": 0},
        {"reference": ""},
        {"component": "h1"},
        {"valid_until": "9999-12-31"},
    ],
)
def test_an_impossible_or_unfounded_declaration_is_refused(signed_in, feeder, change):
    data = STUDY | {"feeder": feeder.pk} | change
    assert list(signed_in.post("/api/v1/declarations/", data).json()) == list(change)
    assert list(
        signed_in.post(reverse("campaigns:declare", args=[feeder.bus_id]), data).context["form"].errors
    ) == list(change)


def test_a_job_lends_an_admittance_and_the_page_says_so(signed_in, analyse, campaign):
    bus = held(held(fifth_harmonic(2400), "Supply", slice(1190, None)), "Bakery")
    analyse(signals(bus), START + timedelta(minutes=6))
    assert last_verdict(campaign).verdict == "exceeds"
    assert "lent by the span from 2026-03-02 09:00 UTC" in page_of(signed_in, last_verdict(campaign)).text


@pytest.fixture
def switched(analyse):
    """A bank is switched at 09:01:30, and an hour later nothing moves but Smelter."""
    bus = with_bank(quiet_network(), "Supply", 450)
    analyse(signals(bus))
    return analyse(signals(quiet_network(seed=2)), START + timedelta(hours=1))


def test_an_accepted_step_decides_a_later_quiet_interval(signed_in, switched, campaign, run_jobs):
    assert last_verdict(campaign).verdict == "undetermined"
    (step,) = signed_in.get("/api/v1/switching-tests/steps/", {"analysis": switched.pk}).json()
    test = step | {"analysis": switched.pk, "switched": "Bank 2"}
    outcomes = signed_in.post("/api/v1/switching-tests/check/", test).json()
    (found,) = (each for each in outcomes if (each["connection"], each["component"]) == ("Smelter", "h5"))
    assert complex(*found["admittance_s"]) == pytest.approx(0.03 - 0.012j, rel=found["tolerance"])
    page = reverse("campaigns:switching_test", args=[switched.pk])
    table = pl.read_csv(signed_in.get(page, step | {"export": "csv"}).getvalue())
    assert table.filter(feeder="Smelter", component="h5")["admittance_re_s"][0] == found["admittance_s"][0]
    assert not Declaration.objects.exists()
    assert len(signed_in.post("/api/v1/switching-tests/", test).json()["declarations"]) == 2
    signed_in.post("/api/v1/analyses/", {"campaign": campaign.pk})
    run_jobs()
    assert (last_verdict(campaign).verdict, last_verdict(campaign).judgement.basis) == (
        "exceeds",
        "switching_test",
    )


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (("09:01:32", "09:01:34", "09:01:26", "09:01:28"), "not in order"),
        (("08:01:26", "08:01:28", "08:01:32", "08:01:34"), "no currents at that time"),
        (("09:01:26", "09:01:28", "10:01:32", "10:01:34"), "more than 20 minutes"),
        (("09:00:26", "09:00:28", "09:00:32", "09:00:34"), "identifies no feeder"),
    ],
)
def test_marks_that_make_no_test_are_refused_with_the_reason(signed_in, switched, times, words):
    names = ("before_start", "before_stop", "after_start", "after_stop")
    query = "&".join(f"{name}=2026-03-02T{time}" for name, time in zip(names, times, strict=True))
    page = signed_in.post(
        f"{reverse('campaigns:switching_test', args=[switched.pk])}?{query}", {"switched": "X"}
    )
    assert words in page.text
    assert not Declaration.objects.exists()


def test_a_ring_of_two_customers_is_one_connection_that_neither_sees(analyse, campaign, smelter):
    campaign.bus.feeders.update(ring="Loop")
    analysis = analyse(signals(fifth_harmonic()))
    bus = fifth_harmonic()
    truth_v = np.sqrt(
        np.mean(np.abs((bus["Smelter"][1] + bus["Bakery"][1]) / (bus["Smelter"][0] + bus["Bakery"][0])) ** 2)
    )
    assert analysis.connections.get(name="Loop").feeders.count() == 2
    assert last_verdict(campaign, "Loop").judgement.autonomous_voltage_v == pytest.approx(truth_v, rel=0.1)
    assert not Verdict.objects.visible_to(smelter).exists()


@pytest.mark.parametrize("fields", [{"ring": "Bakery"}, {"ring": "Loop", "role": "supply"}, {"name": "Loop"}])
def test_a_ring_cannot_take_a_feeders_name_or_mix_customers_with_the_supply(signed_in, campaign, fields):
    campaign.bus.feeders.filter(name="Smelter").update(ring="Loop")
    assert (
        signed_in.post("/api/v1/feeders/", {"bus": campaign.bus_id, "name": "New"} | fields).status_code
        == 400
    )
