import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.campaigns.models import ColumnProfile, Recording, Upload
from engine import formats

EXPORT = "Time;UL1 [V];V1 H5;<b>Aux</b>\n2026-03-14 12:00;5770,5;120;1\n2026-03-14 12:10;5771;130;2\n"
IN_VOLTS = {"g1-part": "magnitude", "g1-unit": "V", "name": "<i>Meter</i>"}


@pytest.fixture
def post(signed_in, run_jobs):
    """Posts, lets the worker read, and returns the page that follows."""

    def post(url, data):
        answer = signed_in.post(url, data)
        run_jobs()
        return signed_in.get(answer.url, follow=True) if answer.status_code == 302 else answer

    return post


@pytest.fixture
def send(post, campaign):
    def send(text, **options):
        data = {"chosen": SimpleUploadedFile("t.csv", text.encode()), "time_zone": "UTC"} | options
        return post(reverse("campaigns:upload_new", args=[campaign.pk]), data)

    return send


@pytest.fixture
def submit(post):
    def submit(page, **changes):
        forms = [form for each in page.context["forms"].tables for form in (each.table, *each.groups)]
        shown = {
            field.html_name: field.value() for form in [*forms, page.context["forms"].name] for field in form
        }
        data = {name: value for name, value in (shown | changes).items() if value not in (None, False)}
        return post(page.request["PATH_INFO"], data)

    return submit


def parts(page):
    return [each.part for each in formats.load_recording(page.context["recording"].folder).channels]


def test_guesses_are_shown_before_the_channel_map_and_confirming_goes_on(send, submit):
    page = send(EXPORT)
    assert "V{phase} H{order}" in page.text
    assert "Percent is an assumption" in page.text
    assert "<b>Aux" not in page.text
    assert parts(submit(page)) == ["rms", "percent", "other"]
    assert (Upload.objects.count(), ColumnProfile.objects.count()) == (1, 0)


def test_a_correction_is_saved_recognised_and_outlives_its_profile(send, submit, post, signed_in):
    assert parts(submit(send(EXPORT), **IN_VOLTS)) == ["rms", "magnitude", "other"]
    page = send(EXPORT.replace("03-14", "03-15"))
    assert parts(page) == ["rms", "magnitude", "other"]
    assert "read with the profile “&lt;i&gt;Meter" in page.text
    listed = signed_in.get(reverse("campaigns:profiles")).text
    assert "&lt;i&gt;Meter" in listed

    post(reverse("campaigns:profile_delete", args=[ColumnProfile.objects.get().pk]), {})
    again = reverse("campaigns:read_again", args=[page.context["recording"].upload_id])
    assert parts(post(again, {"time_zone": "UTC"})) == ["rms", "magnitude", "other"]
    assert "What do the columns hold?" in send(EXPORT.replace("03-14", "03-16")).text


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        (IN_VOLTS | {"name": ""}, "Name the profile"),
        (IN_VOLTS | {"g1-unit": "%"}, "does not fit here"),
        (IN_VOLTS | {"g2-part": "rms"}, "a voltage or a current"),
        (IN_VOLTS | {"t0-invalid_values": "nan"}, "Give up to 50 numbers"),
    ],
)
def test_a_refused_correction_keeps_what_was_typed(send, submit, changes, error):
    page = submit(send(EXPORT), **changes)
    assert error in page.text
    assert '<option value="magnitude" selected>' in page.text
    assert Upload.objects.count() == 1


def test_a_table_of_which_nothing_is_recognised_is_no_dead_end(send, submit, signed_in):
    url = reverse("campaigns:columns", args=[send("0;5770\n600;5771\n").context["upload"].pk])
    assert url in signed_in.get(Upload.objects.get().get_absolute_url()).text
    changes = {"t0-time": "0", "g1-part": "rms", "g1-quantity": "U", "g1-phase": "a", "name": "Plain"}
    assert parts(submit(signed_in.get(url), **changes)) == ["rms"]
    # Its width is all that another such table shares with it.
    assert send("0;1\n600;2\n").context["upload"].job.state == "failed"


