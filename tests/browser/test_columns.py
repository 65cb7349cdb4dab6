"""An analyser's export: a question, a correction, and the profile next time."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import describe_bus, expect_heading, open_campaign, press, upload

pytestmark = pytest.mark.browser


def export(path, day):
    """Simulated. Its harmonics are in volts, which it does not say."""
    names = [f"Vrms ph-n {phase}N Avg" for phase in "ABC"]
    names += [f"Volts Harmonics{order} {phase}N Avg" for order in range(2, 26) for phase in "ABC"]
    rows = [
        f"{day};12:{n}0;" + "230,5;" * 3 + "1,5;" * 72 + f"0,98;{655.34 if n == 2 else 12}" for n in range(6)
    ]
    path.write_text("\n".join(["Simulated", ";".join(["Date;Time", *names, "Cos Phi AN Avg;Clamp"]), *rows]))
    return path


def test_a_correction_is_saved_and_recognised_next_time(visit, look, tmp_path):
    page, phone = visit("analyst"), visit("analyst", width=390)

    def look_at_both(name):
        look(page, name)
        phone.goto(page.url)
        look(phone, f"{name}-phone")

    describe_bus(page, "Workshop", 0.4, "four_wire")
    open_campaign(page, "Workshop")
    campaign = page.url
    upload(page, export(tmp_path / "april.csv", "03/04/2026"))
    expect_heading(page, "The files leave a question open")
    look_at_both("question")
    page.get_by_label("3 April 2026").check()
    press(page, "Answer and read again")

    expect_heading(page, "What do the columns hold?")
    page.get_by_text("2 groups that are not analysed").click()
    look_at_both("columns")
    group = page.get_by_role("region", name="Volts Harmonics{order} {phase} Avg")
    expect(group).to_contain_text("72 columns")
    group.get_by_label("Holds").select_option("magnitude")
    group.get_by_label("Unit").fill("V")
    page.get_by_label("Profile's name").fill("Workshop's <analyser>")
    press(page, "Confirm the columns")
    expect_heading(page, "Which channel is which?")

    page.goto(campaign)
    upload(page, export(tmp_path / "may.csv", "20/05/2026"))
    expect_heading(page, "Which channel is which?")
    expect(page.locator("main")).to_contain_text("read with the profile “Workshop's <analyser>”")
    press(page, "may.csv", "link")
    press(page, "Say what the columns hold")
    expect(group.get_by_label("Holds")).to_have_value("magnitude")

    press(page, "Saved profiles", "link")
    look_at_both("profiles")
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.locator(".empty")).to_be_visible()
