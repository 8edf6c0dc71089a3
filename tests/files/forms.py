"""One table of events (id, date, victims, x, y), saved in every way that people save one."""

import bz2
import gzip
import io
import json
import re
import zipfile
from xml.sax.saxutils import escape

import geopandas
import openpyxl
import pandas


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def saved(frame, folder, name, **options):
    """The bytes of each file that GDAL writes."""
    (own := folder / name.replace(".", "_")).mkdir()
    frame.to_file(own / name, **options)
    return {path.name: path.read_bytes() for path in own.iterdir()}


def kml(rows):
    marks = "".join(
        f"<Placemark><name>{escape(str(row.id))}</name><ExtendedData><Data name='id'>"
        f"<value>{row.id}</value></Data>"
        f"<SchemaData><SimpleData name='date'>{row.date}</SimpleData></SchemaData></ExtendedData>"
        f"<Point><coordinates>\n {row.geometry.x!r},{row.geometry.y!r},0 </coordinates></Point></Placemark>"
        for row in rows.itertuples()
    )
    return f"<?xml version='1.0'?><kml xmlns='http://www.opengis.net/kml/2.2'><Folder>{marks}</Folder></kml>".encode()


def every_form(plain, crs, folder):
    """By file name. Each is to be loaded with `--id id --time date`, and nothing else."""
    shapes = geopandas.GeoDataFrame(
        plain[["id", "date"]], geometry=geopandas.points_from_xy(plain.x, plain.y), crs=crs
    )
    degrees = shapes.to_crs(4326)
    lon, lat, days = degrees.geometry.x, degrees.geometry.y, pandas.to_datetime(plain.date)
    bare, accented = plain.drop(columns=["x", "y"]), plain.assign(lieu="Côte-des-Neiges; “été”, près")

    def text(frame=plain, encoding="utf-8", **options):
        return frame.to_csv(index=False, **options).encode(encoding)

    def parquet(frame):
        frame.to_parquet(buffer := io.BytesIO())
        return buffer.getvalue()

    features = json.loads(degrees.to_json(drop_id=True))["features"]
    cells = [plain.columns, *plain.assign(date=days).itertuples(index=False)]
    others = saved(shapes.set_geometry(shapes.buffer(1).boundary), folder, "lines.shp")
    return {
        "bom.csv": text(accented, "utf-8-sig"),
        "utf16.txt": text(accented, "utf-16", sep="\t", lineterminator="\r\n"),
        "utf16be.csv": text(accented, "utf-16-be"),
        "cp1252.csv": text(accented, "cp1252"),
        "mac.csv": text(lineterminator="\r"),
        "semicolon.csv": text(sep=";", decimal=","),
        "sep.csv": b"sep=;\n" + text(sep=";"),
        "quoted commas.csv": text(decimal=","),
        "pipes.csv": text(sep="|", quoting=1),
        "thousands.csv": text(plain.assign(x=plain.x.map("{:,}".format), y=plain.y.map("{:,}".format))),
        "spaced.csv": text(sep=";").replace(b";", b" ; "),
        "title.csv": b"Collisions, 2016\nSource: the city,,,\n\n" + text(),
        "gaps.csv": text().replace(b"\n", b"\n\n,,,,\n", 40),
        "headers.csv": text(
            plain.assign(a=1, b=2, c=3).set_axis([" ID ", "Date", "n", "X", "Y", "", "N", "n"], axis=1)
        ),
        "multiline.csv": text(plain.assign(note='two\n"lines"')),
        "latlon.csv": text(bare.assign(Latitude=lat, LONG=lon)),
        "prefixed.csv": text(bare.assign(crash_lat=lat, crash_lng=lon)),
        "easting.csv": text(bare.assign(Easting=plain.x, Northing=plain.y)),
        "wkt.csv": text(bare.assign(WKT=shapes.geometry.to_wkt(rounding_precision=-1))),
        "wkt degrees.csv": text(bare.assign(the_geom=degrees.geometry.to_wkt(rounding_precision=-1))),
        "pair.csv": text(bare.assign(Location=[f"({b!r}, {a!r})" for a, b in zip(lon, lat, strict=True)])),
        "iso.csv": text(plain.assign(date=days.dt.strftime("%Y-%m-%dT%H:%M:%SZ"))),
        "us.csv": text(plain.assign(date=days.dt.strftime("%m/%d/%Y %I:%M:%S %p"))),
        "day first.csv": text(plain.assign(date=days.dt.strftime("%d.%m.%Y"))),
        "named.csv": text(plain.assign(date=days.dt.strftime("%d-%b-%y"))),
        "serial.csv": text(plain.assign(date=(days - pandas.Timestamp("1899-12-30")).dt.days)),
        "epoch.csv": text(plain.assign(date=(days - pandas.Timestamp("1970")) // pandas.Timedelta("1ms"))),
        "apart.csv": text(plain.assign(time="12:00 AM")),
        "csv.gz": gzip.compress(text()),
        "csv.bz2": bz2.compress(text()),
        "csv.zip": zipped({"readme.txt": "Read me", "__MACOSX/._e.csv": "x", "data/e.csv": text()}),
        "book.xlsx": workbook(
            Notes=[["About this file"]], Data=[["Collisions"], [], *([None, *row] for row in cells)]
        ),
        "plain.parquet": parquet(plain.assign(date=days)),
        "geo.parquet": parquet(shapes),
        "shapes.gpkg": saved(shapes.assign(date=days), folder, "e.gpkg")["e.gpkg"],
        "mercator.gpkg": saved(shapes.to_crs(3857), folder, "m.gpkg")["m.gpkg"],
        "shapes.zip": zipped(
            {f"in/{k.upper()}": v for k, v in saved(shapes, folder, "e.shp").items()} | others
        ),
        "shapes.geojson": degrees.to_json(drop_id=True).encode("utf-8-sig"),
        "projected.geojson": saved(shapes, folder, "e.geojson")["e.geojson"],
        "lines.geojsonl": "\n".join(map(json.dumps, features)).encode(),
        "quoted.geojson": re.sub(r"(-?\d+\.\d+)", r'"\1"', degrees.to_json(drop_id=True)).encode(),
        "records.json": plain.to_json(orient="records", double_precision=15).encode(),
        "marks.kml": kml(degrees),
        "marks.kmz": zipped({"doc.kml": kml(degrees), "files/icon.png": "x"}),
        "misnamed.csv": parquet(shapes),
    }