@pytest.mark.parametrize(
    ("text", "question", "answer", "start"),
    [
        ("03/04/2026 12:00;1\n", "3 April 2026", {"date_order": "mdy"}, "2026-03-04 12:00"),
        ("26/03/14 23:50;1\n26/03/15 00:00;1\n", "14 March 2026", {"date_order": "ymd"}, "2026-03-14 23:50"),
        (
            "2026-03-14 12:00;5,774\n",
            "What does the mark in “5,774” do?",
            {"decimal_mark": ","},
            "2026-03-14 12:00",
        ),
        (
            "".join(
                f"2026-10-25 {t};{n}\n" for n, t in enumerate(["01:30", "02:00", "02:30", "02:00", "02:30"])
            ),
            "In which time zone",
            {"time_zone": "Europe/Warsaw"},
            "2026-10-24 23:30",
        ),
    ],
)
def test_an_ambiguous_file_gets_its_very_question(send, post, text, question, answer, start):
    page = send("time;Ua_h1_V\n" + text)
    assert question in page.text
    kept = {field.name: field.value() or "" for field in page.context["settled"]}
    post(reverse("campaigns:read_again", args=[Upload.objects.get().pk]), kept | answer)
    assert f"{Recording.objects.get().start:%F %R}" == start


def test_the_api_shows_groups_and_takes_a_correction(signed_in, campaign, run_jobs):
    data = {
        "campaign": campaign.pk,
        "files": SimpleUploadedFile("t.csv", EXPORT.encode()),
        "unattended": True,
    }
    url = f"/api/v1/uploads/{signed_in.post('/api/v1/uploads/', data).json()['id']}/"
    run_jobs()
    assert "gives no unit" in signed_in.get(url).json()["held_back"][0]
    shown = signed_in.get(f"{url}columns/").json()
    assert [each["meaning"]["part"] for each in shown["tables"][0]["groups"]] == ["rms", "percent", "other"]
    assert signed_in.put(f"{url}columns/", {"profile": {"name": 3}}, "application/json").status_code == 400

    shown["profile"]["tables"][0]["groups"]["V{phase} H{order}"] |= {"part": "magnitude", "unit": "V"}
    again = signed_in.put(f"{url}columns/", shown, "application/json").json()["id"]
    run_jobs()
    assert signed_in.get(f"/api/v1/uploads/{again}/").json()["profiles"] == [shown["profile"]]
    (saved,) = signed_in.get("/api/v1/profiles/").json()["results"]
    assert signed_in.delete(f"/api/v1/profiles/{saved['id']}/").status_code == 204
    assert (
        signed_in.post("/api/v1/profiles/", saved, "application/json").json()["profile"] == shown["profile"]
    )


def test_a_customer_gets_neither_columns_nor_profiles(send, submit, client, smelter):
    submit(send(EXPORT), **IN_VOLTS)
    profile, upload = ColumnProfile.objects.get(), Upload.objects.first()
    client.force_login(smelter)
    urls = ["/profiles/", f"/profiles/{profile.pk}/", f"/uploads/{upload.pk}/columns/"]
    urls += [f"/api/v1{url}" for url in urls[1:]]
    assert {client.get(url).status_code for url in urls} <= {403, 404}
    assert client.get("/api/v1/profiles/").json()["results"] == []
    assert client.post(f"/profiles/{profile.pk}/delete/").status_code in (403, 404)
    assert (
        client.post("/api/v1/profiles/", {"profile": profile.document}, "application/json").status_code == 403
    )


@pytest.mark.parametrize("name", ["mhkit", "export-poland", "export-costa-rica", "export-30s"])
def test_a_real_exports_guesses_can_be_confirmed_as_they_are(post, submit, campaign, recordings, name):
    files = [SimpleUploadedFile(each.name, each.read_bytes()) for each in (recordings / name).iterdir()]
    page = post(reverse("campaigns:upload_new", args=[campaign.pk]), {"chosen": files, "time_zone": "UTC"})
    assert submit(page).context["recording"] == Recording.objects.get()
