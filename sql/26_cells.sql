-- Counts of events and hotspots on the XYZ grid, at the even levels from 4 to 18.

create or replace view hotspot.cells as
select
    c.fid,
    d.name as dataset,
    c.level,
    c.x,
    c.y,
    c.events,
    c.category,
    c.mix,
    c.geom
from hotspot_data.cell as c
inner join hotspot_data.dataset as d on c.dataset_id = d.id;
comment on view hotspot.cells is
'Events in each XYZ tile of the even levels from 4 to 18, with its commonest categories. Filter by level. Key: fid.';

create or replace view hotspot.cell_counts as
select
    d.name as dataset,
    c.level,
    c.x,
    c.y,
    nullif(c.category, '') as category,
    case when m.number >= 0 then make_date(m.number / 12, mod(m.number, 12) + 1, 1) end as month,
    c.running[m.position] - coalesce(c.running[m.position - 1], 0) as events
from hotspot_data.cell_count as c
inner join hotspot_data.dataset as d on c.dataset_id = d.id
cross join lateral unnest(c.months) with ordinality as m (number, position);
comment on view hotspot.cell_counts is 'The events of hotspot.cells, by category and by month in the dataset''s zone.';

-- The SQL for the column and the row of a place at level 18. As a function it would be called for every event.
create or replace function hotspot_data.cell_columns(longitude text, latitude text) returns text
language sql immutable set search_path from current as $$
    select format(
        'floor((%s + 180) / 360 * 262144)::integer & 262143 as x,
        floor((1 - asinh(tan(radians(least(greatest(%s, -85.05), 85.05)))) / pi()) * 131072)::integer as y',
        longitude, latitude)
$$;

create or replace function hotspot_data.cell_shape(level integer, x integer, y integer) returns geometry
language plpgsql immutable set search_path from current as $$
declare
    size double precision := 2 ^ level;
begin
    return st_makeenvelope(
        x / size * 360 - 180, degrees(atan(sinh(pi() * (1 - 2 * (y + 1) / size)))),
        (x + 1) / size * 360 - 180, degrees(atan(sinh(pi() * (1 - 2 * y / size)))), 4326);
end $$;

-- Add the ordering's events on `edges`, or on all, to the cell counts; or with `sign` -1 take them away. With
-- `prefixes` these are the counts of the sources. Gives the cells that it touched.
create or replace function hotspot_data.change_counts(
    ds hotspot_data.dataset, edges integer[], sign integer, prefixes text[],
    out touched_levels integer[], out touched_xs integer[], out touched_ys integer[]
)
language plpgsql set search_path from current set jit = off set timezone = 'UTC'
-- The planner cannot tell how few cells an edit touches, and would read them all.
set enable_seqscan = off set enable_hashjoin = off set enable_mergejoin = off as $$
declare
    of_sources boolean := prefixes is not null;
