alter table hotspot_data.network
add bounds double precision[],  -- west, south, east and north, in degrees
add street_zoom integer;  -- from which a tile can hold all its streets

-- A cell is the XYZ tile (level, x, y). Its events of one category, '' for none, month by month.
create table hotspot_data.cell_count (
    dataset_id integer not null,
    level integer not null,
    x integer not null,
    y integer not null,
    category text collate "C" not null,
    months integer[] not null,  -- rising: 12 * year + month - 1 in the dataset's time zone, or -1 for no time
    running bigint[] not null,  -- events up to and including each, so that any period is two look-ups
    primary key (dataset_id, level, x, y, category)
);

-- The sum of those, so that a view without filters reads one row a cell.
create table hotspot_data.cell (
    fid bigint generated always as identity primary key,
    dataset_id integer not null,
    level integer not null,
    x integer not null,
    y integer not null,
    events bigint not null,
    category text,  -- the commonest
    mix text not null,  -- the five commonest with their counts, as JSON
    geom geometry (polygon, 4326) not null,
    unique (dataset_id, level, x, y)
);
create index on hotspot_data.cell using gist (geom);

create table hotspot_data.run_cell (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    level integer not null,
    x integer not null,
    y integer not null,
    hotspots bigint not null,
    max_z double precision not null,
    geom geometry (polygon, 4326) not null,
    unique (run_id, level, x, y)
);
create index on hotspot_data.run_cell using gist (geom);

-- The default QGIS style of each kind of layer. An upgrade writes them anew.
create table hotspot_data.qgis_style (
    layer text primary key,
    qml text not null
);
