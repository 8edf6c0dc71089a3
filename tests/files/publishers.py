"""Made-up rows in the layout of each publisher of docs/recipes.md, and what they must load as.

A row is a template. `x` and `y` are the place in the publisher's CRS, `lon` and `lat` the same in degrees,
`t` the local time and `utc` the same day's local midnight in UTC. `n` counts from 1, and `kind` is 1, 2, 1.
"""

from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pyproj import Transformer

from tests.files.forms import zipped

TIMES = [datetime(2021, 3, 15, 14, 30), datetime(2021, 7, 25, 0, 5), datetime(2021, 11, 3, 9, 10)]
KNOWN = {
    "minute": {},
    "hour": {"minute": 0},
    "day": {"hour": 0, "minute": 0},
    "month and hour": {"day": 1, "minute": 0},
    "month": {"day": 1, "hour": 0, "minute": 0},
    "year": {"month": 1, "day": 1, "hour": 0, "minute": 0},
}


class Text(NamedTuple):
    header: str
    rows: str  # a line for each person, if there are several
    encoding: str = "utf-8"
    has_commas: bool = False  # in its decimals
    events: tuple = (1, 2, 3)


class Publisher(NamedTuple):
    zone: str
    corner: tuple  # the longitude and latitude from which the events go east
    files: dict  # by name: a Text, or a zip's own files
    crs: int = 4326
    known: str = "minute"  # how much of a time it publishes
    categories: tuple = (None, None, None)
    brought: dict = {}  # noqa: RUF012

    def places(self):
        return [(self.corner[0] + n / 1000, self.corner[1]) for n in (1, 2, 3)]

    def times(self):
        return [time.replace(**KNOWN[self.known], tzinfo=ZoneInfo(self.zone)) for time in TIMES]

    def content(self, file):
        if isinstance(file, dict):
            return zipped({name: self.content(inner) for name, inner in file.items()})
        lines = [file.header]
        for n in file.events:
            (lon, lat), t = self.places()[n - 1], TIMES[n - 1]
            x, y = Transformer.from_crs(4326, self.crs, always_xy=True).transform(lon, lat)
            utc = t.replace(hour=0, minute=0, tzinfo=ZoneInfo(self.zone)).astimezone(UTC)
            values = {"n": n, "kind": 2 - n % 2, "t": t, "utc": utc, "hhmm": t.hour * 100 + t.minute}
            values |= {
                "x": x,
                "y": y,
                "lon": lon,
                "lat": lat,
                "west": -lon,
                "lon5": lon * 1e5,
                "lat5": lat * 1e5,
            }
            line = file.rows.format(**values, lon_dms=packed(lon), lat_dms=packed(lat))
            lines.append(line.replace(".", ",") if file.has_commas else line)
        return ("\r\n".join(lines) + "\r\n").encode(file.encoding)


def packed(degrees):
    """As degrees, minutes and thousandths of seconds."""
    minutes, thousandths = divmod(round(degrees * 3_600_000), 60_000)
    return f"{minutes // 60}{minutes % 60:02}{thousandths:05}"


