import re

from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from devices.meters.models import Meter
from devices.meters.software import FINE_SCALE, SoftwareMeter
from scheduler.models import Circuit
from scheduler.overriding import override
from tests.sites import TESTER
from tests.waiting import wait_until


def test_software_meter_reaches_the_diagram_the_chart_the_sheet_and_the_report(sign_in, site, shot):
    def load():
        return 2 * (site.controller.outputs & 1) + 5 * (site.controller.outputs >> 1 & 1)

    Circuit.objects.filter(pk=site.lobby.pk).update(watts=2000)
    site.listener.line.devices.append(SoftwareMeter("dpu2000r", 10, load, scale=FINE_SCALE, kwh=1234))
    page = sign_in("admin")
    page.goto(f"/meters/add/?bus={site.bus.pk}")
    page.get_by_label("Name", exact=True).fill("=Main feeder")
    page.get_by_label("Address").fill("10")
    page.get_by_label("Model").select_option("dpu2000r")
    for label, factor in (("Current factor", "0.1"), ("Voltage factor", "0.1"), ("Power and energy factor", "0.01")):
        page.get_by_label(label).fill(factor)
    page.get_by_label("Seconds between samples").fill("1")
    page.get_by_label("Lobby").check()
    shot(page, "meter-form")
    page.get_by_role("button", name="Save").click()
    expect(page.locator('[data-value="power_total"]')).to_have_text("2.00 kW")

    override(site.reading_room, True, TESTER)
    meter = Meter.objects.get()
    wait_until(lambda: meter.samples.filter(numbers__power_total__gt=6).exists())
    page.get_by_role("link", name="Trends").click()
    expect(page.locator('path[data-series="power_total"]')).to_have_attribute("d", re.compile(r"M\d"))
    expect(page.get_by_role("row", name="Total")).to_have_text(re.compile(r"2\.00\skW.*7\.00\skW"))

    day = meter.samples.earliest("at").at.astimezone(site.building.zone).date()
    page.get_by_role("link", name="Daily sheet").click()
    page.get_by_label("Date").fill(str(day))
    page.get_by_role("button", name="Show").click()
    page.wait_for_url(f"**?date={day}")
    with page.expect_download() as download:
        page.get_by_role("link", name="XLSX").click()
    assert download.value.suggested_filename == f"Main-feeder-{day}.xlsx"
    with download.value.path().open("rb") as file:
        heading, *rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    hour = next(row for cells in rows if (row := dict(zip(heading, cells, strict=True)))["Energy counter (kWh)"])
    assert hour["Meter"] == "=Main feeder"
    assert 2 <= hour["Active power, total (kW)"] <= 7
    assert 1234 <= hour["Energy counter (kWh)"] < 1235

    page.get_by_label("Main").get_by_role("link", name="Energy").click()
    expect(page.locator('[data-by="circuit"]').get_by_role("row", name="Lobby")).to_contain_text("≈")
    page.get_by_label("Main").get_by_role("link", name="Meters").click()
    feeder = page.locator(f'[data-meter="{meter.pk}"]')
    expect(feeder).to_contain_text(re.compile(r"Closed.*7\.00\skW.*Lobby\s*On", re.DOTALL))
