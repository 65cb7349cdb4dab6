import numpy as np
import pytest

from tests.engine.formats.comtrade_files import UA, binary, cfg, pair, text, times

NAN = float("nan")


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("ASCII", text()),
        ("ascii", text().replace("\r\n", "\n\n") + "\x1a" * 9),
        ("ASCII", text().replace("\r\n", "\r")),
        ("ASCII", text().replace("\r\n", ",\r\n")),
        ("ASCII", text().replace(",", " , ").rstrip()),
        ("ASCII", text(stamps=[""] * 4)),
        ("ASCII", text().replace(",", ";")),
        ("ASCII", text().replace(",", "\t")),
        ("ASCII", text().replace(",", "\t,")),
        ("ASCII", text().replace("\r\n", "\r\n,,\r\n")),
        ("ASCII", text(['"2"', "4.0", "+6", "0.8E1"])),
        ("ASCII", text(numbers=range(4))),
        ("BINARY", binary() + b"\xff" * 88),
        ("ASCII", text().encode("utf-16")),
        ("ASCII", text().encode("utf-8-sig")),
        ("BINARY", binary() + b"\x1a" * 88),
        ("BINARY", binary(stamps=[2**32 - 1] * 4)),
        ("BINARY32", binary(code="i")),
        ("float32", binary(code="f")),
    ],
)
@pytest.mark.parametrize("combined", [False, True])
def test_every_way_of_writing_the_data_gives_the_same_values(folder, kind, data, combined):
    files = pair(cfg(kind=kind), data)
    if combined:
        head = f"--- file type: CFG ---\n{cfg(kind=kind)}\n"
        head += f"-- File Type  HDR --\nnote\n-- file type DAT {kind} ---\n"
        files = {"a.cff": head.encode() + (data.encode() if isinstance(data, str) else data)}
    recording, values, warnings = folder.one(files)
    assert values.tolist() == [[2, 3, 4, 5]]
    assert times(recording) == pytest.approx([0, 0.001, 0.002, 0.003])
    assert (recording.duration_s, recording.nominal_frequency_hz, warnings) == (0.004, 50, {})


@pytest.mark.parametrize(
    ("year", "start", "tail", "expected"),
    [
        ("", "03/04/98,12:00:00.5", "", "1998-03-04T12:00:00.500000"),
        (",1997", "03/04/2026,12:00:00", "1", "2026-04-03T12:00:00"),
        (",2001", "03/04/2026,12:00:07250000", "1", "2026-04-03T12:00:07.250000"),
        ("", "03.04.98,12:00:00.5", "", "1998-04-03T12:00:00.500000"),
        (",2000", "03/04/2026,11:28:18581309.000", "1", "2026-04-03T11:28:18.581309"),
        (",1999", "03/04/2026 3:21:43.5 PM", "1", "2026-04-03T15:21:43.500000"),
        (",1999", "03/04/2026,12:21:43 am", "1\n0", "2026-04-03T00:21:43"),
        (",2013", "03/04/2026,12:00:00", "1\n+0530,+0530", "2026-04-03T12:00:00+05:30"),
        (",2013", "03/04/2026,12:00:00", "1\n+10,+10", "2026-04-03T12:00:00+10:00"),
        (",2013", "03/04/2026,12:00:00", "1\nUTC-3,x", "2026-04-03T12:00:00-03:00"),
        (",1999", "2026-04-03,12:00:07,25", "", "2026-04-03T12:00:07.250000"),
        (",2013", "03/04/2026,12:00:00.123456789", "1\n-5h30,x\nB,3", "2026-04-03T12:00:00.123457-05:30"),
    ],
)
def test_the_start_is_read_as_its_revision_writes_it(folder, year, start, tail, expected):
    assert folder.one(pair(cfg(year=year, start=start, tail=tail)))[0].start.isoformat() == expected


def test_a_date_in_the_wrong_order_or_none_at_all_is_announced(folder):
    recording, _, warnings = folder.one(pair(cfg(start="03/14/2026,12:00:00")))
    assert (recording.start.day, list(warnings)) == (14, ["date_order_assumed"])
    recording, _, warnings = folder.one(pair(cfg(start="00/00/0000,00:00:00")))
    assert (recording.dated, list(warnings)) == (False, ["no_date"])


def test_options_give_the_date_order_and_the_zone(folder):
    files = pair(cfg(start="07/04/2026,12:00:00"))
    recording, _, _ = folder.one(files, date_order="mdy", time_zone="Europe/Warsaw")
    assert recording.start.isoformat() == "2026-07-04T12:00:00+02:00"


