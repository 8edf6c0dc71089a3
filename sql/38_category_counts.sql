-- The counts of cells by category, under a map's filters: for pies, for downloads, and for tiles of some sources.

-- The cells of one stored level, in columns `xs` and rows `top` to `bottom`. `wanted` and `unwanted` are those of
-- source_filter. Events without a source are not counted apart: they are what is left of all.
create or replace function hotspot_data.counts_in(
    ds_id integer, stored_level integer, xs integer[], top integer, bottom integer, categories text[],
    first_month integer, last_month integer, wanted text[], unwanted text[]
) returns table (x integer, y integer, category text, events bigint)
language sql stable set search_path from current as $$
    with parts as (
        select c.x, c.y, c.category, months, running, 1 as sign
        from hotspot_data.cell_count as c
        where wanted is null and dataset_id = ds_id and level = stored_level and c.x = any(xs)
            and c.y between top and bottom
        union all
        select c.x, c.y, substr(c.category, strpos(c.category, ':') + 1), months, running,
            case when wanted is null then -1 else 1 end
        from hotspot_data.source_cell_count as c
        where coalesce(wanted, unwanted) <> '{}' and dataset_id = ds_id and level = stored_level and c.x = any(xs)
            and c.y between top and bottom and c.category ^@ any(coalesce(wanted, unwanted))
    ),
    summed as (
        select x, y, category, sum(sign * (
            coalesce(running[width_bucket(coalesce(last_month, 999999), months)], 0)
            - case when num_nonnulls(first_month, last_month) = 0 then 0
                else coalesce(running[width_bucket(coalesce(first_month, 0) - 1, months)], 0) end))::bigint as events
        from parts where categories is null or category = any(categories)
        group by x, y, category
    )
    select * from summed where events > 0
$$;

create or replace function hotspot.category_counts(box geometry, level integer, query_params json)
returns table (x integer, y integer, category text, events bigint, geom geometry)
language plpgsql stable security definer set search_path from current set jit = off set enable_seqscan = off as $$
declare
    asked record := hotspot_data.tile_request(coalesce(query_params::jsonb, '{}'));
    sources record := hotspot_data.source_filter((asked.ds).name, hotspot_data.listed_in(query_params::jsonb, 'source'));
    stored_level integer := greatest((level + 1) / 2 * 2, 4);
    up integer := stored_level - level;
    span record;
begin
    if (level between 0 and 18 and st_srid(box) = 4326 and not st_isempty(box)) is not true then
        perform hotspot_data.refuse(
            'Counts need a box in degrees, and a level from 0 to 18.',
            'Write the box as ST_MakeEnvelope(west, south, east, north, 4326).');
    end if;
    -- A map may run past the antimeridian, and its columns then begin again.
    select min(at.x) as west, least(max(at.x), min(at.x) + (1 << level) - 1) as east, min(at.y) as top, max(at.y) as bottom
    into span
    from (values (st_xmin(box), st_ymin(box)), (st_xmax(box), st_ymax(box))) as corner (longitude, latitude), lateral (
        select floor((longitude + 180) / 360 * 2 ^ level)::bigint as x,
            floor((1 - asinh(tan(radians(least(greatest(latitude, -85.05), 85.05)))) / pi()) * 2 ^ (level - 1))::integer as y
    ) as at;
    return query
    select c.x >> up, c.y >> up, nullif(c.category, ''), sum(c.events)::bigint,
        hotspot_data.cell_shape(level, c.x >> up, c.y >> up)
    from hotspot_data.counts_in(
        (asked.ds).id, stored_level,
        array(
            select (each & (1 << stored_level) - 1)::integer
            from generate_series(span.west << up, (span.east + 1 << up) - 1) as each),
        span.top << up, (span.bottom + 1 << up) - 1,
        asked.categories, asked.first_month, asked.last_month, sources.wanted, sources.unwanted) as c
    group by c.x >> up, c.y >> up, c.category order by 1, 2, 4 desc, 3;
end $$;
comment on function hotspot.category_counts is
'The events of each category in the XYZ cells of a level (0 to 18) that a box touches. query_params are a tile''s.';
