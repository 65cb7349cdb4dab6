"""An undetermined verdict is settled by a switching test, or by a declaration."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.browser.steps import describe_bus, expect_heading, open_campaign, press, upload
from tests.simulated import START, quiet_network, signals, with_bank, write_table

pytestmark = pytest.mark.browser


@pytest.fixture
def undetermined(visit, tmp_path, request):
    """The page of a quiet interval. An hour before it, at 11:01:30 local time, a bank was switched."""
    page = visit("analyst")
    describe_bus(page, request.node.name[:40], 10, "three_wire", short_circuit_mva="150")
    open_campaign(page, "Quiet")
    upload(
        page,
        write_table(tmp_path / "switched.csv", signals(with_bank(quiet_network(), "Supply", 450))),
        write_table(tmp_path / "quiet.csv", signals(quiet_network(seed=2)), START + timedelta(hours=1)),
    )
    press(page, "Confirm and analyse")
    open_quiet_interval(page)
    expect_heading(page, "Undetermined")
    return page


def open_quiet_interval(page):
    expect(page.locator("table.map")).to_be_visible()
    page.wait_for_load_state()
    with page.expect_navigation():
        page.get_by_label("Interval", exact=True).select_option("20260302T1000Z")
    page.locator('table.map a[title^="Smelter, order 5:"]').click()


def test_a_switching_test_is_marked_on_the_chart_or_taken_from_a_detected_step(undetermined, look):
    page = undetermined
    look(page, "component-undetermined")
    press(page, "Make a switching test", "link")
    look(page, "switching-empty")
    page.get_by_role("link", name="2026-03-02 11:01:").click()
    expect_heading(page, "identifies the admittance of Smelter, Bakery")
    look(page, "switching-test")
    page.evaluate(
        "Plotly.relayout(document.querySelector('.js-plotly-plot'), "
        "{'xaxis.range': ['2026-03-02 11:01:27.5321', '2026-03-02 11:01:29.6']})"
    )
    press(page, "Take the range as “before”")
    with page.expect_navigation():
        press(page, "Test these states")
    expect(page.get_by_label("Before: from")).to_have_value("2026-03-02T11:01:27.532")
    page.get_by_label("What was switched").fill("Capacitor bank 2")
    press(page, "Accept and analyse again")
    open_quiet_interval(page)
    expect_heading(page, "Exceeds")
    expect(page.locator("main")).to_contain_text("on the basis of a switching test")
    look(page, "component-tested")


def test_a_declaration_is_made_from_the_verdict_and_listed_at_the_bus(undetermined, look):
    page = undetermined
    press(page, "Declare the admittance", "link")
    page.get_by_label("Admittance, S").fill("0.032")
    page.get_by_label("Its angle").fill("-22")
    page.get_by_label("Basis").select_option("contract")
    page.get_by_label("Reference").fill("Annex 3")
    look(page, "declaration-form")
    press(page, "Declare and analyse again")
    open_quiet_interval(page)
    expect(page.locator("main")).to_contain_text(
        "that analyst declared, on the basis of the contract (Annex 3)"
    )
    page.locator("nav.trail a").nth(1).click()
    press(page, "Declared admittances", "link")
    expect(page.get_by_role("row", name="Smelter")).to_contain_text("32.0 mS")
    look(page, "declarations")