def test_ratio_and_skew_are_kept_but_not_applied(folder):
    recording, values, _ = folder.one(pair(cfg(analog=["1,I, in,А,Line,ampere,1,0,25,0,9,600,5,s"])))
    (channel,) = recording.channels
    assert (channel.name, channel.phase, channel.circuit, channel.si_unit) == ("I, in", "А", "Line", "A")
    assert (channel.ratio, channel.skew_s, values[0, 0]) == (120, 25e-6, 2)


@pytest.mark.parametrize("ratio", ["0,0", "999999,999999", ","])
def test_secondary_values_without_a_ratio_are_announced(folder, ratio):
    recording, _, warnings = folder.one(pair(cfg(analog=[f"1,Ia,,,A,1,0,0,0,9,{ratio},S"])))
    assert (recording.channels[0].ratio, list(warnings)) == (1, ["ratio_unknown"])


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("volt", ("V", 1)),
        ("KV", ("V", 1e3)),
        ("кВ", ("V", 1e3)),
        ("mA", ("A", 1e-3)),
        ("MV", ("V", 1e6)),
        ("kVA", ("", 1)),
    ],
)
def test_units_are_understood_in_their_usual_spellings(folder, unit, expected):
    (channel,) = folder.one(pair(cfg(year="", analog=[f"1,X,,,{unit},1,0,0,0,9"])))[0].channels
    assert (channel.unit, (channel.si_unit, channel.si_factor)) == (unit, expected)


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        *(("ASCII", text([2, code, 6, 8])) for code in (99999, 999999, "")),
        ("BINARY", binary([2, -(2**15), 6, 8])),
        ("BINARY32", binary([2, -(2**31), 6, 8], "i")),
        ("FLOAT32", binary([2, -3.4028234663852886e38, 6, 8], "f")),
    ],
)
def test_missing_value_codes_become_nan(folder, kind, data):
    _, values, warnings = folder.one(pair(cfg(kind=kind), data))
    np.testing.assert_array_equal(values, [[2, NAN, 4, 5]])
    assert warnings["missing_values"].values["count"] == 1


def test_99999_is_a_value_in_a_channel_that_goes_higher(folder):
    assert folder.one(pair(data=text([0, 99999, 150000, 0])))[1][0, 1] == 50000.5


@pytest.mark.parametrize("rates", ["2\n1000,2\n50,4", "4\n1000,2\n0,0\n200,2\n50,4", "2\n1000,2\n50,2"])
def test_each_rate_is_a_stretch(folder, rates):
    recording, _, _ = folder.one(pair(cfg(rates), text(stamps=[0, 1000, 2000, 22000])))
    assert [(each.first, each.count, each.rate_hz) for each in recording.stretches] == [
        (0, 2, 1000),
        (2, 2, 50),
    ]
    assert times(recording) == pytest.approx([0, 0.001, 0.002, 0.022])


def test_nearly_equal_rates_make_one_stretch_and_keep_their_true_times(folder):
    recording, _, warnings = folder.one(pair(cfg("2\n1000,100\n1010,201"), text([0] * 201)))
    (stretch,) = recording.stretches
    assert (stretch.rate_hz, stretch.wander_s) == pytest.approx((1005, 0.1 - 100 / 1005))
    assert times(recording)[100] == pytest.approx(0.1)
    assert list(warnings) == ["varying_rate"]


def test_time_stamps_alone_give_rates_and_gaps(folder):
    stamps = (
        [round(n * 312.5) for n in range(65)]
        + [30_000 + n * 1000 for n in range(5)]
        + [37_000, 39_000, 41_000]
    )
    recording, _, warnings = folder.one(pair(cfg(f"0\n0,{len(stamps)}"), text([0] * len(stamps), stamps)))
    found = [(each.first, each.count, each.start_s, each.rate_hz) for each in recording.stretches]
    np.testing.assert_allclose(found, [(0, 65, 0, 3200), (65, 5, 0.03, 1000), (70, 3, 0.037, 500)])
    assert warnings["time_gaps"].values["count"] == 2


def test_nanosecond_stamps_that_wrap_keep_rising(folder):
    config = cfg("0\n0,4", year=",2013", start="14/03/2026,12:00:00.000000000", kind="BINARY", tail="0.5")
    recording, _, _ = folder.one(pair(config, binary(stamps=[n * 2 * 10**9 % 2**32 for n in range(4)])))
    assert times(recording) == pytest.approx([0, 1, 2, 3])


def test_rows_lost_in_the_middle_leave_a_gap(folder):
    data = text(numbers=[1, 2, 7, 8], stamps=[0, 1000, 6000, 7000])
    recording, _, warnings = folder.one(pair(cfg("1\n1000,8"), data))
    assert times(recording) == pytest.approx([0, 0.001, 0.006, 0.007])
    assert (len(recording.stretches), set(warnings)) == (2, {"truncated", "time_gaps"})


