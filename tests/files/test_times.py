# ruff: noqa: RUF001
"""The ways in which publishers write when something happened."""

import pandas
import pytest

from pghotspot import InputError
from tests.files.test_values import HERE, instants, with_column

DAYS = ["2021-01-15", "2021-04-17", "2021-06-21", "2021-11-25"]


def table(header, *rows):
    return f"x,y,{header}\n" + "".join(f"{HERE},{row}\n" for row in rows)


def minutes(frame):
    return [time and time[:16].replace("T", " ") for time in instants(frame)]


def test_dates_in_other_languages_and_calendars(parse):
    given = [
        "15 mars 2021 à 14h30",
        "lundi 15 mars 2021 14 h 30",
        "mar., 15 mar. 2021 14:30",
        "15 de marzo de 2021 a las 14:30",
        "segunda-feira, 15 de março de 2021 14:30",
        "Montag, den 15. März 2021 um 14:30 Uhr",
        "15 maaliskuuta 2021 klo 14.30",
        "15 марта 2021 г., 14:30",
        "15 MRT 2021 2:30 p. m.",
        "15MAR2021:14:30:00",
        "2021. 03. 15. 14:30",
        "2021-03-15 - 14:30",
        "2021年3月15日(月) 14時30分",
        "令和3年3月15日 午後2時30分",
        "110年03月15日 14時30分00秒",
        "2021년 3월 15일 오후 2시 30분",
        "2564-03-15 14:30",
        "١٥/٠٣/٢٠٢١ ١٤:٣٠",
        "202103151430",
    ]
    assert dict(zip(given, minutes(parse(with_column(*given), time="v")), strict=True)) == dict.fromkeys(
        given, "2021-03-15 14:30"
    )
    # Each begins like another month, in English or in French.
    found = parse(with_column("3 marraskuuta 2021", "3 juil. 2021", "1er déc. 2021", "3 jui 2021"), time="v")
    assert minutes(found) == ["2021-11-03 00:00", "2021-07-03 00:00", "2021-12-01 00:00", "unreadable time"]


def test_a_year_and_month_alone(parse):
    given = ["2021-03", "2021/3", "03/2021", "Mar 2021", "mars 2021", "Mar-21", "2021M03", "2021年3月"]
    assert set(minutes(parse(with_column(*given), time="v"))) == {"2021-03-01 00:00"}
    found = parse(with_column("202103", "202112"), time="v")
    assert minutes(found) == ["2021-03-01 00:00", "2021-12-01 00:00"]
    assert "months alone" in found.attrs["said"]
    found = parse(table("jaar,maand", "2021,3"), time="jaar")
    assert minutes(found) == ["2021-01-01 00:00"]
    assert (
        "only years, so each event is on 1 January. For months too, give --time 'jaar,maand'"
        in found.attrs["said"]
    )


@pytest.mark.parametrize(
    ("given", "order", "first"),
    [
        (["2021031514", "2021041700"], None, "2021-03-15 14:00"),
        (["2021031599"], None, "2021-03-15 00:00"),
        (["20210315.0"], None, "2021-03-15 00:00"),
        (["1032021", "15032021"], None, "2021-03-01 00:00"),
        (["03152021"], None, "2021-03-15 00:00"),
        (["150320211430", "160320211431", "170320211432"], None, "2021-03-15 14:30"),
        (["10321", "150321"], "dmy", "2021-03-01 00:00"),
        (["1603151430", "1603161431", "1603171432"], "ymd", "2016-03-15 14:30"),
        (["1615818600", "1618646700", "1621460700"], None, "2021-03-15 14:30"),
    ],
)
def test_runs_of_digits(parse, given, order, first):
    assert minutes(parse(with_column(*given), time="v", date_order=order))[0] == first
    if order:
        with pytest.raises(InputError, match=f"such as {given[0]}, could be.*--date-order {order}"):
            parse(with_column(*given), time="v")


