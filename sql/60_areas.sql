-- Sets of areas: from a file, a table, or the streets of a network.

create or replace view hotspot.area_sets as
select
    s.name,
    count(a.fid) as areas,
    count(a.repaired) as repaired,
    s.skipped,
    s.columns,
    s.crs,
    s.created_at
from hotspot_data.area_set as s
left join hotspot_data.area as a on s.name = a.area_set
group by s.name;
comment on view hotspot.area_sets is 'Sets of areas. skipped lists the rows of the source that had no polygon.';

create or replace view hotspot.areas as
select
    fid,
    area_set,
    area_id,
    attributes,
    repaired,
    geom
from hotspot_data.area;
comment on view hotspot.areas is
'Polygons with their source''s columns; repaired says what was wrong with one. Editable. Key: fid.';

create or replace function hotspot_data.area_set_named(wanted text) returns hotspot_data.area_set
language plpgsql stable set search_path from current as $$
begin
    perform hotspot_data.refuse_unknown(
        'set of areas', wanted, array(select name from hotspot_data.area_set order by name),
        'Make one with `pghotspot areas add`, `pghotspot blocks` or hotspot.create_areas().')
    where not exists (select from hotspot_data.area_set where name = wanted);
    return (select area_set from hotspot_data.area_set where name = wanted);
end $$;

create or replace function hotspot_data.check_new_areas(wanted text, replaces boolean) returns void
language sql set search_path from current as $$
    select hotspot_data.check_name('set of areas', wanted),
        pg_advisory_xact_lock(hashtext('pghotspot areas'), hashtext(wanted));
    select hotspot_data.refuse(
        format('There is already a set of areas named %L.', name), 'Choose another name, or replace it with --replace.')
    from hotspot_data.area_set where name = wanted and replaces is not true;
$$;

-- The table that a caller fills before it calls store_areas.
create or replace function hotspot_data.open_areas() returns void
language plpgsql set search_path from current as $$
begin
    create temporary table given_area (
        row_number bigint, area_id text, attributes jsonb, geom geometry, repaired text
    ) on commit drop;
end $$;

create or replace function hotspot_data.repair_areas() returns void
language plpgsql set search_path from current as $$
begin
    update pg_temp.given_area set
        repaired = coalesce(repaired, st_isvalidreason(geom)),
        geom = st_collectionextract(st_makevalid(geom, 'method=structure'), 3)
    where not st_isvalid(geom, 0);
end $$;

-- Bring pg_temp.given_area from `srid` into degrees, where its straight sides get enough vertices to stay true.
create or replace function hotspot_data.areas_to_degrees(srid integer) returns void
language plpgsql set search_path from current as $$
declare
    is_plane boolean := (select srtext ~ 'PROJC' from spatial_ref_sys as s where s.srid = areas_to_degrees.srid);
    extent geometry := (select st_extent(geom) from pg_temp.given_area);
    like_degrees boolean := st_makeenvelope(-180, -90, 360, 90) ~ extent;
    fits boolean := case
        when is_plane then (not like_degrees or st_perimeter(extent) > 8) and st_perimeter(extent) < 1e9
        else like_degrees
    end;
begin
    begin
        update pg_temp.given_area
        set geom = st_transform(st_setsrid(case when is_plane then st_segmentize(geom, 250) else geom end, srid), 4326)
        where fits;
    exception when internal_error then
        fits := false;
    end;
    if not fits then
        perform hotspot_data.refuse(
            format('The areas span %s, which cannot be in %s.', extent::box2d, hotspot_data.crs_text(srid)),
            'Give their true CRS, with --crs or ST_SetSRID. Longitude and latitude are EPSG:4326.');
    end if;
    perform hotspot_data.refuse(
        format('The area of row %s lies on both sides of longitude 180.', row_number), 'Split it there.')
    from pg_temp.given_area, st_dump(geom) as part where is_plane and st_xmax(part.geom) - st_xmin(part.geom) > 180;
end $$;

create or replace function hotspot_data.store_areas(
    wanted text, replaces boolean, crs text, srid integer, columns text[], decimal_mark text
) returns hotspot.area_sets
language plpgsql set search_path from current set jit = off as $$
declare
    empty bigint[];
begin
    perform hotspot_data.check_new_areas(wanted, replaces);
    update pg_temp.given_area set geom = st_setsrid(st_collectionextract(st_force2d(st_curvetoline(geom)), 3), 0);
    perform hotspot_data.refuse(
        format('The area of row %s has a coordinate that is no number.', row_number), 'Mend or remove it.')
    from pg_temp.given_area where not st_perimeter(geom) < 'infinity';
    perform hotspot_data.repair_areas();
    with gone as (delete from pg_temp.given_area where geom is null or st_isempty(geom) returning row_number)
    select coalesce(array_agg(row_number order by row_number), '{}') into empty from gone;
    if not exists (select from pg_temp.given_area) then
        perform hotspot_data.refuse(
            'The source holds no polygons.', 'For the blocks between streets, use `pghotspot blocks`.');
    end if;
    perform hotspot_data.refuse(
        case when area_id is null then format('Row %s has no id.', min(row_number))
            else format('Rows %s and %s both have the id %L.', min(row_number), max(row_number), left(area_id, 80)) end,
        'Give --id a column that tells all areas apart, or leave it out.')
    from pg_temp.given_area group by area_id having count(*) > 1 or area_id is null;
    perform hotspot_data.refuse(format('The id of row %s is too long.', row_number), 'Use at most 500 characters.')
    from pg_temp.given_area where length(area_id) > 500;
    perform hotspot_data.areas_to_degrees(srid);
    perform hotspot_data.repair_areas();

    delete from hotspot_data.area_set where name = wanted;
    insert into hotspot_data.area_set values (wanted, crs, columns, decimal_mark, empty);
    insert into hotspot_data.area (area_set, area_id, attributes, repaired, geom)
    select wanted, area_id, attributes, repaired, st_multi(geom) from pg_temp.given_area order by row_number;
    drop table pg_temp.given_area;
    return (select made from hotspot.area_sets as made where name = wanted);
