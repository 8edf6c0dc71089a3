-- event_cells_within --
-- The cells of a level within some of the level before.
select
    c.x,
    c.y,
    c.events
from unnest(%(xs)s::integer[], %(ys)s::integer[]) as p (x, y),
    generate_series(4 * p.x, 4 * p.x + 3) as s (x),
    lateral (
        select
            o.x,
            o.y,
            o.events
        from hotspot_data.cell as o
        where
            o.dataset_id = %(dataset_id)s and o.level = %(level)s and o.x = s.x and o.y between 4 * p.y and 4 * p.y + 3
        order by o.y  -- keeps this one look-up for each column of cells
    ) as c;

-- hotspot_cells_within --
-- The same of a run.
select
    c.x,
    c.y,
    c.hotspots
from unnest(%(xs)s::integer[], %(ys)s::integer[]) as p (x, y),
    generate_series(4 * p.x, 4 * p.x + 3) as s (x),
    lateral (
        select
            o.x,
            o.y,
            o.hotspots
        from hotspot_data.run_cell as o
        where o.run_id = %(run_id)s and o.level = %(level)s and o.x = s.x and o.y between 4 * p.y and 4 * p.y + 3
        order by o.y
    ) as c;

-- counts_of_cells --
-- The events of cells, each of an area, by category and month as asked. Month -1 is that of no time.
with counted as (
    select
        t.area,
        case when %(by_category)s then nullif(c.category, '') end as asked_category,
        case when %(by_month)s then nullif(c.number, -1) end as asked_month,
        sum(c.running - c.earlier) as events
    from
        unnest(%(levels)s::integer[], %(xs)s::integer[], %(ys)s::integer[], %(areas)s::integer[])
            as t (level, x, y, area),
        lateral (
            select
                o.category,
                unnest(o.months) as number,
                unnest(o.running) as running,
                unnest(0::bigint || trim_array(o.running, 1)) as earlier
            from hotspot_data.cell_count as o
            where
                o.dataset_id = %(dataset_id)s and o.level = t.level and o.x = t.x and o.y = t.y
                and (%(categories)s::text[] is null or nullif(o.category, '') = any(%(categories)s::text[]))
        ) as c
    where
        c.number >= coalesce(%(since_month)s::integer, -1)
        and (%(before_month)s::integer is null or c.number between 0 and %(before_month)s::integer - 1)
    group by t.area, asked_category, asked_month
)

select
    area,
    asked_category as category,
    make_date(asked_month / 12, mod(asked_month, 12) + 1, 1) as month,
    events::bigint as events
from counted;

-- edge_extents --
-- Where the events of each edge lie.
select
    edge_id,
    events,
    (extent[1])[0] as west,
    (extent[1])[1] as south,
    (extent[0])[0] as east,
    (extent[0])[1] as north
from hotspot_data.ordering
where dataset_id = %(dataset_id)s
order by edge_id;

-- sighted_events --
-- Those of some edges: of the dataset, or of a run's selection.
select
    array_send(longitudes) as longitudes,
    array_send(latitudes) as latitudes,
    array_send(counts) as counts,
    case when %(with_times)s then array_send(times) end as times,
    case when %(with_categories)s then array_send(categories) end as categories
from (
    select
        longitudes,
        latitudes,
        counts,
        times,
        categories
    from hotspot_data.ordering
    where %(selection)s::integer is null and dataset_id = %(dataset_id)s and edge_id = any(%(edges)s::integer[])
    union all
    select
        longitudes,
        latitudes,
        counts,
        times,
        categories
    from hotspot_data.selection
    where run_id = %(selection)s and edge_id = any(%(edges)s::integer[])
) as events;

-- selected_edges --
-- The edges of a run that has chosen its own events.
select
    edge_id,
    events
from hotspot_data.selection
where run_id = %(run_id)s
order by edge_id;

-- result_span --
-- The keys of a run's results.
select
    min(run_id::bigint << 32) as first_fid,
    min((run_id::bigint << 32) + size - 1) as last_fid
from hotspot_data.result_set
where run_id = %(run_id)s;

-- sighted_hotspots --
-- Those of a range of keys.
select
    array_send(array_agg(longitude)) as longitudes,
    array_send(array_agg(latitude)) as latitudes,
    array_send(array_agg(count)) as counts,
    array_send(array_agg(time) filter (where %(with_times)s)) as times,
    array_send(array_agg(category) filter (where %(with_categories)s)) as categories
from hotspot_data.result
where
    run_id = %(run_id)s and is_hotspot and fid >= %(low)s and fid < %(high)s
    and (%(selection)s::integer is null or event_id in (
        select unnest(s.event_ids) from hotspot_data.selection as s
        where s.run_id = %(selection)s
    ))
having count(*) > 0;

-- layer_area_counts --
-- In their source's order.
select
    area_id,
    events,
    hotspots,
    ratio,
    attributes,
    st_asbinary(geom) as geom
from hotspot.area_counts
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by fid;

-- layer_area_breakdown --
-- By area, category and period.
select
    b.area_id,
    b.category,
    b.period,
    b.events,
    b.hotspots,
    a.attributes
from hotspot.area_breakdown as b
inner join hotspot.area_counts as a on b.run_id = a.run_id and b.area_id = a.area_id
where b.run_id = %(run_id)s
order by b.fid;

-- top_areas --
-- For the terminal.
select
    area_id,
    events,
    hotspots
from hotspot.area_counts
where run_id = %(run_id)s
order by events desc, fid asc
limit %(most)s;

-- counted_columns --
-- The areas' own columns, as the run copied them.
select * from hotspot_data.column_kinds(
    array(
        select a.attributes from hotspot.area_counts as a
        where a.run_id = %(run_id)s
    ),
    %(columns)s::text[]
);