def test_marks_for_an_unknown_date_lose_no_row(parse):
    marks = ["0000-00-00", "9999-12-31", "99999999", "1899-12-30", "01/01/1900", "1970-01-01T00:00Z", "0"]
    found = parse(with_column(*marks, "<Null>", "Inconnu", "#NV", "2021-03-99"), time="v")
    assert minutes(found) == [None] * 10 + ["2021-03-01 00:00"]
    assert "stands for unknown is in 7 rows, such as row 1 (0000-00-00)" in found.attrs["said"]
    assert "The day is unknown in 1 row" in found.attrs["said"]
    assert "in the future in 1 row" in parse(with_column("2201-03-15"), time="v").attrs["said"]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("YEAR,MONTH,DAY,HOUR,MINUTE", "2021,3,15,14,5", {"time": "YEAR,MONTH,DAY"}),
        ("YEAR,MONTH,DAY,HOUR,MINUTE", "2021.0,3.0,15.0,14.0,5.0", {"time": "day, month, year"}),
        ("a,b,c,d,e", "2021,3,15,14,5", {"time": ["a", "b", "c"], "clock": ("d", "e")}),
        ("a,b,c,d,e", "2021,3,15,14,5", {"time": "a,b,c,d,e"}),
        ("an,mois,jour,hrmn", "21,3,15,1405", {"time": "an,mois,jour"}),
        ("Any,Nom_mes,Dia_mes,Hora", "2021,Març,15,14:05", {"time": "Any,Nom_mes,Dia_mes"}),
        ("a,b", "15.03.2021,14:05", {"time": "a,b"}),
        ('"date, local",h', "2021-03-15,14:05", {"time": "date, local,h"}),
        ("date,time,half", "2021-03-15,2:05,PM", {"time": "date"}),
        (
            "発生日時　年,発生日時　月,発生日時　日,発生日時　時,発生日時　分",
            "2021,03,15,14,05",
            {"time": "発生日時年,発生日時月,発生日時日"},
        ),
    ],
)
def test_dates_and_clocks_in_parts(parse, header, row, options):
    assert minutes(parse(table(header, row), **options)) == ["2021-03-15 14:05"]


def test_parts_that_are_unknown_or_are_not_what_they_should_be(parse):
    rows = ["2021,3,99,99,99", "2021,99,99,14,30", "2021,3,15,14,99", "2021,2,30,1,1", ",,,,"]
    found = parse(table("YEAR,MONTH,DAY,HOUR,MINUTE", *rows), time="YEAR,MONTH,DAY")
    assert minutes(found) == ["2021-03-01 00:00", None, "2021-03-15 14:00", "unreadable time", None]
    found = parse(table("UJAHR,UMONAT,USTUNDE,UWOCHENTAG", "2021,03,14,2"), time="UJAHR,UMONAT")
    assert (minutes(found), "months alone" in found.attrs["said"]) == (["2021-03-01 14:00"], True)
    for header, row in [
        ("a,b,c", "3,4,2021"),
        ("year,quarter", "2021,3"),
        ("Jahr,Monat,Wochentag", "2021,3,2"),
    ]:
        with pytest.raises(InputError, match="do not look like a year, a month and a day"):
            parse(table(header, row), time=header)


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        (["14", "99", "8", "25"], ["14:00", "00:00", "08:00", "00:00"]),
        (["1430.0", "15.0", "2500", "9999", "1499"], ["14:30", "00:15", "00:00", "00:00", "14:00"]),
        (["143005", "51200", "2500"], ["14:30", "05:12", "00:25"]),
        (["14h30", "8 h 05", "9h", "14時30分", "14.30 Uhr"], ["14:30", "08:05", "09:00", "14:30", "14:30"]),
        (["08:00-09:00", "DE 14:00 A 14:59", "23-24"], ["08:00", "14:00", "23:00"]),
        (["08:00-05:00", "14:30-05:00"], ["13:00", "19:30"]),
        (["0.25", "0.604166667", "0.0"], ["06:00", "14:30", "00:00"]),
        (["12/30/1899 2:30:00 PM", "1899-12-30T08:05:00+00:00", "1899-12-30"], ["14:30", "08:05", "00:00"]),
        (["UNK", "??:??", "99:99", "-1", "8:05"], ["00:00"] * 4 + ["08:05"]),
    ],
)
def test_times_of_day(parse, clocks, expected):
    found = parse(table("date,time", *(f"2021-03-15,{clock}" for clock in clocks)), time="date")
    assert minutes(found) == [f"2021-03-15 {clock}" for clock in expected]


def test_the_clock_is_found_under_other_names(parse):
    for date, clock in [
        ("Unfalldatum", "Unfallzeit"),
        ("DatumPN", "UraPN"),
        ("CMPLNT_FR_DT", "CMPLNT_FR_TM"),
        ("data", "godzina zdarzenia"),
        ("Дата", "Время"),
        ("發生日期", "發生時間"),
        ("when", "AccidentTime"),
    ]:
        assert minutes(parse(table(f"{date},{clock}", "2021-03-15,1430"), time=date)) == [
            "2021-03-15 14:30"
        ], date
    header = "REPORT_DATE,REPORT_HOUR,OCC_DATE,OCC_HOUR,OCC_TIME"
    assert minutes(parse(table(header, "2021-03-16,9,2021-03-15,14,14:30"), time="OCC_DATE")) == [
        "2021-03-15 14:30"
    ]