end $$;

create or replace function hotspot.create_areas(
    name text, source regclass, id_column text default null, geom_column text default null,
    replace boolean default false
) returns hotspot.area_sets
language plpgsql set search_path from current as $$
declare
    geom record := hotspot_data.geometry_of(source, geom_column);
    columns text[] := array(
        select attname from pg_attribute
        where attrelid = source and attnum > 0 and not attisdropped
            and atttypid not in ('geometry'::regtype, 'geography'::regtype)
        order by attnum);
begin
    perform hotspot_data.open_areas();
    execute format(
        'insert into pg_temp.given_area
        select row_number() over (), nullif(btrim(%s::text), ''''),
            (select jsonb_strip_nulls(to_jsonb(own.*)) from (select %s) as own), %I::geometry
        from %s as source',
        coalesce(hotspot_data.column_of(source, id_column), 'row_number() over ()'),
        (select string_agg(format('source.%I', each), ', ') from unnest(columns) as each), geom.name, source);
    return hotspot_data.store_areas(name, replace, hotspot_data.crs_text(geom.srid), geom.srid, columns, 'point');
end $$;
comment on function hotspot.create_areas is 'Make a set of areas from the polygons of a table or view.';

-- A bridge parts two blocks as any street does, so lines are cut wherever they cross. Dead ends, and streets that
-- only lead to a loop, enclose nothing. A loop within a block is a hole in it, and a block of its own.
create or replace function hotspot.create_blocks(
    network text, name text default null, replace boolean default false
) returns hotspot.area_sets
language plpgsql set search_path from current set jit = off as $$
declare
    net hotspot_data.network := hotspot_data.network_named(network);
    faces geometry;
begin
    name := coalesce(name, network || '_blocks');
    perform hotspot_data.check_new_areas(name, replace), hotspot_data.open_areas();
    faces := st_polygonize(array[
        (select st_unaryunion(st_collect(shape order by id)) from hotspot_data.edge where network_id = net.id)]);
    if st_isempty(faces) then
        perform hotspot_data.refuse(
            format('The streets of %L enclose no block.', network),
            'If they should, see `pghotspot network check` for gaps, which --tolerance joins.');
    end if;
    insert into pg_temp.given_area (row_number, area_id, attributes, geom)
    select number, number, jsonb_build_object(
        'area_m2', round((case when net.on_ground then st_area(geom::geography) else area * net.unit ^ 2 end)::numeric, 2),
        'holes', st_numinteriorrings(geom)), geom
    from (
        select row_number() over (order by st_ymin(flat.geom), st_xmin(flat.geom), st_area(flat.geom)) as number,
            st_area(flat.geom) as area, shown.geom
        from st_dump(faces) as flat
        inner join st_dump(hotspot_data.from_plane(net, st_segmentize(faces, 250))) as shown using (path)
    ) as blocks;
    return hotspot_data.store_areas(name, replace, net.crs, 4326, '{area_m2, holes}', null);
end $$;
comment on function hotspot.create_blocks is
'Make a set of areas, by default NETWORK_blocks, of the blocks that a network''s streets enclose.';

create or replace function hotspot.drop_areas(name text) returns void
language sql set search_path from current as $$
    select hotspot_data.area_set_named(name);
    delete from hotspot_data.area_set as s where s.name = drop_areas.name;
$$;
comment on function hotspot.drop_areas is 'Remove a set of areas. Runs keep their own copies.';

-- The columns that some areas have, those `listed` first, and whether each holds only numbers of one kind.
create or replace function hotspot_data.column_kinds(records jsonb[], listed text[])
returns table (name text, kind text)
language sql immutable set search_path from current as $$
    with kinds as (
        select a.key,
            case
                when bool_and(jsonb_typeof(a.value) = 'boolean') then 'boolean'
                when not bool_and(jsonb_typeof(a.value) = 'number' and length(a.value::text) < 300) then 'text'
                when bool_and(a.value::text ~ '^-?\d{1,18}$') then 'whole'
                else 'number'
            end as kind
        from unnest(records) as attributes, jsonb_each(attributes) as a
        where a.value <> 'null'
        group by a.key
    )
    select coalesce(kinds.key, own.key), coalesce(kinds.kind, 'text')
    from kinds full join unnest(listed) with ordinality as own (key, position) on kinds.key = own.key
    order by own.position, kinds.key
$$;