KINDS = ("1", "2", "1")
ATLAS = "UIDENTSTLAE;ULAND;UJAHR;UMONAT;USTUNDE;UWOCHENTAG;UKATEGORIE;LINREFX;LINREFY;XGCSWGS84;YGCSWGS84"
ATLAS_ROW = "{n};0521031514301000000{n};05;{t:%Y;%m;%H};2;{kind};{x:.3f};{y:.3f};{lon:.12f};{lat:.12f}"
STREET = Text(
    "Crime ID,Month,Reported by,Longitude,Latitude,Location,Crime type",
    ",{t:%Y-%m},Some Police,{lon:.6f},{lat:.6f},On or near Some Street,Crime {kind}",
)
OUTCOMES = Text(STREET.header.replace("Crime type", "Outcome type"), STREET.rows.replace("Crime", "Outcome"))
MADRID = (
    "num_expediente;fecha;hora;localizacion;tipo_persona;coordenada_x_utm;coordenada_y_utm;positiva_droga"
)
MADRID_ROW = "2021S00000{n};{t:%d/%m/%Y};{t.hour}:{t:%M}:00;CALLE UNO, 1;Conductor;{x:.3f};{y:.3f};NULL"
TAIWAN = Text(
    "發生時間,發生地點,死亡受傷人數,車種,經度,緯度",
    "110年{t:%m}月{t:%d}日 {t:%H}時{t:%M}分00秒,臺北市,死亡0;受傷1,自用-小客車;行人-人,{lon:.6f},{lat:.6f}",
    "utf-8-sig",
)
FARS = Text(
    "STATE,ST_CASE,DAY,MONTH,YEAR,HOUR,MINUTE,LATITUDE,LONGITUD",
    "6,6000{n},{t.day},{t.month},{t.year},{t.hour},{t.minute},{lat:.8f},{lon:.8f}",
)
FARS_PERSONS = Text("STATE,ST_CASE,PER_NO,PER_TYP,INJ_SEV", "6,6000{n},1,1,0")
CALIFORNIA = "America/Los_Angeles", (-118.3, 34.1)

