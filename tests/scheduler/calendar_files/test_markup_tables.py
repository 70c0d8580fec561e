import pytest

from tests.scheduler.calendar_files.samples import read, refused, shown

HTML = """<html><style>td {color: red}</style><table><tr><td>Menu</td></tr></table>
<table><tr><th colspan=2>Name<th>Date
<tr><td rowspan=2>Eid &amp;<br>after<td><td><b>10/03/2027</b><sup>1</sup>
<tr><td><td>13/03/2027</table>Printed 01/12/2026"""
XML = """<?xml version="1.0"?><Workbook><Worksheet ss:Name="Days"><Table>
<Row><Cell><Data>Name</Data></Cell><Cell ss:Index="3"><Data>Date</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data>Eid &amp; after</Data></Cell><Cell/><Cell><Data>2027-03-10T00:00:00.000</Data></Cell>
</Row><Row><Cell ss:Index="3"><Data>2027-03-13T00:00:00.000</Data></Cell></Row></Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("text", [HTML, XML])
def test_an_xls_that_is_markup_is_read_as_its_table(text):
    reading = read(text)
    assert (shown(reading), reading.warnings) == (["2027-03-10 Eid & after", "2027-03-13 Eid & after"], ())
    assert [error.row for error in refused(text.replace("10", "32")).errors] == [2]


def test_a_table_that_is_too_wide_is_refused():
    assert "500 columns" in str(refused("<table><tr>" + "<td colspan=400>x" * 3))


def test_markup_that_is_never_closed_is_refused():
    assert "No column of dates" in str(refused("<table><tr><td>" + "<a " * 300_000 + "<!--" * 100_000))
