import re
from datetime import timedelta

import pytest
from django.urls import reverse

from apps.campaigns import mapping
from apps.campaigns.analysing import is_outdated
from apps.campaigns.models import Verdict
from tests import simulated
from tests.apps.site import form_data, upload
from tests.simulated import fifth_harmonic, signals, write_table


@pytest.fixture
def open_map(signed_in, campaign, run_jobs, tmp_path):
    def open_map(found, **options):
        sent = upload(campaign, write_table(tmp_path / "bus.csv", found, **options), unattended=False)
        run_jobs()
        return signed_in.get(sent.recordings.get().get_absolute_url())

    return open_map


@pytest.fixture
def press(signed_in, run_jobs):
    def press(page, action, **changes):
        value = re.search(f'name="action" value="({action}[^"]*)"', page.text)[1]
        answer = signed_in.post(page.request["PATH_INFO"], form_data(page) | changes | {"action": value})
        run_jobs()
        return signed_in.get(answer.url) if answer.status_code == 302 else answer

    return press


def fifth(campaign):
    rows = Verdict.objects.filter(connection__analysis=campaign.analyses.first(), component="h5")
    return {row.connection.name: row.verdict for row in rows if row.connection.name}


def test_confirming_the_proposal_gives_the_result(open_map, press, campaign):
    result = press(open_map(signals(fifth_harmonic())), "confirm")
    assert "<h1>Smelter exceeds its limit on order 5.</h1>" in result.text
    assert fifth(campaign) == {"Smelter": "exceeds", "Bakery": "within"}


def test_a_reversed_phase_order_stops_the_analysis_until_it_is_corrected(open_map, press, campaign):
    page = press(open_map(simulated.with_b_and_c_exchanged(signals(fifth_harmonic()))), "confirm")
    assert "phase order is reversed" in page.text
    assert not campaign.analyses.exists()
    press(press(page, "fix"), "confirm")
    assert fifth(campaign) == {"Smelter": "exceeds", "Bakery": "within"}


def test_a_reversed_feeder_gets_no_verdict_until_it_is_remapped_and_run_again(
    open_map, press, signed_in, campaign
):
    page = open_map(simulated.inverted(signals(fifth_harmonic()), "Bakery"))
    assert "probably reversed" in press(page, "confirm").text
    assert fifth(campaign)["Bakery"] == "undetermined"
    press(press(signed_in.get(page.request["PATH_INFO"]), "fix"), "confirm")
    assert fifth(campaign)["Bakery"] == "within"
    assert campaign.analyses.count() == 2


def test_a_confirmation_of_odd_wiring_lapses_when_its_channels_change(open_map, press):
    vouched = press(open_map(simulated.inverted(signals(fifth_harmonic(100)), "Bakery")), "vouch")
    assert press(vouched, "check").context["draft"].channel_map.confirmed == ("Bakery",)
    assert press(vouched, "check", **{"s6-inverted": "on"}).context["draft"].channel_map.confirmed == ()


def test_a_wrong_nominal_voltage_is_named_and_can_be_corrected_on_the_bus(open_map, press, campaign):
    campaign.bus.nominal_kv = 35
    campaign.bus.save()
    page = press(open_map(signals(fifth_harmonic(100))), "confirm")
    assert re.search(r"10 kV.*35 kV", page.text)
    campaign.bus.nominal_kv = 10
    campaign.bus.save()
    press(page, "confirm")
    assert campaign.analyses.get().finished_at


def test_a_recording_without_voltage_says_so_and_can_be_left_out(open_map, press, signed_in, campaign):
    page = open_map({name: each for name, each in signals(fifth_harmonic(100)).items() if ":" in name})
    assert [each.severity for each in press(page, "confirm").context["findings"]] == ["error"]
    signed_in.post(reverse("campaigns:leave_out", args=[page.context["recording"].pk]))
    assert "Left out" in signed_in.get(campaign.get_absolute_url()).text


@pytest.mark.parametrize(
    "change", [{"s0-ratio": "-1"}, {"s0-ratio": ""}, {"s0-phase": ""}, {"s3-use": "supply:Smelter"}]
)
def test_a_bad_row_is_refused_and_keeps_the_other_entries(open_map, press, change):
    page = press(open_map(signals(fifth_harmonic(100))), "confirm", **change, **{"s1-ratio": "1.01"})
    assert list(page.context["form"].errors) == list(change)
    assert 'value="1.01"' in page.text


def test_a_feeder_that_the_bus_lacks_is_added_on_confirming(open_map, press, campaign):
    page = open_map(signals(fifth_harmonic(100), ("Supply", "Smelter", "Bakery")))
    assert campaign.bus.feeders.count() == 2
    press(page, "confirm")
    assert campaign.bus.feeders.get(name="Supply").role == "supply"


@pytest.mark.parametrize(("prefix", "feeder"), [("Bakery:", "Bakery"), ("", "Smelter")])
def test_only_unnamed_currents_are_taken_for_those_of_the_buss_only_feeder(
    open_map, campaign, prefix, feeder
):
    campaign.bus.feeders.filter(name="Bakery").delete()
    found = signals(fifth_harmonic(100), ["Bakery"])
    page = open_map({name.replace("Bakery:", prefix): each for name, each in found.items()})
    assert list(page.context["draft"].channel_map.feeders) == [feeder]


def test_the_next_file_of_the_same_instrument_starts_from_the_confirmed_map(open_map, press):
    press(press(open_map(simulated.inverted(signals(fifth_harmonic(100)), "Bakery")), "fix"), "confirm")
    later = simulated.START + timedelta(hours=1)
    page = open_map(simulated.inverted(signals(fifth_harmonic(100, seed=2)), "Bakery"), start=later)
    assert page.context["findings"] == ()


def test_a_map_follows_its_feeders_when_their_names_are_exchanged(analysis, campaign):
    feeders = campaign.bus.feeders
    feeders.filter(name="Smelter").update(name="-")
    feeders.filter(name="Bakery").update(name="Smelter")
    feeders.filter(name="-").update(name="Bakery")
    channel_map = mapping.confirmed_map(analysis.inputs.get().recording)
    assert channel_map.feeders["Bakery"]["a"].signal == "Smelter:Ia"
    assert is_outdated(analysis)


def test_two_recordings_that_disagree_about_the_same_time_fail_visibly(open_map, press, campaign):
    press(open_map(signals(fifth_harmonic(100))), "confirm")
    page = press(open_map(signals(fifth_harmonic(100, seed=2))), "confirm")
    assert "The analysis failed" in page.text
    assert "different values for the same time" in page.text
