"""Files that a trusting reader would turn into wrong numbers without a word."""

import numpy as np
import pytest

from engine.formats import limits
from tests.engine.formats.comtrade_files import UA, binary, cfg, pair, text, times

WAVE = np.rint(20_000 * np.sin(np.arange(64) / 5)).astype(int)


def ranged(lowest, highest, count, year=",1999"):
    return cfg(f"1\n1000,{count}", year=year, analog=[f"1,Ua,A,,V,1,0,0,{lowest},{highest}"], kind="BINARY")


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("BINARY32", binary(WAVE / 7, "f")),
        ("FLOAT32", binary(WAVE, "i")),
        ("FLOAT32", binary(WAVE * 100_000, "i")),
    ],
)
def test_floats_and_whole_numbers_are_not_taken_for_each_other(folder, kind, data):
    assert folder.codes(pair(cfg("1\n1000,64", kind=kind), data)) == ["wrong_data_format"]


def test_whole_numbers_at_full_scale_are_not_mistaken_for_floats(folder):
    files = pair(cfg("1\n1000,64", kind="BINARY32"), binary(WAVE * 60_000, "i"))
    assert folder.one(files)[1].tolist() == [(WAVE * 30_000 + 1).tolist()]


def test_rows_declared_twice_as_long_as_they_are_are_refused(folder):
    config = cfg("1\n1000,64", analog=[UA] * 6, kind="BINARY")
    assert folder.codes(pair(config, binary(WAVE))) == ["data_mismatch"]


