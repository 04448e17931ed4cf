"""Small copies of real labs' layouts, from the file to the figures of their closed-form antennas."""

import pytest

from tests.acq.test_wrong_results import CASES, widths


def assert_is_the_cut(entry, within_deg=0.1):
    assert widths(entry) == pytest.approx([68.2], abs=within_deg)
    is_level = entry["peak_theta_deg"] == pytest.approx(90)
    from_zero = (entry["peak_phi_deg"] + 180) % 360 - 180 if is_level else entry["peak_theta_deg"]
    assert from_zero == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("name", ["log.csv", "bare.csv", "german.csv"])
def test_levels_without_phase(cli, name):
    folder = CASES / "amplitude-only"
    summary = cli("process", folder / name, "--setup", folder / "setup.toml", "--json").json
    # Two of the files are rounded to 0.1 dB, and the beam falls by that in 0.55° on each side.
    assert_is_the_cut(summary["frequencies"][0], 0.1 if name == "german.csv" else 1.1)
    assert any("going by the values alone" in text for text in summary["warnings"]) == (name == "bare.csv")


def test_a_workbook_of_gains(cli):
    (entry,) = cli("process", CASES / "xlsx/cut.xlsx", "--json").json["frequencies"]
    assert_is_the_cut(entry)
    assert entry["peak_gain_dbi"] == pytest.approx(9.26, abs=0.01)


def test_a_block_of_amplitudes_and_one_of_phases(cli):
    summary = cli("process", CASES / "amp-phase-blocks/cut.txt", "--json").json
    assert [entry["freq_hz"] for entry in summary["frequencies"]] == pytest.approx([5e9, 5.1e9, 5.2e9])
    assert "taken for frequencies in GHz" in summary["warnings"][0]
    for entry in summary["frequencies"]:
        assert_is_the_cut(entry)


@pytest.mark.parametrize(
    "arguments",
    [
        ("hfss-csv/rE.csv", "--freq", 10e9),
        ("title-rows-blamed/scan.TXT", "--freq", 10e9),
        ("title-rows-blamed/scan.TXT", "--setup", CASES / "title-rows-blamed/setup.toml"),
    ],
)
def test_a_report_and_a_ranges_export(cli, arguments):
    (entry,) = cli("process", CASES / arguments[0], *arguments[1:], "--json").json["frequencies"]
    assert entry["directivity_dbi"] == pytest.approx(8.86, abs=0.01)
    assert widths(entry) == pytest.approx([58.8, 75.8], abs=0.1)


@pytest.mark.parametrize("name", ["units-row.csv", "empty-phase.csv"])
def test_a_row_of_dashes_and_an_empty_phase(cli, name):
    summary = cli("process", CASES / "table-variants" / name, "--json").json
    assert summary["frequencies"][0]["freq_hz"] == 2.45e9
    assert any("is empty, so the table is read as levels only" in text for text in summary["warnings"]) == (
        "empty" in name
    )
