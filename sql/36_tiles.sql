-- Vector tiles: cells when far, streets and zones nearer, and single events at street level.

-- A parameter that may be one text or a list of them. It is null where there is none.
create or replace function hotspot_data.listed_in(given jsonb, name text) returns text[]
language plpgsql immutable set search_path from current as $$
begin
    if jsonb_typeof(given -> name) = 'array' then
        return nullif(array(select jsonb_array_elements_text(given -> name)), '{}');
    end if;
    return nullif(array[given ->> name], '{null}');
end $$;

-- What a tile's query_params ask for. Months are counted as in hotspot_data.cell_count.
create or replace function hotspot_data.tile_request(
    given jsonb,
    out ds hotspot_data.dataset, out run integer, out categories text[], out first_month integer,
    out last_month integer
)
language plpgsql stable set search_path from current as $$
declare
    period text;
    parts integer[];
begin
    if given ? 'run_id' then
        select id into run from hotspot_data.run
        where id = substring(given ->> 'run_id' from '^\d{1,9}$')::integer and status = 'done';
        if not found then
            perform hotspot_data.refuse(
                format('There is no finished run %L.', given ->> 'run_id'), 'See hotspot.runs for those there are.');
        end if;
        select d.* into ds from hotspot_data.dataset as d, hotspot_data.run as r where r.id = run and d.id = dataset_id;
        if ds.id is null and given ? 'dataset' then  -- a run may have no events of its own
            ds := hotspot_data.dataset_named(given ->> 'dataset');
        end if;
    elsif given ? 'analysis' then
        select done_run, dataset_id into run, ds.id from hotspot_data.analysis_state where name = given ->> 'analysis';
        if not found then
            perform hotspot_data.refuse(
                format('There is no standing analysis named %L.', given ->> 'analysis'), 'See hotspot.analyses.');
        end if;
        select * into ds from hotspot_data.dataset as d where d.id = ds.id;
    elsif given ? 'dataset' then
        ds := hotspot_data.dataset_named(given ->> 'dataset');
    else
        perform hotspot_data.refuse(
            'The tile names no data.', 'Give run_id, analysis or dataset in query_params, such as {"run_id": 1}.');
    end if;

    categories := hotspot_data.listed_in(given, 'category');
    foreach period in array array['from', 'to'] loop
        continue when given ->> period is null;
        parts := regexp_match(given ->> period, '^(\d{4})(?:-(0[1-9]|1[0-2])(?:-\d\d)?)?$');
        if parts is null or parts[1] = 0 then
            perform hotspot_data.refuse(
                format('%L is not a month.', given ->> period), 'Write from and to as 2024 or 2024-06.');
        elsif period = 'from' then
            first_month := parts[1] * 12 + coalesce(parts[2], 1) - 1;
        else
            last_month := parts[1] * 12 + coalesce(parts[2], 12) - 1;
        end if;
    end loop;
end $$;

create or replace function hotspot_data.month_start(month integer, zone text) returns timestamptz
language sql stable strict set search_path from current as $$
    select make_timestamp(month / 12, month % 12 + 1, 1, 0, 0, 0) at time zone zone
$$;

-- The layer `cells`, and how many events and hotspots those cells hold before any filter.
create or replace function hotspot_data.cells_layer(
    z integer, tile_x integer, tile_y integer, ds_id integer, run integer, categories text[],
    first_month integer, last_month integer, wanted text[], unwanted text[], out layer bytea, out crowd bigint
)
language plpgsql stable set search_path from current as $$
declare
    shown_level integer := least((z + 5) / 2 * 2, 18);
    across double precision := 2 ^ (shown_level - z);  -- cells in the width of the tile
    xs integer[] := array(
        select generate_series(floor(tile_x * across)::integer, ceil((tile_x + 1) * across)::integer - 1));
    top integer := floor(tile_y * across);
    bottom integer := ceil((tile_y + 1) * across) - 1;
    has_period boolean := num_nonnulls(first_month, last_month) > 0;
    by_source boolean := wanted is not null or unwanted <> '{}';
    is_filtered boolean := has_period or categories is not null or by_source;
begin
    with every_event as materialized (
        select x, y, events, category, mix from hotspot_data.cell
        where dataset_id = ds_id and level = shown_level and x = any(xs) and y between top and bottom
    ),
    by_category as (
        select x, y, category,
            coalesce(running[width_bucket(coalesce(last_month, 999999), months)], 0)
            - coalesce(running[width_bucket(case when has_period then coalesce(first_month, 0) - 1 end, months)], 0)
                as events
        from hotspot_data.cell_count
        where is_filtered and not by_source and dataset_id = ds_id and level = shown_level and x = any(xs)
            and y between top and bottom and (categories is null or category = any(categories))
        union all
        select x, y, category collate "C", events
        from hotspot_data.counts_in(
            ds_id, shown_level, xs, top, bottom, categories, first_month, last_month, wanted, unwanted)
        where by_source
    ),
    counted as (
        select * from every_event where not is_filtered
        union all
        select x, y, sum(events)::bigint, min(nullif(category, '')) filter (where place = 1) collate "default",
            json_object_agg(left(category, 40), events) filter (where place <= 5)::text
        from (
            select *, row_number() over (partition by x, y order by events desc, category) as place
            from by_category where events > 0
        ) as ranked
        group by x, y
    ),
    hot as materialized (
        select x, y, hotspots, max_z from hotspot_data.run_cell
        where run_id = run and level = shown_level and x = any(xs) and y between top and bottom
    )
    select st_asmvt(cells, 'cells'),
        greatest((select sum(events) from every_event), (select sum(hotspots) from hot), 0)
    into layer, crowd
    from (
        select shown_level as level, coalesce(events, 0) as events, left(category, 40) as category, mix, hotspots,
            max_z::real,
            st_makeenvelope(
                greatest((x / across - tile_x) * 4096, 0), least(((y + 1) / across - tile_y) * 4096, 4096),
                least(((x + 1) / across - tile_x) * 4096, 4096), greatest((y / across - tile_y) * 4096, 0)) as geom
        from counted full join hot using (x, y) order by x, y
    ) as cells;