@pytest.mark.parametrize("status", [1, 16, 17, 140])
def test_status_words_are_stepped_over(folder, status):
    rows = np.frombuffer(binary(), np.uint8).reshape(4, -1)
    words = np.tile(np.uint8([0, 0x80]), (4, -(-status // 16)))
    _, values, warnings = folder.one(
        pair(cfg(status=status, kind="BINARY"), np.hstack([rows, words]).tobytes())
    )
    assert (values.tolist(), warnings) == ([[2, 3, 4, 5]], {})


def test_a_range_from_zero_to_65535_means_values_without_a_sign(folder):
    _, values, warnings = folder.one(pair(ranged(0, 65535, 65), binary([*(WAVE + 32768), 0xFFFF], "H")))
    np.testing.assert_array_equal(values, [[*(WAVE + 32768), np.nan]])
    assert set(warnings) == {"unsigned_values", "missing_values"}


def test_signed_values_overrule_a_careless_range(folder):
    _, values, warnings = folder.one(pair(ranged(0, 65535, 64), binary(WAVE)))
    assert (values.tolist(), warnings) == ([WAVE.tolist()], {})


@pytest.mark.parametrize(("lowest", "expected"), [(0, np.nan), (-2048, -1)])
def test_the_1991_code_ffff_is_missing_only_where_minus_one_cannot_occur(folder, lowest, expected):
    _, values, _ = folder.one(pair(ranged(lowest, 4095, 4, year=""), binary([5, -1, 7, 8])))
    np.testing.assert_array_equal(values, [[5, expected, 7, 8]])


@pytest.mark.parametrize(
    "line",
    [
        "1,Ua,A,,V,0,5,0,0,-2048,2047",
        "1,Ua,A,,V,1,5,0,0,0,-2048,2047",
        "1,Ua,A,,V,0,5,1,25,0,0,-2048,2047",
        "1,Ua,A,V,0.5,1,0,-32767,32767,100,1,S",
        "1,Ua,A,,V,0.5,1,-32767,32767,100,1,S",
        "1,Ua,V,0.5,1,0,-32767,32767",
    ],
)
def test_an_analog_line_whose_fields_have_slipped_is_refused(folder, line):
    assert folder.codes(pair(cfg(analog=[line]))) == ["bad_analog_line"]


@pytest.mark.parametrize(
    ("end", "codes"),
    [("600,5", ["side_unknown"]), ("600,5,", ["side_unknown"]), ("1,1", []), ("600,5,Р", [])],
)
def test_a_ratio_without_a_side_is_announced(folder, end, codes):
    recording, _, warnings = folder.one(pair(cfg(analog=[f"1,Ia,,,A,1,0,0,-9,9,{end}"])))
    assert (recording.channels[0].ratio, list(warnings)) == (1, codes)


@pytest.mark.parametrize(
    "saved",
    [
        lambda rows: [",".join(f'"{each}"' for each in row) for row in rows],
        lambda rows: [",".join(row + [""] * (13 - len(row))) for row in rows],
        lambda rows: [";".join(row + [""] * (13 - len(row))).replace(".", ",") for row in rows],
        lambda rows: ["\t".join(row) for row in rows],
    ],
)
def test_a_configuration_saved_by_a_spreadsheet_reads_the_same(folder, saved):
    clean = cfg(status=2, year=",2013", tail="1\n+3,+3\n0,0")
    data = text(["2,0,1"] * 4)
    config = "\n".join(saved([line.split(",") for line in clean.split("\n")]))
    (expected, *_), (found, values, warnings) = (folder.one(pair(each, data)) for each in (clean, config))
    assert (found, values.tolist(), warnings) == (expected, [[2] * 4], {})


@pytest.mark.parametrize(("field", "name"), [('"Ua, bus"', "Ua, bus"), ('"North" bus', '"North" bus')])
def test_quotation_marks_enclose_a_name_or_belong_to_it(folder, field, name):
    assert folder.one(pair(cfg().replace("Ua", field)))[0].channels[0].name == name


@pytest.mark.parametrize(("name", "encoding"), [("Напряжение", "utf-8"), ("主变高压侧母线电压", "gbk")])
def test_a_name_cut_in_the_middle_of_a_character_loses_only_that_character(folder, name, encoding):
    recording, _, warnings = folder.one(pair(cfg().encode().replace(b"Ua", name.encode(encoding)[:-1])))
    assert (recording.channels[0].name, recording.channels[0].phase) == (name[:-1] + "�", "A")
    assert "damaged_characters" in warnings


@pytest.mark.parametrize(("step", "codes"), [(1_000_000, []), (1_000, ["stamp_unit_assumed"])])
def test_nine_decimals_in_the_date_do_not_make_a_record_a_thousand_times_faster(folder, step, codes):
    config = cfg("0\n0,4", year=",2013", start="14/03/2026,12:00:00.500000000")
    recording, _, warnings = folder.one(pair(config, text(stamps=[n * step for n in range(4)])))
    assert (times(recording), list(warnings)) == (pytest.approx([0, 0.001, 0.002, 0.003]), codes)


def test_a_start_in_the_repeated_hour_is_announced(folder):
    _, _, warnings = folder.one(pair(cfg(start="25/10/2026,02:30:00")), time_zone="Europe/Warsaw")
    assert "2026-10-25 02:30:00+02:00" in warnings["start_at_clock_change"]


def test_placeholders_are_no_skew_and_no_ratio(folder):
    line = "1,Ia,,,A,1,0,999999,-999999,999999,999999,999999,P"
    recording, _, warnings = folder.one(pair(cfg(analog=[line])))
    assert (recording.channels[0].skew_s, recording.channels[0].ratio, warnings) == (0, 1, {})


def test_a_fraction_late_in_a_file_of_whole_numbers_is_kept(folder):
    _, values, _ = folder.one(pair(cfg("1\n1000,2001"), text([2] * 2000 + [2.5])))
    assert values[0, -1] == 2.25


def test_a_missing_value_is_found_in_any_batch_and_any_choice_of_channels(folder, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_CELLS", 100)
    rows = [f"{n},{99999 if n == 41 else -n}" for n in range(50)]
    recording, _, warnings = folder.one(
        pair(cfg("1\n1000,50", analog=[UA, UA.replace("Ua", "Ub")]), text(rows))
    )
    np.testing.assert_array_equal(recording.source.values(40, 42, [1, 0]), [[-19, np.nan], [21, 21.5]])
    assert "1, in Ub." in warnings["missing_values"]


@pytest.mark.parametrize("block_bytes", [40, 64, 101, 2**20])
def test_sections_are_found_in_any_order_and_across_blocks(folder, monkeypatch, block_bytes):
    monkeypatch.setattr(limits, "BLOCK_BYTES", block_bytes)
    sections = {"HDR": "a -- b\n" * 50, "DAT ASCII": text([2, 4, "x", 8]), "INF": "", "CFG": cfg()}
    content = "".join(f"--- file type: {kind} ---\r\n{body}" for kind, body in sections.items())
    assert [(each.cause.code, each.row) for each in folder.problems({"a.cff": content})] == [
        ("bad_number", 55)
    ]
    assert folder.one({"a.cff": content.replace("x", "6")})[1].tolist() == [[2, 3, 4, 5]]


def test_a_data_file_alone_asks_for_its_configuration(folder):
    assert folder.codes({"a.dat": binary()}) == folder.codes({"a.dat": text()}) == ["missing_cfg"]


def test_points_that_may_group_thousands_are_refused_in_a_spreadsheets_file(folder):
    config = cfg(analog=["1,Ua,A,,V,0.5,0,0,-9,9,#,100,S"]).replace(",", ";").replace("0.5", "0,5")
    assert folder.codes(pair(config.replace("#", "10.000"))) == ["mixed_decimal_marks"]
    assert set(folder.codes(pair(data=text(["8.165"] * 4).replace(",", ";")))) == {"wrong_field_count"}
