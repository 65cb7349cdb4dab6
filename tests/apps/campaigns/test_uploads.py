import hashlib
import re
from datetime import timedelta
from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.campaigns.models import Campaign, Recording, Upload
from apps.common.wording import translate
from tests.apps.site import form_data, upload
from tests.simulated import START, fifth_harmonic, inverted, signals, write_table, write_waveforms


@pytest.fixture
def send(signed_in, campaign, run_jobs):
    """Uploads files through the page, lets the worker read them, and returns the page that follows."""

    def send(*files, url=None, **options):
        chosen = [SimpleUploadedFile(file.name, file.read_bytes()) for file in files]
        data = {"chosen": chosen, "time_zone": "UTC"} | options
        answer = signed_in.post(url or reverse("campaigns:upload_new", args=[campaign.pk]), data)
        run_jobs()
        return signed_in.get(answer.url, follow=True)

    return send


@pytest.fixture
def comtrade(tmp_path):
    return write_waveforms(tmp_path / "relay.cfg", signals(fifth_harmonic(20)))


def test_an_upload_is_kept_unchanged_under_its_hash_and_leads_to_the_mapping_page(send, signed_in, table):
    page = send(table)
    stored = Upload.objects.get().files.get()
    assert stored.path.name == hashlib.sha256(table.read_bytes()).hexdigest()
    assert b"".join(signed_in.get(stored.get_absolute_url()).streaming_content) == table.read_bytes()
    assert page.request["PATH_INFO"] == Recording.objects.get().get_absolute_url()


def test_the_same_files_are_taken_once(send, table):
    send(table)
    assert "has these very files already" in send(table).text
    assert Upload.objects.count() == 1


def test_a_dat_without_its_cfg_is_kept_until_the_cfg_is_added(send, campaign, comtrade):
    cfg, dat = comtrade
    page = send(dat)
    assert "kept, but cannot be read" in page.text
    assert ".cfg" in page.text
    send(cfg, url=reverse("campaigns:read_again", args=[Upload.objects.get().pk]))
    assert Recording.objects.current(campaign).get().samples == 4000


@pytest.mark.parametrize(
    ("name", "content"), [("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(99)), ("empty.csv", b"")]
)
def test_a_file_of_the_wrong_type_is_kept_and_named_in_the_refusal(send, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    page = send(tmp_path / name)
    (problem,) = Upload.objects.get().job.problems
    assert problem["file"] == name
    assert problem["remedy"]["template"]
    assert "kept, but cannot be read" in page.text


def test_a_truncated_file_says_on_the_mapping_page_what_is_missing(send, comtrade):
    cfg, dat = comtrade
    dat.write_bytes(dat.read_bytes()[: dat.stat().st_size // 2])
    page = send(cfg, dat)
    assert Recording.objects.get().samples == 2000
    assert "2000" in page.text
    assert "4000" in page.text


def test_clock_times_are_read_in_the_zone_that_was_chosen(send, tmp_path):
    path = write_table(tmp_path / "local.csv", signals(fifth_harmonic(20)), START.replace(tzinfo=None))
    send(path, time_zone="Asia/Tokyo")
    assert Recording.objects.get().start == START.replace(hour=0)


def test_an_unattended_upload_waits_for_the_analyst_where_the_wiring_is_in_doubt(
    campaign, run_jobs, tmp_path
):
    upload(campaign, write_table(tmp_path / "bus.csv", inverted(signals(fifth_harmonic(100)), "Bakery")))
    run_jobs()
    assert Recording.objects.get().channel_map is None
    assert not campaign.analyses.exists()
    assert "probably reversed" in translate(Upload.objects.get().held_back[0])


def test_a_simulated_file_marks_the_next_campaign_that_it_is_uploaded_to(campaign, table):
    demo = Campaign.objects.create(bus=campaign.bus, name="Demo", simulated=True)
    upload(demo, table)
    upload(campaign, table)
    assert Campaign.objects.get(pk=campaign.pk).simulated


def test_a_failed_reading_leaves_no_stored_series(campaign, table, run_jobs, home, monkeypatch):
    monkeypatch.setattr("apps.campaigns.tasks.reading._go_on_unattended", lambda *_: 1 / 0)
    found = upload(campaign, table)
    run_jobs()
    found.job.refresh_from_db()
    assert found.job.state == "failed"
    assert not Recording.objects.exists()
    assert list((home / "recordings").iterdir()) == []


def test_voltages_and_currents_that_were_uploaded_apart_join_by_columns(
    send, signed_in, campaign, run_jobs, tmp_path
):
    found = signals(fifth_harmonic())
    send(write_table(tmp_path / "u.csv", {name: each for name, each in found.items() if ":" not in name}))
    page = send(write_table(tmp_path / "i.csv", {name: each for name, each in found.items() if ":" in name}))
    (action,) = re.findall(r'action="(/uploads/[^"]+/with/[^"]+)"', page.text)
    reading = signed_in.post(action).url
    run_jobs()
    assert signed_in.get(reading, follow=True).context["findings"] == ()
    assert len(Recording.objects.current(campaign).get().survey.signals) == 9
    assert "Only two current uploads" in signed_in.post(action, follow=True).text


def test_the_api_joins_only_uploads_of_one_campaign(signed_in, campaign, table, tmp_path):
    other = write_table(tmp_path / "other.csv", signals(fifth_harmonic(20)))
    first, second = upload(campaign, table), upload(campaign, other)
    stranger = upload(Campaign.objects.create(bus=campaign.bus, name="Other"), other)
    url = f"/api/v1/uploads/{first.pk}/together/"
    assert signed_in.post(url, {"other": stranger.pk}).status_code == 400
    assert [each["name"] for each in signed_in.post(url, {"other": second.pk}).json()["files"]] == [
        "bus.csv",
        "other.csv",
    ]


def test_one_confirmation_serves_an_instruments_later_files_but_no_doubtful_or_simultaneous_one(
    send, signed_in, tmp_path
):
    def file(name, hours, seed, change=dict):
        return write_table(
            tmp_path / name, change(signals(fifth_harmonic(20, seed))), START + timedelta(hours=hours)
        )

    reversed_bakery = partial(inverted, prefix="Bakery")
    page = send(
        file("1.csv", 0, 1), file("2.csv", 1, 2), file("3.csv", 1, 3), file("4.csv", 2, 4, reversed_bakery)
    )
    signed_in.post(page.request["PATH_INFO"], form_data(page) | {"action": "confirm"})
    assert [each.name for each in Recording.objects.confirmed()] == ["1.csv", "2.csv"]


def test_a_trend_that_is_stamped_at_each_periods_end_is_moved_to_its_start(send, tmp_path):
    send(write_table(tmp_path / "trend.csv", signals(fifth_harmonic(20)), step_s=600), time_stamps="end")
    assert Recording.objects.get().start == START - timedelta(minutes=10)
