"""From a verdict of the demo to how other methods would judge it."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import expect_heading, press

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("width", [1360, 390])
def test_an_analyst_compares_a_verdict_with_other_methods(visit, look, width):
    page = visit("analyst", width)
    feeders = page.request.get("/api/v1/connections/").json()["results"]
    smelter = next(each["id"] for each in feeders if each["name"] == "Smelter")
    page.goto(f"/connections/{smelter}/h11/comparison/")
    expect_heading(page, "Exceeds")
    look(page, f"comparison-{width}")
    expect(page.locator("figure.chart[data-drawn]")).to_have_count(4)

    ratio = page.locator("#power_ratio tr.own")
    expect(ratio).to_contain_text("Would blame")
    page.get_by_label("This feeder's distorting load").fill("50")
    press(page, "Compare again")
    expect(ratio).to_contain_text("Would clear")

    page.get_by_label("Measured ratio").fill("0.9")
    page.get_by_label("Its angle").fill("-10")
    page.get_by_label("Candidate nodes").fill("North; 0.8; -12\nSouth; 1.4; 5")
    press(page, "Find the nearest node")
    expect(page.locator("#fingerprint")).to_contain_text("it would name “North”")

    page.get_by_text("Choose estimators and their settings").click()
    page.get_by_role("checkbox", name="Skipping").uncheck()
    points = page.get_by_role("group", name="Combined").get_by_label("Windows smoothed over")
    points.fill("1")
    press(page, "Estimate again")
    expect(page.locator("#id_combined_points_error")).to_be_visible()
    expect(points).to_have_value("1")
    look(page, f"comparison-refused-{width}")
    points.fill("51")
    press(page, "Estimate again")
    expect(page.locator("#published tbody tr")).to_have_count(8)
    expect(page.locator("#published tbody")).not_to_contain_text("Skipping")
    expect(ratio).to_contain_text("Would clear")
    press(page, "The evidence for our verdict", "link")
    expect(page.get_by_role("heading", name="Why this verdict")).to_be_visible()