begin
    -- Quicker than AT TIME ZONE, which looks the zone up for each row. The setting ends with this function.
    perform set_config('timezone', ds.time_zone, true);
    execute format($query$
        with finest as materialized (
            select %1$s, (%3$s coalesce(category, '')) collate "C" as category, $3 * count::bigint as events,
                coalesce(date_part('year', time) * 12 + date_part('month', time) - 1, -1)::integer as month
            from (
                select unnest(longitudes) as longitude, unnest(latitudes) as latitude, unnest(counts) as count,
                    unnest(times) as time, unnest(categories) as category %4$s
                from hotspot_data.ordering where dataset_id = $1 and ($2 is null or edge_id = any($2))
            ) as events %5$s
        ),
        coarser as materialized (
            select x >> 2 as x, y >> 2 as y, category, month, sum(events)::bigint as events
            from finest group by 1, 2, 3, 4
        ),
        coarsest as materialized (
            select x >> 2 as x, y >> 2 as y, category, month, sum(events)::bigint as events
            from coarser group by 1, 2, 3, 4
        ),
        changes as not materialized (
            select 18 as level, x, y, category, month, events from finest
            union all
            select 16, x, y, category, month, events from coarser
            union all
            select 14 - up, x >> up, y >> up, category, month, events from coarsest, generate_series(0, 10, 2) as up
        ),
        earlier as (
            select level, x, y, category, months[i] as month, running[i] - coalesce(running[i - 1], 0) as events
            from (select distinct level, x, y, category from changes where $2 is not null) as t, lateral (
                select months, running from hotspot_data.%2$s as c
                where (c.dataset_id, c.level, c.x, c.y, c.category) = ($1, t.level, t.x, t.y, t.category) offset 0
            ) as stored, generate_subscripts(months, 1) as i
        ),
        merged as materialized (
            -- One number stands for the cell, as it sorts several times as fast as three.
            select (cell >> 40)::integer as level, (cell >> 20 & 1048575)::integer as x,
                (cell & 1048575)::integer as y, category,
                array_agg(month) filter (where events <> 0) as months,
                array_agg(so_far) filter (where events <> 0) as running
            from (
                select cell, category, month, sum(events) as events,
                    (sum(sum(events)) over (partition by cell, category order by month))::bigint as so_far
                from (
                    select level::bigint << 40 | (x::bigint << 20) | y as cell, category, month, events::float8
                    from (select * from changes union all select * from earlier) as parts
                ) as keyed
                group by cell, category, month order by cell, category, month
            ) as by_month
            group by cell, category
        ),
        emptied as (
            -- No join: where the statistics do not know the dataset yet, it would read `merged` for each count.
            delete from hotspot_data.%2$s where ctid = any(array(
                select (
                    select c.ctid from hotspot_data.%2$s as c
                    where (c.dataset_id, c.level, c.x, c.y, c.category) = ($1, m.level, m.x, m.y, m.category))
                from merged as m where m.months is null))
        ),
        written as (
            insert into hotspot_data.%2$s select $1, * from merged where months is not null
            on conflict (dataset_id, level, x, y, category)
            do update set months = excluded.months, running = excluded.running
        )
        select array_agg(level) as levels, array_agg(x) as xs, array_agg(y) as ys
        from (select distinct level, x, y from merged) as cells
        $query$,
        hotspot_data.cell_columns('longitude', 'latitude'),
        case when of_sources then 'source_cell_count' else 'cell_count' end,
        case when of_sources then 'left(event_id, strpos(event_id, '':'')) ||' end,
        case when of_sources then ', unnest(event_ids) as event_id' end,
        case when of_sources then 'where event_id ^@ any($4)' end)
    into touched_levels, touched_xs, touched_ys using ds.id, edges, sign, prefixes;
end $$;

-- The same for the cells and for all their counts. The caller has locked the dataset's row.
create or replace function hotspot_data.count_cells(ds hotspot_data.dataset, edges integer[], sign integer)
returns void
language plpgsql set search_path from current as $$
declare
    prefixes text[] := hotspot_data.source_prefixes(ds.id);
begin
    perform hotspot_data.sum_cells(ds.id, touched_levels, touched_xs, touched_ys)
    from hotspot_data.change_counts(ds, edges, sign, null);
    if prefixes <> '{}' then
        perform hotspot_data.change_counts(ds, edges, sign, prefixes);
    end if;
end $$;

-- The months that count_cells gives these seconds since 1970.
create or replace function hotspot_data.months_of(seconds bigint[], time_zone text) returns integer[]
language plpgsql set search_path from current set timezone = 'UTC' as $$
begin
    perform set_config('timezone', time_zone, true);
    return array(
        select date_part('year', to_timestamp(each)) * 12 + date_part('month', to_timestamp(each)) - 1
        from unnest(seconds) as each);
end $$;