end $$;

-- The layer `events`, with a feature for each place. Across a tile this small, Web Mercator is linear in
-- degrees, and arithmetic is much quicker than projecting.
create or replace function hotspot_data.event_layer(
    degrees geometry, box geometry, dataset_name text, categories text[], since timestamptz, before timestamptz,
    wanted text[], barred text[]
) returns bytea
language plpgsql stable set search_path from current set plan_cache_mode = force_custom_plan as $$
declare
    west double precision := st_xmin(degrees);
    north double precision := st_ymax(degrees);
    across double precision := 4096 / (st_xmax(degrees) - west);
    down double precision := 4096 / (north - st_ymin(degrees));
begin
    return (
        select st_asmvt(points, 'events')
        from (
            select left(min(event_id), 60) as event_id, sum(count) as events,
                left(min(category collate "C"), 40) as category, st_point(x, y) as geom
            from hotspot_data.event,
                lateral (select floor((st_x(geom) - west) * across) as x, floor((north - st_y(geom)) * down) as y) as at
            where dataset = dataset_name and geom && box
                and (categories is null or coalesce(category, '') = any(categories))
                and (since is null or time >= since) and (before is null or time < before)
                and (wanted is null or event_id ^@ any(wanted)) and (barred = '{}' or not event_id ^@ any(barred))
            group by x, y having least(x, y) >= -64 and greatest(x, y) < 4160 order by 2 desc, x, y limit 1500
        ) as points
    );
end $$;

create or replace function hotspot_data.street_layer(tile geometry, box geometry, net_id integer, named boolean)
returns bytea
language plpgsql stable set search_path from current as $$
begin
    return (
        select st_asmvt(lines, 'streets')
        from (
            select case when named then left(name, 60) end as name,
                st_asmvtgeom(st_transform(geom, 3857), tile, 4096, 64, false) as geom
            from hotspot_data.edge where network_id + 0 = net_id and geom && box
        ) as lines);
end $$;

create or replace function hotspot.tile(z integer, x integer, y integer, query_params json default '{}')
returns bytea
language plpgsql stable security definer set search_path from current
-- Compiling, or starting parallel workers, takes longer than a whole tile.
set jit = off set max_parallel_workers_per_gather = 0 set enable_seqscan = off as $$
declare
    asked record := hotspot_data.tile_request(coalesce(query_params::jsonb, '{}'));
    ds hotspot_data.dataset := asked.ds;
    street_zoom integer := (select network.street_zoom from hotspot_data.network where id = ds.network_id);
    sources record := hotspot_data.source_filter(ds.name, hotspot_data.listed_in(query_params::jsonb, 'source'));
    tile geometry;
    degrees geometry;
    box geometry;
    since timestamptz;
    before timestamptz;
    cells record;
    layers bytea;
    more bytea;
begin
    if (z between 0 and 24 and x >= 0 and y >= 0 and greatest(x, y) < 1 << z) is not true then
        perform hotspot_data.refuse(
            format('There is no tile %s/%s/%s.', z, x, y), 'z runs from 0 to 24, and x and y to under 2^z.');
    end if;
    tile := st_tileenvelope(z, x, y);
    degrees := hotspot_data.cell_shape(z, x, y);
    box := st_expand(
        degrees, (st_xmax(degrees) - st_xmin(degrees)) / 64, (st_ymax(degrees) - st_ymin(degrees)) / 64);
    cells := hotspot_data.cells_layer(
        z, x, y, ds.id, asked.run, asked.categories, asked.first_month, asked.last_month, sources.wanted, sources.unwanted);
    layers := cells.layer;

    -- Single events take the place of cells where they are few enough to tell apart. Past the finest cells,
    -- each zoom halves the street in a tile, and so its events. Cells stay where a source's terms withhold its points.
    if z >= 21 or z >= 15 and cells.crowd >> greatest(z - 18, 0) <= 200 then
        since := hotspot_data.month_start(asked.first_month, ds.time_zone);
        before := hotspot_data.month_start(asked.last_month + 1, ds.time_zone);
        layers := case when sources.withholds then layers else '' end
            || hotspot_data.event_layer(
                degrees, box, ds.name, asked.categories, since, before, sources.wanted, sources.barred)
            || hotspot_data.hotspot_layer(
                degrees, box, asked.run, asked.categories, since, before, sources.wanted, sources.barred);
    end if;
    -- What would take the tile past 500 KB is left out, the plain streets first.
    if z >= greatest(street_zoom, 12) and asked.run is not null then
        more := hotspot_data.run_layers(tile, box, asked.run);
        layers := layers || case when length(layers) + length(more) <= 500000 then more else '' end;
    end if;
    layers := layers || hotspot_data.declared_layers(tile, box, asked.run, query_params ->> 'period');
    if z >= greatest(street_zoom, 8) and ds.network_id is not null then
        more := hotspot_data.street_layer(tile, box, ds.network_id, z >= 15);
        layers := layers || case when length(layers) + length(more) <= 500000 then more else '' end;
    end if;
    return layers;
end $$;
comment on function hotspot.tile is
'A vector tile. query_params takes run_id, analysis or dataset; and category, source, from and to (months) as filters.
period, a number from 1, adds the layer of that period of a run that has several.';
