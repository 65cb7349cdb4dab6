"""Times as people and spreadsheets write them."""

import pytest

from engine.formats import SETTLED_BY, limits
from tests.engine.formats.comtrade_files import cfg, pair


def export(times, header="Time;U L1 [V]"):
    return {"t.csv": header + "\n" + "".join(f"{t};{230 + n}\n" for n, t in enumerate(times))}


def seconds(recording):
    return recording.source.times_s(0, recording.samples).tolist()


def asked(folder, files):
    return [SETTLED_BY.get(code) for code in folder.codes(files)]


@pytest.mark.parametrize(
    ("header", "period_s"),
    [
        ("Time [min];U L1 [V]", 600),
        ("t, мин;U L1 [V]", 600),
        ("Time;U L1\nmin;V", 600),
        ("time;Ua_h1_V\nmin;V", 600),
        ("time_min;Ua_h1_V", 600),
        ("Time [h];U L1 [V]", 36_000),
        ("Время, час;U L1 [V]", 36_000),
        ("Time (days);U L1 [V]", 864_000),
        ("Час, с;U L1 [V]", 10),
        ("Time of day [s];U L1 [V]", 10),
        ("Time elapsed;U L1 [V]", 10),
    ],
)
def test_the_header_gives_the_unit_of_plain_numbers(folder, header, period_s):
    recording, _, _ = folder.one(export([0, 10, 20], header))
    assert (recording.period_s, recording.dated) == (period_s, False)


def test_nanoseconds_are_a_unit(folder):
    assert folder.one(export([0, 2 * 10**8], "Time [ns];U L1 rms [V]"))[0].period_s == 0.2


@pytest.mark.parametrize(
    "header",
    [
        "Time [cycles];U L1 [V]",
        "Time [10 min];U L1 [V]",
        "Time [hh:mm:ss];U L1 [V]",
        "Time;U L1\nweeks;V",
        "time;Ua_h1_V\nticks;V",
    ],
)
def test_a_unit_that_is_not_understood_is_asked_about(folder, header):
    files = export([0, 10, 20], header)
    assert asked(folder, files) == ["time_unit"]
    assert folder.one(files, time_unit="min")[0].period_s == 600


@pytest.mark.parametrize("step", [1, -1])
def test_a_spreadsheets_minutes_and_seconds_wrap_at_the_hour(folder, step):
    recording, _, warnings = folder.one(
        export(["59:59.6", "59:59.8", "00:00.0", "00:00,2"][::step], "Time [hh:mm:ss.0];U L1 [V]")
    )
    assert (seconds(recording), recording.dated) == ([0, 0.2, 0.4, 0.6], False)
    assert "minutes_and_seconds" in warnings


@pytest.mark.parametrize(
    ("times", "as_minutes_s", "as_hours_s"),
    [(["10:00.00", "10:00.20"], 0.2, 20), (["25:00", "25:10"], 10, 600)],
)
def test_times_that_could_begin_with_hours_or_minutes_are_asked_about(
    folder, times, as_minutes_s, as_hours_s
):
    assert asked(folder, export(times)) == ["time_unit"]
    periods_s = [folder.one(export(times), time_unit=unit)[0].period_s for unit in ("min", "h")]
    assert periods_s == [as_minutes_s, as_hours_s]


@pytest.mark.parametrize(
    ("name", "period_s"), [("Time", 600), ("Time (10 min)", 600), ("Time [h:min]", 600), ("Time [mm:ss]", 10)]
)
def test_two_fields_are_hours_and_minutes_unless_the_header_says_otherwise(folder, name, period_s):
    assert folder.one(export(["12:00", "12:10"], f"{name};U L1 [V]"))[0].period_s == period_s


@pytest.mark.parametrize(
    "time", ["14.03.2026 10:00.2", "14.03.2026 10.5", "14 jui 2026 12:00", "14 marraskuuta 2026 12:00"]
)
def test_a_time_that_only_resembles_a_known_spelling_is_refused(folder, time):
    assert folder.codes(export([time])) == ["bad_time"]


def test_times_of_day_cross_midnight_newest_first(folder):
    recording, values, _ = folder.one(export(["00:10", "00:00", "23:50", "23:40"]))
    assert (seconds(recording), values[0].tolist()) == ([0, 600, 1200, 1800], [233, 232, 231, 230])
    assert folder.codes(export(["00:00", "23:40", "00:10", "23:50", "00:20"])) == ["unordered_clock"]


@pytest.mark.parametrize(
    ("times", "order", "day"),
    [
        (["03.01.2026 23:00", "03.02.2026 00:00"], "mdy", "2026-03-01"),
        (["03.04.2026 1:00:00 PM"], "mdy", "2026-03-04"),
        (["26/03/14 23:00", "26/03/15 00:00"], "ymd", "2026-03-14"),
        (["26-Mar-14 23:00", "26-Mar-15 00:00"], "ymd", "2026-03-14"),
    ],
)
def test_the_usual_date_order_is_not_assumed_against_evidence(folder, times, order, day):
    assert asked(folder, export(times)) == ["date_order"]
    assert folder.one(export(times), date_order=order)[0].start.date().isoformat() == day


