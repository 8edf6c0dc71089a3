-- asked_datasets --
-- What a question may say of each dataset. The coarsest cells give its categories and its months.
select
    d.name,
    d.network,
    d.time_zone,
    d.bounds[4] < 0 as is_southern,
    c.first_month,
    c.last_month,
    coalesce(c.categories, '{}') as categories,
    (
        select count(distinct extract(hour from s.time at time zone d.time_zone)) > 1 from (
            select e.time from hotspot.events as e
            where e.dataset = d.name and e.time is not null
            limit 2000  -- noqa: AM09
        ) as s
    ) as has_clock
from hotspot.datasets as d
cross join
    lateral (
        select
            min(k.month) as first_month,
            max(k.month) as last_month,
            array_agg(distinct k.category) filter (where k.category is not null) as categories
        from hotspot.cell_counts as k
        where k.dataset = d.name and k.level = 4
    ) as c
order by d.name;

-- sampled_columns --
-- The further columns of a dataset's first events, each with some of its values, the commonest first.
with cells as (
    select
        a.key,
        a.value
    from hotspot.events as e
    cross join lateral jsonb_each_text(case when jsonb_typeof(e.attributes) = 'object' then e.attributes end) as a
    where e.dataset = %(dataset)s and e.attributes is not null
    limit %(rows)s  -- noqa: AM09
),

counted as (
    select
        key,
        value,
        count(*) as events
    from cells
    group by key, value
)

select
    key as name,
    sum(sum(events)) over () as cells,
    count(value) as kinds,
    sum(events) filter (where value is not null) as filled,
    bool_and(value ~ '^-?\d+(\.\d+)?$') as is_numeric,
    (array_agg(value order by events desc, value asc) filter (where value != ''))[1:(%(most)s)] as written
from counted
group by key
order by key;

-- all_values --
-- Those of one further column, the commonest first.
select attributes ->> %(name)s::text as written from hotspot.events
where dataset = %(dataset)s and attributes ->> %(name)s::text != ''
group by written
order by count(*) desc, written asc
limit %(most)s;

-- street_names --
-- Of a network.
select distinct name from hotspot.edges
where network = %(network)s and name is not null;

-- asked_areas --
-- The first areas of each set, with their columns.
select
    s.name as area_set,
    a.area_id,
    a.attributes
from hotspot.area_sets as s
cross join
    lateral (
        select
            b.area_id,
            b.attributes
        from hotspot.areas as b
        where b.area_set = s.name
        order by b.fid
        limit %(most)s
    ) as a
order by s.name;

-- category_months --
-- The first and last month of each of some categories, with its events.
select
    category,
    min(month) as first_month,
    max(month) as last_month,
    sum(events) as events
from hotspot.cell_counts
where dataset = %(dataset)s and level = 4 and month is not null and category = any(%(categories)s::text[])
group by category
order by category;

-- tally --
-- A dataset's events, summed over those that are alike in all that a total needs to know of them.
with boundary as materialized (
    select st_subdivide(st_setsrid(st_geomfromwkb(%(shape)s::bytea), 4326), 64) as part
)

select
    e.category,
    case
        when %(stored)s::text[] && '{time}' then e.time
        when %(grain)s::text is not null then date_trunc(%(grain)s::text, e.time, %(zone)s::text)
    end as time,
    case when %(stored)s::text[] && '{event_id,source_name}' then e.event_id end as event_id,
    case when %(stored)s::text[] && '{count}' then e.count end as count,
    case
        when %(attributes)s::text[] != '{}' then array(select e.attributes ->> unnest(%(attributes)s::text[]))
    end as cells,
    sum(e.count)::bigint as events
from hotspot.events as e
where
    e.dataset = %(dataset)s
    and (%(categories)s::text[] is null or e.category = any(%(categories)s::text[]))
    and (%(since)s::timestamptz is null or e.time >= %(since)s)
    and (%(before)s::timestamptz is null or e.time < %(before)s)
    and (%(shape)s::bytea is null or exists (
        select 1 from boundary as b
        where st_intersects(b.part, e.geom)
    ))
group by 1, 2, 3, 4, 5;  -- noqa: AM06