-- Take over the cell counts that a new dataset's load has made. If it has a source, all its events are of that.
create or replace function hotspot_data.adopt_cells(ds_id integer) returns void
language plpgsql set search_path from current set jit = off as $$
begin
    execute format(
        'insert into hotspot_data.cell_count select * from hotspot_data.cell_count_%1$s order by level, x, y, category;
        insert into hotspot_data.source_cell_count
        select dataset_id, level, x, y, prefix || category, months, running
        from unnest(hotspot_data.source_prefixes(%1$s)) as prefix, hotspot_data.cell_count_%1$s;
        select hotspot_data.sum_cells(%1$s, array_agg(level), array_agg(x), array_agg(y))
        from (select distinct level, x, y from hotspot_data.cell_count_%1$s order by level, x, y) as cells',
        ds_id);
end $$;

-- Bring these cells into line with their counts.
create or replace function hotspot_data.sum_cells(ds_id integer, levels integer[], xs integer[], ys integer[])
returns void
language plpgsql set search_path from current set jit = off
set enable_seqscan = off set enable_hashjoin = off set enable_mergejoin = off as $$
begin
    with summed as materialized (
        select t.*, total.*
        from unnest(levels, xs, ys) as t (level, x, y), lateral (
            select sum(events) as events, min(nullif(category, '')) filter (where place = 1) as category,
                json_object_agg(left(category, 40), events) filter (where place <= 5)::text as mix
            from (
                select category, running[cardinality(running)] as events,
                    row_number() over (order by running[cardinality(running)] desc, category) as place
                from hotspot_data.cell_count as c where (c.dataset_id, c.level, c.x, c.y) = (ds_id, t.level, t.x, t.y)
            ) as ranked
        ) as total
    ),
    emptied as (
        delete from hotspot_data.cell where ctid = any(array(
            select (
                select c.ctid from hotspot_data.cell as c
                where (c.dataset_id, c.level, c.x, c.y) = (ds_id, s.level, s.x, s.y))
            from summed as s where s.events is null))
    )
    insert into hotspot_data.cell (dataset_id, level, x, y, events, category, mix, geom)
    select ds_id, *, hotspot_data.cell_shape(level, x, y) from summed where events is not null
    on conflict (dataset_id, level, x, y)
    do update set events = excluded.events, category = excluded.category, mix = excluded.mix;
end $$;

create or replace function hotspot_data.clear_cells(ds_id integer) returns void
language sql set search_path from current as $$
    delete from hotspot_data.cell_count where dataset_id = ds_id;
    delete from hotspot_data.source_cell_count where dataset_id = ds_id;
    delete from hotspot_data.cell where dataset_id = ds_id;
$$;

-- Another time zone moves events between months.
create or replace function hotspot_data.count_cells_anew() returns trigger
language plpgsql security definer set search_path from current as $$
begin
    perform hotspot_data.clear_cells(new.id), hotspot_data.count_cells(new, null, 1);
    return null;
end $$;

create or replace trigger count_cells_anew after update of time_zone on hotspot_data.dataset
for each row when (new.time_zone != old.time_zone) execute function hotspot_data.count_cells_anew();

-- The lowest zoom at which no tile holds more than 5,000 of a network's edges, or 60,000 of their vertices.
create or replace function hotspot_data.find_street_zoom(net_id integer) returns integer
language plpgsql stable set search_path from current set jit = off as $$
declare
    zoom integer;
begin
    execute format(
        'with finest as materialized (
            select x >> 2 as x, y >> 2 as y, sum(greatest(st_npoints(geom) / 12.0, 1)::float8) as weight
            from (select %s, geom from hotspot_data.edge where network_id = $1) as placed group by 1, 2
        )
        select coalesce(max(zoom) + 1, 0)
        from (
            select 16 - up as zoom from finest, generate_series(1, 16) as up
            group by up, x >> up, y >> up having sum(weight) > 5000
        ) as crowded',
        hotspot_data.cell_columns('st_xmin(geom)', 'st_ymin(geom)'))
    into zoom using net_id;
    return zoom;
end $$;
