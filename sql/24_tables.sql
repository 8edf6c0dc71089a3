-- A dataset from a table or view of the same database.

-- Copy a user's table to pg_temp.given.
create or replace function hotspot_data.read_table(
    source regclass,
    geom_column text,
    id_column text,
    time_column text,
    category_column text,
    count_column text,
    street_column text
) returns void
language plpgsql set search_path from current as $$
declare
    geom record := hotspot_data.geometry_of(source, geom_column);
begin
    execute format(
        'create temporary table given as
        select row_number() over () as row_number, nullif(btrim(%s::text), '''') as event_id,
            %s::timestamptz as time, nullif(btrim(%s::text), '''') as category, %s::numeric as count,
            st_force2d(%I::geometry) as geom, to_jsonb(source.*) - $1 as attributes,
            (to_jsonb(source.*) || jsonb_build_object(%5$L, st_asewkt(%5$I::geometry)))::json as original,
            %7$s::text as street, null::text as reason, null::geometry as place
        from %6$s as source',
        coalesce(hotspot_data.column_of(source, id_column), 'null'),
        coalesce(hotspot_data.column_of(source, time_column), 'null'),
        coalesce(hotspot_data.column_of(source, category_column), 'null'),
        coalesce(hotspot_data.column_of(source, count_column), '1'),
        geom.name,
        source,
        coalesce(hotspot_data.column_of(source, street_column), 'null'))
    using array_remove(array[geom.name, id_column, time_column, category_column, count_column], street_column);
exception when data_exception or cannot_coerce then
    if sqlstate = '22023' then
        raise;
    end if;
    perform hotspot_data.refuse(
        format('A time or a count of %s cannot be read: %s.', source, sqlerrm),
        'Make a view that converts the column to timestamptz or integer.');
end $$;

-- Give each row of pg_temp.given its place in the network's plane, or the reason why it is set aside.
create or replace function hotspot_data.place_given(net hotspot_data.network, keyed boolean) returns void
language plpgsql set search_path from current as $$
declare
    rows_now bigint[];
    one bigint;
begin
    update pg_temp.given set
        geom = st_geometryn(geom, 1),
        reason = case
            when geom is null or st_isempty(geom) then 'no place'
            when st_dimension(geom) > 0 or st_npoints(geom) > 1 then 'not a point'
            when not (abs(st_xmin(geom)) < 1e12 and abs(st_ymin(geom)) < 1e12) then 'unreadable place'
            when keyed and event_id is null then 'no id'
            when length(event_id) > 500 then 'id too long'
            when count is null or count not between 1 and 2147483647 or count <> round(count)
                then 'count is not a whole number from 1'
            when time not between '0001-01-02 +00' and '9999-12-30 +00' then 'unreadable time'
        end;
    create index on pg_temp.given (row_number);
    for rows_now in select array_agg(row_number) from pg_temp.given where reason is null group by row_number / 5000
    loop
        begin
            update pg_temp.given set place = moved.geom, geom = st_transform(given.geom, 4326)
            from (
                select array_agg(row_number) as numbers, st_collect(geom) as points from pg_temp.given
                where row_number = any(rows_now)
            ) as c, st_dump(hotspot_data.to_plane(net, c.points)) as moved
            where row_number = c.numbers[moved.path[1]];
        exception when internal_error then
            -- One point that cannot be projected fails them all, so take these one by one.
            foreach one in array rows_now loop
                begin
                    update pg_temp.given set place = hotspot_data.to_plane(net, geom), geom = st_transform(geom, 4326)
                    where row_number = one;
                exception when internal_error then
                    update pg_temp.given set reason = 'place is outside its CRS' where row_number = one;
                end;
            end loop;
        end;
    end loop;
end $$;

create or replace function hotspot.create_dataset(
    name text, network text default null, source regclass default null, geom_column text default null,
    id_column text default null, time_column text default null, category_column text default null,
    count_column text default null, max_snap double precision default 100, time_zone text default 'UTC',
    street_column text default null
) returns hotspot.loads
language plpgsql set search_path from current set jit = off set timezone = 'UTC' as $$
declare
    ds hotspot_data.dataset := hotspot_data.claim_dataset(name, network, null, max_snap, time_zone);
    net hotspot_data.network := (select n from hotspot_data.network as n where n.id = ds.network_id);
    this integer;
    rows_read bigint;
    read_with jsonb := jsonb_strip_nulls(jsonb_build_object(
        'id', id_column, 'time', time_column, 'category', category_column, 'count', count_column,
        'street', street_column, 'max_snap', ds.max_snap, 'time_zone', ds.time_zone));
begin
    if ds.version > 0 then
        perform hotspot_data.refuse(
            format('There is already a dataset named %L.', name),
            'Choose another name, or add to it with INSERT INTO hotspot.events.');
    end if;
    if source is null then
        update hotspot_data.dataset set version = 1,
            options = jsonb_strip_nulls(jsonb_build_object('street', street_column))
        where id = ds.id;
        insert into hotspot_data.load (dataset_id, source, options) values (ds.id, 'nothing', read_with)
        returning id into this;
        return (select shown from hotspot.loads as shown where load_id = this);
    end if;

    this := (hotspot_data.open_load(ds.id, source::text, false, false)).load_id;
    -- Times without a zone are the dataset's. The setting ends with this function.
    perform set_config('timezone', ds.time_zone, true);
    perform hotspot_data.read_table(
        source, geom_column, id_column, time_column, category_column, count_column, street_column);
    if ds.network_id is null then
        net.plane_srid := 4326;
    end if;
    perform hotspot_data.place_given(net, id_column is not null);
    rows_read := (select count(*) from pg_temp.given);

    with snapped as materialized (
        select given.*, found.edge_id, found.offset_m, found.snap_m, found.reason as fault
        from pg_temp.given, hotspot_data.snap_event(net, place, geom, street, ds.max_snap) as found
        where given.reason is null
    ),
    set_aside as (
        update pg_temp.given set reason = fault from snapped
        where snapped.row_number = given.row_number and fault is not null
    )
    insert into pg_temp.incoming (
        dataset, load_id, row_number, event_id, time, category, count, attributes, geom,
        edge_id, offset_m, snap_m)
    select ds.name, this, row_number, coalesce(event_id, row_number::text), time, category, count,
        (select coalesce(jsonb_object_agg(key, value), '{}') from jsonb_each(attributes) where value <> 'null'),
        geom, edge_id, offset_m, snap_m
    from snapped where fault is null;
    update pg_temp.given set reason = repeated.reason
    from hotspot_data.take_repeats() as repeated where repeated.row_number = given.row_number;

    insert into hotspot_data.rejected (load_id, row_number, event_id, reason, original)
    select this, row_number, event_id, reason, original from pg_temp.given where reason is not null
    order by row_number;
    perform hotspot_data.refuse(
        format('None of the %s rows of %s can be used. One reason: %s.', rows_read, source, min(reason)),
        'Check the SRID, that longitude comes before latitude, and the columns named.')
    from pg_temp.given having count(reason) = rows_read;
    drop table pg_temp.given;
    return hotspot_data.close_load(this, rows_read, read_with, '{}');
end $$;
comment on function hotspot.create_dataset is
'Make a dataset, with or without a network, from a table''s points or empty. Unusable rows go to hotspot.rejected.';
