-- mapped_datasets --
-- What a map needs to know of each dataset. The coarsest cells give its categories and its months.
with counts as (
    select
        dataset,
        coalesce(category, '') as category,
        sum(events) as events,
        min(month) as first_month,
        max(month) as last_month
    from hotspot.cell_counts
    where level = 4
    group by dataset, coalesce(category, '')
),

summed as (
    select
        dataset,
        min(first_month) as first_month,
        max(last_month) as last_month,
        (array_agg(category order by events desc, category asc))[1:500] as categories
    from counts
    group by dataset
)

select
    d.name,
    d.network,
    d.events,
    d.version,
    d.time_zone,
    -- Events alone may lie on one spot, or there may be none yet.
    coalesce(
        n.bounds,
        case
            when d.events > 0
                then array[
                    d.bounds[1] - 0.001, greatest(d.bounds[2] - 0.001, -85), d.bounds[3] + 0.001,
                    least(d.bounds[4] + 0.001, 85)
                ]
        end,
        '{-179, -85, 179, 85}'
    ) as bounds,
    n.street_zoom,
    n.edges,
    n.length_m,
    s.first_month,
    s.last_month,
    coalesce(s.categories, '{}') as categories
from hotspot.datasets as d
left join hotspot.networks as n on d.network = n.name
left join summed as s on d.name = s.dataset
order by d.name;

-- time_zones --
-- Of all datasets.
select
    name,
    time_zone
from hotspot.datasets;

-- dataset_runs --
-- A dataset's latest runs of some kinds, and the newest finished one of each. A run with no dataset belongs to
-- those on whose streets it lies.
with here as (
    select
        r.*,
        row_number() over (order by r.id desc) as age,
        max(r.id) filter (where r.status = 'done') over (partition by r.kind) as newest
    from hotspot.runs as r
    where
        r.kind = any(%(kinds)s::text[]) and (
            r.dataset = %(dataset)s or r.dataset is null and exists (
                select 1 from hotspot.datasets as d
                inner join hotspot.networks as n on d.network = n.name
                where
                    d.name = %(dataset)s
                    and (r.summary #> '{bounds, 0}')::float8 <= n.bounds[3]
                    and (r.summary #> '{bounds, 1}')::float8 <= n.bounds[4]
                    and (r.summary #> '{bounds, 2}')::float8 >= n.bounds[1]
                    and (r.summary #> '{bounds, 3}')::float8 >= n.bounds[2]
            )
        )
)

select * from here
where age <= 50 or id = newest
order by id desc;

-- cell_quantiles --
-- The least count of each level, and four to part its classes: equal ratios from the median towards the top.
-- Classes of equal size would turn the noise among ordinary cells into a pattern.
with spread as (
    select
        level,
        percentile_disc(array[0, 0.5, 0.99]) within group (order by events) as q
    from hotspot.cells
    where dataset = %(dataset)s
    group by level
)

select
    spread.level,
    spread.q[1]
    || array_agg(
        ceil(spread.q[2] * power(greatest(spread.q[3] / spread.q[2], 5), steps.step / 5.0))::bigint order by steps.step
    ) as quantiles
from spread
cross join generate_series(1, 4) as steps (step)
group by spread.level, spread.q;

-- records_at --
-- The whole record of each event at a place, within a tolerance in degrees, and what a run found for it.
with here as (
    select
        e.event_id,
        e.time,
        e.category,
        e.count,
        e.snap_m,
        e.attributes,
        e.geom
    from hotspot.events as e
    where
        e.dataset = %(dataset)s and st_dwithin(e.geom, st_point(%(longitude)s, %(latitude)s, 4326), %(tolerance)s)
        and (%(categories)s::text[] is null or coalesce(e.category, '') = any(%(categories)s::text[]))
        and (%(since)s::timestamptz is null or e.time >= %(since)s)
        and (%(before)s::timestamptz is null or e.time < %(before)s)
        and (%(wanted)s::text[] is null or left(e.event_id, strpos(e.event_id, ':')) = any(%(wanted)s::text[]))
        and left(e.event_id, strpos(e.event_id, ':')) != all(%(barred)s::text[])
),

listed as (
    select
        *,
        count(*) over () as total
    from here
    order by time desc nulls last, event_id asc
    limit 20
),

found as materialized (
    select
        event_id,
        n,
        l,
        k,
        radius,
        z,
        p_value,
        is_hotspot,
        geom
    from hotspot.results
    where run_id = %(run_id)s and geom && st_expand(st_point(%(longitude)s, %(latitude)s, 4326), %(tolerance)s)
)

select
    l.event_id,
    l.time,
    l.category,
    l.count,
    l.snap_m,
    l.attributes,
    l.total,
    r.n,
    r.radius,
    r.z,
    r.p_value,
    r.is_hotspot,
    r.n * r.l / r.k as expected
from listed as l
left join found as r on l.event_id = r.event_id and l.geom && r.geom
order by l.time desc nulls last, l.event_id asc;

-- events_in_view --
-- At most so many, by the cells that the view touches.
select coalesce(sum(events), 0) as events from hotspot.cells
where dataset = %(dataset)s and level = 18 and geom && %(box)s::text::geometry;

-- tile --
-- A vector tile.
select hotspot.tile(%(z)s::integer, %(x)s::integer, %(y)s::integer, %(query)s) as tile;
