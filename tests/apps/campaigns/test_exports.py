import io

import numpy as np
import polars as pl
import pytest
from django.urls import reverse

from apps.campaigns.models import Campaign, Export, Verdict
from tests.apps.site import upload
from tests.simulated import (
    FIFTH_LIMIT_V,
    PHASE_V,
    fifth_harmonic,
    signals,
    solve,
    write_table,
    write_waveforms,
)


@pytest.fixture
def export(signed_in, run_jobs):
    def export(recording, **fields):
        queued = signed_in.post("/api/v1/exports/", {"recording": recording.pk} | fields).json()
        run_jobs()
        return signed_in.get(f"/api/v1/exports/{queued['id']}/content/", headers={"Accept": "text/csv"})

    return export


def frame_of(answer):
    content = answer.getvalue()
    return pl.read_excel(io.BytesIO(content)) if content.startswith(b"PK") else pl.read_csv(content)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_phasors_of_waveforms_export_and_give_the_same_verdicts_when_uploaded_again(
    campaign, run_jobs, export, tmp_path, kind
):
    bus = fifth_harmonic()
    sent = upload(campaign, *write_waveforms(tmp_path / "bus.cfg", signals(bus)))
    run_jobs()
    path = tmp_path / f"again.{kind}"
    path.write_bytes(export(sent.recordings.get(), format=kind, orders="5").getvalue())
    again = Campaign.objects.create(bus=campaign.bus, name="Again")
    upload(again, path)
    run_jobs()
    first, second = (
        Verdict.objects.get(connection__analysis__campaign=each, connection__name="Smelter", component="h5")
        for each in (campaign, again)
    )
    assert second.verdict == first.verdict == "exceeds"
    assert second.judgement.autonomous_voltage_v == pytest.approx(
        first.judgement.autonomous_voltage_v, rel=1e-3
    )
    table = pl.read_csv(path) if kind == "csv" else pl.read_excel(path)
    assert table["Ua_h5_V"].mean() == pytest.approx(np.abs(solve(bus)[0]).mean(), rel=0.01)
    assert "Ua_h3_V" not in table.columns


def test_line_voltages_export_as_line_voltages(campaign, run_jobs, export, tmp_path):
    found = signals(fifth_harmonic(20))
    phases = {phase: found.pop(f"U{phase}") for phase in "abc"}
    found |= {f"U{x}{y}": {n: phases[x][n] - phases[y][n] for n in (1, 5)} for x, y in ("ab", "bc")}
    sent = upload(campaign, write_table(tmp_path / "lines.csv", found))
    run_jobs()
    table = frame_of(export(sent.recordings.get()))
    assert (table["Uca_h1_V"][0], table["Uab_h1_deg"][0]) == pytest.approx((PHASE_V * 3**0.5, 30), rel=1e-3)


def test_an_unmapped_recording_exports_its_values_but_no_phasors(
    signed_in, campaign, table, run_jobs, export
):
    sent = upload(campaign, table, unattended=False)
    run_jobs()
    recording = sent.recordings.get()
    assert (
        "confirmed channel map"
        in signed_in.post(
            reverse("campaigns:exports", args=[recording.pk]), {"content": "phasors", "format": "csv"}
        ).text
    )
    assert frame_of(export(recording, content="values"))["Smelter:Ia_h5_A"].equals(
        pl.read_csv(table)["Smelter:Ia_h5_A"]
    )


def test_a_workbook_that_would_be_too_large_fails_with_the_remedy(analysis, export, monkeypatch):
    monkeypatch.setattr("engine.pipeline.export.MOST_WORKBOOK_CELLS", 1000)
    assert export(analysis.inputs.get().recording, format="xlsx").status_code == 404
    assert Export.objects.get().job.problems[0]["remedy"]["code"] == "choose_csv"


def test_a_new_export_replaces_the_last_one_like_it(
    analysis, export, home, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        for _ in range(2):
            export(analysis.inputs.get().recording).getvalue()
    assert list((home / "exports").iterdir()) == [Export.objects.get().path]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_result_tables_hold_the_verdicts_and_keep_a_name_from_being_a_formula(
    signed_in, campaign, run_jobs, export, tmp_path, kind
):
    campaign.bus.feeders.filter(name="Smelter").update(name="=1+1")
    found = {name.replace("Smelter", "=1+1"): each for name, each in signals(fifth_harmonic()).items()}
    sent = upload(campaign, write_table(tmp_path / "bus.csv", found))
    run_jobs()
    url, name = f"/api/v1/analyses/{campaign.analyses.get().pk}/tables", "'=1+1" if kind == "csv" else "=1+1"
    for table in ("feeders", "verdicts"):
        (row,) = frame_of(signed_in.get(f"{url}/{table}.{kind}")).filter(verdict="exceeds").to_dicts()
        assert (row["feeder"], row["component"]) == (name, "h5")
        assert float(row["autonomous_voltage_v"]) == pytest.approx(6 * FIFTH_LIMIT_V, rel=0.1)
    for table in ("bus", "intervals"):
        assert {"u2", "h5"} <= set(frame_of(signed_in.get(f"{url}/{table}.{kind}"))["component"])
    assert f"{name}:Ia_h5_A" in frame_of(export(sent.recordings.get(), format=kind)).columns


def test_a_trends_screening_and_doses_download(signed_in, campaign, run_jobs, tmp_path):
    found = signals(fifth_harmonic(144))
    phases = {phase: found.pop(f"U{phase}") for phase in "abc"}
    found |= {f"U{x}{y}": {n: phases[x][n] - phases[y][n] for n in (1, 5)} for x, y in ("ab", "bc", "ca")}
    path = write_table(tmp_path / "trend.csv", found, step_s=600)
    pl.read_csv(path).select(~pl.selectors.ends_with("_deg")).write_csv(path)
    upload(campaign, path)
    run_jobs()
    analysis = campaign.analyses.get()
    page, tables = signed_in.get(analysis.get_absolute_url()), {}
    for name in ("screening", "doses"):
        url = reverse("reports:table", args=[analysis.pk, name, "csv"])
        assert url in page.text
        tables[name] = frame_of(signed_in.get(url))
    assert set(tables["screening"]["feeder"]) == {"Smelter", "Bakery"}
    assert tables["doses"]["day"].to_list() == ["2026-03-02", "2026-03-03"]


def test_the_comparison_with_other_methods_downloads(signed_in, analysis):
    url = reverse("studies:comparison", args=[analysis.connections.get(name="Smelter").pk, "h5"])
    table = frame_of(signed_in.get(url, {"export": "csv"}))
    assert table.filter(method="power_direction", feeder="Bakery")["conclusion"][0] == "clears"
    assert "combined" in table["method"]
    assert signed_in.get(url, {"export": "pdf"}).status_code == 404