@pytest.mark.parametrize(
    ("header", "row", "option"),
    [
        ("date,response_time", "12", "--clock 'response_time'"),
        ("date,amser", "14:30", "--clock 'amser'"),
        ("date,time", "Afternoon", "--clock 'time'"),
        ("date,report_date,report_time", "2021-03-16,14:30", "--clock 'report_time'"),
        ("date,date_time", "2021-03-15 14:30", "--time 'date_time'"),
    ],
)
def test_a_clock_that_is_in_doubt_is_named_and_not_used(parse, header, row, option):
    found = parse(table(header, f"2021-03-15,{row}"), time="date")
    assert minutes(found) == ["2021-03-15 00:00"]
    assert option in found.attrs["said"]
    assert option not in parse(table(header, f"2021-03-15,{row}"), time="date", clock="").attrs["said"]


def test_a_date_with_its_own_clock_keeps_it(parse):
    found = parse(table("date,hour", "2021-03-15 14:37,14", "2021-03-16 23:00,23"), time="date")
    assert (minutes(found), "--clock" in found.attrs["said"]) == (
        ["2021-03-15 14:37", "2021-03-16 23:00"],
        False,
    )
    # The offset is false, which only the other column shows.
    given = table("date,time", "2021/03/15 02:30:00+00,230", "2021/03/16 22:10:00+00,2210")
    assert "give --clock 'time'" in parse(given, time="date", time_zone="America/Toronto").attrs["said"]
    found = parse(given, time="date", clock="time", time_zone="America/Toronto")
    assert minutes(found) == ["2021-03-15 06:30", "2021-03-17 02:10"]


def test_numbers_that_are_no_clock_are_refused(parse):
    with pytest.raises(InputError, match="such as 870, are neither an hour nor hhmm"):
        parse(table("date,m", *(f"2021-03-15,{m}" for m in (870, 485, 1305, 15))), time="date", clock="m")


@pytest.mark.parametrize("zone", ["America/Vancouver", "Europe/London", "Pacific/Auckland"])
def test_dummy_clocks_give_the_local_day_in_any_zone(parse, zone):
    days = pandas.to_datetime(DAYS)
    local, utc = days.tz_localize(zone), days.tz_localize("UTC")
    forms = {
        "local midnight in UTC": local.tz_convert("UTC").strftime("%Y/%m/%d %H:%M:%S+00"),
        "the same without an offset": local.tz_convert("UTC").strftime("%m/%d/%Y %I:%M:%S %p"),
        "the same in milliseconds": local.as_unit("ms").asi8,
        "midnight in UTC": utc.strftime("%Y-%m-%dT%H:%M:%SZ"),
    }
    noons = {"noon": days.strftime("%Y-%m-%d 12:00"), "the day's end": days.strftime("%Y-%m-%d 23:59:59")}
    for name, dates in (forms | noons).items():
        found = parse(
            table("d,hora", *(f"{date},{i * 7}:30" for i, date in enumerate(dates))), time="d", time_zone=zone
        )
        expected = [pandas.Timestamp(f"{day} {i * 7}:30", tz=zone) for i, day in enumerate(DAYS)]
        assert found.time.tolist() == expected, name
        if name in forms:
            assert parse(with_column(*dates), time="v", time_zone=zone).time.tolist() == local.tolist(), name


def test_local_midnights_ask_for_their_zone(parse):
    dates = pandas.to_datetime(DAYS).tz_localize("America/Montreal").tz_convert("UTC")
    assert "midnights of another zone than UTC" in parse(with_column(*dates), time="v").attrs["said"]
    mixed = with_column(*(f"{day}T{clock}Z" for day in DAYS for clock in ("00:00", f"1{day[-1]}:07")))
    assert "50% are midnight in UTC" in parse(mixed, time="v", time_zone="America/Montreal").attrs["said"]


def test_a_load_of_one_row_is_read_as_the_larger_ones_before_it(parse):
    def after(first, then, **options):
        return minutes(
            parse(
                then, earlier=parse(first, **options).attrs["remembered"], time_zone=options.get("time_zone")
            )
        )

    hhmm = table("date,time", "2021-03-15,1430")
    assert after(hhmm, table("date,time", "2021-03-16,15"), time="date") == ["2021-03-16 00:15"]
    zone = {"time": "v", "time_zone": "America/Montreal"}
    real, midnight = with_column("2021-03-15T14:31Z"), with_column("2021-03-16T00:00Z")
    assert after(with_column(*(f"{day}T1{i}:07Z" for i, day in enumerate(DAYS))), midnight, **zone) == [
        "2021-03-16 00:00"
    ]
    assert after(midnight, midnight, **zone) == ["2021-03-16 04:00"]
    assert after(midnight, real, **zone) == ["2021-03-15 14:31"]
