-- From a source's lines to simple parts in a network's plane, which the steps of the topology then join.

-- The table that a caller fills before it calls build_network.
create or replace function hotspot_data.open_lines() returns void
language plpgsql set search_path from current as $$
begin
    create temporary table line (
        row_number bigint, geom geometry, name text, exposure double precision, class text, level text, cells jsonb
    ) on commit drop;
end $$;

-- Fill pg_temp.line from a user's table, with the values of the columns `cells`, by which Python chooses streets.
-- If no column has names, `sample` is some of the rows.
create or replace function hotspot_data.lines_from_table(
    source regclass, geom_column text, name_column text, exposure_column text, class_column text, level_column text,
    cells text[], out srid integer, out sample jsonb
)
language plpgsql set search_path from current as $$
declare
    geom record := hotspot_data.geometry_of(source, geom_column);
    names text := hotspot_data.column_of(source, name_column, hotspot_data.usual_street_names());
begin
    perform hotspot_data.open_lines();
    execute format(
        'insert into pg_temp.line
        select row_number() over (), st_setsrid(%I::geometry, 0), nullif(btrim(%s::text), ''''), %s::float8,
            nullif(btrim(%s::text), ''''), %s, %s
        from %s as source',
        geom.name,
        coalesce(names, 'null'),
        coalesce('nullif(btrim(' || hotspot_data.column_of(source, exposure_column) || '::text), '''')', '1'),
        coalesce(hotspot_data.column_of(source, class_column, '{highway}'), 'null'),
        coalesce('concat(' || hotspot_data.column_of(source, level_column) || ')', 'null'),
        (select coalesce('(select to_jsonb(own.*) from (select ' || string_agg(format('source.%I', each), ', ')
            || ') as own)', 'null') from unnest(cells) as each),
        source);
    if names is null then
        execute format('select jsonb_agg(to_jsonb(own.*) - $1) from (select * from %s limit 500) as own', source)
        into sample using geom.name;
    end if;
    srid := geom.srid;
exception when invalid_text_representation or cannot_coerce then
    perform hotspot_data.refuse(format('The exposure is not a number: %s.', sqlerrm), 'Name a numeric column.');
end $$;

-- Exports of OpenStreetMap draw a closed way, such as a roundabout, as a polygon. Take the ring of each polygon that
-- a line leads to, and that no line runs through.
create or replace function hotspot_data.take_rings() returns void
language plpgsql set search_path from current as $$
begin
    if not exists (select from pg_temp.line where st_dimension(geom) = 2) then
        return;
    end if;
    create index on pg_temp.line using gist (geom);
    analyze pg_temp.line;
    update pg_temp.line set geom = st_boundary(geom)
    where case
        when geometrytype(geom) !~ '^(MULTI)?POLYGON' or st_nrings(geom) > 1 then false
        when st_isvalid(geom, 0) then (
            select bool_and(st_touches(line.geom, other.geom)) from pg_temp.line as other
            where geometrytype(other.geom) ~ '^(MULTI)?LINESTRING' and st_intersects(line.geom, other.geom))
    end;
end $$;

-- Split the lines into simple parts, still in the source's CRS. A part has a `relief`, its shape with heights, only
-- if heights differ and no level is given.
create or replace function hotspot_data.find_parts() returns void
language plpgsql set search_path from current as $$
declare
    by_height boolean := (
        select count(level) = 0 and min(st_zmin(geom)) < max(st_zmax(geom))
        from pg_temp.line where st_zmflag(geom) > 1);
begin
    perform hotspot_data.take_rings();
    create temporary table part as
    with levels as (
        select level, coalesce(hotspot_data.level_number(level), 1000 + row_number() over (order by level)) as number
        from pg_temp.line group by level
    ),
    parts as (
        select line.*, st_setsrid(simple.geom, 0) as shape, simple.path
        from pg_temp.line, st_dump(st_collectionextract(st_curvetoline(line.geom), 2)) as simple
        where st_length(simple.geom) > 0
    )
    select row_number() over (order by row_number, path)::integer as id, row_number, name, exposure, class,
        coalesce(levels.number, 0) as level, st_force2d(shape) as shape,
        case when by_height and st_zmflag(shape) > 1 then st_force3dz(shape) end as relief
    from parts left join levels using (level);
    if not exists (select from pg_temp.part) then
        perform hotspot_data.refuse('The source holds no lines.', 'A network is made from street centre lines.');
    end if;
    perform hotspot_data.refuse(
        format('The line of row %s has a coordinate that is no number.', row_number), 'Mend or remove it.')
    from pg_temp.part where not st_length(shape) < 'infinity';
end $$;

-- Remove the parts that are not in `area`, with their lines, which then do not count as skipped.
create or replace function hotspot_data.keep_parts_in(area geometry) returns void
language plpgsql set search_path from current as $$
begin
    with gone as (delete from pg_temp.part where not st_intersects(area, shape) returning row_number)
    delete from pg_temp.line where row_number in (select row_number from gone);
    perform hotspot_data.refuse_empty_boundary() where not exists (select from pg_temp.part);
end $$;

-- Choose the network's plane, for the parts that are near its boundary if it has one, and move them there.
create or replace function hotspot_data.project_parts(inout net hotspot_data.network, within geometry)
language plpgsql set search_path from current as $$
declare
    source hotspot_data.network := net;
    box geometry;
begin
    if within is not null then
        begin
            box := st_envelope(hotspot_data.to_plane(source, st_segmentize(within, 0.002)));
        exception when internal_error then
            perform hotspot_data.refuse_empty_boundary();
        end;
        perform hotspot_data.keep_parts_in(st_expand(box, st_perimeter(box) / 1000));
    end if;
    net := hotspot_data.choose_plane(
        net,
        (select st_extent(shape) from pg_temp.part),
        (select st_collect(st_startpoint(shape)) from pg_temp.part));
    if net.on_ground then
        update pg_temp.part set shape = moved.geom
        from (select array_agg(id) as ids, st_collect(shape) as shapes from pg_temp.part group by id / 5000) as c,
            st_dump(hotspot_data.to_plane(net, hotspot_data.from_plane(source, c.shapes))) as moved
        where part.id = c.ids[moved.path[1]];
        update pg_temp.part set relief = (
            select st_makeline(st_force3dz(st_pointn(shape, path[1]), st_z(geom)) order by path)
            from st_dumppoints(relief))
        where relief is not null;
    end if;
end $$;
