import pytest
from django.core.management import call_command
from rest_framework.test import APIClient

from tests import simulated


@pytest.fixture
def api(analyst, password):
    client = APIClient()
    token = client.post("/api/v1/auth/token/", {"username": "analyst", "password": password}).json()["token"]
    client.credentials(HTTP_AUTHORIZATION=f"Token {token}")
    return client


def created(api, path, **body):
    answer = api.post(f"/api/v1/{path}/", body, format="multipart" if "files" in body else "json")
    assert answer.status_code in (201, 202), answer.json()
    return answer.json()["id"]


def test_the_whole_journey_runs_through_the_api(api, table, run_jobs):
    network = created(api, "networks", name="North")
    bus = created(api, "buses", network=network, name="Works", nominal_kv=10, wiring="three_wire")
    created(api, "feeders", bus=bus, name="Smelter")
    campaign = created(
        api, "campaigns", bus=bus, name="March", instrument="X", voltage_transformer="capacitive"
    )
    with table.open("rb") as file:
        upload = created(api, "uploads", campaign=campaign, files=[file])
    run_jobs()
    (recording,) = api.get(f"/api/v1/uploads/{upload}/").json()["recordings"]
    proposal = api.get(f"/api/v1/recordings/{recording}/map/").json()
    assert (proposal["new_feeders"], proposal["confirmed"]) == ({"Bakery": "customer"}, False)
    assert api.put(f"/api/v1/recordings/{recording}/map/", proposal, format="json").json()["confirmed"]
    analysis = created(api, "analyses", campaign=campaign)
    assert api.get(f"/api/v1/analyses/{analysis}/").json()["result"] is None
    run_jobs()

    found = api.get(f"/api/v1/analyses/{analysis}/").json()
    assert found["result"]["answer"][0] == "Smelter exceeds its limit on order 5."
    assert "calibration date is unknown" in found["result"]["warnings"][0]
    assert found["inputs"][0]["channel_map"] == proposal["channel_map"]
    (row,) = api.get("/api/v1/verdicts/", {"analysis": analysis, "verdict": "exceeds"}).json()["results"]
    assert (row["name"], row["component"]) == ("Smelter", "h5")
    assert row["judgement"]["autonomous_voltage_v"] == pytest.approx(6 * simulated.FIFTH_LIMIT_V, rel=0.1)
    (interval,) = api.get("/api/v1/intervals/", {"analysis": analysis}).json()["results"]
    assert interval["bus"]["levels"]["h5"]["limit_v"] == pytest.approx(simulated.FIFTH_LIMIT_V)


def test_nothing_is_analysed_before_a_map_is_confirmed(api, campaign):
    answer = api.post("/api/v1/analyses/", {"campaign": campaign.pk})
    assert (answer.status_code, answer.json()["problems"][0]["code"]) == (400, "nothing_mapped")


def test_a_map_is_refused_with_its_problems(api, analysis):
    url = f"/api/v1/recordings/{analysis.inputs.get().recording_id}/map/"
    good = api.get(url).json()["channel_map"]
    strangers = [each | {"feeder": each["feeder"].replace("Bakery", "Mill")} for each in good["assignments"]]
    answers = [
        api.put(url, {"channel_map": channel_map}, format="json")
        for channel_map in ({"assignments": []}, {"assignments": strangers}, {"asignments": []})
    ]
    assert [answer.status_code for answer in answers] == [400] * 3
    assert answers[1].json()["problems"][0]["code"] == "unknown_feeder"
    assert api.get(url).json()["channel_map"] == good


def test_checking_a_map_offers_the_correction_and_saves_nothing(api, analysis):
    url = f"/api/v1/recordings/{analysis.inputs.get().recording_id}/map/"
    good = api.get(url).json()["channel_map"]
    wrong = good | {
        "assignments": [each | {"inverted": each["feeder"] == "Bakery"} for each in good["assignments"]]
    }
    (finding,) = api.post(url + "check/", {"channel_map": wrong}, format="json").json()["findings"]
    assert (finding["feeder"], finding["withholds"], finding["fix"]) == ("Bakery", True, good)
    assert api.get(url).json()["findings"] == []


def test_the_schema_is_valid_and_draws_no_warning(db, tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")
    assert "/api/v1/verdicts/" in (tmp_path / "schema.yaml").read_text()