@pytest.mark.parametrize(
    ("times", "day", "warned"),
    [
        (["03.04.2026 23:00", "04.04.2026 00:00"], "2026-04-03", {"date_order_assumed"}),
        (["12.04.2026 23:00", "13.04.2026 00:00"], "2026-04-12", set()),
        (["14/03/26 23:00", "15/03/26 00:00"], "2026-03-14", {"short_year"}),
        (["14 lis 2026 12:00"], "2026-11-14", {"month_assumed"}),
    ],
)
def test_a_date_that_could_be_another_is_announced(folder, times, day, warned):
    recording, _, warnings = folder.one(export(times))
    assert (recording.start.date().isoformat(), set(warnings) - {"columns_guessed"}) == (day, warned)


def test_a_late_date_settles_the_order_of_earlier_slices(folder, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_CELLS", 64)
    recording, _, _ = folder.one(export(["03/11/2026 12:00", "03/12/2026 12:00", "03/13/2026 12:00"]))
    assert (recording.start.month, seconds(recording)) == (3, [0, 86_400, 172_800])


def test_a_short_year_in_comtrade_is_announced_and_may_come_first(folder):
    files = pair(cfg(start="26/03/14,12:00:00"))
    assert list(folder.one(files)[2]) == ["date_order_assumed"]
    recording, _, warnings = folder.one(files, date_order="ymd")
    assert (recording.start.isoformat(), warnings) == ("2026-03-14T12:00:00", {})


@pytest.mark.parametrize(
    ("spelt", "expected"),
    [
        ("202603141300", "03-14T13:00:00"),
        ("20260314130005", "03-14T13:00:05"),
        ("2026031413", "03-14T13:00:00"),
        ("20260314", "03-14T00:00:00"),
        ("14. Mär 2026 13:00", "03-14T13:00:00"),
        ("14 Okt 2026 13:00", "10-14T13:00:00"),
        ("14 paź 2026 13:00", "10-14T13:00:00"),
        ("14 października 2026 13:00", "10-14T13:00:00"),
        ("14 juil. 2026 13:00", "07-14T13:00:00"),
        ("14 de enero de 2026 13:00", "01-14T13:00:00"),
        ("14 березня 2026 р. 13:00", "03-14T13:00:00"),
        ("2026/3/14 下午 1:00:00", "03-14T13:00:00"),
        ("2026/3/14 上午12:00:00", "03-14T00:00:00"),
        ("2026-03-14 13:00:00 CET", "03-14T13:00:00+01:00"),
        ("2026-07-14 13:00:00 CEST", "07-14T13:00:00+02:00"),
        ("13:00:00 14.03.2026", "03-14T13:00:00"),
        ("13:00:00 14.03.26", "03-14T13:00:00"),
        ("14.03.2026 13:00:00:250", "03-14T13:00:00.250000"),
        ("Sat Mar 14 13:00:00 2026", "03-14T13:00:00"),
        ("Sat Mar 14 13:00:00 UTC 2026", "03-14T13:00:00+00:00"),
    ],
)
def test_local_spellings_are_read(folder, spelt, expected):
    assert folder.one(export([spelt]))[0].start.isoformat() == f"2026-{expected}"


@pytest.mark.parametrize("header", ["Time;U L1 [V]", "time;Ua_h1_V"])
@pytest.mark.parametrize(
    ("line", "offset"),
    [
        ("Time zone: UTC+03:00", "+03:00"),
        ("Time zone;UTC+03:00", "+03:00"),
        ("# Timezone = -05:30", "-05:30"),
        ("Zeitzone: Europe/Berlin", "+02:00"),
        ("Time zone: local", ""),
    ],
)
def test_a_line_above_the_header_gives_the_zone(folder, header, line, offset):
    recording, _, _ = folder.one(export(["2026-07-14 12:00", "2026-07-14 12:10"], f"{line}\n{header}"))
    assert recording.start.isoformat() == f"2026-07-14T12:00:00{offset}"


@pytest.mark.parametrize(
    "files",
    [
        export(["2026-07-14 12:00:00 CST"]),
        export(["2026-07-14 12:00"], "Time (CST);U L1 [V]"),
        export(["2026-07-14 12:00"], "Time zone: (UTC+08:00) Beijing\nTime;U L1 [V]"),
    ],
)
def test_a_zone_that_leaves_the_offset_open_is_asked_about(folder, files):
    assert asked(folder, files) == ["time_zone"]
    recording, _, warnings = folder.one(files, time_zone="Asia/Shanghai")
    assert (recording.start.isoformat(), "zone_assumed" in warnings) == ("2026-07-14T12:00:00+08:00", True)


def test_a_sorted_table_with_a_whole_hour_twice_is_asked_for_its_zone(folder):
    night = [f"2026-10-25 0{hour}:{minute}0" for hour in (1, 2, 2, 3) for minute in range(6)]
    assert asked(folder, export(sorted(night))) == ["time_zone"]
    assert folder.codes(export(sorted([*night[:12], night[8]]))) == ["repeated_time"]
