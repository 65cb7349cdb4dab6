from datetime import date, timedelta

import numpy as np
import pytest
from django.urls import reverse

from apps.campaigns.analysing import start_analysis
from tests import simulated
from tests.apps.site import upload
from tests.simulated import fifth_harmonic, signals, write_table


@pytest.fixture
def analyse(campaign, run_jobs, tmp_path):
    def analyse(found, **options):
        upload(campaign, write_table(tmp_path / "bus.csv", found, **options))
        run_jobs()
        return campaign.analyses.first()

    return analyse


def component(client, analysis, name="Smelter", key="h5", **query):
    return client.get(reverse("reports:component", args=[analysis.connections.get(name=name).pk, key]), query)


def test_a_running_analysis_shows_its_progress_and_no_result(signed_in, analysis, analyst):
    page = signed_in.get(start_analysis(analysis.campaign, analyst).get_absolute_url())
    assert "<progress" in page.text
    assert "exceeds" not in page.text


def test_the_result_records_what_it_rests_on(signed_in, analysis):
    page = signed_in.get(analysis.get_absolute_url())
    stored = analysis.inputs.get().recording.upload.files.get()
    assert all(text in page.text for text in (stored.sha256, analysis.setup.limits.version, "2026-01-01"))
    assert "never billed" not in page.text


def test_later_edits_leave_a_result_alone_and_offer_a_new_analysis(signed_in, analysis):
    bus = analysis.campaign.bus
    bus.limit_set = "ieee_519"
    bus.save()
    page = signed_in.get(analysis.get_absolute_url())
    assert "GOST 32144-2013" in page.text
    assert "Analyse again" in page.text


@pytest.mark.parametrize(
    ("field", "value", "key", "indicative"),
    [
        ("voltage_transformer", "capacitive", "h5", True),
        ("voltage_transformer", "capacitive", "u2", False),
        ("calibrated_on", date(2024, 3, 2), "u2", True),
        ("calibrated_on", date(2024, 3, 3), "u2", False),
        ("calibrated_on", date(2026, 3, 3), "u2", True),
        ("calibrated_on", None, "h5", True),
    ],
)
def test_a_doubtful_measuring_chain_makes_verdicts_indicative(
    signed_in, campaign, analyse, field, value, key, indicative
):
    setattr(campaign, field, value)
    campaign.save()
    page = component(signed_in, analyse(signals(fifth_harmonic(100))), key=key)
    assert (page.context["doubt"] is not None) is indicative


def test_the_component_page_counts_and_marks_rejected_windows(signed_in, analyse):
    found = signals(fifth_harmonic())
    for phase in "abc":
        found[f"Smelter:I{phase}"][5][[100, 400]] *= 8
        found[f"U{phase}"][1][600:605] *= 0.7
        found[f"U{phase}"][5][700:710] = np.nan
    page = component(signed_in, analyse(found))
    rejected = dict(page.context["rejected"])
    assert (rejected["flagged"], rejected["missing"]) == (5, 10)
    assert {100, 400} <= set(page.context["assessment"].evidence.rejected_windows["outlier"])
    marks = {trace.name: len(trace.x) for trace in page.context["over_time"].data}
    assert (marks["Outlier"], marks["Dip, swell or interruption"]) == (rejected["outlier"], 5)
    assert page.context["admittance_plane"] is not None


def test_each_interval_can_be_read_alone_in_the_buss_zone(signed_in, campaign, analyse):
    campaign.bus.time_zone = "Asia/Kolkata"
    campaign.bus.save()
    analysis = analyse(signals(fifth_harmonic(1500)), start=simulated.START + timedelta(minutes=7))
    page = signed_in.get(analysis.get_absolute_url(), {"interval": "20260302T0910Z"})
    assert page.context["summary"].duration_s == pytest.approx(120)
    assert "2026-03-02 14:40 IST" in page.text
    assert component(signed_in, analysis).context["over_time"].data[0].x[0].startswith("2026-03-02T14:37")


@pytest.mark.parametrize("query", [{"interval": "soon"}, {"interval": "20200101T0000Z"}, {"key": "h99"}])
def test_an_unknown_interval_or_component_is_not_found(signed_in, analysis, query):
    assert component(signed_in, analysis, **query).status_code == 404


def test_users_text_stays_text(signed_in, campaign, run_jobs, tmp_path):
    name = "<img src=x>%(name)s</script>"
    campaign.bus.feeders.filter(name="Smelter").update(name=name)
    found = {signal.replace("Smelter", name): each for signal, each in signals(fifth_harmonic()).items()}
    recording = upload(campaign, write_table(tmp_path / "<b>.csv", found)).recordings
    run_jobs()
    analysis = campaign.analyses.get()
    pages = [
        signed_in.get(each.get_absolute_url()) for each in (analysis, campaign, campaign.bus, recording.get())
    ]
    for page in [*pages, component(signed_in, analysis, name), signed_in.get("/")]:
        assert "&lt;img src=x&gt;%(name)s" in page.text
        assert "<img src=x" not in page.text
        assert "<b>" not in page.text
    assert not any("<img" in str(trace.hovertext) for trace in pages[3].context["waveforms"].data)
