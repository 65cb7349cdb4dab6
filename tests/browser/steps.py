"""Steps that several journeys take."""

from playwright.sync_api import expect


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def describe_bus(page, name, kv, wiring, look=lambda *_: None, short_circuit_mva=""):
    page.goto("/networks/")
    look(page, "networks")
    press(page, "New network")
    page.get_by_label("Name").fill(f"Network of {name}")
    press(page, "Save")
    look(page, "network-empty")
    press(page, "New bus")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Nominal voltage").fill(str(kv))
    page.get_by_label("Wiring").select_option(wiring)
    page.get_by_label("Time zone").select_option("Europe/Kyiv")
    page.get_by_label("Short-circuit power").fill(short_circuit_mva)
    look(page, "bus-form")
    press(page, "Save")


def open_campaign(page, name, look=lambda *_: None):
    press(page, "New campaign")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Instrument", exact=True).fill("Recorder")
    page.get_by_label("Calibration date").fill("2026-01-15")
    page.get_by_label("Voltage transformers", exact=True).select_option("inductive")
    look(page, "campaign-form")
    press(page, "Save")


def upload(page, *files):
    page.locator("input[type=file]").set_input_files(files)
    press(page, "Upload")


def expect_heading(page, text):
    expect(page.get_by_role("heading", level=1)).to_contain_text(text)