def test_sample_numbers_that_restart_are_overruled_by_rising_stamps(folder):
    recording, _, warnings = folder.one(pair(cfg("1\n1000,12"), text([0] * 12, numbers=[*range(6)] * 2)))
    assert (recording.duration_s, list(warnings)) == (0.012, ["odd_sample_numbers"])


def test_stamps_that_contradict_the_rate_are_announced(folder):
    assert list(folder.one(pair(data=text(stamps=[0, 4000, 8000, 12000])))[2]) == ["stamps_disagree"]


@pytest.mark.parametrize(
    ("kind", "data"),
    [("ASCII", text([2, 4, 6, 88])[:-3]), ("BINARY", binary()[:-1]), ("BINARY", binary()[:30] + bytes(970))],
)
def test_a_truncated_record_is_not_padded(folder, kind, data):
    _, values, warnings = folder.one(pair(cfg("1\n1000,100", kind=kind), data))
    assert values.tolist() == [[2, 3, 4]]
    assert "3 of the 100 rows declared, so 0.097 s are missing" in warnings["truncated"]


def test_rows_beyond_those_declared_are_left_out_and_announced(folder):
    _, values, warnings = folder.one(pair(cfg("1\n1000,3")))
    assert (values.tolist(), list(warnings)) == ([[2, 3, 4]], ["extra_rows"])


def test_channels_of_one_name_are_told_apart(folder):
    recording, _, _ = folder.one(pair(cfg(analog=[UA, UA]), text(["1,2"] * 4)))
    assert [each.signal for each in recording.channels] == ["Ua", "Ua (2)"]


def test_a_record_of_status_channels_only_says_so(folder):
    config = cfg(analog=[], status=3, kind="BINARY")
    recording, _, warnings = folder.one(pair(config, binary()))
    assert (recording.samples, recording.channels, list(warnings)) == (4, (), ["status_only"])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Напряжение фазы А", each) for each in ("cp1251", "cp866", "utf-8-sig", "utf-16", "utf-16-be")),
        *((name, each) for name in ("Ua ТН", "Uа", "ВЛ 110 кВ", "Ввод") for each in ("cp1251", "cp866")),
        *((name, "gbk") for name in ("220kV母线电压", "线路", "电流Ia")),
        *((name, "cp1250") for name in ("Napięcie źródła", "Prąd", "Napětí fáze č. 1")),
        *((name, "latin-1") for name in ("Tensão média", "Hütte Süd", "Angle °", "Départ poste à Sète")),
    ],
)
def test_the_encoding_is_detected(folder, name, encoding):
    recording, _, warnings = folder.one(pair(cfg().replace("Ua", name).encode(encoding)))
    assert recording.channels[0].name == name
    assert ("encoding_guessed" in warnings) != encoding.startswith("utf")


def test_a_chosen_encoding_overrides_the_guess(folder):
    files = pair(cfg().replace("Ua", "Τάση").encode("cp1253"))
    assert folder.one(files, encoding="cp1253")[0].channels[0].name == "Τάση"
    assert folder.codes(files, encoding="utf-8") == ["wrong_encoding"]


@pytest.mark.parametrize(
    ("config", "data", "code", "row"),
    [
        (cfg().replace("1,1A", "999999,999999A"), None, "too_many_channels", 2),
        (cfg().replace("1,1A", "2,2A"), None, "bad_analog_line", 4),
        (cfg().replace("0.5,1,0", "0,5,1,0"), None, "bad_analog_line", 3),
        (cfg().replace("0D", "1D"), None, "bad_status_line", 4),
        (cfg(kind="EBCDIC"), None, "bad_data_format", 9),
        (cfg().partition("14/03")[0], None, "config_cut_short", 6),
        (cfg(kind="BINARY"), text(), "wrong_data_format", None),
        (cfg(), binary(), "wrong_data_format", None),
        (cfg(kind="BINARY32"), binary([5] * 40), "data_mismatch", None),
        (cfg(kind="BINARY"), binary()[:7], "no_samples", None),
        (cfg("0\n0,4"), text(stamps=[""] * 4), "no_time_base", None),
        (cfg(), text([2, 4, "6,7", 8]), "wrong_field_count", 3),
        (cfg(), "\n" + text([2, "4 4", 6, 8]), "bad_number", 3),
        (cfg("1\n1000,6"), text([0] * 6, numbers=[1, 2, 3, 3, 4, 5]), "samples_out_of_order", None),
    ],
)
def test_an_unusable_record_names_its_fault(folder, config, data, code, row):
    assert [(each.cause.code, each.row) for each in folder.problems(pair(config, data))] == [(code, row)]