PUBLISHERS = {
    "Australia, Victoria, from ArcGIS Hub": Publisher(
        "Australia/Melbourne",
        (144.95, -37.81),
        {"victoria.csv": Text(
            "X,Y,ACCIDENT_NO,ACCIDENT_DATE,ACCIDENT_TIME",
            "{lon:.6f},{lat:.6f},T{n},{utc:%Y/%m/%d %H:%M:%S}+00,{t:%H:%M:%S}", "utf-8-sig")},
    ),
    "Belgium, Statbel": Publisher(
        "Europe/Brussels",
        (4.35, 50.85),
        {"OPENDATA_MAP_2017-2024.txt": Text(
            "DT_YEAR_COLLISION|DT_MONTH_COLLISION|DT_TIME|CD_NIS|MS_X_COORD|MS_Y_COORD|CD_CLASS_ACCIDENTS",
            "{t.year}|{t.month}|{t.hour}|21004|{x:.2f}|{y:.2f}|{kind}", "utf-8-sig", has_commas=True)},
        31370, "month and hour", KINDS,
    ),
    "Brazil, PRF": Publisher(
        "America/Recife",
        (-34.92, -8.05),
        {"datatran2021.csv": Text(
            "id;data_inversa;horario;municipio;latitude;longitude",
            "{n};{t:%Y-%m-%d;%H:%M:%S};SÃO LOURENÇO;{lat:.6f};{lon:.6f}", "latin-1", has_commas=True)},
    ),
    "Canada, Toronto, from ArcGIS Hub": Publisher(
        "America/Toronto",
        (-79.4, 43.66),
        {"toronto.csv": Text(
            "X,Y,ACCNUM,DATE,TIME",
            "{lon:.6f},{lat:.6f},{n},{utc:%Y/%m/%d %H:%M:%S}+00,{hhmm}", "utf-8-sig")},
    ),
    "Estonia, Transpordiamet": Publisher(
        "Europe/Tallinn",
        (24.75, 59.43),
        {"liiklusonnetused.csv": Text(
            "Juhtumi nr;Toimumisaeg;Isikuid;Sõidukeid;Aadress;Tänav;X koordinaat;Y koordinaat",
            "210125000000{n};{t:%Y-%m-%d %H:%M:%S};2;1; Harju maakond Tallinn;Uus tn;{y:.3f};{x:.4f}")},
        3301,
    ),
    "Finland, Helsinki": Publisher(
        "Europe/Helsinki",
        (24.94, 60.17),
        {"liikenneonnettomuudet_Helsingissa.csv": Text(
            "LAJI;pohj_etrs;ita_etrs;VAKAV_A;VV", "JK;{y:.2f};{x:.2f};{kind};{t.year}")},
        3879, "year", ("JK",) * 3,
    ),
    "France, BAAC, to 2018": Publisher(
        "Europe/Paris",
        (2.34, 48.85),
        {
            "caracteristiques_2016.csv": Text(
                "Num_Acc,an,mois,jour,hrmn,gps,lat,long",
                "20160000000{n},{t:%y},{t.month},{t.day},{hhmm},M,{lat5:.0f},{lon5:07.0f}"),
            "usagers_2016.csv": Text(
                "Num_Acc,place,catu,grav", "20160000000{n},1,1,4\n20160000000{n},2,2,{n}"),
        },
        categories=("4", "2", "3"),
    ),
    "Germany, Unfallatlas": Publisher(
        "Europe/Berlin",
        (7.0, 51.43),
        {
            "Unfallorte2020_EPSG25832_CSV.zip": {
                "csv/Unfallorte2020_LinRef.csv": Text(f"OBJECTID;{ATLAS}", ATLAS_ROW, "utf-8", True, (1,)),
                "csv/schema.ini": Text("[schema]", "ColNameHeader=True", events=(1,)),
            },
            "Unfallorte2021_EPSG25832_CSV.zip": {
                "Unfallorte_2021_LinRef.txt": Text(f"OID_;{ATLAS}", ATLAS_ROW, "utf-8-sig", True, (2, 3)),
                "schema.ini": Text("[schema]", "ColNameHeader=True", events=(1,)),
            },
        },
        25832, "month and hour", KINDS,
    ),
    "Great Britain, STATS19": Publisher(
        "Europe/London",
        (-0.11, 51.51),
        {
            "collision-2021.csv": Text(
                "accident_index,location_easting_osgr,location_northing_osgr,longitude,latitude,"
                "accident_severity,date,time",
                "202101000000{n},{x:.0f},{y:.0f},{lon:.6f},{lat:.6f},{kind},{t:%d/%m/%Y,%H:%M}"),
            "casualty-2021.csv": Text(
                "accident_index,casualty_class,casualty_type", "202101000000{n},1,9\n202101000000{n},1,{n}"),
        },
        27700, categories=KINDS, brought={"cyclist": [True, False, False]},
    ),
    "Great Britain, police.uk": Publisher(
        "Europe/London",
        (-0.11, 51.51),
        {"police.zip": {
            f"2021-{month}/2021-{month}-some-{name}.csv": text._replace(events=(n,))
            for n, month in enumerate(("03", "07", "11"), 1)
            for name, text in (("street", STREET), ("outcomes", OUTCOMES))}},
        known="month", categories=("Crime 1", "Crime 2", "Crime 1"),
    ),
    "Israel, CBS": Publisher(
        "Asia/Jerusalem",
        (34.78, 32.07),
        {"AccData.csv": Text(
            "pk_teuna_fikt,SEMEL_YISHUV,SHNAT_TEUNA,HODESH_TEUNA,YOM_BE_HODESH,SHAA,HUMRAT_TEUNA,X,Y",
            "202100000{n},5000,{t.year},{t.month},{t.day},5{n},{kind},{x:.0f},{y:.0f}")},
        2039, "day", KINDS,
    ),
    "Italy, Rome": Publisher(
        "Europe/Rome",
        (12.51, 41.88),
        {"incidenti.csv": Text(
            "Protocollo;DataOraIncidente;Localizzazione2;Longitudine;Latitudine;TipoPersona;Airbag;",
            "\n".join(
                f"344000{{n}};{{t:%d/%m/%Y %H:%M:%S}};in prossimità;{{lon:.5f}};{{lat:.5f}};{person};;"
                for person in ("Conducente", "Passeggero")),
            "latin-1", has_commas=True)},
        brought={"persone": [2, 2, 2]},
    ),
    "Japan, National Police Agency": Publisher(
        "Asia/Tokyo",
        (139.74, 35.67),
        {"honhyo_2021.csv": Text(
            "本票番号,事故内容,発生日時　　年,発生日時　　月,発生日時　　日,発生日時　　時,発生日時　　分,"
            "地点　緯度（北緯）,地点　経度（東経）",  # noqa: RUF001
            "000{n},{kind},{t:%Y,%m,%d,%H,%M},{lat_dms},{lon_dms}", "cp932")},
        categories=KINDS,
    ),
    "Netherlands, Rijkswaterstaat": Publisher(
        "Europe/Amsterdam",
        (4.89, 52.37),
        {"ongevallen.csv": Text(
            "FID,shape,verkeersongeval_nummer,jaar_ongeval,verkeersongeval_afloop,wegsituatie",
            'ongevallen_2021.{n},POINT ({x:.3f} {y:.3f}),2021000000{n},{t.year},Letsel,'
            '"Rechte weg, gescheiden"')},
        28992, "year", ("Letsel",) * 3,
    ),
    "South Korea, KoROAD": Publisher(
        "Asia/Seoul",
        (126.97, 37.56),
        {"koroad.csv": Text(
            "발생년,발생년월일시,사망자수,사고유형_대분류,발생위치X_UTMK,발생위치Y_UTMK,경도,위도",
            "{t.year},{t:%Y%m%d%H},1,차대사람,{x:.0f},{y:.0f},{lon:.7f},{lat:.7f}", "cp949")},
        5179, "hour", ("차대사람",) * 3,
    ),
    "Spain, Madrid": Publisher(
        "Europe/Madrid",
        (-3.7, 40.42),
        {
            "2020_Accidentalidad.csv": Text(
                MADRID, f"{MADRID_ROW.replace('Conductor', 'Peatón')}\n{MADRID_ROW}",
                "utf-8-sig", True, (1,)),
            "2021_Accidentalidad.csv": Text(MADRID, MADRID_ROW.replace(".3f", ".0f"), events=(2, 3)),
        },
        25830, brought={"peaton": [True, False, False]},
    ),
    "Switzerland, Zurich": Publisher(
        "Europe/Zurich",
        (8.54, 47.37),
        {"RoadTrafficAccidentLocations.csv": Text(
            "AccidentUID,AccidentSeverityCategory_en,AccidentLocation_CHLV95_E,AccidentLocation_CHLV95_N,"
            "AccidentYear,AccidentMonth,AccidentWeekDay_en,AccidentHour",
            "A2D26775338E0{n},Accident with light injuries,{x:.0f},{y:.0f},{t.year},{t.month},{t:%A,%H}")},
        2056, "month and hour", ("Accident with light injuries",) * 3,
    ),
    "Taiwan, National Police Agency, to 2021": Publisher(
        "Asia/Taipei",
        (121.52, 25.03),
        {
            "110年度A1交通事故資料.csv": TAIWAN._replace(events=(1,)),
            "110年度A2交通事故資料(110年7月-12月).csv": TAIWAN._replace(events=(2, 3)),
        },
    ),
    "United States, FARS": Publisher(
        *CALIFORNIA,
        {"FARS2021NationalCSV.zip": {
            "accident.csv": FARS,
            "person.csv": FARS_PERSONS._replace(rows=FARS_PERSONS.rows + "\n6,60002,{n},5,4"),
            "pbtype.csv": Text("STATE,ST_CASE,PER_TYP,PBAGE,PBSEX", "6,60002,5,40,1", events=(1,))}},
        brought={"pedestrian": [False, True, False]},
    ),
    "United States, California, SWITRS": Publisher(
        *CALIFORNIA,
        {"switrs.csv": Text(
            "CASE_ID,COLLISION_DATE,COLLISION_TIME,LATITUDE,LONGITUDE",
            "{n},{t:%Y%m%d,%H%M},{lat:.5f},{west:.5f}")},
    ),
    "United States, California, TIMS": Publisher(
        *CALIFORNIA,
        {"tims.csv": Text(
            "CASE_ID,COLLISION_DATE,COLLISION_TIME,LATITUDE,LONGITUDE,POINT_X,POINT_Y",
            "{n},{t:%Y-%m-%d},{hhmm},,,{lon:.6f},{lat:.6f}")},
    ),
}  # fmt: skip
